//! The sets of `dcs_learn.sets`.

use dcs_prox::Set;
use dcs_prox::sets::{Ball, Bounds, Free, HalfSpace, L1Ball, NonNegative, Simplex};
use numpy::PyArray1;
use pyo3::prelude::*;

use super::callable::{Raised, copy_back};
use crate::error::refuse;

/// `set` in this `dimension`. Its method `_parts` gives its kind and its numbers.
pub fn build(set: &Bound<'_, PyAny>, dimension: usize, raised: &Raised) -> PyResult<Box<dyn Set>> {
    fn boxed(set: Result<impl Set + 'static, dcs_prox::Error>) -> PyResult<Box<dyn Set>> {
        Ok(Box::new(set.map_err(|cause| refuse("set", cause))?))
    }
    let (kind, parts): (String, Bound<'_, PyAny>) =
        set.call_method1("_parts", (dimension,))?.extract()?;
    match kind.as_str() {
        "free" => boxed(Ok(Free)),
        "nonnegative" => boxed(Ok(NonNegative)),
        "simplex" => boxed(Ok(Simplex)),
        "ball" => boxed(Ball::new(parts.extract()?)),
        "l1-ball" => boxed(L1Ball::new(parts.extract()?)),
        "box" => {
            let (lower, upper): (Vec<f64>, Vec<f64>) = parts.extract()?;
            boxed(Bounds::new(lower, upper))
        }
        "half-space" => {
            let (normal, offset): (Vec<f64>, f64) = parts.extract()?;
            boxed(HalfSpace::new(normal, offset))
        }
        _ => boxed(Ok(Projection { projection: parts.unbind(), raised: raised.clone() })),
    }
}

/// The point of `set` that is nearest to `point`.
#[pyfunction]
pub fn project<'py>(
    set: &Bound<'py, PyAny>,
    mut point: Vec<f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let raised = Raised::default();
    build(set, point.len(), &raised)?.project(&mut point);
    raised.first_of(Ok(PyArray1::from_vec(set.py(), point)), "set")
}

/// A set that a callable projects onto.
struct Projection {
    projection: Py<PyAny>,
    raised: Raised,
}

impl Set for Projection {
    fn project(&self, point: &mut [f64]) {
        let called = self.raised.call(|py| {
            let returned = self.projection.bind(py).call1((PyArray1::from_slice(py, point),))?;
            copy_back("projection", &returned, point)
        });
        if called.is_err() {
            point.fill(f64::NAN);
        }
    }
}
