//! One agent of a [`Minimizer`].

use dcs_core::{Stream, kernels};
use dcs_graph::Graph;
use serde::{Deserialize, Serialize};

use super::outer::Outer;
use super::{Minimizer, Probe, Setup};
use crate::local::{LocalStep, Sliding};
use crate::pdhg::{Calendar, balanced};
use crate::runtime::relay::{Place, Relay};
use crate::runtime::{Agent, AgentError, Flow, Inbox, Outbox, StateFormat};
use crate::runtime::{misfit, other_size};
use crate::schedule::Step;

/// The first ρ, as a share of the one that matches the objectives' curvature near the start, which
/// is usually their greatest.
const FIRST_STEP_SHARE: f64 = 0.25;
/// An exact oracle's inner steps at first, and the iterations after which it takes one more.
const FIRST_INNER_STEPS: f64 = 10.0;
const ITERATIONS_FOR_A_STEP: f64 = 25.0;
/// An oracle that samples takes this many times as many, to average its noise away.
const SAMPLING_FACTOR: f64 = 100.0;
/// An agent with more curvature than the others takes up to this many times as many.
const MOST_CURVATURE_FACTOR: f64 = 100.0;
/// At a rate of 1/k, what is left to gain is about this many times what a stretch gains.
const STRETCHES_LEFT: f64 = 4.0;
/// The run ends after this many stretches in a row that gain little. One can be chance.
const QUIET_STRETCHES: u32 = 2;

/// A sum of x⁺ over the iterations between two balancings.
#[derive(Clone, Serialize, Deserialize)]
struct Stretch {
    sum: Vec<f64>,
    count: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    iteration: u64,
    outer: Outer,
    calendar: Calendar,
    /// Each trip's topic is the number of iterations that its Q_x and Q_y cover.
    relay: Relay<f64>,
    /// x⁺.
    solution: Vec<f64>,
    /// The stretch before the last balancing, and the one since.
    stretches: [Stretch; 2],
    /// At the root: the estimated progress so far, and how many stretches in a row added little.
    progress: f64,
    quiet_stretches: u32,
    stream: Stream,
    oracle_calls: u64,
}

pub(super) struct SlidingAgent<'a> {
    settings: &'a Minimizer,
    /// The ρ at which the local problems are as stiff as the objectives are curved.
    matched_step: f64,
    /// This agent's own curvature, and whether its oracle samples.
    curvature: f64,
    noisy: bool,
    place: Place,
    local: Sliding<'a>,
    state: State,
    linear: Vec<f64>,
    last: Vec<f64>,
}

impl<'a> SlidingAgent<'a> {
    pub fn new(
        settings: &'a Minimizer,
        graph: &Graph,
        setup: Setup,
        id: usize,
        local: Sliding<'a>,
        probe: Probe,
    ) -> Self {
        let Probe { start, curvature, noisy, stream, oracle_calls } = probe;
        let (tree, network, zeros) = (graph.spanning_tree(), setup.network, vec![0.0; start.len()]);
        let matched_step = graph.nodes() as f64 * setup.curvature / network.total_damping;
        let empty = Stretch { sum: zeros.clone(), count: 0.0 };
        let state = State {
            iteration: 0,
            outer: Outer::new(
                &start,
                &zeros,
                FIRST_STEP_SHARE * matched_step,
                network.damping(graph.degree(id)),
            ),
            calendar: Calendar::new(tree.height()),
            relay: Relay::new(start.len()),
            solution: start,
            stretches: [empty.clone(), empty],
            progress: 0.0,
            quiet_stretches: 0,
            stream,
            oracle_calls,
        };
        let curvature = curvature.unwrap_or(0.0).max(setup.curvature);
        let (place, linear, last) = (Place::new(tree, id), zeros.clone(), zeros);
        Self { settings, matched_step, curvature, noisy, place, local, state, linear, last }
    }

    /// The mean of x⁺ over the last one or two stretches.
    pub fn average(&self) -> Vec<f64> {
        let [before, since] = &self.state.stretches;
        let share = if since.count > before.count / 2.0 { 0.0 } else { 1.0 };
        match share * before.count + since.count {
            0.0 => self.state.solution.clone(),
            count => {
                before.sum.iter().zip(&since.sum).map(|(a, b)| (share * a + b) / count).collect()
            }
        }
    }

    pub fn oracle_calls(&self) -> u64 {
        self.state.oracle_calls
    }

    /// The inner steps of an exact oracle at `iteration`. They grow, as the paper's grow with N.
    fn effort(&self, iteration: u64) -> f64 {
        let effort = FIRST_INNER_STEPS + iteration as f64 / ITERATIONS_FOR_A_STEP;
        effort.min(self.settings.inner_steps.map_or(f64::INFINITY, |steps| steps as f64))
    }

    /// Slides from the last x⁺ toward the minimizer for the centre, which is in `linear`.
    fn solve(&mut self) -> Result<(), AgentError> {
        let stiffness = self.state.outer.stiffness();
        // The head start keeps the first steps stable, and an agent with more curvature
        // than the others needs more of them.
        let head_start = self.curvature / (2.0 * stiffness);
        let effort =
            self.effort(self.state.iteration) * if self.noisy { SAMPLING_FACTOR } else { 1.0 };
        let steps = effort.max((head_start / 2.0).min(MOST_CURVATURE_FACTOR * effort)) as u64;
        let steps = steps.min(self.settings.inner_steps.unwrap_or(u64::MAX));
        let step = Step::new(stiffness, 1.0).with_inner_steps(steps).with_head_start(head_start);

        let State { solution, stream, oracle_calls, .. } = &mut self.state;
        self.linear.iter_mut().zip(&*solution).for_each(|(w, x)| *w = stiffness * (x - *w));
        self.last.copy_from_slice(solution);
        *oracle_calls += self.local.solve(&step, &self.linear, &mut self.last, solution, stream)?;
        Ok(())
    }

    /// The root's next ρ and whether to stop, given Q_x and Q_y over `count` iterations.
    fn decide(&mut self, count: f64, travel: [f64; 2]) -> [f64; 2] {
        // A softer local problem needs more inner steps than the agents will take.
        let least = self.matched_step / (2.0 * self.effort(self.state.iteration));
        let State { outer, progress, quiet_stretches, .. } = &mut self.state;
        // To first order, this is how far the Lagrangian moved over the stretch.
        let gain = (outer.step() * travel[0] + travel[1].max(0.0) / outer.step()) / count;
        *progress += gain;
        let quiet = STRETCHES_LEFT * gain <= self.settings.tolerance * *progress;
        *quiet_stretches = if quiet { *quiet_stretches + 1 } else { 0 };

        [
            balanced(outer.step(), self.matched_step, travel).max(least),
            f64::from(*quiet_stretches >= QUIET_STRETCHES),
        ]
    }
}

impl Agent for SlidingAgent<'_> {
    type State = (State, Vec<u8>);

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(self.state.outer.message());
        self.state.relay.send(&self.place, outbox);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        self.state.iteration += 1;
        let round = self.state.iteration;
        self.state.outer.listen(inbox, &mut self.linear)?;
        self.solve()?;

        let State { outer, calendar, relay, solution, stretches, .. } = &mut self.state;
        kernels::add_scaled(&mut stretches[1].sum, 1.0, solution);
        stretches[1].count += 1.0;

        if calendar.starts(round) == Some(true) {
            let mut sample = relay.buffer();
            sample.push(0.0);
            sample.extend(outer.travel());
            relay.start(round, stretches[1].count, sample);
            stretches.swap(0, 1);
            stretches[1].sum.fill(0.0);
            stretches[1].count = 0.0;
        }
        outer.advance(solution);
        relay.listen(&self.place, round, inbox, |_, _| {})?;

        if let Some((at, count, mut total)) = relay.take_total(&self.place, round) {
            let reply = self.decide(count, [total[1], total[2]]);
            total.clear();
            total.extend(reply);
            self.state.relay.reply(at, total);
        }
        let State { outer, relay, .. } = &mut self.state;
        if let Some((_, reply)) = relay.take_reply(&self.place, round) {
            match reply[..] {
                [_, 1.0] => return Ok(Flow::Finished),
                [step, _] if step > 0.0 => outer.set_step(step),
                _ => return Err(misfit()),
            }
            relay.recycle(reply);
        }
        relay.prepare(&self.place, round);
        Ok(Flow::Continue)
    }

    fn state_format(&self) -> StateFormat {
        StateFormat::new("minimizer", 1)
    }

    fn state(&self) -> Self::State {
        (self.state.clone(), self.local.state())
    }

    fn restore(&mut self, (state, oracle): Self::State) -> Result<(), AgentError> {
        let size = self.last.len();
        let vectors = [&state.solution, &state.stretches[0].sum, &state.stretches[1].sum];
        if !state.outer.has_dimension(size) || vectors.iter().any(|vector| vector.len() != size) {
            return Err(other_size());
        }
        self.state = state;
        self.local.restore(&oracle)
    }
}
