//! New rows, read by the schema of a model.

use std::io::Read;
use std::path::Path;

use dcs_core::{Phrase, Rows};

use super::notes::Notes;
use super::reader::Purpose;
use super::{Grid, Reader, Records, Schema};
use crate::Error;

/// New rows that a [`Schema`] has read, for a model to predict.
#[derive(Debug, Clone)]
pub struct Examples {
    pub(crate) name: String,
    pub(crate) rows: Rows,
    /// Each row's number or the place of its class. A missing label is NaN, and an unknown class
    /// is one past the last.
    pub(crate) labels: Vec<f64>,
    /// Each row's offset plus the logarithm of its exposure, if the schema has either.
    pub(crate) offsets: Option<Vec<f64>>,
    /// Like the times, `None` if the file lacks the column, and NaN where a cell is missing.
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) times: Option<Vec<f64>>,
    /// The rows that keep their place but cannot be predicted, ascending. They have no label.
    pub(crate) incomplete: Vec<usize>,
    pub(super) notes: Notes,
}

impl Examples {
    /// Whether any row has a label.
    pub fn has_labels(&self) -> bool {
        self.labels.iter().any(|label| !label.is_nan())
    }

    /// Sentences about what was skipped, or is unknown to the schema.
    pub fn notes(&self) -> &[String] {
        &self.notes.texts
    }

    /// The same notes, for a front end that spells settings its own way.
    pub fn note_phrases(&self) -> &[Phrase] {
        &self.notes.phrases
    }
}

impl Schema {
    /// Reads new rows. They may lack labels, have other columns too, or have fewer indices.
    pub fn read_examples(
        &self,
        reader: &Reader,
        path: impl AsRef<Path>,
    ) -> Result<Examples, Error> {
        self.new_rows(|purpose| reader.open(path.as_ref(), purpose))
    }

    /// As [`read_examples`](Self::read_examples), from any source. Messages call it `name`.
    pub fn parse_examples(
        &self,
        reader: &Reader,
        name: &str,
        source: impl Read,
    ) -> Result<Examples, Error> {
        self.new_rows(|purpose| reader.records(name, source, purpose))
    }

    /// As [`read_examples`](Self::read_examples), from the cells that [`Reader::read_cells`] takes.
    pub fn cell_examples(
        &self,
        reader: &Reader,
        name: &str,
        names: Option<&[String]>,
        fill: impl FnOnce(&mut Grid) -> Result<(), Error>,
    ) -> Result<Examples, Error> {
        self.new_rows(|purpose| reader.cells(name, names, purpose, fill))
    }

    pub(super) fn new_rows(
        &self,
        read: impl FnOnce(Purpose) -> Result<Records, Error>,
    ) -> Result<Examples, Error> {
        self.check()?;
        let records = read(Purpose::Predicting(self))?;
        let source = records.source.clone();
        self.examples(records, false).map_err(|error| error.in_file(&source.name))
    }
}
