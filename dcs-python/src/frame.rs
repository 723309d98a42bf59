//! The columns of a data frame, as the cells that the reader of files takes.

use dcs_io::Error;
use dcs_io::data::{Cell, Grid};
use dcs_job::Input;
use numpy::ndarray::ArrayView1;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

/// A `dcs_learn._frames.Frame`. Its columns have `rows` entries each.
#[derive(FromPyObject)]
pub struct Frame {
    /// What messages call it.
    pub name: String,
    pub names: Vec<String>,
    columns: Vec<Column>,
    rows: usize,
}

#[derive(FromPyObject)]
enum Column {
    /// NaN is missing.
    #[pyo3(transparent)]
    Numbers(Py<PyArray1<f64>>),
    /// Places among the words. −1 is missing.
    Texts(Py<PyArray1<i64>>, Vec<String>),
}

enum View<'a> {
    Numbers(ArrayView1<'a, f64>),
    Texts(ArrayView1<'a, i64>, &'a [String]),
}

impl<'a> View<'a> {
    fn cell(&self, row: usize) -> Cell<'a> {
        let cell = match self {
            View::Numbers(numbers) => numbers.get(row).copied().map(Cell::Number),
            View::Texts(codes, words) => {
                let code = codes.get(row).and_then(|&code| usize::try_from(code).ok());
                code.and_then(|code| words.get(code)).map(|word| Cell::Text(word))
            }
        };
        cell.unwrap_or(Cell::Missing)
    }
}

impl Frame {
    pub fn into_input(self) -> Input {
        Input::with(&self.name.clone(), move |reader, recipe| {
            reader.read_cells(&self.name, Some(&self.names), recipe, |grid| self.fill(grid))
        })
    }

    /// Pushes all rows, as lines 1, 2 and so on. It holds the GIL only to borrow the arrays.
    pub fn fill(&self, grid: &mut Grid<'_>) -> Result<(), Error> {
        Python::attach(|py| {
            let (mut numbers, mut texts) = (Vec::new(), Vec::new());
            for (place, column) in self.columns.iter().enumerate() {
                match column {
                    Column::Numbers(values) => numbers.push((place, values.bind(py).readonly())),
                    Column::Texts(codes, words) => {
                        texts.push((place, codes.bind(py).readonly(), words))
                    }
                }
            }
            let numbers =
                numbers.iter().map(|(place, values)| (*place, View::Numbers(values.as_array())));
            let texts = texts
                .iter()
                .map(|(place, codes, words)| (*place, View::Texts(codes.as_array(), words)));
            let views: Vec<_> =
                numbers.chain(texts).filter(|(place, _)| grid.reads(*place)).collect();

            let (rows, mut cells) = (self.rows, vec![Cell::Missing; self.columns.len()]);
            py.detach(|| {
                (0..rows).try_for_each(|row| {
                    views.iter().for_each(|(place, view)| cells[*place] = view.cell(row));
                    grid.push(row as u64 + 1, &cells)
                })
            })
        })
    }
}
