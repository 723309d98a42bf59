//! One agent of the default method.

use dcs_core::{Dataset, Stream};
use serde::{Deserialize, Serialize};

use super::Context;
use super::check::{Best, Checks, Topic, View, candidate};
use crate::local::{self, Accuracy, LocalSolver, LocalState, Share};
use crate::pdhg::{Calendar, Outer};
use crate::problem::design::Design;
use crate::runtime::relay::{Place, Relay};
use crate::runtime::{Agent, AgentError, Flow, Inbox, Outbox, StateFormat, misfit, other_size};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    iteration: u64,
    outer: Outer,
    local: LocalState,
    calendar: Calendar,
    relay: Relay<Topic>,
    checks: Checks,
}

pub(super) struct GossipAgent<'a> {
    context: &'a Context<'a>,
    design: Design<'a>,
    place: Place,
    solver: Box<dyn LocalSolver + 'a>,
    state: State,
    centre: Vec<f64>,
    /// Scratch space for the root.
    dual_sum: Vec<f64>,
}

impl<'a> GossipAgent<'a> {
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
        let (tree, damping) = (graph.spanning_tree(), context.network.damping(graph.degree(id)));
        let state = State {
            iteration: 0,
            outer: Outer::new(&start, &start, context.first_step(), damping),
            local: LocalState::new(design, &start, Stream::for_agent(seed, id)),
            calendar: Calendar::new(tree.height(), start.len()),
            relay: Relay::new(start.len()),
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
            dual_sum: Vec::new(),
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
        self.state.local.passes()
    }

    /// The agent's latest x⁺ with a plain intercept.
    pub fn point(&self) -> Vec<f64> {
        self.design.plain(&self.state.local.point)
    }

    /// The agent's terms of a candidate.
    pub fn terms(&self) -> Vec<f64> {
        candidate::terms(self.context, self.state.outer.damping(), &self.state.local).collect()
    }
}

/// Answers the totals that have reached the root, and acts on the replies that have reached all.
///
/// With one agent a trip takes no round, so a whole check passes through here at once.
fn follow_trips(
    view: &mut View<'_>,
    place: &Place,
    relay: &mut Relay<Topic>,
    checks: &mut Checks,
    dual_sum: &mut Vec<f64>,
) -> Option<()> {
    loop {
        let mut message = relay.buffer();
        if let Some((at, topic, total)) = relay.take_total(place, view.iteration) {
            match topic {
                Topic::Sample(purpose) => {
                    Checks::propose(view, purpose, &total, dual_sum, &mut message)?
                }
                Topic::Score => {
                    let ahead =
                        relay.topics().take(at).filter(|topic| matches!(topic, Topic::Score));
                    message.extend(checks.decision(view, ahead.count(), &total, dual_sum)?);
                }
            }
            relay.reply(at, message);
            relay.recycle(total);
            continue;
        }
        match relay.take_reply(place, view.iteration) {
            Some((Topic::Sample(purpose), proposal)) => {
                checks.score(view, purpose, proposal, &mut message)?;
                relay.start(view.iteration, Topic::Score, message);
            }
            Some((Topic::Score, decision)) => {
                let proposal = checks.accept(view, &decision)?;
                [proposal, decision, message].into_iter().for_each(|buffer| relay.recycle(buffer));
            }
            None => {
                relay.recycle(message);
                return Some(());
            }
        }
    }
}

impl Agent for GossipAgent<'_> {
    type State = State;

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(self.state.outer.message());
        self.state.relay.send(&self.place, outbox);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        let State { iteration, outer, local, calendar, relay, checks } = &mut self.state;
        *iteration += 1;

        // w_i = P·Σ (y_i − y_j), and x⁺ = argmin f_i(x) + ⟨w_i, x⟩ + (ρ·δ_i/2)‖x − x_i‖²_P
        outer.listen(inbox, &mut self.centre)?;
        self.solver.solve(local, &self.centre, outer.stiffness());

        let (context, design, round) = (self.context, self.design, *iteration);
        let view = &mut View { context, design, iteration: round, outer, local };
        checks.record(view);
        if let Some(balances) = calendar.starts(round) {
            let mut sample = relay.buffer();
            let purpose = checks.sample(view, balances, &mut sample);
            relay.start(round, Topic::Sample(purpose), sample);
        }
        // y_i += γρ(2x⁺ − x_i), and x_i += γ(x⁺ − x_i)
        view.outer.advance(&view.local.point);

        relay.listen(&self.place, round, inbox, |topic, sum| checks.complete(view, topic, sum))?;
        follow_trips(view, &self.place, relay, checks, &mut self.dual_sum).ok_or_else(misfit)?;
        relay.prepare(&self.place, round);
        let concluded = self.best().is_some_and(|best| best.conclusion.is_some());
        Ok(if concluded { Flow::Finished } else { Flow::Continue })
    }

    fn state_format(&self) -> StateFormat {
        StateFormat::new("gossip", 1)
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
            return Err(other_size());
        }
        self.state = state;
        Ok(())
    }
}
