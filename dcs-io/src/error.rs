use std::fmt;

use dcs_core::{Phrase, Setting};

use crate::limits::FAULTS;

/// What kind of thing went wrong with a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened or read.
    Unreadable,
    /// The file could not be written.
    Unwritable,
    /// The contents break the format, or are ambiguous.
    Malformed,
    /// The contents are past one of the [`limits`](crate::limits).
    TooLarge,
    /// The file does not fit the settings, the model or the job's other files.
    Mismatch,
}

/// Why a file was refused. It prints as the place and the cause; [`help`](Self::help) is the way out.
///
/// A reader goes on after a fault where it can, so there may be [`further`](Self::further) ones.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<u64>,
    column: Option<String>,
    cause: Phrase,
    /// The help, and the same worded with flags, which [`Error::help`] lends.
    help: Option<(Phrase, String)>,
    quotes_data: bool,
    further: Vec<Error>,
    is_cut_short: bool,
}

/// What can stand as the cause of an error.
pub(crate) trait Cause {
    fn into_phrase(self) -> Phrase;
}

macro_rules! causes {
    ($convert:expr => $($type:ty),*) => {$(
        impl Cause for $type {
            fn into_phrase(self) -> Phrase {
                $convert(self).into()
            }
        }
    )*};
}
causes!(std::convert::identity => &str, String, Phrase);
causes!(|error: Self| error.to_string() => dcs_core::Error, dcs_graph::Error);

impl Error {
    /// An error that counts as quoting data, until it is marked [`free_of_data`](Self::free_of_data).
    pub(crate) fn new(kind: ErrorKind, cause: impl Cause) -> Self {
        Self(Box::new(Details {
            kind,
            file: None,
            line: None,
            column: None,
            cause: cause.into_phrase(),
            help: None,
            quotes_data: true,
            further: Vec::new(),
            is_cut_short: false,
        }))
    }

    pub(crate) fn malformed(cause: impl Cause) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    pub(crate) fn too_large(cause: impl Cause) -> Self {
        Self::new(ErrorKind::TooLarge, cause)
    }

    pub(crate) fn mismatch(cause: impl Cause) -> Self {
        Self::new(ErrorKind::Mismatch, cause)
    }

    /// Names the file, also in the further faults, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        let file = file.to_string();
        for fault in &mut self.0.further {
            fault.0.file.get_or_insert_with(|| file.clone());
        }
        self.0.file.get_or_insert(file);
        self
    }

    /// Names the line, counted from 1, unless one is named already.
    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn in_column(mut self, name: &str) -> Self {
        self.0.column = Some(name.to_owned());
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<Phrase>) -> Self {
        let help = help.into();
        let with_flags = help.to_string();
        self.0.help = Some((help, with_flags));
        self
    }

    /// Adds to the help a `remark` that may explain the fault.
    pub(crate) fn remarking(mut self, remark: &Phrase) -> Self {
        self.0.quotes_data = true;
        let help = self.0.help.take().map(|(help, _)| help.then(". Note: "));
        self.with_help(help.unwrap_or_default().then(remark.clone()))
    }

    /// Vouches that neither the place, the cause nor the help can hold the text of a cell.
    pub(crate) fn free_of_data(mut self) -> Self {
        self.0.quotes_data = false;
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The name of the file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The name of the column at fault.
    pub fn column(&self) -> Option<&str> {
        self.0.column.as_deref()
    }

    /// The file, the line and the column as they are printed, if any of them is known.
    pub fn place(&self) -> Option<String> {
        let line = self.line().map(|line| format!("line {line}"));
        let column = self.column().map(|name| format!("column {}", quoted(name)));
        let parts: Vec<_> = [self.0.file.clone(), line, column].into_iter().flatten().collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &Phrase {
        &self.0.cause
    }

    /// What to do about it. It names settings by their flags in the `dcs` command.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_ref().map(|(_, with_flags)| with_flags.as_str())
    }

    /// The same help, for a front end that spells settings its own way.
    pub fn help_phrase(&self) -> Option<&Phrase> {
        self.0.help.as_ref().map(|(phrase, _)| phrase)
    }

    /// The place and the cause, with each setting as `spell` writes it.
    pub fn worded(&self, spell: impl Fn(&Setting) -> String) -> String {
        let cause = self.0.cause.worded(spell);
        match self.place() {
            Some(place) => format!("{place}: {cause}"),
            None => cause,
        }
    }

    /// Whether this fault or a further one may hold the text of a cell, and so must stay at its
    /// site. It is `false` only for messages that are known to hold none.
    pub fn quotes_data(&self) -> bool {
        self.0.quotes_data || self.0.further.iter().any(Self::quotes_data)
    }

    /// The other faults that were found in the same run, in order. They have no further ones.
    pub fn further(&self) -> &[Error] {
        &self.0.further
    }

    /// Whether the file has more than the [`FAULTS`] that are listed.
    pub fn is_cut_short(&self) -> bool {
        self.0.is_cut_short
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Setting::to_string))
    }
}

impl std::error::Error for Error {}

/// Gathers the faults of a file, so that one run reports them all.
#[derive(Debug, Default)]
pub(crate) struct Faults {
    found: Vec<Error>,
    is_cut_short: bool,
}

impl Faults {
    /// Keeps `fault` and its further ones. Past [`FAULTS`] it fails with all that it has, so that
    /// `faults.add(fault)?` ends the reading.
    pub fn add(&mut self, mut fault: Error) -> Result<(), Error> {
        let further = std::mem::take(&mut fault.0.further);
        self.is_cut_short |= std::mem::take(&mut fault.0.is_cut_short);
        self.found.push(fault);
        self.found.extend(further);
        if self.found.len() > FAULTS { std::mem::take(self).finish() } else { Ok(()) }
    }

    /// Fails with the faults in the order of their lines, if there are any.
    pub fn finish(mut self) -> Result<(), Error> {
        self.found.sort_by_key(Error::line);
        let is_cut_short = self.is_cut_short || self.found.len() > FAULTS;
        let mut listed = self.found.into_iter().take(FAULTS);
        let Some(mut first) = listed.next() else { return Ok(()) };
        (first.0.further, first.0.is_cut_short) = (listed.collect(), is_cut_short);
        Err(first)
    }
}

/// A user's text as it may stand in a message: in quotes, escaped and cut short.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}

#[cfg(test)]
mod tests {
    use dcs_core::phrase;

    use super::*;

    #[test]
    fn the_place_and_the_settings_are_fields() {
        let help = phrase!["set ", Setting::named("missing").to("mean")];
        let error = Error::malformed("the cell is empty").with_help(help);
        let error = error.in_column("chol").at_line(41).in_file("b.csv");
        assert_eq!(error.to_string(), r#"b.csv, line 41, column "chol": the cell is empty"#);
        assert_eq!((error.file(), error.column()), (Some("b.csv"), Some("chol")));
        assert_eq!(error.help(), Some("set --missing mean"));
        assert_eq!(error.help_phrase().unwrap().worded(|key| key.name().into()), "set missing");
    }

    #[test]
    fn one_fault_that_is_not_vouched_for_makes_all_quote_data() {
        let harmless = Error::malformed("the row is short").at_line(1).free_of_data();
        assert!(!harmless.quotes_data());
        let mut faults = Faults::default();
        faults.add(Error::malformed("\"Ann\" is not a number").at_line(2)).unwrap();
        faults.add(harmless).unwrap();
        let error = faults.finish().unwrap_err().in_file("a.csv");
        assert!(error.quotes_data() && !error.is_cut_short());
        assert_eq!(error.line(), Some(1));
        assert_eq!(error.further()[0].place().unwrap(), "a.csv, line 2");
    }

    #[test]
    fn the_list_of_faults_ends_at_its_limit() {
        let mut faults = Faults::default();
        let error = (1..).try_for_each(|line| faults.add(Error::malformed("bad").at_line(line)));
        let error = error.unwrap_err();
        assert!(error.is_cut_short());
        assert_eq!(error.further().len(), FAULTS - 1);
    }
}
