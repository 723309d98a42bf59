//! The local solver as DPD's exact step, in the paper's Euclidean geometry.

use dcs_core::{Dataset, Stream};

use super::metric::SharedMetric;
use crate::Error;
use crate::local::LocalStep;
use crate::local::{self, Accuracy, FirstLocalState, LocalSolver, LocalState, Share};
use crate::problem::Problem;
use crate::problem::design::Design;
use crate::problem::regularizer::Regularizer;
use crate::runtime::{AgentError, decode_state, other_size};
use crate::schedule::{Schedule, Step};

/// Starts a saved state of version 2. One of version 1 starts with its dimension, which is not 0.
const VERSION_MARK: [u8; 2] = [0, 2];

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
    /// For a network of `agents` whose rows have the total weight `rows`.
    pub fn new(problem: &'a Problem, rows: f64, agents: usize) -> Result<Self, Error> {
        super::check_loss(&*problem.loss, "DPD")?;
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
        ExactStep { share, start, solver, state: LocalState::new(&share, stream) }
    }
}

struct ExactStep<'a> {
    share: Share<'a>,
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
        average.copy_from_slice(point);
        Ok(self.state.passes() - before)
    }

    fn state(&self) -> Vec<u8> {
        postcard::to_stdvec(&(VERSION_MARK, &self.state)).expect("vectors of numbers serialize")
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), AgentError> {
        let state = match state.strip_prefix(&VERSION_MARK) {
            Some(state) => Some(decode_state::<LocalState>(state)?),
            None => decode_state::<FirstLocalState>(state)?.migrated(&self.share),
        };
        self.state = state.filter(|state| state.fits(&self.share)).ok_or_else(other_size)?;
        Ok(())
    }
}
