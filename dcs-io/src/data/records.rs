use std::ops::Range;
use std::sync::Arc;

use dcs_core::Phrase;
use serde::{Deserialize, Serialize};

use super::column::{Column, Treatment};
use super::matrix::Matrix;
use super::names::Names;
use super::notes::Notes;
use super::plan::Plan;
use super::{DecimalMark, Recipe};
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
    pub notes: Notes,
    pub reading: Reading,
}

/// How a file was read.
#[derive(Debug, Default)]
pub(super) struct Reading {
    /// The rows that were kept.
    pub rows: usize,
    pub delimiter: Option<char>,
    pub mark: Option<DecimalMark>,
    /// Only a recipe that keeps faults leaves any.
    pub faults: Option<Error>,
}

/// The non-zero index:value pairs of rows, with the file's own indices, ascending in each row.
#[derive(Debug, Clone, Default)]
pub(super) struct Pairs {
    /// Row `j` owns the entries `starts[j]..starts[j + 1]`.
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
    /// The rows of a matrix in memory, in place of any entries.
    pub matrix: Option<Matrix>,
}

impl Pairs {
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// Removes the rows in `dropped`, which ascend.
    pub fn remove(&mut self, dropped: &[usize]) {
        if dropped.is_empty() {
            return;
        }
        let mut starts = vec![0];
        for row in (0..self.starts.len() - 1).filter(|row| dropped.binary_search(row).is_err()) {
            let (span, end) = (self.span(row), starts[starts.len() - 1]);
            starts.push(end + span.len());
            self.indices.copy_within(span.clone(), end);
            self.values.copy_within(span, end);
        }
        self.indices.truncate(starts[starts.len() - 1]);
        self.values.truncate(self.indices.len());
        self.starts = starts;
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
        &self.source.notes.texts
    }

    /// The same notes, for a front end that spells settings its own way.
    pub fn note_phrases(&self) -> &[Phrase] {
        &self.source.notes.phrases
    }

    /// The stored cells of one column.
    pub(super) fn column(&self, place: usize) -> impl Iterator<Item = f64> + Clone {
        self.cells[place..].iter().step_by(self.source.columns.len()).copied()
    }
}

impl Source {
    /// The names of all columns.
    pub fn names(&self) -> Names<'_> {
        Names::new(self.columns.iter().map(|column| column.name.as_str()))
    }

    /// The place of the label among the columns.
    pub fn label(&self, recipe: &Recipe) -> Result<usize, Error> {
        let plan = |c: &Column| Plan { treatment: c.treatment, is_aside: c.is_aside };
        let columns: Vec<_> = self.columns.iter().map(|c| (c.name.as_str(), plan(c))).collect();
        label_among(&columns, recipe).map_err(|error| error.in_file(&self.name))
    }
}

/// The place of the label among columns with these names and plans.
pub(super) fn label_among(columns: &[(&str, Plan)], recipe: &Recipe) -> Result<usize, Error> {
    let is_read = |plan: Plan| plan.treatment != Treatment::Skip && !plan.is_aside;
    let read = (0..columns.len()).filter(|&place| is_read(columns[place].1));
    let names = Names::new(columns.iter().map(|(name, _)| *name));
    recipe.label_candidates(&names, read.clone()).first().copied().ok_or_else(|| {
        let cause = match &recipe.label {
            Some(wanted) => format!("there is no label column {}", quoted(wanted)),
            None => "every column is ignored".into(),
        };
        let help = match recipe.features.is_empty() {
            true => format!("the columns that are read: {}", list(read.map(|at| columns[at].0))),
            false => format!("the columns are {}", list(columns.iter().map(|(name, _)| name))),
        };
        Error::mismatch(cause).with_help(help)
    })
}

/// The first of `names` in quotes, for a message.
pub(crate) fn list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(15).map(|name| quoted(name.as_ref())).collect();
    match (shown.is_empty(), names.count()) {
        (true, _) => "none".into(),
        (false, 0) => shown.join(", "),
        (false, more) => format!("{} and {more} more", shown.join(", ")),
    }
}
