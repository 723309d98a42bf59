//! One agent of the default method.

use dcs_core::{Dataset, Stream};
use serde::{Deserialize, Serialize};

use super::Context;
use super::check::{Best, Checks, Topic, candidate_terms};
use super::design::Design;
use super::local::{self, Accuracy, LocalSolver, LocalState, Share};
use super::outer::{Calendar, Outer};
use super::relay::{Place, Relay};
use crate::runtime::{Agent, AgentError, Flow, Inbox, Outbox};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    iteration: u64,
    outer: Outer,
    local: LocalState,
    calendar: Calendar,
    relay: Relay<Topic>,
    checks: Checks,
}

pub(super) struct AutoAgent<'a> {
    context: &'a Context<'a>,
    design: Design<'a>,
    place: Place,
    solver: Box<dyn LocalSolver + 'a>,
    state: State,
    centre: Vec<f64>,
    /// Scratch space for the root.
    pull: Vec<f64>,
}

impl<'a> AutoAgent<'a> {
    pub fn new(context: &'a Context<'a>, id: usize, data: &'a Dataset, seed: u64) -> Self {
        let Context { problem, setup, graph, metric, .. } = context;
        let design = Design::new(data, &setup.means);
        let regularizer = context.regularizer.shared_by(graph.nodes());
        let share = Share {
            design,
            loss: &*problem.loss,
            row_weight: setup.rows.recip(),
            regularizer,
            metric,
        };
        let start = context.start();
        let (tree, damping) = (graph.spanning_tree(), setup.network.damping(graph.degree(id)));
        let state = State {
            iteration: 0,
            outer: Outer::new(&start, context.first_step(), damping),
            local: LocalState::new(design, &start, Stream::for_agent(seed, id)),
            calendar: Calendar::new(tree.height(), start.len()),
            relay: Relay::new(),
            checks: Checks::new(design),
        };
        let solver = local::solver(share, setup.smooth, Accuracy::Sufficient);
        Self {
            context,
            design,
            place: Place::new(tree, id),
            solver,
            state,
            centre: start,
            pull: Vec::new(),
        }
    }

    pub fn best(&self) -> Option<&Best> {
        self.state.checks.best.as_ref()
    }

    /// The numbers that each edge of the tree has carried for the trips that have ended.
    pub fn relayed(&self) -> u64 {
        self.state.relay.carried()
    }

    pub fn oracle_calls(&self) -> u64 {
        self.state.local.visits / self.design.rows.len() as u64
    }

    /// The agent's latest x⁺ with a plain intercept.
    pub fn point(&self) -> Vec<f64> {
        self.design.plain(&self.state.local.point)
    }

    /// The agent's terms of a candidate.
    pub fn terms(&self) -> Vec<f64> {
        candidate_terms(self.context, &self.state.outer, &self.state.local).collect()
    }

    /// At the root, replaces the totals that have arrived by their replies.
    fn answer(&mut self) -> Result<(), AgentError> {
        let State { iteration, outer, relay, checks, .. } = &mut self.state;
        let problem = (self.context, self.design);
        while let Some((at, topic, total)) = relay.take_total(&self.place, *iteration) {
            let mut reply = relay.buffer();
            match topic {
                Topic::Sample { balances, repairs } => {
                    Checks::propose(
                        problem,
                        outer.step(),
                        (balances, repairs),
                        &total,
                        (&mut self.pull, &mut reply),
                    );
                }
                Topic::Score { .. } => {
                    let waiting = relay
                        .topics()
                        .take(at)
                        .filter(|topic| matches!(topic, Topic::Score { .. }))
                        .count();
                    reply.extend(checks.verdict(
                        problem,
                        (*iteration, waiting),
                        &total,
                        &mut self.pull,
                    )?);
                }
            }
            relay.reply(at, reply);
            relay.recycle(total);
        }
        Ok(())
    }

    /// Acts on one reply that all agents get in this round, and says whether there was one.
    fn obey(&mut self) -> Result<bool, AgentError> {
        let State { iteration, outer, local, relay, checks, .. } = &mut self.state;
        match relay.take_reply(&self.place, *iteration) {
            None => return Ok(false),
            Some((Topic::Sample { balances, repairs }, proposal)) => {
                let mut score = relay.buffer();
                let topic = checks.score(
                    (self.context, self.design),
                    (outer, local),
                    (balances, repairs),
                    proposal,
                    &mut score,
                )?;
                relay.start(*iteration, topic, score);
            }
            Some((Topic::Score { .. }, verdict)) => {
                relay.recycle(checks.accept(self.design.dimension(), *iteration, &verdict)?);
                relay.recycle(verdict);
            }
        }
        Ok(true)
    }
}

impl Agent for AutoAgent<'_> {
    type State = State;

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(self.state.outer.message());
        self.state.relay.send(&self.place, outbox);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        let State { iteration, outer, local, calendar, relay, checks } = &mut self.state;
        *iteration += 1;

        outer.listen(inbox, &mut self.centre)?;
        self.solver.solve(local, &self.centre, outer.stiffness());
        checks.record(self.context, outer, local);
        relay.listen(&self.place, *iteration, inbox)?;
        if let Some(balances) = calendar.starts(*iteration) {
            let mut sample = relay.buffer();
            let topic = checks.sample(
                (self.context, self.design),
                (outer, local),
                (*iteration, balances),
                &mut sample,
            );
            relay.start(*iteration, topic, sample);
        }
        outer.advance(&local.point);

        // With one agent a trip takes no round, so a whole check passes through here at once.
        self.answer()?;
        while self.obey()? {
            self.answer()?;
        }
        self.state.relay.prepare(&self.place, self.state.iteration);
        let concluded = self.best().is_some_and(|best| best.conclusion.is_some());
        Ok(if concluded { Flow::Finished } else { Flow::Continue })
    }

    fn state(&self) -> State {
        self.state.clone()
    }

    fn restore(&mut self, state: State) -> Result<(), AgentError> {
        let design = self.design;
        if !(state.outer.has_dimension(design.dimension())
            && state.local.fits(design)
            && state.checks.fits(design))
        {
            return Err(AgentError::new("it was saved for data of another size"));
        }
        self.state = state;
        Ok(())
    }
}
