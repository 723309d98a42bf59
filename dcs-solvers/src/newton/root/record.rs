//! One fit's best objective and bound, and whether it is over.

use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::reading::Reading;
use crate::Error;
use crate::certificate::{Conclusion, Degenerate, check_bound};
use crate::newton::plan::Plan;
use crate::newton::query::{Expansion, Head, Standing};
use crate::problem::regularizer::Regularizer;

/// A trip makes progress if it lowers the objective by this share of the tolerance,
const LEAST_GAIN: f64 = 1e-3;
/// or leaves at most this share of the gap.
const LEAST_NARROWING: f64 = 0.99;
/// Newton's method on a smooth loss has nothing more to give after this many trips without progress.
const SMOOTH_PATIENCE: u32 = 12;
/// L-BFGS and rounded kinks have longer quiet stretches.
const PATIENCE: u32 = 50;
/// An objective next to 0 may yet be proved, so it gets this many trips for a bound above 0.
const VANISHING_PATIENCE: u32 = 5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Record {
    objective: f64,
    bound: f64,
    /// The objective and the gap after the last trip that made progress, and the trips since.
    mark: (f64, f64),
    idle: u32,
    vanishing: u32,
}

impl Record {
    pub fn new(plan: &Plan<'_>) -> Self {
        let (objective, bound) = (f64::INFINITY, plan.floor().unwrap_or(f64::NEG_INFINITY));
        Self { objective, bound, mark: (f64::INFINITY, f64::INFINITY), idle: 0, vanishing: 0 }
    }

    /// Takes in a reading, and says how the fit stands. The caller fills in which fit it is.
    pub fn update(
        &mut self,
        plan: &Plan<'_>,
        regularizer: &Regularizer,
        reading: &Reading<'_>,
        columns: &Columns,
    ) -> Result<Standing, Error> {
        let objective =
            reading.mean(Head::Loss) + regularizer.value(&reading.query.point[..plan.columns]);
        let improved = objective <= self.objective;
        self.objective = self.objective.min(objective);
        self.bound = self.bound.max(reading.bound(plan, regularizer, columns));
        check_bound(self.objective, self.bound, columns.typical_loss)?;
        let is_waiting = reading.query.expansion == Expansion::Value;
        Ok(Standing {
            path: 0,
            penalty: 0,
            improved,
            objective: self.objective,
            // Rounding can put a tight bound a hair above the objective.
            bound: self.bound.is_finite().then(|| self.bound.min(self.objective)),
            l2: regularizer.l2,
            conclusion: if is_waiting {
                None
            } else {
                self.conclude(plan, regularizer, reading, columns)
            },
        })
    }

    fn conclude(
        &mut self,
        plan: &Plan<'_>,
        regularizer: &Regularizer,
        reading: &Reading<'_>,
        columns: &Columns,
    ) -> Option<Conclusion> {
        let Self { objective, bound, .. } = *self;
        let (gap, allowed) = (objective - bound, plan.tolerance * objective.abs());
        if allowed > 0.0 && gap <= allowed {
            return Some(Conclusion::Certified);
        }
        if plan.floor().is_some() {
            let degenerate = Degenerate {
                regularizer,
                tolerance: plan.tolerance,
                typical_loss: columns.typical_loss,
                rows: reading.mean(Head::Rows) * reading.weight,
                is_classifier: plan.loss().is_some_and(|loss| loss.is_classifier()),
            };
            if degenerate.is_separable(objective) {
                return Some(Conclusion::Separable);
            }
            if degenerate.is_next_to_zero(objective, bound) {
                self.vanishing += 1;
                if degenerate.is_zero(objective) || self.vanishing > VANISHING_PATIENCE {
                    return Some(Conclusion::Vanished);
                }
            }
        }

        // Trips that only measure the free coordinates for a proof cannot make progress.
        self.idle += u32::from(plan.has_hessian || reading.query.step.is_none());
        if self.mark.0 - objective > LEAST_GAIN * allowed || gap < LEAST_NARROWING * self.mark.1 {
            (self.mark, self.idle) = ((objective, gap), 0);
        }
        let is_smooth = matches!(reading.query.expansion, Expansion::Smooth { .. });
        let patience = if plan.has_hessian && is_smooth { SMOOTH_PATIENCE } else { PATIENCE };
        (self.idle >= patience).then_some(Conclusion::Stalled)
    }
}
