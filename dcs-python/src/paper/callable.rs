//! Python's callables as oracles and prox steps, and the way back for their exceptions.

use std::sync::{Arc, OnceLock};

use dcs_core::Stream;
use dcs_oracle::Oracle;
use dcs_prox::{Entropy, Euclidean, Proximal, Set};
use dcs_solvers::paper;
use dcs_solvers::runtime::AgentError;
use numpy::{AllowTypeChange, PyArray1, PyArrayLikeDyn, PyArrayMethods};
use pyo3::prelude::*;

use super::set;
use crate::error::{blame, refuse};

/// The first exception of a run. After it no callable is called, and the run fails.
#[derive(Clone, Default)]
pub struct Raised(Arc<OnceLock<PyErr>>);

impl Raised {
    /// Calls Python, unless an exception or a signal has come.
    pub fn call(&self, call: impl FnOnce(Python<'_>) -> PyResult<()>) -> Result<(), AgentError> {
        if self.0.get().is_none() {
            // A compiled callable looks for no signal itself.
            let result = Python::attach(|py| py.check_signals().and_then(|()| call(py)));
            result.unwrap_or_else(|exception| drop(self.0.set(exception)));
        }
        self.0.get().map_or(Ok(()), |_| Err(AgentError::new("a callable raised an exception")))
    }

    /// The exception, or else `result`, whose error is blamed on `argument`.
    pub fn first_of<T>(
        &self,
        result: Result<T, dcs_solvers::Error>,
        argument: &str,
    ) -> PyResult<T> {
        match self.0.get() {
            Some(exception) => Err(Python::attach(|py| exception.clone_ref(py))),
            None => result.map_err(blame(argument)),
        }
    }
}

/// Copies what the callable `name` has `returned` into `vector`.
pub fn copy_back(name: &str, returned: &Bound<'_, PyAny>, vector: &mut [f64]) -> PyResult<()> {
    let wanted = vector.len();
    let misfit = |found: String| {
        refuse(name, format!("it returned {found}, not an array of {wanted} finite numbers"))
    };
    let array = returned.extract::<PyArrayLikeDyn<f64, AllowTypeChange>>().ok();
    let Some(array) = array.filter(|_| !returned.is_none()) else {
        return Err(misfit(format!("a {}", returned.get_type().name()?)));
    };
    // The copy is aligned, which a field of records may not be.
    let copy = array.cast_array::<f64>(false)?.readonly();
    let values = copy.as_array();
    if values.len() != wanted {
        return Err(misfit(format!("an array of shape {:?}", values.shape())));
    }
    vector.iter_mut().zip(&values).for_each(|(to, from)| *to = *from);
    match vector.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(misfit(value.to_string())),
        None => Ok(()),
    }
}

/// A `dcs_learn.paper.Node`, which Python has checked.
#[derive(FromPyObject)]
pub struct Node {
    dimension: usize,
    subgradient: Option<Py<PyAny>>,
    /// It takes the point and a random integer.
    #[pyo3(attribute("_seeded_sample"))]
    sample: Option<Py<PyAny>>,
    prox: Option<Py<PyAny>>,
    set: Py<PyAny>,
    geometry: String,
    start: Option<Vec<f64>>,
    dual_start: Option<Vec<f64>>,
}

impl Node {
    pub fn for_paper(mut self, raised: &Raised) -> PyResult<paper::Node<'static>> {
        let (start, dual_start) = (self.start.take(), self.dual_start.take());
        let (dimension, is_entropy) = (self.dimension, self.geometry == "entropy");
        let node = match self.prox.take() {
            Some(prox) => paper::Node::exact(Prox { prox, dimension, raised: raised.clone() }),
            None => match self.for_minimizer(raised)? {
                (oracle, _) if is_entropy => paper::Node::sliding(oracle, Entropy),
                (oracle, set) => paper::Node::sliding(oracle, Euclidean::new(set)),
            },
        };
        let node = start.into_iter().fold(node, paper::Node::start);
        Ok(dual_start.into_iter().fold(node, paper::Node::dual_start))
    }

    pub fn for_minimizer(self, raised: &Raised) -> PyResult<(Subgradient, Box<dyn Set>)> {
        let Self { dimension, subgradient, sample, .. } = self;
        let set = Python::attach(|py| set::build(self.set.bind(py), dimension, raised))?;
        let samples = sample.is_some();
        let callable =
            sample.or(subgradient).ok_or_else(|| refuse("nodes", "one has no oracle"))?;
        Ok((Subgradient { callable, samples, dimension, raised: raised.clone() }, set))
    }
}

pub struct Subgradient {
    callable: Py<PyAny>,
    samples: bool,
    dimension: usize,
    raised: Raised,
}

impl Oracle for Subgradient {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn subgradient(
        &mut self,
        point: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), dcs_oracle::Error> {
        let called = self.raised.call(|py| {
            let (callable, point) = (self.callable.bind(py), PyArray1::from_slice(py, point));
            match self.samples {
                true => {
                    copy_back("sample", &callable.call1((point, stream.index(usize::MAX)))?, result)
                }
                false => copy_back("subgradient", &callable.call1((point,))?, result),
            }
        });
        called.map_err(|stopped| dcs_oracle::Error::Custom(stopped.to_string()))
    }
}

struct Prox {
    prox: Py<PyAny>,
    dimension: usize,
    raised: Raised,
}

impl Proximal for Prox {
    fn dimension(&self) -> usize {
        self.dimension
    }

    /// DPD never asks for it.
    fn value(&self, _point: &[f64]) -> f64 {
        f64::NAN
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        // ⟨w, u⟩ + (η/2)‖u − x‖² is (η/2)‖u − (x − w/η)‖² and a constant.
        let centre = point.iter().zip(linear).map(|(x, w)| x - w / stiffness).collect();
        let called = self.raised.call(|py| {
            let returned =
                self.prox.bind(py).call1((PyArray1::from_vec(py, centre), 1.0 / stiffness))?;
            copy_back("prox", &returned, point)
        });
        if called.is_err() {
            point.fill(f64::NAN);
        }
    }
}
