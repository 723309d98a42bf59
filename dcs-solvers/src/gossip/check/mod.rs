//! A check of the model's accuracy, which takes two trips along the tree.
//!
//! The agents *sample* their iterates, and the root *proposes* candidates. The agents *score* the
//! candidates on their rows, and the root gives its *decision*. A step gives `None` if the message
//! that it got is malformed.

pub(super) mod candidate;
mod messages;
mod root;

use std::collections::VecDeque;

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use super::Context;
use crate::certificate::{Conclusion, DualSums, RepairWeights, StoppingRule};
use crate::local::LocalState;
use crate::pdhg::Outer;
use crate::problem::design::Design;
use messages::{Decision, KINDS, Proposal, Sample, Score};

/// What a check does besides finding candidates and a bound.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Purpose {
    balances: bool,
    repairs: bool,
}

/// What a trip along the tree carries.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Topic {
    Sample(Purpose),
    Score,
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
    /// The kind of α that is repaired. With a kinked loss few of the last α are free to move,
    /// and more of the averaged ones.
    fn repaired_kind(&self) -> usize {
        usize::from(!self.context.setup.smooth)
    }

    fn terms(&self) -> impl Iterator<Item = f64> {
        candidate::terms(self.context, self.outer.damping(), self.local)
    }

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
    /// The iteration of the latest decision.
    pub iteration: u64,
    pub conclusion: Option<Conclusion>,
}

/// One agent's memory for the checks.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Checks {
    /// The sums, since the last change of ρ, of the candidate's terms and of α.
    summed_terms: Vec<f64>,
    summed_duals: Vec<f64>,
    count: f64,
    /// The α that is being repaired. Only one is at a time.
    repairing: Vec<f64>,
    next_repair: u64,
    bound_lags: bool,
    /// The proposals that wait for their decisions.
    proposals: VecDeque<Vec<f64>>,
    stopping: StoppingRule,
    pub best: Option<Best>,
}

impl Checks {
    pub fn new(design: Design<'_>) -> Self {
        let (summed_terms, summed_duals) =
            (vec![0.0; design.dimension()], vec![0.0; design.rows.len()]);
        Self { summed_terms, summed_duals, ..Self::default() }
    }

    /// Whether a restored state has the sizes of `design`.
    pub fn fits(&self, design: Design<'_>) -> bool {
        let (size, rows) = (design.dimension(), design.rows.len());
        (self.summed_terms.len(), self.summed_duals.len()) == (size, rows)
            && [0, rows].contains(&self.repairing.len())
            && self.best.as_ref().is_none_or(|best| best.point.len() == size)
    }

    /// Adds the latest local solve to the averages.
    pub fn record(&mut self, view: &View<'_>) {
        self.summed_terms.iter_mut().zip(view.terms()).for_each(|(sum, term)| *sum += term);
        kernels::add_scaled(&mut self.summed_duals, 1.0, &view.local.duals);
        self.count += 1.0;
    }

    /// Writes the agent's sample, all but a repair's matrix.
    pub fn sample(
        &mut self,
        view: &mut View<'_>,
        balances: bool,
        message: &mut Vec<f64>,
    ) -> Purpose {
        let View { context, design, .. } = *view;
        let loss = &*context.problem.loss;
        let travel = if balances { self.travel(view) } else { [0.0; 2] };
        let (weights, intercept) = design.uncentre(view.outer.primal_spread());
        message
            .extend(Sample::head(travel, kernels::dot(weights, weights) + intercept * intercept));
        message.extend(view.terms());
        message.extend(self.summed_terms.iter().map(|sum| sum / self.count));
        let share = self.count.recip();
        DualSums::append(design, loss, |j| view.local.duals[j], message);
        DualSums::append(design, loss, |j| self.summed_duals[j] * share, message);
        view.count_passes(KINDS);
        Purpose { balances, repairs: self.start_repair(view) }
    }

    /// The agent's terms of Q_x and Q_y.
    ///
    /// Where agents do not disagree, as one agent never does, y stands still and ρ would fall without
    /// end. With a kinked loss that stalls the α, so a small share of their movement counts too.
    fn travel(&self, view: &mut View<'_>) -> [f64; 2] {
        let Context { setup, metric, .. } = view.context;
        let [primal, dual] = view.outer.travel(|a, b| metric.inner(a, b));
        if setup.smooth {
            return [primal, dual];
        }
        let pairs = view.local.duals.iter().zip(&self.summed_duals);
        let moved: f64 = pairs.map(|(last, sum)| (last - sum / self.count).powi(2)).sum();
        // The mean squared length of a row, in the metric's dual norm.
        let length: f64 = setup.variances.iter().zip(metric.diagonal()).map(|(g, p)| g / p).sum();
        [primal, dual + 0.1 * length * moved / (setup.rows.powi(2) * view.outer.damping())]
    }

    /// Sets an α aside for repair, if one is due.
    fn start_repair(&mut self, view: &View<'_>) -> bool {
        let (wanted, pause) = match RepairWeights::of(&*view.context.problem.loss) {
            RepairWeights::Uniform => (true, view.iteration / 20),
            RepairWeights::Interior => (self.bound_lags, view.iteration / 8),
        };
        let possible = view.context.setup.gram.is_some() && self.repairing.is_empty();
        if !(wanted && possible && view.iteration >= self.next_repair) {
            return false;
        }
        self.next_repair = view.iteration + pause;
        match view.repaired_kind() {
            0 => self.repairing.extend(&view.local.duals),
            _ => self.repairing.extend(self.summed_duals.iter().map(|sum| sum / self.count)),
        }
        true
    }

    /// Adds a repair's matrix to a sample that is about to climb. Made this late, it takes
    /// memory on one level of the tree at a time.
    pub fn complete(&self, view: &View<'_>, topic: Topic, message: &mut Vec<f64>) {
        if matches!(topic, Topic::Sample(Purpose { repairs: true, .. }))
            && !self.repairing.is_empty()
        {
            let loss = &*view.context.problem.loss;
            RepairWeights::of(loss).append_gram(view.design, loss, &self.repairing, message);
        }
    }

    /// Takes the root's proposal: switches to its ρ, and writes the agent's score.
    pub fn score(
        &mut self,
        view: &mut View<'_>,
        purpose: Purpose,
        reply: Vec<f64>,
        message: &mut Vec<f64>,
    ) -> Option<()> {
        let View { context, design, .. } = *view;
        let proposal = Proposal::read(&reply, design)?;
        if purpose.balances {
            view.outer.set_step(proposal.step);
            self.summed_terms.fill(0.0);
            self.summed_duals.fill(0.0);
            self.count = 0.0;
        }
        let losses =
            proposal.candidates.map(|point| context.problem.total_loss(design.data, point));
        view.count_passes(KINDS + 3 * usize::from(purpose.repairs));
        message.extend(Score::head(view.local.passes(), losses));
        if purpose.repairs {
            let fits = proposal.direction.len() == design.dimension() && !self.repairing.is_empty();
            let (loss, direction) = (&*context.problem.loss, fits.then_some(proposal.direction)?);
            message[0] = RepairWeights::of(loss).append_repaired(
                design,
                loss,
                direction,
                &mut self.repairing,
                message,
            );
            self.repairing.clear();
        }
        self.proposals.push_back(reply);
        Some(())
    }

    /// Takes the root's decision on the oldest proposal, and returns that proposal's buffer.
    pub fn accept(&mut self, view: &View<'_>, reply: &[f64]) -> Option<Vec<f64>> {
        let (decision, buffer) = (Decision::read(reply)?, self.proposals.pop_front()?);
        let proposal = Proposal::read(&buffer, view.design)?;
        let mut point = self.best.take().map(|best| best.point);
        if let Some(kind) = decision.choice {
            proposal.candidates[kind].clone_into(point.get_or_insert_default());
        }
        self.bound_lags = decision.bound_lags;
        self.best = Some(Best {
            point: point?,
            objective: decision.objective,
            bound: decision.bound,
            consensus_residual: proposal.consensus_residual,
            oracle_calls: decision.oracle_calls as u64,
            iteration: view.iteration,
            conclusion: decision.conclusion,
        });
        Some(buffer)
    }
}
