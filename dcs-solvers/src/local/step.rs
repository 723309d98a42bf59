//! The one step in which DPD, DCS and SDCS differ.

use dcs_core::Stream;
use dcs_prox::Proximal;

use crate::Error;
use crate::runtime::AgentError;
use crate::schedule::{LocalSolve, Schedule, Step};

/// Minimizes f(u) + ⟨w, u⟩ + η·V(x, u) over an agent's set, exactly or roughly.
pub(crate) trait LocalStep: Send {
    /// The number of coordinates.
    fn dimension(&self) -> usize;

    /// Writes the usual start.
    fn centre(&self, point: &mut [f64]);

    /// Refuses a start of the right dimension that is not in the set.
    fn check_start(&self, point: &[f64]) -> Result<(), dcs_prox::Error>;

    /// Refuses a schedule that is made for another kind of step.
    fn check_schedule(&self, schedule: &Schedule) -> Result<(), Error>;

    /// Takes x in `point` and w in `linear`. Leaves the new x in `point` and x̂ in `average`, and
    /// returns the oracle calls that it made.
    fn solve(
        &mut self,
        step: &Step,
        linear: &[f64],
        point: &mut [f64],
        average: &mut [f64],
        stream: &mut Stream,
    ) -> Result<u64, AgentError>;

    /// What the step carries from one iteration to the next.
    fn state(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Goes on from a saved [`state`](Self::state).
    fn restore(&mut self, _state: &[u8]) -> Result<(), AgentError> {
        Ok(())
    }
}

/// DPD's exact step, for which x̂ is x. It counts as one oracle call.
pub(crate) struct ExactStep<P>(pub P);

impl<P: Proximal> LocalStep for ExactStep<P> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn centre(&self, point: &mut [f64]) {
        self.0.centre(point);
    }

    fn check_start(&self, point: &[f64]) -> Result<(), dcs_prox::Error> {
        self.0.check(point)
    }

    /// An exact step is at least as good as any number of inner steps.
    fn check_schedule(&self, schedule: &Schedule) -> Result<(), Error> {
        match schedule.local_solve() {
            LocalSolve::Exact | LocalSolve::Convex => Ok(()),
            _ => Err(Error::Input(
                "the strongly convex schedules are for sliding; use DPD's with exact steps".into(),
            )),
        }
    }

    fn solve(
        &mut self,
        step: &Step,
        linear: &[f64],
        point: &mut [f64],
        average: &mut [f64],
        _stream: &mut Stream,
    ) -> Result<u64, AgentError> {
        self.0.step(point, step.primal_stiffness(), linear);
        average.copy_from_slice(point);
        Ok(1)
    }
}
