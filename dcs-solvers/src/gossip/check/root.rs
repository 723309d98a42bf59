//! The root's two steps of a check.

use dcs_core::kernels;

use super::messages::{Decision, KINDS, Proposal, Sample, Score};
use super::{Checks, Purpose, View, candidate};
use crate::certificate::{DualSums, RepairWeights};
use crate::pdhg::balanced;

impl Checks {
    /// Writes the reply to the `total` of the samples. `dual_sum` is scratch space.
    pub fn propose(
        view: &View<'_>,
        purpose: Purpose,
        total: &[f64],
        dual_sum: &mut Vec<f64>,
        reply: &mut Vec<f64>,
    ) -> Option<()> {
        let View { context, design, .. } = *view;
        let (size, columns, length) =
            (design.dimension(), design.columns(), DualSums::length(design));
        let sample = Sample::read(total, design)?;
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
            bound =
                bound.max(sums(kind).bound(&context.regularizer, 1.0, &point[..columns], dual_sum));
            // The mean loss is at least this, with equality if α is minus the losses' slopes.
            let fitted = sums(kind).centred(design, dual_sum) - kernels::dot(dual_sum, point);
            ideal_losses[kind] = fitted - candidate::stationarity(context, point, dual_sum);
            let (_, intercept) = design.uncentre(point);
            point[columns..].fill(intercept);
        }
        let step = match purpose.balances {
            true => balanced(view.outer.step(), context.first_step(), sample.travel),
            false => view.outer.step(),
        };
        head.copy_from_slice(&Proposal::head(step, bound, sample.spread.sqrt(), ideal_losses));
        if purpose.repairs {
            let (kind, repair) = (view.repaired_kind(), RepairWeights::of(&*context.problem.loss));
            let weights = &candidates[kind * size..][..columns];
            let direction =
                repair.direction(design, &context.regularizer, sums(kind), sample.gram, weights);
            reply.extend(direction);
        }
        Some(())
    }

    /// The reply to the `total` of the scores of the proposal that has `ahead` others before it.
    pub fn decision(
        &mut self,
        view: &View<'_>,
        ahead: usize,
        total: &[f64],
        dual_sum: &mut Vec<f64>,
    ) -> Option<[f64; 6]> {
        let View { context, design, iteration, .. } = *view;
        let (setup, score) = (&context.setup, Score::read(total)?);
        let proposal = Proposal::read(self.proposals.get(ahead)?, design)?;
        let objective = |kind: usize| {
            context.problem.objective(score.losses[kind], setup.rows, proposal.candidates[kind])
        };
        let better = usize::from(objective(1) < objective(0));

        let weights = &proposal.candidates[better][..design.columns()];
        let repaired = score
            .repaired
            .chunks_exact(DualSums::length(design))
            .zip([1.0, score.overshoot.recip()]);
        let bounds = repaired.map(|(values, most)| {
            DualSums { values, setup }.bound(&context.regularizer, most, weights, dual_sum)
        });
        let bound = bounds.fold(proposal.bound, f64::max);
        let (improved, objective, bound) = self.stopping.keep_best(objective(better), bound);

        let residuals = score.losses.iter().zip(proposal.ideal_losses);
        let residual =
            residuals.map(|(loss, ideal)| loss / setup.rows - ideal).fold(f64::INFINITY, f64::min);
        // A repair sends a matrix, so it waits until it could end the run or give a first bound.
        let (gap, allowed) = (objective - bound, context.tolerance * objective);
        let promising =
            gap <= 5.0 * allowed || (residual <= 100.0 * allowed && gap > 2.0 * residual);
        let decision = Decision {
            choice: improved.then_some(better),
            objective,
            bound,
            oracle_calls: score.oracle_calls,
            bound_lags: bound <= 0.0 || promising,
            conclusion: self.stopping.conclude(&context.goal(), iteration, residual),
        };
        Some(decision.write())
    }
}
