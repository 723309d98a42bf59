//! The paper's methods and the minimizer, on Python's callables.
//!
//! The callables need the GIL, so a run keeps to the calling thread. Python hands the GIL to other
//! threads while they run.

mod callable;
mod schedule;
mod set;

use dcs_solvers::paper::{Iterates, PrimalDual};
use dcs_solvers::runtime::{AgentError, Runtime};
use dcs_solvers::{Error, Minimizer};
use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub use schedule::{Schedule, multiplier_bound, plan, theorem_bound};
pub use set::project;

use crate::graph::Graph;
use callable::{Node, Raised};

/// Runs DPD, DCS or SDCS. After each `every` iterations and after the last, `observe` gets a dict of
/// the iterates.
#[pyfunction]
pub fn solve(
    graph: &Graph,
    schedule: &Schedule,
    nodes: Vec<Node>,
    seed: u64,
    every: u64,
    observe: Py<PyAny>,
) -> PyResult<()> {
    let (raised, schedule) = (Raised::default(), &schedule.schedule);
    let agent = |(id, node): (usize, Node)| {
        let agent = PrimalDual::new(id, node.for_paper(&raised)?, schedule, seed);
        raised.first_of(agent, "nodes")
    };
    let mut agents = nodes.into_iter().enumerate().map(agent).collect::<PyResult<Vec<_>>>()?;

    let mut runtime = Runtime::new(&graph.graph).threads(1);
    let (rounds, every) = (schedule.iterations().saturating_mul(2), every.saturating_mul(2));
    let run = runtime.run_observed(&mut agents, rounds, |agents, watch| {
        if !(watch.round().is_multiple_of(every) || watch.round() == rounds) {
            return Ok(());
        }
        let iterates: Vec<_> = agents.iter().map(PrimalDual::iterates).collect();
        let averages: Vec<_> = iterates.iter().map(|z| &z.average).collect();
        let (residual, bytes) = (watch.consensus_residual(&averages)?, watch.bytes()?);
        let told = raised.call(|py| {
            let state = stacked(py, &iterates)?;
            state.set_item("rounds", watch.round())?;
            state.set_item("bytes", bytes)?;
            state.set_item("consensus_residual", residual)?;
            observe.call1(py, (state,)).map(drop)
        });
        told.map_err(|stopped: AgentError| Error::Input(stopped.to_string()))
    });
    raised.first_of(run, "nodes").map(drop)
}

/// The iterates, with one row for each agent.
fn stacked<'py>(py: Python<'py>, iterates: &[&Iterates]) -> PyResult<Bound<'py, PyDict>> {
    let state = PyDict::new(py);
    let stack = |name: &str, of: fn(&Iterates) -> &Vec<f64>| {
        let rows: Vec<_> = iterates.iter().map(|z| of(z).clone()).collect();
        state.set_item(name, PyArray2::from_vec2(py, &rows)?)
    };
    stack("average", |z| &z.average)?;
    stack("dual_average", |z| &z.dual_average)?;
    stack("last", |z| &z.last)?;
    stack("dual", |z| &z.dual)?;
    state.set_item("oracle_calls", iterates.iter().map(|z| z.oracle_calls).sum::<u64>())?;
    Ok(state)
}

/// Runs the tuning-free minimizer, and gives the fields of its `Minimum`.
#[pyfunction]
pub fn minimize<'py>(
    graph: &Bound<'py, Graph>,
    nodes: Vec<Node>,
    tol: f64,
    max_rounds: Option<u64>,
    inner_steps: Option<u64>,
    seed: u64,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, raised) = (graph.py(), Raised::default());
    let agents = nodes.into_iter().map(|node| node.for_minimizer(&raised));
    let agents = agents.collect::<PyResult<Vec<_>>>()?;
    let mut minimizer = Minimizer::new().tolerance(tol).seed(seed);
    minimizer = max_rounds.into_iter().fold(minimizer, Minimizer::max_rounds);
    minimizer = inner_steps.into_iter().fold(minimizer, Minimizer::inner_steps);

    let runtime = &mut Runtime::new(&graph.get().graph).threads(1);
    let minimum = raised.first_of(minimizer.minimize_on(runtime, agents), "nodes")?;
    let fields = PyDict::new(py);
    fields.set_item("status", minimum.status.to_string())?;
    fields.set_item("point", PyArray1::from_vec(py, minimum.point))?;
    fields.set_item("consensus_residual", minimum.consensus_residual)?;
    fields.set_item("rounds", minimum.rounds)?;
    fields.set_item("bytes", minimum.bytes)?;
    fields.set_item("oracle_calls", minimum.oracle_calls)?;
    Ok(fields)
}
