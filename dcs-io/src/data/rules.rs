//! What the text of a cell means. A schema records this, so that a model reads new rows as it read
//! those that it was fitted on.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::Aliases;
use super::indices::InUse;
use super::number::{self, DecimalMark};

/// The texts that stand for a missing value, unless a recipe lists its own. An empty cell always
/// does.
pub const MISSING_CODES: [&str; 16] = [
    "?", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "\\N", "NaN", "nan", "NAN",
    "-nan", ".", "#NULL!",
];

/// How many of the [`MISSING_CODES`] the first edition had.
const FIRST_CODES: usize = 10;

/// The edition of the rules that new models are fitted with.
pub(super) const EDITION: u32 = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Rules {
    /// In edition 1, that of models of version 1, categories that are equal as numbers are one,
    /// `TRUE` and `True` are two, and fewer rows and columns are recognized as no data.
    pub edition: u32,
    pub missing_codes: Vec<String>,
    pub drops_incomplete: bool,
    /// The category of a text column that has no feature, by the column's name.
    pub references: BTreeMap<String, String>,
    pub roles: Roles,
    /// They differ between agents, so they are neither sent nor saved.
    #[serde(skip)]
    pub aliases: Aliases,
    /// The indices that are features, if the unused ones are left out.
    #[serde(default)]
    pub in_use: Option<InUse>,
}

/// The columns that tell how a row counts.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Roles {
    pub weights: Option<String>,
    pub offset: Option<String>,
    pub exposure: Option<String>,
    pub time: Option<String>,
}

impl Roles {
    /// Each column that is given, after the name of its setting.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let Self { weights, offset, exposure, time } = self;
        [("weights", weights), ("offset", offset), ("exposure", exposure), ("time", time)]
            .into_iter()
            .filter_map(|(setting, column)| Some((setting, column.as_deref()?)))
    }

    pub fn map(&self, rename: impl Fn(&str) -> String) -> Self {
        let [weights, offset, exposure, time] =
            [&self.weights, &self.offset, &self.exposure, &self.time]
                .map(|column| column.as_deref().map(&rename));
        Self { weights, offset, exposure, time }
    }
}

impl Rules {
    /// Today's rules, with these codes or else the usual ones.
    pub fn new(missing_codes: Option<Vec<String>>) -> Self {
        Self {
            edition: EDITION,
            missing_codes: missing_codes.unwrap_or_else(|| MISSING_CODES.map(String::from).into()),
            drops_incomplete: false,
            references: BTreeMap::new(),
            roles: Roles::default(),
            aliases: Aliases::default(),
            in_use: None,
        }
    }

    /// The rules of a schema that records none.
    pub fn first_edition() -> Self {
        let mut rules = Self { edition: 1, ..Self::new(None) };
        rules.missing_codes.truncate(FIRST_CODES);
        rules
    }

    pub fn is_first_edition(&self) -> bool {
        self.edition == 1
    }

    /// `cell` as the name of a category.
    pub fn word(&self, cell: &str, mark: Option<DecimalMark>) -> String {
        if self.is_first_edition() { number::canonical(cell, mark) } else { code(cell, mark) }
    }

    /// What is compared when two [`word`](Self::word)s are matched.
    pub fn identity<'a>(&self, word: &'a str) -> &'a str {
        if self.is_first_edition() { word } else { identity(word) }
    }
}

/// R, Python and JSON each write the two truth values their own way.
pub(super) fn identity(word: &str) -> &str {
    ["TRUE", "FALSE"].into_iter().find(|truth| truth.eq_ignore_ascii_case(word)).unwrap_or(word)
}

/// A code keeps its zeros: `038` is not `38`, and `250.10` is not `250.1`. What programs add to a
/// number goes: a plus, a lone `.0`, the marks between thousands, an exponent.
pub(super) fn code(cell: &str, mark: Option<DecimalMark>) -> String {
    let is_grouped = mark == Some(DecimalMark::Comma) && cell.contains('.');
    let Some(value) = number::parse(cell, mark).filter(|value| number::is_exact(*value)) else {
        return cell.nfc().collect();
    };
    let point = if mark == Some(DecimalMark::Comma) { ',' } else { '.' };
    let plain = cell.trim_start_matches('+').replace(point, ".");
    let digits = plain.trim_start_matches('-');
    let is_code = digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_alphanumeric() || c == '.');
    match is_code && !is_grouped {
        true => plain.strip_suffix(".0").unwrap_or(&plain).to_owned(),
        false => number::spell(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_keep_their_zeros_but_not_what_programs_add() {
        let kept = ["038", "250.10", "250.00", "2E1", "-4", "V45", "12345678901234567890"];
        kept.into_iter().for_each(|cell| assert_eq!(code(cell, None), cell));
        for (cell, word) in [("+1", "1"), ("3.0", "3"), (".5", "0.5"), ("1e+05", "100000")] {
            assert_eq!(code(cell, None), word);
        }
        assert_eq!(code("250,10", Some(DecimalMark::Comma)), "250.10");
        assert_eq!(code("1.200", Some(DecimalMark::Comma)), "1200");
        assert_eq!(Rules::first_edition().word("038", None), "38");
    }
}
