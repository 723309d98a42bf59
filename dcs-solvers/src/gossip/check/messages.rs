//! The layouts of a check's four messages. Each has one entry for each of [`KINDS`] where it
//! speaks of candidates or duals.

use crate::certificate::{Conclusion, DualSums};
use crate::problem::design::Design;

/// The last x⁺ and α are one kind, and their averages since the last change of ρ are the other.
pub(super) const KINDS: usize = 2;
const SAMPLE_HEAD: usize = 3;

/// The network's sum of what the agents say of their iterates.
pub(super) struct Sample<'a> {
    /// ‖Lẑ‖².
    pub spread: f64,
    /// What a probe would sum.
    pub fixed_point_residual: f64,
    /// The terms of each candidate.
    pub terms: &'a [f64],
    /// The sums of each α.
    pub duals: &'a [f64],
    /// ÃᵀWÃ, if a repair needs it.
    pub gram: &'a [f64],
}

impl<'a> Sample<'a> {
    /// The numbers before the terms. The first is unused, as the relay takes its maximum.
    pub fn head(spread: f64, residual: f64) -> [f64; SAMPLE_HEAD] {
        [0.0, spread, residual]
    }

    /// The numbers before a repair's matrix.
    pub fn length(design: Design<'_>) -> usize {
        SAMPLE_HEAD + KINDS * (design.dimension() + DualSums::length(design))
    }

    pub fn read(message: &'a [f64], design: Design<'_>) -> Option<Self> {
        let (&[_, spread, fixed_point_residual], rest) = message.split_first_chunk()?;
        let (terms, rest) = rest.split_at_checked(KINDS * design.dimension())?;
        let (duals, gram) = rest.split_at_checked(KINDS * DualSums::length(design))?;
        Some(Self { spread, fixed_point_residual, terms, duals, gram })
    }
}

/// The root's reply to a sample.
pub(super) struct Proposal<'a> {
    /// The best lower bound that the sample gives.
    pub bound: f64,
    pub consensus_residual: f64,
    pub fixed_point_residual: f64,
    /// The mean loss that each candidate would have if it and its α were optimal.
    pub ideal_losses: [f64; KINDS],
    /// The weights and plain intercept of each candidate.
    pub candidates: [&'a [f64]; KINDS],
    /// The u of a repair, if there is one.
    pub direction: &'a [f64],
}

impl<'a> Proposal<'a> {
    pub const HEAD: usize = 3 + KINDS;

    pub fn head(bound: f64, sample: &Sample<'_>, ideal_losses: [f64; KINDS]) -> [f64; 3 + KINDS] {
        let [last, mean] = ideal_losses;
        [bound, sample.spread.sqrt(), sample.fixed_point_residual, last, mean]
    }

    pub fn read(message: &'a [f64], design: Design<'_>) -> Option<Self> {
        let (&[bound, consensus_residual, fixed_point_residual, last_loss, mean_loss], rest) =
            message.split_first_chunk()?;
        let (last, rest) = rest.split_at_checked(design.dimension())?;
        let (mean, direction) = rest.split_at_checked(design.dimension())?;
        let (ideal_losses, candidates) = ([last_loss, mean_loss], [last, mean]);
        Some(Self {
            bound,
            consensus_residual,
            fixed_point_residual,
            ideal_losses,
            candidates,
            direction,
        })
    }
}

/// The network's sum of what the agents say of a proposal.
pub(super) struct Score<'a> {
    /// The largest factor by which a repaired α is out of range.
    pub overshoot: f64,
    pub oracle_calls: f64,
    /// Each candidate's total loss.
    pub losses: [f64; KINDS],
    /// The sums of the repaired α when it is cut off, and when it is to be scaled.
    pub repaired: &'a [f64],
}

impl<'a> Score<'a> {
    /// The numbers before the repaired sums. The first is the overshoot.
    pub fn head(oracle_calls: u64, losses: [f64; KINDS]) -> [f64; 4] {
        [1.0, oracle_calls as f64, losses[0], losses[1]]
    }

    pub fn read(message: &'a [f64]) -> Option<Self> {
        let (&[overshoot, oracle_calls, last, mean], repaired) = message.split_first_chunk()?;
        Some(Self { overshoot, oracle_calls, losses: [last, mean], repaired })
    }
}

/// The root's reply to a score.
pub(super) struct Decision {
    /// The kind of the candidate that is the best so far, if one is.
    pub choice: Option<usize>,
    /// The best objective and bound so far.
    pub objective: f64,
    pub bound: f64,
    pub oracle_calls: f64,
    /// Whether the bound lags for want of a repair.
    pub bound_lags: bool,
    pub conclusion: Option<Conclusion>,
}

impl Decision {
    pub fn write(&self) -> [f64; 6] {
        let code = |index: Option<usize>| index.map_or(-1.0, |index| index as f64);
        let conclusion = Conclusion::ALL.iter().position(|known| Some(*known) == self.conclusion);
        let lags = f64::from(self.bound_lags);
        [code(self.choice), self.objective, self.bound, self.oracle_calls, lags, code(conclusion)]
    }

    pub fn read(message: &[f64]) -> Option<Self> {
        let &[choice, objective, bound, oracle_calls, lags, conclusion] = message else {
            return None;
        };
        let index = |code: f64, count: usize| (0..count).find(|&index| index as f64 == code);
        let conclusion = index(conclusion, Conclusion::ALL.len()).map(|at| Conclusion::ALL[at]);
        let (choice, bound_lags) = (index(choice, KINDS), lags > 0.0);
        Some(Self { choice, objective, bound, oracle_calls, bound_lags, conclusion })
    }
}
