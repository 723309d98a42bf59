//! The local solver as DPD's exact step, in the paper's Euclidean geometry.

use dcs_core::{Dataset, Stream};

use super::metric::SharedMetric;
use crate::Error;
use crate::local::LocalStep;
use crate::local::{self, Accuracy, LocalSolver, LocalState, Share};
use crate::problem::Problem;
use crate::problem::design::Design;
use crate::problem::regularizer::Regularizer;
use crate::runtime::AgentError;
use crate::schedule::{Schedule, Step};

/// What the exact steps of all agents in a process have in common.
pub(crate) struct ExactSteps<'a> {
    problem: &'a Problem,
    rows: f64,
    regularizer: Regularizer,
    metric: SharedMetric,
    /// Zeros if there is an intercept, since the paper does not centre.
    means: Vec<f64>,
    start: Vec<f64>,
}

impl<'a> ExactSteps<'a> {
    /// For a network of `agents` that hold `rows` rows in all.
    pub fn new(problem: &'a Problem, rows: f64, agents: usize) -> Result<Self, Error> {
        Ok(Self {
            problem,
            rows,
            regularizer: Regularizer::new(problem, rows).shared_by(agents),
            metric: SharedMetric::euclidean(problem.dimension()),
            means: vec![0.0; if problem.intercept { problem.columns } else { 0 }],
            start: problem.start()?,
        })
    }

    /// The step of the agent that holds `data`.
    pub fn on<'s>(&'s self, data: &'s Dataset, stream: Stream) -> impl LocalStep + 's {
        let Self { problem, rows, regularizer, metric, means, start } = self;
        let (design, loss) = (Design::new(data, means), &*problem.loss);
        let share =
            Share { design, loss, row_weight: rows.recip(), regularizer: *regularizer, metric };
        let solver = local::solver(share, loss.max_curvature().is_some(), Accuracy::Full);
        ExactStep { design, start, solver, state: LocalState::new(design, start, stream) }
    }
}

struct ExactStep<'a> {
    design: Design<'a>,
    start: &'a [f64],
    solver: Box<dyn LocalSolver + 'a>,
    state: LocalState,
}

impl LocalStep for ExactStep<'_> {
    fn dimension(&self) -> usize {
        self.start.len()
    }

    fn centre(&self, point: &mut [f64]) {
        point.copy_from_slice(self.start);
    }

    /// A model's agents always take the start and the schedule that the model gives them.
    fn check_start(&self, _point: &[f64]) -> Result<(), dcs_prox::Error> {
        Ok(())
    }

    fn check_schedule(&self, _schedule: &Schedule) -> Result<(), Error> {
        Ok(())
    }

    fn solve(
        &mut self,
        step: &Step,
        linear: &[f64],
        point: &mut [f64],
        average: &mut [f64],
        _stream: &mut Stream,
    ) -> Result<u64, AgentError> {
        // ⟨w, u⟩ + (η/2)‖u − x‖² is (η/2)‖u − (x − w/η)‖² and a constant.
        let (stiffness, before) = (step.primal_stiffness(), self.state.passes());
        point.iter_mut().zip(linear).for_each(|(x, w)| *x -= w / stiffness);
        self.solver.solve(&mut self.state, point, stiffness);
        point.copy_from_slice(&self.state.point);
        average.copy_from_slice(point);
        Ok(self.state.passes() - before)
    }

    fn state(&self) -> Vec<u8> {
        postcard::to_stdvec(&self.state).expect("vectors of numbers serialize")
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), AgentError> {
        let state =
            postcard::from_bytes(state).ok().filter(|state: &LocalState| state.fits(self.design));
        self.state = state.ok_or_else(crate::runtime::other_size)?;
        Ok(())
    }
}
