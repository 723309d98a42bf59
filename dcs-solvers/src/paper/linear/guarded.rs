//! An agent of a stage whose scale is on trial, and may be so large that the iterates overflow.

use crate::local::sliding::not_finite;
use crate::paper::{PrimalDual, PrimalDualState};
use crate::problem::fixed::Tracked;
use crate::runtime::{Agent, AgentError, Flow, Inbox, Outbox, StateFormat};

/// An iterate this large has diverged. Sums and squares of smaller ones are still finite.
const DIVERGED: f64 = 1e100;

/// The paper's agent, until it diverges. From then on it sends zeros and does no work, so that the
/// stage ends in its planned round and can be dropped.
pub(super) struct Guarded<'a> {
    agent: PrimalDual<'a>,
    diverged: bool,
    zeros: Vec<f64>,
}

impl<'a> Guarded<'a> {
    pub fn new(agent: PrimalDual<'a>) -> Self {
        let zeros = vec![0.0; agent.iterates().last.len()];
        Self { agent, diverged: false, zeros }
    }

    pub fn has_diverged(&self) -> bool {
        self.diverged
    }

    pub fn dual_average(&self) -> &[f64] {
        if self.diverged { &self.zeros } else { &self.agent.iterates().dual_average }
    }
}

impl Agent for Guarded<'_> {
    type State = (PrimalDualState, bool);

    fn send(&self, outbox: &mut Outbox) {
        match self.diverged {
            true => outbox.broadcast(&self.zeros),
            false => self.agent.send(outbox),
        }
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        if !self.diverged {
            self.diverged = match self.agent.receive(inbox) {
                Err(cause) if cause == not_finite() => true,
                Err(cause) => return Err(cause),
                Ok(_) => {
                    let z = self.agent.iterates();
                    let is_large = |x: bool, value: &f64| x | !(value.abs() < DIVERGED);
                    [&z.last, &z.inner_average, &z.dual]
                        .iter()
                        .any(|z| z.iter().fold(false, is_large))
                }
            };
        }
        Ok(Flow::Continue)
    }

    fn state_format(&self) -> StateFormat {
        StateFormat::new("stage", 1)
    }

    fn state(&self) -> Self::State {
        (self.agent.state(), self.diverged)
    }

    fn restore(&mut self, (state, diverged): Self::State) -> Result<(), AgentError> {
        self.diverged = diverged;
        self.agent.restore(state)
    }
}

impl Tracked for Guarded<'_> {
    fn answer(&self) -> &[f64] {
        if self.diverged { &self.zeros } else { self.agent.answer() }
    }

    fn oracle_calls(&self) -> u64 {
        self.agent.oracle_calls()
    }
}
