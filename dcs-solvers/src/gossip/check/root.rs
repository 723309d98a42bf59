//! The root's steps of a check.

use dcs_core::kernels;

use super::messages::{Decision, KINDS, Proposal, Sample, Score};
use super::probe::Observation;
use super::{Checks, View, candidate, repairs};
use crate::certificate::{DualSums, RepairWeights};

/// A repair sends a matrix, so it waits until it could end the run. It could if the gap is within
/// this multiple of the tolerance,
const NEAR_GAP: f64 = 5.0;
/// or if the first-order residual is within this one, and the gap this many times the residual.
const NEAR_RESIDUAL: f64 = 100.0;
const LAG: f64 = 2.0;

impl Checks {
    /// Writes the reply to the `total` of the samples.
    pub fn propose(
        view: &View<'_>,
        repairs: bool,
        total: &[f64],
        reply: &mut Vec<f64>,
    ) -> Option<()> {
        let View { context, design, .. } = *view;
        let (size, columns, length) =
            (design.dimension(), design.columns(), DualSums::length(design));
        let (sample, scratch) = (Sample::read(total, design)?, &mut Vec::new());
        let sums = |kind: usize| DualSums {
            values: &sample.duals[kind * length..][..length],
            setup: &context.setup,
        };

        reply.resize(Proposal::HEAD, 0.0);
        reply.extend(sample.terms);
        let (head, candidates) = reply.split_at_mut(Proposal::HEAD);
        let (mut bound, mut ideal_losses) = (0.0_f64, [0.0; KINDS]);
        for (kind, point) in candidates.chunks_exact_mut(size).enumerate() {
            candidate::complete(context, point);
            let own = sums(kind).bound(&context.regularizer, 1.0, &point[..columns], scratch);
            bound = bound.max(own);
            // The mean loss is at least this, with equality if α is minus the losses' slopes.
            let fitted = sums(kind).centred(design, scratch) - kernels::dot(scratch, point);
            ideal_losses[kind] = fitted - candidate::stationarity(context, point, scratch);
            let (_, intercept) = design.uncentre(point);
            point[columns..].fill(intercept);
        }
        head.copy_from_slice(&Proposal::head(bound, &sample, ideal_losses));
        if repairs {
            let (kind, repair) = (repairs::kind(view), RepairWeights::of(&*context.problem.loss));
            let weights = &candidates[kind * size..][..columns];
            let direction =
                repair.direction(design, &context.regularizer, sums(kind), sample.gram, weights);
            reply.extend(direction);
        }
        Some(())
    }

    /// Writes the reply to the `total` of the scores of the proposal that has `ahead` before it.
    pub fn decide(
        &mut self,
        view: &View<'_>,
        ahead: usize,
        total: &[f64],
        reply: &mut Vec<f64>,
    ) -> Option<()> {
        let View { context, design, iteration, .. } = *view;
        let (setup, score) = (&context.setup, Score::read(total)?);
        let proposal = Proposal::read(self.proposals.get(ahead)?, design)?;
        let objectives = [0, 1].map(|kind| {
            context.problem.objective(score.losses[kind], setup.rows, proposal.candidates[kind])
        });
        let better = usize::from(objectives[1] < objectives[0]);

        let weights = &proposal.candidates[better][..design.columns()];
        let repaired = score.repaired.chunks_exact(DualSums::length(design));
        let bounds = repaired.zip([1.0, score.overshoot.recip()]).map(|(values, most)| {
            DualSums { values, setup }.bound(&context.regularizer, most, weights, &mut Vec::new())
        });
        let bound = bounds.fold(proposal.bound, f64::max);
        let (improved, objective, bound) = self.stopping.keep_best(objectives[better], bound);

        let residuals = score.losses.iter().zip(proposal.ideal_losses);
        let residual =
            residuals.map(|(loss, ideal)| loss / setup.rows - ideal).fold(f64::INFINITY, f64::min);
        let (gap, allowed) = (objective - bound, context.tolerance * objective);
        let promising = gap <= NEAR_GAP * allowed
            || (residual <= NEAR_RESIDUAL * allowed && gap > LAG * residual);
        let sampled = iteration - 3 * context.height();
        let check = Observation { iteration: sampled, residual: proposal.fixed_point_residual };
        let attainable = match (setup.gram.is_some(), score.repaired.is_empty()) {
            // A repair might have done as well as the last, but not better than the residual.
            (true, true) => residual.max(objective * self.forecast.gap_at(context, check.residual)),
            // No bound can exist, so the residual is what ends the run.
            (false, _) if context.regularizer.is_open() => residual,
            _ => gap,
        };
        self.forecast.calibrate(check, gap.min(attainable) / objective);

        let decision = Decision {
            choice: improved.then_some(better),
            objective,
            bound,
            oracle_calls: score.oracle_calls,
            bound_lags: bound <= 0.0 || promising,
            conclusion: self.stopping.conclude(&context.goal(), iteration, residual),
        };
        reply.extend(decision.write());
        Some(())
    }
}
