//! What a reader tells its user without stopping.

use dcs_core::{Phrase, phrase};

use crate::error::quoted;

/// The notes that are listed for one file. A wide table could have one for each column.
pub(super) const LISTED: usize = 20;

/// The columns that a count of cells lists.
const LISTED_COLUMNS: usize = 30;

/// The notes on one file, each starting with its place.
#[derive(Debug, Clone)]
pub(super) struct Notes {
    file: String,
    pub phrases: Vec<Phrase>,
    /// The same, worded with flags.
    pub texts: Vec<String>,
}

impl Notes {
    pub fn on(file: &str) -> Self {
        Self { file: file.to_owned(), phrases: Vec::new(), texts: Vec::new() }
    }

    pub fn add(&mut self, note: impl Into<Phrase>) {
        self.at(None, None, note);
    }

    pub fn at_line(&mut self, line: u64, note: impl Into<Phrase>) {
        self.at(Some(line), None, note);
    }

    pub fn in_column(&mut self, column: &str, note: impl Into<Phrase>) {
        self.at(None, Some(column), note);
    }

    pub fn at(&mut self, line: Option<u64>, column: Option<&str>, note: impl Into<Phrase>) {
        let line = line.map_or(String::new(), |line| format!(", line {line}"));
        let column = column.map_or(String::new(), |name| format!(", column {}", quoted(name)));
        let note = match self.phrases.len() {
            ..LISTED => phrase![format!("{}{line}{column}: ", self.file), note],
            LISTED => format!("{}: there are more notes than these {LISTED}", self.file).into(),
            _ => return,
        };
        self.texts.push(note.to_string());
        self.phrases.push(note);
    }
}

/// "1 row" or "3 rows".
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `3 in "bmi", 1 in "age"`, from each column's count and name.
pub(super) fn in_columns<'a>(mut counts: impl Iterator<Item = (u64, &'a str)>) -> String {
    let listed = counts.by_ref().take(LISTED_COLUMNS);
    let listed: Vec<_> =
        listed.map(|(count, name)| format!("{count} in {}", quoted(name))).collect();
    match counts.count() as u64 {
        0 => listed.join(", "),
        more => format!("{}, and more in {}", listed.join(", "), counted(more, "other column")),
    }
}
