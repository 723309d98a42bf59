//! The four steps of a check, and their messages.
//!
//! The agents *sample* their iterates, and the root *proposes* candidates. The agents *score* the
//! candidates on their rows, and the root gives its *verdict*. That is two trips along the tree.

use std::collections::VecDeque;

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use super::Context;
use super::design::Design;
use super::local::LocalState;
use super::outer::{Outer, balanced};
use super::proof::{Conclusion, DualSums, Leeway, Referee};
use super::regularizer::Regularizer;
use super::tune::tune;
use crate::runtime::AgentError;

/// The candidates are the network's means of the last and of the averaged x⁺, and so are the α.
const KINDS: usize = 2;

/// A sample starts with a spare slot, Q_x, Q_y and ‖(Lx)_i‖². Then come the agent's terms of each
/// candidate, the sums of each α, and what a repair needs.
const SAMPLE_HEAD: usize = 4;

/// A proposal starts with ρ, a bound, ‖Lx‖ and, for each candidate, the two parts of its residual.
/// Then come the candidates, and a repair's direction.
const PROPOSAL_HEAD: usize = 3 + 2 * KINDS;

/// A score starts with the repair's overshoot, the oracle calls and each candidate's total loss.
/// Then come the sums of the repaired α.
const SCORE_HEAD: usize = 2 + KINDS;

/// What a trip along the tree is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Topic {
    Sample { balances: bool, repairs: bool },
    Score { repairs: bool },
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
    /// The iteration of the latest verdict.
    pub iteration: u64,
    pub conclusion: Option<Conclusion>,
}

/// One agent's memory for the checks.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Checks {
    /// The sums, since the last change of ρ, of the candidate's terms and of α.
    summed_terms: Vec<f64>,
    summed_duals: Vec<f64>,
    count: f64,
    /// The α that is being repaired. Only one is at a time.
    repairing: Vec<f64>,
    next_repair: u64,
    /// Whether the root has found that the bound lags for want of a repair.
    bound_lags: bool,
    /// The proposals that wait for their verdicts.
    proposals: VecDeque<Vec<f64>>,
    referee: Referee,
    pub best: Option<Best>,
}

impl Checks {
    pub fn new(design: Design<'_>) -> Self {
        Self {
            summed_terms: vec![0.0; design.dimension()],
            summed_duals: vec![0.0; design.rows.len()],
            count: 0.0,
            repairing: Vec::new(),
            next_repair: 0,
            bound_lags: false,
            proposals: VecDeque::new(),
            referee: Referee::default(),
            best: None,
        }
    }

    /// Whether a restored state has the sizes of `design`.
    pub fn fits(&self, design: Design<'_>) -> bool {
        let (size, rows) = (design.dimension(), design.rows.len());
        (self.summed_terms.len(), self.summed_duals.len()) == (size, rows)
            && [0, rows].contains(&self.repairing.len())
            && self.proposals.iter().all(|proposal| proposal.len() >= PROPOSAL_HEAD + KINDS * size)
            && self.best.as_ref().is_none_or(|best| best.point.len() == size)
    }

    /// Adds the latest local solve to the averages.
    pub fn record(&mut self, context: &Context<'_>, outer: &Outer, local: &LocalState) {
        for (sum, term) in self.summed_terms.iter_mut().zip(candidate_terms(context, outer, local))
        {
            *sum += term;
        }
        kernels::add_scaled(&mut self.summed_duals, 1.0, &local.duals);
        self.count += 1.0;
    }

    fn restart_averages(&mut self) {
        self.summed_terms.fill(0.0);
        self.summed_duals.fill(0.0);
        self.count = 0.0;
    }

    /// Whether the check that starts at `iteration` repairs an α.
    fn starts_repair(&mut self, context: &Context<'_>, iteration: u64) -> bool {
        let (wanted, pause) = match Leeway::of(&*context.problem.loss) {
            Leeway::Even => (true, iteration / 20),
            Leeway::Weighted => (
                self.bound_lags || tune!("ALWAYS", 0.0) > 0.0,
                (iteration as f64 * tune!("PAUSE", 0.125)) as u64,
            ),
        };
        let starts = wanted
            && context.setup.gram.is_some()
            && self.repairing.is_empty()
            && iteration >= self.next_repair;
        if starts {
            self.next_repair = iteration + pause;
        }
        starts
    }

    /// Writes the agent's sample.
    pub fn sample(
        &mut self,
        (context, design): (&Context<'_>, Design<'_>),
        (outer, local): (&mut Outer, &mut LocalState),
        (iteration, balances): (u64, bool),
        message: &mut Vec<f64>,
    ) -> Topic {
        let loss = &*context.problem.loss;
        let travel = if balances {
            outer.travel(|x, result| context.metric.apply(x, result))
        } else {
            [0.0; 2]
        };
        let (weights, intercept) = design.uncentre(outer.primal_spread());
        message.extend([
            0.0,
            travel[0],
            travel[1],
            kernels::dot(weights, weights) + intercept * intercept,
        ]);
        message.extend(candidate_terms(context, outer, local));
        message.extend(self.summed_terms.iter().map(|sum| sum / self.count));
        DualSums::append(design, loss, |j| local.duals[j], message);
        DualSums::append(design, loss, |j| self.summed_duals[j] / self.count, message);
        local.visits += (KINDS * design.rows.len()) as u64;

        let repairs = self.starts_repair(context, iteration);
        if repairs {
            match repaired_kind(context) {
                0 => self.repairing.extend(&local.duals),
                _ => self.repairing.extend(self.summed_duals.iter().map(|sum| sum / self.count)),
            }
            Leeway::of(loss).append_gram(design, loss, &self.repairing, message);
        }
        Topic::Sample { balances, repairs }
    }

    /// The root's reply to the total of the samples.
    pub fn propose(
        (context, design): (&Context<'_>, Design<'_>),
        step: f64,
        (balances, repairs): (bool, bool),
        total: &[f64],
        (pull, proposal): (&mut Vec<f64>, &mut Vec<f64>),
    ) {
        let Context { setup, regularizer, .. } = context;
        let (size, columns, length) =
            (design.dimension(), design.columns(), DualSums::length(design));
        let (head, rest) = total.split_at(SAMPLE_HEAD);
        let (terms, rest) = rest.split_at(KINDS * size);
        let (duals, gram_sums) = rest.split_at(KINDS * length);
        let sums = |kind: usize| DualSums { values: &duals[kind * length..][..length], setup };

        let step =
            if balances { balanced(step, context.first_step(), [head[1], head[2]]) } else { step };
        proposal.extend([step, 0.0, head[3].sqrt()]);
        proposal.resize(PROPOSAL_HEAD, 0.0);
        proposal.extend(terms);
        let (head, candidates) = proposal.split_at_mut(PROPOSAL_HEAD);
        for (kind, candidate) in candidates.chunks_exact_mut(size).enumerate() {
            make_candidate(context, candidate);
            let bound = sums(kind).bound(regularizer, 1.0, &candidate[..columns], pull);
            head[1] = head[1].max(bound);
            // The candidate's mean loss is at least this, and equal to it if α fits the candidate.
            head[3 + 2 * kind] = sums(kind).centred(design, pull) - kernels::dot(pull, candidate);
            head[4 + 2 * kind] = stationarity(context, candidate, pull);
            let (_, intercept) = design.uncentre(candidate);
            candidate[columns..].fill(intercept);
        }
        if repairs {
            let kind = repaired_kind(context);
            let weights = &candidates[kind * size..][..columns];
            let leeway = Leeway::of(&*context.problem.loss);
            let direction = leeway.direction(design, regularizer, sums(kind), gram_sums, weights);
            proposal.extend(direction);
        }
    }

    /// Takes the root's proposal: switches to its ρ, and writes the agent's score.
    pub fn score(
        &mut self,
        (context, design): (&Context<'_>, Design<'_>),
        (outer, local): (&mut Outer, &mut LocalState),
        (balances, repairs): (bool, bool),
        proposal: Vec<f64>,
        message: &mut Vec<f64>,
    ) -> Result<Topic, AgentError> {
        let (size, rows, loss) = (design.dimension(), design.rows.len(), &*context.problem.loss);
        if proposal.len() != PROPOSAL_HEAD + (KINDS + usize::from(repairs)) * size
            || !(proposal[0] > 0.0)
        {
            return Err(misfit());
        }
        if balances {
            outer.set_step(proposal[0]);
            self.restart_averages();
        }
        let (candidates, direction) = proposal[PROPOSAL_HEAD..].split_at(KINDS * size);
        local.visits += ((KINDS + usize::from(repairs)) * rows) as u64;
        message.extend([1.0, (local.visits / rows as u64) as f64]);
        message.extend(
            candidates
                .chunks_exact(size)
                .map(|point| context.problem.total_loss(design.data, point)),
        );
        if repairs && self.repairing.len() == rows {
            message[0] = Leeway::of(loss).append_repaired(
                design,
                loss,
                direction,
                &mut self.repairing,
                message,
            );
            self.repairing.clear();
        }
        self.proposals.push_back(proposal);
        Ok(Topic::Score { repairs })
    }

    /// The root's reply to the total of the scores of the proposal that is `waiting` in line.
    pub fn verdict(
        &mut self,
        (context, design): (&Context<'_>, Design<'_>),
        (iteration, waiting): (u64, usize),
        total: &[f64],
        pull: &mut Vec<f64>,
    ) -> Result<[f64; 6], AgentError> {
        let Context { problem, setup, regularizer, tolerance, .. } = context;
        let (head, candidates) =
            self.proposals.get(waiting).ok_or_else(misfit)?.split_at(PROPOSAL_HEAD);
        let candidate =
            |kind: usize| &candidates[kind * design.dimension()..][..design.dimension()];
        let (losses, repaired) = total[2..].split_at(KINDS);
        let objectives =
            [0, 1].map(|kind| problem.objective(losses[kind], setup.rows, candidate(kind)));
        let better = usize::from(objectives[1] < objectives[0]);

        let mut bound = head[1];
        if !repaired.is_empty() {
            let weights = &candidate(better)[..design.columns()];
            let (cut, scaled) = repaired.split_at(repaired.len() / 2);
            for (values, most) in [(cut, 1.0), (scaled, total[0].recip())] {
                bound =
                    bound.max(DualSums { values, setup }.bound(regularizer, most, weights, pull));
            }
        }
        let residual =
            |kind: usize| losses[kind] / setup.rows - head[3 + 2 * kind] + head[4 + 2 * kind];
        let residual = residual(0).min(residual(1));
        if tune!("LOG", 0.0) > 0.0 {
            let best = tune!("OPT", 1.0);
            eprintln!(
                "{iteration:5} rho {:.2e} last {:.1e} avg {:.1e} bound {:.1e} rep {:.1e} ({:.1e}) res {:.1e}",
                head[0] / context.first_step(),
                objectives[0] / best - 1.0,
                objectives[1] / best - 1.0,
                1.0 - head[1] / best,
                1.0 - bound / best,
                total[0] - 1.0,
                residual / best
            );
        }
        let (improved, objective, bound) = self.referee.keep_best(objectives[better], bound);
        let lags = bound <= 0.0
            || (residual <= tune!("LAGRES", 100.0) * tolerance * objective
                && objective - bound > tune!("LAG", 2.0) * residual);
        let conclusion = self.referee.judge(context, iteration, residual);
        let code = Conclusion::ALL.iter().position(|known| Some(*known) == conclusion);
        let choice = if improved { better as f64 } else { -1.0 };
        Ok([
            choice,
            objective,
            bound,
            total[1],
            f64::from(lags),
            code.map_or(-1.0, |code| code as f64),
        ])
    }

    /// Takes the root's verdict on the oldest proposal, and returns that proposal's buffer.
    pub fn accept(
        &mut self,
        size: usize,
        iteration: u64,
        verdict: &[f64],
    ) -> Result<Vec<f64>, AgentError> {
        let (&[choice, objective, bound, calls, lags, code], Some(proposal)) =
            (verdict, self.proposals.pop_front())
        else {
            return Err(misfit());
        };
        let mut point = self.best.take().map(|best| best.point).unwrap_or_default();
        if let Some(chosen) = proposal[PROPOSAL_HEAD..]
            .chunks_exact(size)
            .nth(choice as usize)
            .filter(|_| choice >= 0.0)
        {
            point.clear();
            point.extend(chosen);
        }
        if point.len() != size {
            return Err(misfit());
        }
        let conclusion = Conclusion::ALL.get(code as usize).copied().filter(|_| code >= 0.0);
        let (consensus_residual, oracle_calls) = (proposal[2], calls as u64);
        self.best = Some(Best {
            point,
            objective,
            bound,
            consensus_residual,
            oracle_calls,
            iteration,
            conclusion,
        });
        self.bound_lags = lags > 0.0;
        Ok(proposal)
    }
}

fn misfit() -> AgentError {
    AgentError::new("the root's reply does not fit; all agents need the same settings")
}

/// Which α is repaired: the last for a smooth loss, the averaged for a kinked one.
fn repaired_kind(context: &Context<'_>) -> usize {
    usize::from(!context.setup.smooth)
}

/// How stiffly the root's prox step holds weight `k` to the network's mean.
fn hold(context: &Context<'_>, k: usize) -> f64 {
    tune!("HOLD", 1.0)
        * context.first_step()
        * context.setup.network.total_damping
        * context.metric.diagonal()[k]
}

/// One agent's terms of a candidate: its share of the mean x⁺, plus its forces. With those the
/// root's prox step gives back the mean, except that weights which most agents pin are pinned.
pub(super) fn candidate_terms<'a>(
    context: &'a Context<'_>,
    outer: &Outer,
    local: &'a LocalState,
) -> impl Iterator<Item = f64> + 'a {
    let share = if tune!("PLAIN", 0.0) > 0.0 {
        1.0 / context.graph.nodes() as f64
    } else {
        outer.damping() / context.setup.network.total_damping
    };
    let term = move |(k, x): (usize, &f64)| match local.forces.get(k) {
        Some(force) => hold(context, k) * share * x + force,
        None => share * x,
    };
    local.point.iter().enumerate().map(term)
}

/// Turns the sum of all agents' terms into a centred point whose weights lie in the set.
pub(super) fn make_candidate(context: &Context<'_>, terms: &mut [f64]) {
    let weights = &mut terms[..context.problem.columns];
    let kinks = Regularizer { l2: 0.0, ..context.regularizer };
    if kinks.coupling != super::regularizer::Coupling::Simplex {
        // A column with no spread has no say in the predictions, so its weight is rounding error.
        weights
            .iter_mut()
            .zip(&context.setup.variances)
            .filter(|(_, v)| **v == 0.0)
            .for_each(|(x, _)| *x = 0.0);
    }
    kinks.minimize(weights, |k| hold(context, k));
}

/// What a prox-gradient step from `point` along the rows' `pull` promises to gain.
fn stationarity(context: &Context<'_>, point: &[f64], pull: &mut [f64]) -> f64 {
    let stiffness = |k: usize| context.setup.curvature * context.metric.diagonal()[k];
    pull.iter_mut().zip(point).enumerate().for_each(|(k, (pull, x))| *pull += stiffness(k) * x);
    let (weights, level) = pull.split_at_mut(context.problem.columns);
    context.regularizer.minimize(weights, stiffness);
    kernels::scale(level, context.setup.curvature.recip());
    pull.iter()
        .zip(point)
        .enumerate()
        .map(|(k, (moved, x))| stiffness(k) * (moved - x).powi(2) / 2.0)
        .sum()
}
