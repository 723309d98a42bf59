//! One agent of any baseline. Each round it mixes its neighbours' messages with its own, and
//! takes one subgradient.

use dcs_core::{Dataset, Stream, kernels};
use dcs_graph::Graph;
use dcs_oracle::{LinearModel, Oracle};
use dcs_prox::sets::Product;
use dcs_prox::{Penalty, Set};
use serde::{Deserialize, Serialize};

use super::Rule;
use super::mixing::Mixing;
use crate::problem::Problem;
use crate::problem::fixed::Tracked;
use crate::runtime::{Agent, AgentError, Flow, Inbox, Outbox, StateFormat};
use crate::{Constraint, Error};

/// What all agents of a run have in common.
pub(super) struct Job<'a> {
    pub rule: Rule,
    pub step: f64,
    pub batch: Option<usize>,
    pub problem: &'a Problem,
    pub graph: &'a Graph,
    pub rows: f64,
    pub seed: u64,
}

pub(super) struct BaselineAgent<'a> {
    job: &'a Job<'a>,
    mixing: Mixing,
    oracle: LinearModel<'a>,
    set: Product,
    /// The part of fᵢ that NIDS leaves to its prox step.
    penalty: Penalty,
    state: State,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    /// k: the iterations made.
    iterations: u64,
    oracle_calls: u64,
    stream: Stream,
    /// x.
    point: Vec<f64>,
    /// The last subgradient.
    gradient: Vec<f64>,
    /// What the neighbours get next.
    message: Vec<f64>,
    /// The running average of x; or y for gradient tracking, and z for NIDS.
    memory: Vec<f64>,
}

impl<'a> BaselineAgent<'a> {
    pub fn new(job: &'a Job<'a>, id: usize, data: &'a Dataset) -> Result<Self, Error> {
        let (problem, agents) = (job.problem, job.graph.nodes());
        let smooth = Problem {
            l1: if job.rule == Rule::Nids { 0.0 } else { problem.l1 },
            ..problem.clone()
        };
        // ‖x‖₁ is constant on the simplex. For the other sets, shrinking and then projecting is
        // the prox step of the penalty and the set together.
        let l1 = if problem.constraint == Some(Constraint::Simplex) { 0.0 } else { problem.l1 };
        let start = problem.start()?;
        let mut agent = Self {
            job,
            mixing: Mixing::metropolis(job.graph, id),
            oracle: smooth.oracle(data, job.rows, agents, job.batch)?,
            set: problem.set()?,
            penalty: Penalty::l1(l1 / agents as f64)?,
            state: State {
                iterations: 0,
                oracle_calls: 0,
                stream: Stream::for_agent(job.seed, id),
                gradient: vec![0.0; start.len()],
                message: start.clone(),
                memory: start.clone(),
                point: start,
            },
        };
        agent.begin().map_err(|cause| Error::Agent {
            agent: id,
            round: 1,
            cause: cause.to_string(),
        })?;
        Ok(agent)
    }

    /// Makes the first message.
    fn begin(&mut self) -> Result<(), AgentError> {
        match self.job.rule {
            Rule::Subgradient | Rule::MirrorDescent => {}
            Rule::DualAveraging => self.state.message.fill(0.0),
            Rule::GradientTracking => {
                self.differentiate()?;
                self.state.message.extend_from_slice(&self.state.gradient);
            }
            Rule::Nids => {
                // z¹ = x⁰ − α∇f(x⁰)
                self.differentiate()?;
                kernels::add_scaled(&mut self.state.memory, -self.job.step, &self.state.gradient);
                self.nids_prox()?;
            }
        }
        Ok(())
    }

    /// Takes a subgradient at the point.
    fn differentiate(&mut self) -> Result<(), AgentError> {
        let State { point, gradient, stream, oracle_calls, .. } = &mut self.state;
        *oracle_calls += 1;
        self.oracle.subgradient(point, stream, gradient).map_err(AgentError::new)
    }

    /// α/√k.
    fn shrinking_step(&self) -> f64 {
        self.job.step / (self.state.iterations as f64).sqrt()
    }

    /// v = Wx, then x⁺ = Π(v − αₖ f′(v)). With one agent this is Euclidean mirror descent.
    fn subgradient(&mut self, inbox: &Inbox<'_>) -> Result<(), AgentError> {
        self.mixing.mix(&mut self.state.message, inbox)?;
        self.state.point.copy_from_slice(&self.state.message);
        self.differentiate()?;
        let step = self.shrinking_step();
        let State { point, gradient, message, memory, iterations, .. } = &mut self.state;
        kernels::add_scaled(point, -step, gradient);
        self.set.project(point);
        message.copy_from_slice(point);
        blend(memory, 2.0 / (*iterations + 1) as f64, point);
        Ok(())
    }

    /// z⁺ = Wz + f′(x), then x⁺ = Π(−αₖ z⁺).
    fn dual_averaging(&mut self, inbox: &Inbox<'_>) -> Result<(), AgentError> {
        self.mixing.mix(&mut self.state.message, inbox)?;
        self.differentiate()?;
        let step = self.shrinking_step();
        let State { point, gradient, message, memory, iterations, .. } = &mut self.state;
        kernels::add_scaled(message, 1.0, gradient);
        point.copy_from_slice(message);
        kernels::scale(point, -step);
        self.set.project(point);
        blend(memory, 1.0 / *iterations as f64, point);
        Ok(())
    }

    /// x⁺ = Wx − αy, and y⁺ = Wy + ∇f(x⁺) − ∇f(x). The message is x and then y.
    fn gradient_tracking(&mut self, inbox: &Inbox<'_>) -> Result<(), AgentError> {
        let State { point, gradient, message, memory, .. } = &mut self.state;
        memory.copy_from_slice(&message[point.len()..]);
        self.mixing.mix(message, inbox)?;
        let (x, y) = message.split_at_mut(point.len());
        kernels::add_scaled(x, -self.job.step, memory);
        point.copy_from_slice(x);
        kernels::add_scaled(y, -1.0, gradient);
        self.differentiate()?;
        let State { point, gradient, message, .. } = &mut self.state;
        kernels::add_scaled(&mut message[point.len()..], 1.0, gradient);
        Ok(())
    }

    /// x⁺ = prox(z), and the message u = 2x⁺ − x − α(∇f(x⁺) − ∇f(x)).
    fn nids_prox(&mut self) -> Result<(), AgentError> {
        let step = self.job.step;
        let State { point, gradient, message, memory, .. } = &mut self.state;
        for ((u, x), g) in message.iter_mut().zip(&*point).zip(&*gradient) {
            *u = step * g - x;
        }
        point.copy_from_slice(memory);
        self.penalty.prox(&mut point[..self.job.problem.columns], 1.0 / step);
        self.set.project(point);
        self.differentiate()?;
        let State { point, gradient, message, .. } = &mut self.state;
        for ((u, x), g) in message.iter_mut().zip(&*point).zip(&*gradient) {
            *u += 2.0 * x - step * g;
        }
        Ok(())
    }

    /// z⁺ = z − x + (u + Wu)/2.
    fn nids(&mut self, inbox: &Inbox<'_>) -> Result<(), AgentError> {
        let State { point, message, memory, .. } = &mut self.state;
        kernels::add_scaled(memory, -1.0, point);
        kernels::add_scaled(memory, 0.5, message);
        self.mixing.mix(message, inbox)?;
        kernels::add_scaled(memory, 0.5, message);
        self.nids_prox()
    }
}

impl Agent for BaselineAgent<'_> {
    type State = State;

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(&self.state.message);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        self.state.iterations += 1;
        match self.job.rule {
            Rule::Subgradient | Rule::MirrorDescent => self.subgradient(inbox),
            Rule::DualAveraging => self.dual_averaging(inbox),
            Rule::GradientTracking => self.gradient_tracking(inbox),
            Rule::Nids => self.nids(inbox),
        }?;
        if !kernels::all_finite(&self.state.message) || !kernels::all_finite(&self.state.point) {
            return Err(AgentError::new("its iterates have overflowed; use a shorter step"));
        }
        Ok(Flow::Continue)
    }

    fn state_format(&self) -> StateFormat {
        StateFormat::new("baseline", 1)
    }

    fn state(&self) -> State {
        self.state.clone()
    }

    fn restore(&mut self, state: State) -> Result<(), AgentError> {
        let lengths = |state: &State| {
            [&state.point, &state.gradient, &state.message, &state.memory].map(Vec::len)
        };
        if lengths(&state) != lengths(&self.state) {
            return Err(AgentError::new("its saved state belongs to another method or dimension"));
        }
        self.state = state;
        Ok(())
    }
}

impl Tracked for BaselineAgent<'_> {
    fn answer(&self) -> &[f64] {
        let is_averaged = matches!(self.job.rule, Rule::DualAveraging | Rule::MirrorDescent);
        if is_averaged || self.job.batch.is_some() { &self.state.memory } else { &self.state.point }
    }

    fn oracle_calls(&self) -> u64 {
        self.state.oracle_calls
    }
}

/// Moves `average` by `share` of the way to `point`.
fn blend(average: &mut [f64], share: f64, point: &[f64]) {
    kernels::scale(average, 1.0 - share);
    kernels::add_scaled(average, share, point);
}
