//! One column of one file, as its cells arrive.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::number::{self, DecimalMark};
use crate::Error;
use crate::error::quoted;
use crate::limits::CATEGORIES;

/// How a column's cells are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Treatment {
    /// As numbers or as words, whichever they all are.
    Detect,
    Numbers,
    Text,
    Skip,
}

/// How many cells of a kind there are, and the first of them with its line.
#[derive(Debug, Clone, Default)]
pub(super) struct Tally {
    pub count: u64,
    pub first: Option<(u64, String)>,
}

impl Tally {
    #[inline]
    fn add(&mut self, line: u64, cell: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, cell.to_owned()));
    }
}

/// What a file's column holds. Its cells are stored elsewhere, each as a number: its value, its
/// place in [`words`](Self::words), or NaN if it is missing.
#[derive(Debug, Clone)]
pub(super) struct Column {
    pub name: String,
    pub treatment: Treatment,
    /// The different words, in order of appearance.
    pub words: Vec<String>,
    codes: HashMap<String, usize>,
    pub numeric: Tally,
    pub textual: Tally,
    pub missing: Tally,
}

impl Column {
    pub fn new(name: String, treatment: Treatment) -> Self {
        let (numeric, textual, missing) = Default::default();
        Self {
            name,
            treatment,
            words: Vec::new(),
            codes: HashMap::new(),
            numeric,
            textual,
            missing,
        }
    }

    /// Takes in a trimmed cell, and gives the number that stands for it.
    #[inline]
    pub fn push(&mut self, cell: &str, line: u64, mark: Option<DecimalMark>) -> Result<f64, Error> {
        match self.treatment {
            Treatment::Skip => return Ok(f64::NAN),
            Treatment::Text => {}
            Treatment::Detect | Treatment::Numbers => match number::parse(cell, mark) {
                Some(value) if value.is_finite() => {
                    self.numeric.add(line, cell);
                    return Ok(value);
                }
                Some(_) => return Err(self.fault(line, not_finite(cell))),
                None => {}
            },
        }
        if number::is_missing(cell) {
            self.missing.add(line, cell);
            return Ok(f64::NAN);
        }
        self.textual.add(line, cell);
        let code = self.codes.get(cell).copied();
        Ok(code.map_or_else(|| self.new_word(cell, line, mark), Ok)? as f64)
    }

    fn new_word(
        &mut self,
        cell: &str,
        line: u64,
        mark: Option<DecimalMark>,
    ) -> Result<usize, Error> {
        if self.treatment != Treatment::Text && number::is_number(cell) {
            return Err(self.fault(line, wrong_mark(cell, mark)));
        }
        if self.treatment == Treatment::Numbers {
            let error = Error::malformed(format!("{} is not a number", quoted(cell)));
            return Err(self.fault(line, error.with_help("correct the cell")));
        }
        let word = number::canonical(cell, mark);
        let code = *self.codes.entry(word.clone()).or_insert(self.words.len());
        if code == self.words.len() {
            self.words.push(word);
        }
        self.codes.insert(cell.to_owned(), code);
        if self.words.len() > CATEGORIES {
            self.check_unmixed()?;
            let cause =
                format!("more than {CATEGORIES} different texts, the limit; it looks like an id");
            return Err(self.fault(line, Error::too_large(cause).with_help(self.ignore_hint())));
        }
        Ok(code)
    }

    /// Refuses a column of both numbers and words, at the first cell of the rarer kind.
    pub fn check_unmixed(&self) -> Result<(), Error> {
        let (Some(number), Some(word)) = (&self.numeric.first, &self.textual.first) else {
            return Ok(());
        };
        let ((line, cell), cause) = match self.numeric.count >= self.textual.count {
            true => (word, "is not a number, but the column holds numbers"),
            false => (number, "is a number, but the column holds text"),
        };
        let error = Error::malformed(format!("{} {cause}", quoted(cell))).with_help(format!(
            "correct the cell, or pass --categorical {} if its values are categories",
            quoted(&self.name)
        ));
        Err(self.fault(*line, error))
    }

    /// Refuses text that would make useless categories: amounts with a unit sign, and ids.
    pub fn check_categories(&self) -> Result<(), Error> {
        let Some((line, cell)) = &self.textual.first else { return Ok(()) };
        if self.treatment != Treatment::Detect {
            return Ok(());
        }
        let keep = format!("pass --categorical {} if these are categories", quoted(&self.name));
        let bare = |word: &String| word.replace(['%', '$', '€', '£', '¥', '(', ')'], "");
        if self.words.iter().all(|word| number::is_number(bare(word).trim())) {
            let error =
                Error::malformed(format!("{} is a number with a sign around it", quoted(cell)));
            let help = format!("format the column as plain numbers, or {keep}");
            return Err(self.fault(*line, error.with_help(help)));
        }
        let (different, cells) = (self.words.len() as u64, self.textual.count);
        if different >= 20 && 10 * different > 9 * cells {
            let cause = format!("{different} different texts in {cells} rows; it looks like an id");
            let help = format!("{}, or {keep}", self.ignore_hint());
            return Err(Error::malformed(cause).in_column(&self.name).with_help(help));
        }
        Ok(())
    }

    pub fn ignore_hint(&self) -> String {
        format!("pass --ignore {} to drop it", quoted(&self.name))
    }

    /// The name of the class or category that a stored cell stands for.
    pub fn spell(&self, cell: f64) -> String {
        if self.words.is_empty() { number::spell(cell) } else { self.words[cell as usize].clone() }
    }

    #[cold]
    fn fault(&self, line: u64, error: Error) -> Error {
        error.at_line(line).in_column(&self.name)
    }
}

pub(super) fn not_finite(cell: &str) -> Error {
    Error::malformed(format!("{} is not a finite number", quoted(cell)))
        .with_help("correct it or remove the row; a table's unknown cell is empty, ? or NA")
}

/// The error for a number that does not read under the file's decimal mark.
fn wrong_mark(cell: &str, mark: Option<DecimalMark>) -> Error {
    let (cause, help) = match mark {
        Some(DecimalMark::Point) => ("has a decimal comma, but the file uses points", None),
        Some(DecimalMark::Comma) => ("has a decimal point, but the file uses commas", None),
        None => (
            "has a comma that may mark decimals or thousands",
            Some("pass --decimal comma if it marks decimals, or else --decimal point"),
        ),
    };
    Error::malformed(format!("{} {cause}", quoted(cell)))
        .with_help(help.unwrap_or("write all numbers of the file the same way"))
}

/// What is compared when columns are matched by name. Case, spaces and underscores do not count,
/// except that they keep two digits apart.
pub(super) fn key(name: &str) -> String {
    let mut key = String::with_capacity(name.len());
    for part in name.split(|c: char| c.is_whitespace() || c == '_') {
        if key.ends_with(char::is_numeric) && part.starts_with(char::is_numeric) {
            key.push(' ');
        }
        key.extend(part.to_lowercase().nfc());
    }
    key
}
