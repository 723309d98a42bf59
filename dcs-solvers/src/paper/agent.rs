//! The outer loop of Algorithms 2 and 3, as one agent sees it.

use dcs_core::{Stream, kernels};
use serde::{Deserialize, Serialize};

use super::Node;
use crate::Error;
use crate::error::same_size;
use crate::local::LocalStep;
use crate::runtime::{Agent, AgentError, Flow, Inbox, Outbox, StateFormat};
use crate::schedule::{Schedule, Step};

/// One agent's iterates after k iterations.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iterates {
    /// The θ-weighted average of x̂¹ to x̂ᵏ. This is the answer, which the theorems bound.
    pub average: Vec<f64>,
    /// The θ-weighted average of y¹ to yᵏ.
    pub dual_average: Vec<f64>,
    /// xᵏ: where the last local step ended.
    pub last: Vec<f64>,
    /// xᵏ⁻¹.
    pub previous: Vec<f64>,
    /// x̂ᵏ: the average of the last local step's inner iterates. For DPD it is xᵏ.
    pub inner_average: Vec<f64>,
    /// yᵏ, or yᵏ⁺¹ between the two rounds of an iteration.
    pub dual: Vec<f64>,
    /// k.
    pub iterations: u64,
    /// The agent's oracle calls. An exact prox step counts as one.
    pub oracle_calls: u64,
}

/// The saved state of a [`PrimalDual`] agent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PrimalDualState {
    outer: Outer,
    local: Vec<u8>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Outer {
    iterates: Iterates,
    /// x̃ᵏ⁺¹.
    prediction: Vec<f64>,
    /// Σθ so far.
    total_weight: f64,
    sending: Message,
    stream: Stream,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum Message {
    Prediction,
    Dual,
}

/// One agent of DPD, DCS or SDCS. [`solve`](super::solve) builds and runs them; build them
/// yourself to watch the iterates with [`run_observed`](crate::runtime::Runtime::run_observed).
pub struct PrimalDual<'a> {
    schedule: Schedule,
    local: Box<dyn LocalStep + 'a>,
    outer: Outer,
    /// This agent's block of L times the round's messages: v, then w.
    disagreement: Vec<f64>,
}

impl<'a> PrimalDual<'a> {
    /// Agent `id` of the network. It draws its samples from its own stream of `seed`.
    pub fn new(id: usize, node: Node<'a>, schedule: &Schedule, seed: u64) -> Result<Self, Error> {
        let Node { local, start, dual_start } = node;
        let zeros = vec![0.0; local.dimension()];
        let start = start.unwrap_or_else(|| {
            let mut centre = zeros.clone();
            local.centre(&mut centre);
            centre
        });
        let dual = dual_start.unwrap_or_else(|| zeros.clone());
        local.check_schedule(schedule)?;
        check_starts(id, &*local, &start, &dual)?;

        let iterates = Iterates {
            average: start.clone(),
            dual_average: dual.clone(),
            last: start.clone(),
            previous: start.clone(),
            inner_average: start.clone(),
            dual,
            iterations: 0,
            oracle_calls: 0,
        };
        let (sending, stream) = (Message::Prediction, Stream::for_agent(seed, id));
        let outer = Outer { iterates, prediction: start, total_weight: 0.0, sending, stream };
        Ok(Self { schedule: schedule.clone(), local, outer, disagreement: zeros })
    }

    /// The iterates so far. Before the first iteration they are all the start.
    pub fn iterates(&self) -> &Iterates {
        &self.outer.iterates
    }

    pub(super) fn into_iterates(self) -> Iterates {
        self.outer.iterates
    }

    /// The first round of iteration k, in which the neighbours have sent x̃.
    fn dual_round(&mut self, step: &Step, inbox: &Inbox<'_>) -> Result<(), AgentError> {
        let Outer { iterates, prediction, .. } = &mut self.outer;
        // vᵏ = Σⱼ Lᵢⱼ x̃ⱼᵏ
        inbox.laplacian(prediction, &mut self.disagreement)?;
        // yᵏ = yᵏ⁻¹ + vᵏ/τ
        kernels::add_scaled(&mut iterates.dual, 1.0 / step.dual_stiffness(), &self.disagreement);
        Ok(())
    }

    /// The second round of iteration k, in which the neighbours have sent y.
    fn primal_round(&mut self, step: &Step, inbox: &Inbox<'_>) -> Result<(), AgentError> {
        let Outer { iterates: z, prediction, total_weight, stream, .. } = &mut self.outer;
        // wᵏ = Σⱼ Lᵢⱼ yⱼᵏ
        inbox.laplacian(&z.dual, &mut self.disagreement)?;
        // (xᵏ, x̂ᵏ) = CS(f, X, V, T, η, wᵏ, xᵏ⁻¹), or the exact prox step
        z.previous.copy_from_slice(&z.last);
        z.oracle_calls += self.local.solve(
            step,
            &self.disagreement,
            &mut z.last,
            &mut z.inner_average,
            stream,
        )?;
        if !kernels::all_finite(&z.last) || !kernels::all_finite(&z.inner_average) {
            return Err(crate::local::sliding::not_finite());
        }
        z.iterations += 1;
        // The answer is (Σθ)⁻¹ Σ θₖ (x̂ᵏ, yᵏ).
        *total_weight += step.weight();
        blend(&mut z.average, step.weight() / *total_weight, &z.inner_average);
        blend(&mut z.dual_average, step.weight() / *total_weight, &z.dual);
        // x̃ᵏ⁺¹ = α(x̂ᵏ − xᵏ⁻¹) + xᵏ
        let alpha = self.schedule.step(z.iterations + 1).extrapolation();
        let triples = z.inner_average.iter().zip(&z.previous).zip(&z.last);
        for (predicted, ((inner, previous), last)) in prediction.iter_mut().zip(triples) {
            *predicted = alpha * (inner - previous) + last;
        }
        Ok(())
    }
}

impl Agent for PrimalDual<'_> {
    type State = PrimalDualState;

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(match self.outer.sending {
            Message::Prediction => &self.outer.prediction,
            Message::Dual => &self.outer.iterates.dual,
        });
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        let step = self.schedule.step(self.iterates().iterations + 1);
        self.outer.sending = match self.outer.sending {
            Message::Prediction => self.dual_round(&step, inbox).map(|()| Message::Dual),
            Message::Dual => self.primal_round(&step, inbox).map(|()| Message::Prediction),
        }?;
        let finished = self.iterates().iterations >= self.schedule.iterations();
        Ok(if finished { Flow::Finished } else { Flow::Continue })
    }

    fn state_format(&self) -> StateFormat {
        StateFormat::new("paper", 1)
    }

    fn state(&self) -> PrimalDualState {
        PrimalDualState { outer: self.outer.clone(), local: self.local.state() }
    }

    fn restore(&mut self, state: PrimalDualState) -> Result<(), AgentError> {
        let Outer { iterates: z, prediction, .. } = &state.outer;
        let primal = [&z.average, &z.last, &z.previous, &z.inner_average, prediction];
        for vector in primal.into_iter().chain([&z.dual, &z.dual_average]) {
            same_size("coordinates", self.local.dimension(), vector.len())
                .map_err(AgentError::new)?;
        }
        if z.iterations > self.schedule.iterations() {
            return Err(AgentError::new("it has made more iterations than the schedule has"));
        }
        self.local.restore(&state.local)?;
        self.outer = state.outer;
        Ok(())
    }
}

fn check_starts(
    id: usize,
    local: &dyn LocalStep,
    start: &[f64],
    dual: &[f64],
) -> Result<(), Error> {
    let refusal = |cause: String| Error::Input(format!("agent {id}: {cause}"));
    let dimension = local.dimension();
    if dimension == 0 {
        return Err(refusal("its objective has no coordinates; give it at least one".into()));
    }
    for (name, found) in [("start", start.len()), ("dual start", dual.len())] {
        if found != dimension {
            return Err(refusal(format!(
                "its {name} has {found} coordinates, but its objective has {dimension}"
            )));
        }
    }
    if !kernels::all_finite(dual) {
        return Err(refusal("its dual start holds NaN or an infinity; 0 will do".into()));
    }
    local
        .check_start(start)
        .map_err(|cause| refusal(format!("its start does not suit its set: {cause}")))
}

/// Moves `average` by `share` of the way to `value`.
fn blend(average: &mut [f64], share: f64, value: &[f64]) {
    average
        .iter_mut()
        .zip(value)
        .for_each(|(average, value)| *average += share * (value - *average));
}
