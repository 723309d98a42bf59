//! The one place that decides when the default method stops. Only the root consults it.

use serde::{Deserialize, Serialize};

use crate::problem::Problem;
use crate::problem::regularizer::Regularizer;
use crate::problem::setup::Setup;

/// What a run is to prove, and on what.
pub(crate) struct Goal<'a> {
    pub problem: &'a Problem,
    pub setup: &'a Setup,
    pub regularizer: &'a Regularizer,
    pub tolerance: f64,
    pub tree_height: usize,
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

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Referee {
    /// The best objective and the best bound so far.
    best: Option<(f64, f64)>,
    /// How things stood at the start of the present stretch of iterations.
    mark: Option<Mark>,
    /// The iteration at which the objective first was next to 0.
    vanishing_since: Option<u64>,
}

impl Referee {
    /// Takes a check's results. Returns whether its objective is the best so far, and the best
    /// objective and bound.
    pub fn keep_best(&mut self, objective: f64, bound: f64) -> (bool, f64, f64) {
        let (least, greatest) = self.best.unwrap_or((f64::INFINITY, 0.0));
        let best = *self.best.insert((least.min(objective), greatest.max(bound)));
        (objective < least, best.0, best.1)
    }

    /// Judges the best objective and bound so far. `residual` is how far the latest iterates are
    /// from optimal to first order, in the objective's units.
    pub fn judge(&mut self, goal: &Goal<'_>, iteration: u64, residual: f64) -> Option<Conclusion> {
        let (objective, bound) = self.best?;
        let Goal { tolerance, setup, regularizer, problem, .. } = goal;
        let gap = objective - bound;
        if objective > 0.0 && gap <= tolerance * objective {
            return Some(Conclusion::Certified);
        }
        let typical = setup.typical_loss;
        let is_cone =
            [regularizer.low, regularizer.high].iter().all(|end| *end == 0.0 || end.is_infinite());
        // If all losses together are less than one loss at margin 0, every margin is positive.
        let separated = problem.loss.is_classifier() && objective * setup.rows < typical;
        if separated && is_cone && regularizer.is_open() && objective <= tolerance * typical {
            return Some(Conclusion::Separable);
        }
        // A small optimum may yet be proved, so the bound gets as long again to rise above 0.
        if bound <= 0.0 && objective <= tolerance.powi(2).max(1e-12) * typical {
            let since = *self.vanishing_since.get_or_insert(iteration);
            if objective <= 1e-22 * typical || iteration >= 2 * since {
                return Some(Conclusion::Vanished);
            }
        }

        let now = Mark { iteration, objective, gap };
        let mark = *self.mark.get_or_insert(now);
        if iteration < mark.iteration + mark.iteration / 2 + 20 {
            return None;
        }
        self.mark = Some(now);
        let settled = |share: f64| {
            residual <= tolerance * objective
                && mark.objective - objective <= share * tolerance * objective
        };
        if regularizer.is_open() && setup.gram.is_none() {
            return settled(0.1).then_some(Conclusion::Unprovable);
        }
        let patience = 2000 + 40 * goal.tree_height as u64;
        (iteration >= patience && settled(0.01) && gap > 0.95 * mark.gap)
            .then_some(Conclusion::Stalled)
    }
}
