//! Where a table starts, and what its columns are called.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use super::dialect::usual_width;
use super::fields::Fields;
use crate::Error;
use crate::data::judge::top::{Top, count_titles};
use crate::data::names::key;
use crate::data::number::is_word;
use crate::data::reader::Purpose;

/// The top of a table.
pub(super) struct Layout<'a> {
    /// The rows above the table.
    pub titles: &'a [Fields],
    pub header: Option<&'a Fields>,
    /// The sampled rows of data.
    pub body: &'a [Fields],
}

impl<'a> Layout<'a> {
    /// Finds the top in the sampled `rows`, of which there is at least one.
    pub fn find(rows: &'a [Fields], header: Option<bool>, purpose: Purpose) -> Result<Self, Error> {
        let (titles, table) = rows.split_at(count_titles(rows));
        let top = Top::new(&table[0], &table[1..], purpose.rules().is_first_edition());
        let detect = || top.is_header(&known_names(purpose));
        let (header, body) = table.split_at(usize::from(header.map_or_else(detect, Ok)?));
        Ok(Self { titles, header: header.first(), body })
    }

    /// A table whose header is known.
    pub fn below(header: &'a Fields, body: &'a [Fields]) -> Self {
        Self { titles: &[], header: Some(header), body }
    }

    /// The line of the header, or else the first below the titles.
    pub fn first_line(&self) -> u64 {
        let first = self.header.or(self.body.first().filter(|_| !self.titles.is_empty()));
        first.map_or(0, |row| row.line)
    }

    /// Whether `line` lies below the titles and the header.
    pub fn is_body(&self, line: u64) -> bool {
        self.header.map_or(line >= self.first_line(), |header| line > header.line)
    }

    /// The name of each column. It is empty where the file gives none.
    pub fn names(&self) -> Vec<String> {
        let usual = usual_width(self.body.iter());
        let regular = self.body.iter().filter(|row| row.len() == usual);
        let used = regular.map(Fields::used).max().unwrap_or(0);
        let Some(header) = self.header else { return vec![String::new(); used] };

        let named = header.iter().take(header.used().max(used));
        let mut names: Vec<_> =
            named.map(|name| name.replace('\n', " ").nfc().collect::<String>()).collect();
        // NumPy writes its header as a comment.
        if names.is_empty() {
            return names;
        } else if let Some(first) = names[0].strip_prefix("# ").filter(|_| names.len() > 1) {
            names[0] = first.to_owned();
        } else if names[0] == "#" && names.len() == used + 1 {
            names.remove(0);
        }
        // R leaves the row names out of the header.
        let counts_up = self.body.iter().zip(1..).all(|(row, k)| row.get(0).parse() == Ok(k));
        let has_row_names = counts_up || self.body.iter().all(|row| is_word(row.get(0)));
        if names.len() + 1 == used && has_row_names && self.is_distinct(0) {
            names.insert(0, String::new());
        }
        names
    }

    /// Whether the sampled cells of a column are all empty.
    pub fn is_blank(&self, place: usize) -> bool {
        self.body.iter().all(|row| row.get(place).is_empty())
    }

    /// Whether a column has several sampled cells, all different and none with a fraction.
    pub fn is_distinct(&self, place: usize) -> bool {
        let mut seen = HashSet::new();
        let is_new = |cell| (is_word(cell) || str::parse::<i64>(cell).is_ok()) && seen.insert(cell);
        self.body.len() > 1 && self.body.iter().map(|row| row.get(place)).all(is_new)
    }
}

/// The keys of the columns that the file is expected to name.
fn known_names(purpose: Purpose) -> HashSet<String> {
    match purpose {
        Purpose::Fitting(recipe) => recipe.named().map(key).collect(),
        Purpose::Predicting(schema) => {
            schema.columns().iter().map(|column| key(&column.name)).collect()
        }
    }
}
