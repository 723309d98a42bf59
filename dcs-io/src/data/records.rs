use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Recipe;
use super::column::{Column, Treatment, key};
use super::recipe::places;
use crate::Error;
use crate::error::quoted;

/// The rows of one file, or one agent's share of them, before any agreement with other agents.
#[derive(Debug, Clone)]
pub struct Records {
    pub(super) source: Arc<Source>,
    /// One number for each of the source's columns, row after row. See [`Column`].
    pub(super) cells: Vec<f64>,
    /// The features of a LIBSVM file. A table has no entry here.
    pub(super) pairs: Pairs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Format {
    Libsvm,
    Table { header: bool },
}

/// What is known about a whole file. The shares of a dealt file have it in common.
#[derive(Debug)]
pub(super) struct Source {
    pub name: String,
    pub format: Format,
    /// A table's columns, or a LIBSVM file's label alone.
    pub columns: Vec<Column>,
    /// The first line with the feature index 0.
    pub index_zero: Option<u64>,
    /// One past the highest feature index.
    pub index_end: u32,
    pub notes: Vec<String>,
}

/// The non-zero index:value pairs of rows, with the file's own indices, ascending in each row.
#[derive(Debug, Clone, Default)]
pub(super) struct Pairs {
    /// Row `j` owns the entries `starts[j]..starts[j + 1]`.
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
}

impl Pairs {
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (u32, f64)> {
        let span = self.span(row);
        self.indices[span.clone()].iter().copied().zip(self.values[span].iter().copied())
    }
}

impl Records {
    /// The number of rows, which is at least 1.
    pub fn rows(&self) -> usize {
        self.cells.len() / self.source.columns.len()
    }

    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// Sentences about what the reader skipped, assumed or suspects.
    pub fn notes(&self) -> &[String] {
        &self.source.notes
    }

    /// The stored cells of one column.
    pub(super) fn column(&self, place: usize) -> impl Iterator<Item = f64> + Clone {
        self.cells[place..].iter().step_by(self.source.columns.len()).copied()
    }
}

impl Source {
    pub fn keys(&self) -> Vec<String> {
        self.columns.iter().map(|column| key(&column.name)).collect()
    }

    /// The place of the label among the columns.
    pub fn label(&self, recipe: &Recipe) -> Result<usize, Error> {
        let is_read = |place: &usize| self.columns[*place].treatment != Treatment::Skip;
        let found = match &recipe.label {
            Some(wanted) => places(wanted, &self.keys()).into_iter().find(is_read),
            None => (0..self.columns.len()).rfind(is_read),
        };
        found.ok_or_else(|| {
            let error = match &recipe.label {
                Some(wanted) => {
                    Error::mismatch(format!("there is no label column {}", quoted(wanted)))
                }
                None => Error::mismatch("every column is ignored"),
            };
            let read = (0..self.columns.len()).filter(is_read);
            let names = list(read.map(|place| &self.columns[place].name));
            error.in_file(&self.name).with_help(format!("the columns that are read: {names}"))
        })
    }
}

/// The first of `names` in quotes, for a message.
pub(super) fn list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(15).map(|name| quoted(name.as_ref())).collect();
    match (shown.is_empty(), names.count()) {
        (true, _) => "none".into(),
        (false, 0) => shown.join(", "),
        (false, more) => format!("{} and {more} more", shown.join(", ")),
    }
}
