//! The one place that decides when a method that proves its accuracy stops. Only the root asks.

use serde::{Deserialize, Serialize};

use crate::problem::Problem;
use crate::problem::regularizer::Regularizer;
use crate::problem::setup::Setup;

/// An objective under this share of a typical loss is next to 0, however small the tolerance.
const NEXT_TO_ZERO: f64 = 1e-12;
/// Under this share the residuals are rounding error, and no bound is worth waiting for.
const ROUNDED_TO_ZERO: f64 = 1e-22;
/// Progress is measured over stretches of half the run so far, plus this many iterations.
const LEAST_STRETCH: u64 = 20;
/// Where no bound can exist, a stretch that gains under this share of the tolerance is the last.
const SETTLED_SHARE: f64 = 0.1;
/// Where one can, giving up takes a stretch that gains under this share,
const STALLED_SHARE: f64 = 0.01;
/// and that leaves this share of the gap,
const STALLED_GAP: f64 = 0.95;
/// after this many iterations, since the bound of a linear program can stand still for long.
const PATIENCE: u64 = 2000;
/// News is slower in a deeper tree, so each level adds this many.
const PATIENCE_FOR_A_LEVEL: u64 = 40;

/// What a run is to prove, and on what.
pub(crate) struct Goal<'a> {
    pub problem: &'a Problem,
    pub setup: &'a Setup,
    pub regularizer: &'a Regularizer,
    pub tolerance: f64,
    pub tree_height: usize,
}

/// The tests for an optimum of 0, to which no relative gap can be proved.
pub(crate) struct Degenerate<'a> {
    pub regularizer: &'a Regularizer,
    pub tolerance: f64,
    /// The loss of a poor model.
    pub typical_loss: f64,
    /// The number of rows that have any weight.
    pub rows: f64,
    pub is_classifier: bool,
}

impl Degenerate<'_> {
    /// Whether the classes are separated, nothing holds the weights back, and the loss is small.
    pub fn is_separable(&self, objective: f64) -> bool {
        let Self { regularizer, typical_loss, .. } = *self;
        let is_cone =
            [regularizer.low, regularizer.high].iter().all(|end| *end == 0.0 || end.is_infinite());
        // If all losses together are less than one loss at margin 0, every margin is positive.
        let separated = self.is_classifier && objective * self.rows < typical_loss;
        separated && is_cone && regularizer.is_open() && objective <= self.tolerance * typical_loss
    }

    pub fn is_next_to_zero(&self, objective: f64, bound: f64) -> bool {
        bound <= 0.0 && objective <= self.tolerance.powi(2).max(NEXT_TO_ZERO) * self.typical_loss
    }

    /// Whether the objective is rounding error alone.
    pub fn is_zero(&self, objective: f64) -> bool {
        objective <= ROUNDED_TO_ZERO * self.typical_loss
    }
}

/// Why the agents stopped of their own accord.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Conclusion {
    /// The gap is within the tolerance.
    Certified,
    /// The objective is next to 0, so no relative gap can be proved.
    Vanished,
    /// The classes are separable and nothing holds the weights back.
    Separable,
    /// The iterates have settled, and what the agents share allows no bound.
    Unprovable,
    /// The iterates have settled, and the bound has stopped rising.
    Stalled,
}

impl Conclusion {
    pub const ALL: [Self; 5] =
        [Self::Certified, Self::Vanished, Self::Separable, Self::Unprovable, Self::Stalled];
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Mark {
    iteration: u64,
    objective: f64,
    gap: f64,
}

/// The best results so far, and when they last improved.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct StoppingRule {
    /// The best objective and the best bound so far.
    best: Option<(f64, f64)>,
    /// How things stood at the start of the present stretch of iterations.
    mark: Option<Mark>,
    /// The iteration at which the objective first was next to 0.
    vanishing_since: Option<u64>,
}

impl StoppingRule {
    /// Takes a check's results. Returns whether its objective is the best so far, and the best
    /// objective and bound.
    pub fn keep_best(&mut self, objective: f64, bound: f64) -> (bool, f64, f64) {
        let (least, greatest) = self.best.unwrap_or((f64::INFINITY, 0.0));
        let best = *self.best.insert((least.min(objective), greatest.max(bound)));
        (objective < least, best.0, best.1)
    }

    /// Judges the best objective and bound so far. `residual` is how far the latest iterates are
    /// from optimal to first order, in the objective's units.
    pub fn conclude(
        &mut self,
        goal: &Goal<'_>,
        iteration: u64,
        residual: f64,
    ) -> Option<Conclusion> {
        let (objective, bound) = self.best?;
        let Goal { tolerance, setup, regularizer, problem, .. } = goal;
        let gap = objective - bound;
        if objective > 0.0 && gap <= tolerance * objective {
            return Some(Conclusion::Certified);
        }
        let degenerate = Degenerate {
            regularizer,
            tolerance: *tolerance,
            typical_loss: setup.typical_loss,
            rows: setup.count as f64,
            is_classifier: problem.loss.is_classifier(),
        };
        if degenerate.is_separable(objective) {
            return Some(Conclusion::Separable);
        }
        // A small optimum may yet be proved, so the bound gets as long again to rise above 0.
        if degenerate.is_next_to_zero(objective, bound) {
            let since = *self.vanishing_since.get_or_insert(iteration);
            if degenerate.is_zero(objective) || iteration >= 2 * since {
                return Some(Conclusion::Vanished);
            }
        }

        let now = Mark { iteration, objective, gap };
        let mark = *self.mark.get_or_insert(now);
        if iteration < mark.iteration + mark.iteration / 2 + LEAST_STRETCH {
            return None;
        }
        self.mark = Some(now);
        let settled = |share: f64| {
            residual <= tolerance * objective
                && mark.objective - objective <= share * tolerance * objective
        };
        if regularizer.is_open() && setup.gram.is_none() {
            return settled(SETTLED_SHARE).then_some(Conclusion::Unprovable);
        }
        let patience = PATIENCE + PATIENCE_FOR_A_LEVEL * goal.tree_height as u64;
        (iteration >= patience && settled(STALLED_SHARE) && gap > STALLED_GAP * mark.gap)
            .then_some(Conclusion::Stalled)
    }
}
