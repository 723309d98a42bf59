//! Rows that are numbers in memory already. They are agreed on and dealt like those of a LIBSVM
//! file that counts from 0, but are never copied on the way.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use dcs_core::{Dataset, Rows};

use super::Records;
use super::column::{Column, Gaps, Treatment};
use super::notes::Notes;
use super::records::{Format, Pairs, Reading, Source};
use crate::Error;
use crate::limits::FEATURE_INDEX;

type Gather = dyn Fn(&[usize]) -> Result<Dataset, dcs_core::Error> + Send + Sync;

/// Some rows of the caller's matrix. They are fetched when they are first needed, so that a matrix
/// which is dealt is copied straight into its shares.
#[derive(Clone)]
pub(super) struct Matrix {
    gather: Arc<Gather>,
    chosen: Vec<usize>,
    columns: usize,
    data: OnceLock<Result<Dataset, Error>>,
}

// `Records` are unwind safe. A panic in `gather` leaves `data` empty, and nothing half done.
impl UnwindSafe for Matrix {}
impl RefUnwindSafe for Matrix {}

impl Records {
    /// The rows of a matrix in memory, with so many `columns` and one of the `labels` each. If
    /// there are `classes`, the labels are places among them.
    ///
    /// `gather` is called once for each agent that gets rows, with their places in ascending
    /// order. The weights, offsets and times of what it gives are kept, but not the labels.
    pub fn of_matrix(
        name: &str,
        columns: usize,
        labels: Vec<f64>,
        classes: Vec<String>,
        gather: impl Fn(&[usize]) -> Result<Dataset, dcs_core::Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let is_place =
            |label: f64| label.fract() == 0.0 && (0.0..classes.len() as f64).contains(&label);
        let fits =
            |&label: &f64| if classes.is_empty() { label.is_finite() } else { is_place(label) };
        let fault = match labels.iter().position(|label| !fits(label)) {
            Some(row) => {
                Some(format!("the label of row {row} is neither a class nor a finite number"))
            }
            None if labels.is_empty() => Some("there are no rows".into()),
            None if columns > FEATURE_INDEX as usize => {
                Some(format!("there are {columns} columns, past the limit of {FEATURE_INDEX}"))
            }
            None => None,
        };
        if let Some(fault) = fault {
            return Err(Error::malformed(fault).in_file(name).free_of_data());
        }
        let rows = labels.len();
        let label = Column {
            name: "label".into(),
            treatment: Treatment::Detect,
            is_aside: false,
            numbers: if classes.is_empty() { rows as u64 } else { 0 },
            words: classes,
            missing: Gaps::default(),
        };
        let source = Source {
            reading: Reading { rows, ..Reading::default() },
            name: name.to_owned(),
            format: Format::Libsvm,
            columns: vec![label],
            index_zero: Some(1),
            index_end: columns as u32,
            notes: Notes::on(name),
        };
        let (gather, chosen) = (Arc::new(gather), (0..rows).collect());
        let matrix = Some(Matrix { gather, chosen, columns, data: OnceLock::new() });
        let pairs = Pairs { starts: vec![0; rows + 1], matrix, ..Pairs::default() };
        Ok(Self { source: Arc::new(source), cells: labels, pairs })
    }
}

impl Matrix {
    /// `count` shares, with row `j` in share `places[j]` if there is such a share.
    pub fn distribute(self, places: &[usize], count: usize) -> Vec<Self> {
        let Self { gather, chosen, columns, .. } = self;
        let empty = Self { gather, chosen: Vec::new(), columns, data: OnceLock::new() };
        let mut shares = vec![empty; count];
        for (row, &place) in chosen.into_iter().zip(places).filter(|(_, place)| **place < count) {
            shares[place].chosen.push(row);
        }
        shares
    }

    pub fn data(&self) -> Result<&Dataset, Error> {
        let gather = || {
            let data = (self.gather)(&self.chosen).map_err(Error::malformed)?;
            let (rows, columns) = (self.chosen.len(), self.columns);
            let fits = (data.rows().len(), data.rows().columns()) == (rows, columns);
            let cause = || format!("expected {rows} rows of {columns} columns from the matrix");
            fits.then_some(data).ok_or_else(|| Error::mismatch(cause()))
        };
        self.data.get_or_init(gather).as_ref().map_err(Error::clone)
    }

    /// The data, with nothing here left to share its rows.
    pub fn into_data(self) -> Result<Dataset, Error> {
        self.data().cloned()
    }
}

impl Pairs {
    /// A copy of the non-zero entries of `rows`.
    pub fn of(rows: &Rows) -> Self {
        let mut pairs = Self { starts: vec![0], ..Self::default() };
        for row in rows.iter() {
            for (column, value) in row.entries().filter(|entry| entry.1 != 0.0) {
                pairs.indices.push(column as u32);
                pairs.values.push(value);
            }
            pairs.starts.push(pairs.values.len());
        }
        pairs
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Matrix({} × {})", self.chosen.len(), self.columns)
    }
}
