//! A check of the model's accuracy, which takes two trips along the tree.
//!
//! The agents *sample* their iterates, and the root *proposes* candidates. The agents *score* the
//! candidates on their rows, and the root *decides*. Between checks only [probes](probe) travel. A
//! step gives `None` if the message that it got is malformed.

pub(super) mod candidate;
mod messages;
mod probe;
mod repairs;
mod root;

use std::collections::VecDeque;

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use super::Context;
use super::outer::Outer;
use crate::certificate::{Conclusion, DualSums, StoppingRule};
use crate::local::{LocalState, Share};
use crate::problem::design::Design;
use crate::runtime::Progress;
use crate::runtime::relay::Relay;
use messages::{Decision, KINDS, Proposal, Sample, Score};
use probe::{Forecast, Pace};
use repairs::Repairs;

/// What a trip along the tree carries.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Topic {
    Probe { balances: bool },
    Sample { repairs: bool },
    Score,
}

/// An agent's trips, as one of its classes sees them in one iteration.
pub(super) struct Trips<'a> {
    pub relay: &'a mut Relay<(usize, Topic)>,
    pub class: usize,
    pub iteration: u64,
}

impl Trips<'_> {
    fn start(&mut self, topic: Topic, terms: Vec<f64>) {
        self.relay.start(self.iteration, (self.class, topic), terms);
    }
}

/// The parts of an agent that a check works on.
pub(super) struct View<'a> {
    pub context: &'a Context<'a>,
    pub design: Design<'a>,
    pub iteration: u64,
    pub outer: &'a mut Outer,
    pub local: &'a mut LocalState,
}

impl View<'_> {
    fn count_passes(&mut self, passes: usize) {
        self.local.visits += (passes * self.design.rows.len()) as u64;
    }
}

/// The best model so far. All agents hold the same one in every round.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Best {
    /// The weights and the plain intercept.
    pub point: Vec<f64>,
    pub objective: f64,
    pub bound: f64,
    pub consensus_residual: f64,
    pub oracle_calls: u64,
    /// The iteration at which the latest check ended.
    pub iteration: u64,
    pub conclusion: Option<Conclusion>,
}

impl Best {
    /// A line of the trace, without its bytes.
    pub fn progress(&self) -> Progress {
        let Self { objective, consensus_residual, oracle_calls, .. } = *self;
        let (round, lower_bound) = (self.iteration, Some(self.bound));
        Progress { round, objective, lower_bound, consensus_residual, bytes: 0, oracle_calls }
    }
}

/// One agent's memory for the checks.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Checks {
    /// The sums, since the last change of ρ, of α and of the kinks' subgradient.
    summed_duals: Vec<f64>,
    summed_subgradients: Vec<f64>,
    count: f64,
    /// Whether the root has asked for a check, and when the last one started.
    requested: bool,
    last_start: u64,
    repairs: Repairs,
    /// The proposals that wait for their decisions.
    proposals: VecDeque<Vec<f64>>,
    forecast: Forecast,
    stopping: StoppingRule,
    pub best: Option<Best>,
}

impl Checks {
    /// With no check under way, and the `best` model of earlier ones.
    pub fn new(local: &LocalState, best: Option<Best>) -> Self {
        let mut stopping = StoppingRule::default();
        if let Some(best) = &best {
            stopping.keep_best(best.objective, best.bound);
        }
        let [summed_duals, summed_subgradients] =
            [&local.duals, &local.subgradient].map(|terms| vec![0.0; terms.len()]);
        Self { summed_duals, summed_subgradients, stopping, best, ..Self::default() }
    }

    /// Whether a restored state has the sizes of `design` and `local`.
    pub fn fits(&self, design: Design<'_>, local: &LocalState) -> bool {
        self.summed_duals.len() == local.duals.len()
            && self.summed_subgradients.len() == local.subgradient.len()
            && self.repairs.fits(design)
            && self.best.as_ref().is_none_or(|best| best.point.len() == design.dimension())
    }

    /// Adds the latest local solve to the averages, and starts the trips that are due. `probe` is
    /// whether the calendar has one now, and if so whether it balances.
    pub fn observe(
        &mut self,
        view: &mut View<'_>,
        solution: &[f64],
        probe: Option<bool>,
        trips: &mut Trips<'_>,
    ) {
        kernels::add_scaled(&mut self.summed_duals, 1.0, &view.local.duals);
        kernels::add_scaled(&mut self.summed_subgradients, 1.0, &view.local.subgradient);
        self.count += 1.0;

        if let Some(balances) = probe {
            let mut terms = trips.relay.buffer();
            terms.extend(self.probe(view, solution, balances));
            trips.start(Topic::Probe { balances }, terms);
        }
        // A routine check gives a run that is stopped its model and gap, and the forecast its scale.
        let is_routine = probe == Some(true)
            && view.iteration >= Pace::of(view.context).routine_growth * self.last_start;
        let requested = std::mem::take(&mut self.requested);
        if requested || is_routine {
            self.last_start = view.iteration;
            let mut terms = trips.relay.buffer();
            self.sample(view, solution, &mut terms);
            let average = self.summed_duals.iter().map(|sum| sum / self.count);
            let repairs = self.repairs.start(view, requested, average);
            trips.start(Topic::Sample { repairs }, terms);
        }
    }

    /// Writes the agent's sample, all but a repair's matrix.
    fn sample(&self, view: &mut View<'_>, solution: &[f64], message: &mut Vec<f64>) {
        let View { context, design, .. } = *view;
        let (outer, local, share) = (&*view.outer, &*view.local, self.count.recip());
        message.reserve(Sample::length(design));

        let mut disagreement = context.borrow_vector();
        context.metric.unwhiten(outer.disagreement(), &mut disagreement);
        let (weights, intercept) = design.uncentre(&disagreement);
        let spread = kernels::dot(weights, weights) + intercept * intercept;
        context.return_vector(disagreement);
        message.extend(Sample::head(spread, outer.residual(solution)));

        let last = local.subgradient.iter().copied();
        candidate::append_terms(context, outer.damping(), solution, last, message);
        let mean = self.summed_subgradients.iter().map(|sum| sum * share);
        candidate::append_terms(context, outer.damping(), &outer.average(solution), mean, message);
        let loss = &*context.problem.loss;
        DualSums::append(design, loss, |j| local.duals[j], message);
        DualSums::append(design, loss, |j| self.summed_duals[j] * share, message);
        view.count_passes(KINDS);
    }

    /// Adds a repair's matrix to a sample that is about to climb. Made this late, it takes
    /// memory on one level of the tree at a time.
    pub fn complete(&self, share: &Share<'_>, topic: Topic, message: &mut Vec<f64>) {
        if topic == (Topic::Sample { repairs: true }) {
            self.repairs.append_gram(share, message);
        }
    }

    /// Takes the root's proposal, and starts the trip of the scores.
    pub fn score(
        &mut self,
        view: &mut View<'_>,
        repairs: bool,
        reply: Vec<f64>,
        trips: &mut Trips<'_>,
    ) -> Option<()> {
        let View { context, design, .. } = *view;
        let (proposal, mut terms) = (Proposal::read(&reply, design)?, trips.relay.buffer());
        let losses =
            proposal.candidates.map(|point| context.problem.total_loss(design.data, point));
        view.count_passes(KINDS + repairs::PASSES * usize::from(repairs));
        terms.extend(Score::head(view.local.passes(), losses));
        if repairs {
            terms[0] = self.repairs.finish(view, proposal.direction, &mut terms)?;
        }
        trips.start(Topic::Score, terms);
        self.proposals.push_back(reply);
        Some(())
    }

    /// Takes the root's decision on the oldest proposal.
    pub fn accept(&mut self, view: &View<'_>, reply: &[f64]) -> Option<&Best> {
        let (decision, buffer) = (Decision::read(reply)?, self.proposals.pop_front()?);
        let proposal = Proposal::read(&buffer, view.design)?;
        let mut point = self.best.take().map(|best| best.point);
        if let Some(kind) = decision.choice {
            proposal.candidates[kind].clone_into(point.get_or_insert_default());
        }
        self.repairs.bound_lags = decision.bound_lags;
        Some(self.best.insert(Best {
            point: point?,
            objective: decision.objective,
            bound: decision.bound,
            consensus_residual: proposal.consensus_residual,
            oracle_calls: decision.oracle_calls as u64,
            iteration: view.iteration,
            conclusion: decision.conclusion,
        }))
    }
}
