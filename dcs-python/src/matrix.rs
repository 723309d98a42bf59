//! NumPy arrays and SciPy matrices as rows. Each row is copied once, straight to its agent.

use std::sync::Arc;

use dcs_core::{Dataset, Error, Rows};
use dcs_job::Input;
use numpy::ndarray::ArrayView1;
use numpy::{
    Element, Ix1, Ix2, PyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

/// Evaluates `$body` with `$array` cast to its type, for each type that is read as it is.
macro_rules! typed {
    ($array:ident: $dimension:ty => $body:expr) => {
        typed!($array: $dimension => $body; f64, f32, i64, i32, u8)
    };
    ($array:ident: $dimension:ty => $body:expr; $($type:ty),*) => {
        $(if let Ok($array) = $array.cast::<PyArray<$type, $dimension>>() {
            $body
        } else)* {
            Err(Error::Size { what: "numbers", expected: $array.len(), found: 0 })
        }
    };
}

trait Number: Element + Copy + Sync {
    fn widen(self) -> f64;
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Number for $type {
            fn widen(self) -> f64 {
                self as f64
            }
        }
    )*};
}
numbers!(f64, f32, i64, i32, u8);

#[derive(FromPyObject)]
pub enum Indices {
    I32(Py<PyArray1<i32>>),
    I64(Py<PyArray1<i64>>),
}

/// A two-dimensional array, or a SciPy matrix of compressed rows.
#[derive(FromPyObject)]
pub enum Matrix {
    #[pyo3(transparent)]
    Dense(Py<PyUntypedArray>),
    Sparse {
        shape: (usize, usize),
        data: Py<PyUntypedArray>,
        indices: Indices,
        indptr: Indices,
    },
}

impl Matrix {
    pub fn shape(&self, py: Python<'_>) -> (usize, usize) {
        match self {
            Self::Dense(values) => match *values.bind(py).shape() {
                [rows, columns] => (rows, columns),
                _ => (0, 0),
            },
            Self::Sparse { shape, .. } => *shape,
        }
    }

    /// A copy of the `chosen` rows. It holds the GIL only to borrow the arrays.
    pub fn select(&self, py: Python<'_>, chosen: &[usize]) -> Result<Rows, Error> {
        let (Self::Dense(values) | Self::Sparse { data: values, .. }) = self;
        let (values, (_, columns)) = (values.bind(py), self.shape(py));
        match self {
            Self::Dense(_) => typed!(values: Ix2 => dense(values, chosen)),
            Self::Sparse { indices: Indices::I32(at), indptr: Indices::I32(starts), .. } => {
                typed!(values: Ix1 => sparse(values, [at.bind(py), starts.bind(py)], columns, chosen))
            }
            Self::Sparse { indices: Indices::I64(at), indptr: Indices::I64(starts), .. } => {
                typed!(values: Ix1 => sparse(values, [at.bind(py), starts.bind(py)], columns, chosen))
            }
            Self::Sparse { .. } => Err(Error::Unordered),
        }
    }
}

fn dense<T: Number>(array: &Bound<'_, PyArray<T, Ix2>>, chosen: &[usize]) -> Result<Rows, Error> {
    let borrowed = array.readonly();
    let all = borrowed.as_array();
    array.py().detach(|| {
        let mut values = Vec::with_capacity(chosen.len() * all.ncols());
        for &row in chosen.iter().filter(|&&row| row < all.nrows()) {
            extend(&mut values, all.row(row));
        }
        Rows::dense(chosen.len(), all.ncols(), values)
    })
}

fn sparse<T: Number, I: Element + Copy + Sync + Into<i64>>(
    values: &Bound<'_, PyArray1<T>>,
    pattern: [&Bound<'_, PyArray1<I>>; 2],
    columns: usize,
    chosen: &[usize],
) -> Result<Rows, Error> {
    let (borrowed, [indices, starts]) = (values.readonly(), pattern.map(|part| part.readonly()));
    let (Ok(all_values), Ok(all_indices), Ok(all_starts)) =
        (borrowed.as_slice(), indices.as_slice(), starts.as_slice())
    else {
        return Err(Error::Unordered);
    };
    values.py().detach(|| {
        let start = |row: usize| usize::try_from((*all_starts.get(row)?).into()).ok();
        let entries = |row: usize| {
            let span = start(row)?..start(row + 1)?;
            all_indices.get(span.clone()).zip(all_values.get(span))
        };
        let total = chosen.iter().filter_map(|&row| entries(row)).map(|row| row.0.len()).sum();
        let (mut indices, mut values) = (Vec::with_capacity(total), Vec::with_capacity(total));
        let mut starts = Vec::with_capacity(chosen.len() + 1);
        starts.push(0);
        for &row in chosen {
            let row = entries(row).ok_or(Error::Unordered)?;
            // An index that does not fit is past every column, which the rows refuse.
            indices.extend(row.0.iter().map(|&at| u32::try_from(at.into()).unwrap_or(u32::MAX)));
            values.extend(row.1.iter().map(|value| value.widen()));
            starts.push(values.len());
        }
        Rows::sparse(columns, starts, indices, values)
    })
}

/// A loop over a slice is vectorized, and one over strides is not.
fn extend<T: Number>(values: &mut Vec<f64>, row: ArrayView1<'_, T>) {
    match row.as_slice() {
        Some(row) => values.extend(row.iter().map(|value| value.widen())),
        None => values.extend(row.iter().map(|value| value.widen())),
    }
}

/// A `dcs_learn._arrays.Labelled`. Its vectors have one entry for each row of the matrix.
#[derive(FromPyObject)]
pub struct Labelled<'py> {
    matrix: Matrix,
    /// Numbers, or places among the `classes`.
    labels: PyReadonlyArray1<'py, f64>,
    classes: Vec<String>,
    weights: Option<PyReadonlyArray1<'py, f64>>,
    offsets: Option<PyReadonlyArray1<'py, f64>>,
    times: Option<PyReadonlyArray1<'py, f64>>,
    /// Each site's name and rows. Without any, the job deals the rows.
    sites: Vec<(String, PyReadonlyArray1<'py, usize>)>,
}

/// What the inputs of all sites read their rows from.
struct Source {
    matrix: Matrix,
    /// The weights, the offsets and the times.
    extras: [Option<Vec<f64>>; 3],
}

impl Labelled<'_> {
    pub fn into_inputs(self) -> Vec<Input> {
        let (labels, (_, columns)) = (self.labels.as_array(), self.matrix.shape(self.labels.py()));
        let extras =
            [self.weights, self.offsets, self.times].map(|extra| Some(extra?.as_array().to_vec()));
        let source = Arc::new(Source { matrix: self.matrix, extras });
        if self.sites.is_empty() {
            let gather = move |chosen: &[usize]| source.gather(chosen);
            return vec![Input::matrix("X", columns, labels.to_vec(), self.classes, gather)];
        }
        let site = |(name, rows): &(String, PyReadonlyArray1<'_, usize>)| {
            let (source, rows) = (source.clone(), rows.as_array().to_vec());
            let labels = rows.iter().map(|&row| labels[row]).collect();
            let gather = move |chosen: &[usize]| {
                source.gather(&chosen.iter().map(|&place| rows[place]).collect::<Vec<_>>())
            };
            Input::matrix(name, columns, labels, self.classes.clone(), gather)
        };
        self.sites.iter().map(site).collect()
    }
}

impl Source {
    /// The `chosen` rows. The job gives them their labels.
    fn gather(&self, chosen: &[usize]) -> Result<Dataset, Error> {
        let rows = Python::attach(|py| self.matrix.select(py, chosen))?;
        let mut data = Dataset::new(rows, vec![0.0; chosen.len()])?;
        let setters = [Dataset::with_weights, Dataset::with_offsets, Dataset::with_times];
        for (extra, set) in self.extras.iter().zip(setters) {
            if let Some(all) = extra {
                data = set(data, chosen.iter().map(|&row| all[row]).collect())?;
            }
        }
        Ok(data)
    }
}
