//! Small problems for DPD, DCS and SDCS, and the solvers that the tests compare on them.

mod problem;
mod saddle;
mod solver;
mod stacked;
mod worked;

pub use problem::{Domain, Noise, Objective, Problem};
pub use saddle::Saddle;
pub use solver::{Fault, Run, Solver};
pub use stacked::local_step;
pub use worked::WorkedCase;

/// One vector for each agent.
pub type Stacked = Vec<Vec<f64>>;

/// ⟨a, b⟩.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// ⟨a, b⟩ over all agents.
pub fn inner(a: &Stacked, b: &Stacked) -> f64 {
    a.iter().zip(b).map(|(a, b)| dot(a, b)).sum()
}

/// The Euclidean norm over all agents.
pub fn norm(a: &Stacked) -> f64 {
    inner(a, a).sqrt()
}

/// p·a + q·b.
pub fn combine(p: f64, a: &Stacked, q: f64, b: &Stacked) -> Stacked {
    let row =
        |(a, b): (&Vec<f64>, &Vec<f64>)| a.iter().zip(b).map(|(a, b)| p * a + q * b).collect();
    a.iter().zip(b).map(row).collect()
}

/// ‖a − b‖ over all agents.
pub fn separation(a: &Stacked, b: &Stacked) -> f64 {
    norm(&combine(1.0, a, -1.0, b))
}
