//! How one host's tables are written.

#[cfg(feature = "clap")]
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dcs_io::data::{DecimalMark, Reader};
use serde::{Deserialize, Serialize};

/// How this host's tables are written, where the reader cannot tell. Sites may differ in it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Dialect {
    /// Whether a table's first row names its columns [default: detected]
    #[cfg_attr(feature = "clap", arg(long, help_heading = "Tables"))]
    #[cfg_attr(feature = "clap", arg(value_parser = PossibleValuesParser::new(["yes", "no"]).map(|word| word == "yes")))]
    pub header: Option<bool>,
    /// One character, or tab or space [default: detected]
    #[cfg_attr(feature = "clap", arg(long, value_name = "CHARACTER", help_heading = "Tables"))]
    #[cfg_attr(feature = "clap", arg(value_parser = delimiter))]
    pub delimiter: Option<char>,
    /// The decimal mark [default: detected]
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK", help_heading = "Tables"))]
    pub decimal: Option<Decimal>,
    /// The sheet of an Excel workbook, by name or number [default: the first that holds anything]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME", help_heading = "Tables"))]
    pub sheet: Option<String>,
    /// What to do with rows that may be totals or means of others [default: skip those that surely are]
    #[cfg_attr(feature = "clap", arg(long, value_name = "RULE", help_heading = "Tables"))]
    pub totals: Option<Totals>,
}

/// What stands before a number's fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    /// As in 2.5
    Point,
    /// As in 2,5
    Comma,
}

/// What becomes of a row that may sum or average others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Totals {
    /// Leave it out
    Skip,
    /// Read it as data
    Keep,
}

#[cfg(feature = "clap")]
fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "give one character, or tab or space"),
    }
}

impl Dialect {
    /// The reader of such tables.
    pub fn reader(&self) -> Reader {
        let mark = self.decimal.map(|mark| match mark {
            Decimal::Point => DecimalMark::Point,
            Decimal::Comma => DecimalMark::Comma,
        });
        let reader = self.header.into_iter().fold(Reader::new(), Reader::header);
        let reader = self.delimiter.into_iter().fold(reader, Reader::delimiter);
        let reader = self.sheet.as_deref().map_or(reader, |name| reader.sheet(name));
        let skips = self.totals.map(|totals| totals == Totals::Skip);
        let reader = skips.into_iter().fold(reader, Reader::skip_totals);
        mark.into_iter().fold(reader, Reader::decimal_mark)
    }
}
