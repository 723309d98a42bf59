//! The terms of a piecewise linear loss, by the primal-dual Newton method of Chan, Golub and Mulet.
//!
//! The loss is a sum of one or two kinks c·r + k·|r|, where r is the kink's place minus the
//! prediction. |r| is rounded to s = √(r² + μ²). Each kink keeps its own dual w in (−1, 1) in place
//! of r/s, which lets Newton's steps follow μ down where the primal method would crawl.

use dcs_oracle::loss::DualLoss;

use super::batch::{BATCH, Batch, Column};
use crate::newton::query::{Expansion, Head, Query, Step, Terms};

/// The duals w of one row's kinks.
pub(in crate::newton) type KinkDuals = [f64; 2];

/// A step leaves w at least this share of its distance from ±1, as an interior point method does.
/// At ±1 a row would lose all its curvature.
const FRACTION_TO_BOUNDARY: f64 = 0.1;

/// Dual values that differ by this share of their size are equal but for rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Default)]
struct Kink {
    place: f64,
    /// c: the middle of its α's range.
    middle: f64,
    /// k: half the length of that range.
    half: f64,
}

/// A row's kinks, and how many they are: one for each side of 0 in α's range, unless they coincide.
#[inline]
fn kinks(loss: &dyn DualLoss, label: f64) -> ([Kink; 2], usize) {
    let ((low, high), floor) = (loss.dual_range(label), loss.dual_value(0.0, label));
    let place = |end: f64| (loss.dual_value(end, label) - floor) / end;
    let kink = |place, low: f64, high: f64| Kink {
        place,
        middle: (low + high) / 2.0,
        half: (high - low) / 2.0,
    };
    if low == 0.0 || high == 0.0 {
        return ([kink(place(low + high), low, high); 2], 1);
    }
    let (left, right) = (place(low), place(high));
    if (left - right).abs() <= ROUNDING * left.abs() {
        return ([kink(right, low, high); 2], 1);
    }
    ([kink(left, low, 0.0), kink(right, 0.0, high)], 2)
}

/// Whether the loss is made of at most two kinks, as far as a few labels show.
pub(in crate::newton) fn has_plain_kinks(loss: &dyn DualLoss) -> bool {
    let is_linear = |label: f64, end: f64| {
        let value = |share: f64| loss.dual_value(share * end, label) - loss.dual_value(0.0, label);
        let on_chord = |share: f64| {
            (value(share) - share * value(1.0)).abs() <= ROUNDING * (value(1.0).abs() + end.abs())
        };
        end.is_finite() && [0.25, 0.75].into_iter().all(on_chord)
    };
    [-1.0, 1.0].into_iter().all(|label| {
        let (low, high) = loss.dual_range(label);
        low < high && is_linear(label, low) && is_linear(label, high)
    })
}

/// One kink at one prediction.
struct Rounded {
    residual: f64,
    /// s.
    size: f64,
}

impl Rounded {
    #[inline]
    fn new(kink: Kink, prediction: f64, width: f64) -> Self {
        let residual = kink.place - prediction;
        Self { residual, size: (residual * residual + width * width).sqrt() }
    }

    #[inline]
    fn loss(&self, kink: Kink) -> f64 {
        kink.middle * self.residual + kink.half * self.size
    }

    /// r/s, the slope of s.
    #[inline]
    fn slope(&self) -> f64 {
        self.residual / self.size
    }

    /// (1 − w·r/s)/s: how fast w follows r.
    #[inline]
    fn rate(&self, dual: f64) -> f64 {
        (1.0 - dual * self.slope()).max(0.0) / self.size
    }
}

/// Adds a batch's terms, and returns the rows' curvatures h. `duals` has an entry for each row of
/// the data from `first` on.
pub(super) fn add_terms(
    batch: &Batch<'_>,
    query: &Query,
    width: f64,
    (duals, first): (&mut [KinkDuals], usize),
    terms: &mut Terms<'_>,
) -> Column {
    let mut all = [([Kink::default(); 2], 0); BATCH];
    (0..batch.len).for_each(|i| all[i] = kinks(batch.loss, batch.labels[i]));
    if let Some(step) = &query.step {
        follow(batch, &all, step, (duals, first), terms);
    }
    let predictions = batch.predictions(&query.point);
    terms.add(Head::Loss, batch.total(|i| batch.loss.value(predictions[i], batch.labels[i])));
    let [mut slopes, mut curvatures] = [[0.0; BATCH]; 2];
    for (i, (kinks, count)) in all[..batch.len].iter().enumerate() {
        for (&kink, &dual) in kinks[..*count].iter().zip(&duals[batch.places[i] - first]) {
            let at = Rounded::new(kink, predictions[i], width);
            let gap = kink.half * (at.residual.abs() - at.residual * at.slope());
            terms.add(Head::RoundedLoss, batch.weight(i) * at.loss(kink));
            terms.add(Head::RoundingGap, batch.weight(i) * gap);
            slopes[i] += kink.middle + kink.half * at.slope();
            curvatures[i] += kink.half * at.rate(dual);
        }
    }
    batch.add_any_duals(&slopes, terms.duals);
    curvatures
}

/// Moves the duals by the whole Newton step, and adds the terms of the repair and the line search.
fn follow(
    batch: &Batch<'_>,
    all: &[([Kink; 2], usize)],
    step: &Step,
    (duals, first): (&mut [KinkDuals], usize),
    terms: &mut Terms<'_>,
) {
    let Expansion::Rounded { width, .. } = step.expansion else { return };
    let (start, change) = (batch.predictions(&step.base), batch.changes(&step.direction));
    let mut repaired = [0.0; BATCH];
    for (i, (kinks, count)) in all[..batch.len].iter().enumerate() {
        for (&kink, dual) in kinks[..*count].iter().zip(&mut duals[batch.places[i] - first]) {
            // w ← r/s + (1 − w·r/s)/s·Δr, and α = c + k·w
            let at = Rounded::new(kink, start[i], width);
            let moved = at.slope() - at.rate(*dual) * change[i];
            repaired[i] += kink.middle + kink.half * moved;
            let least = -1.0 + FRACTION_TO_BOUNDARY * (1.0 + *dual);
            *dual = moved.max(least).min(1.0 - FRACTION_TO_BOUNDARY * (1.0 - *dual));

            for (sum, length) in terms.line.iter_mut().zip(step.lengths()) {
                let along = Rounded::new(kink, start[i] + length * change[i], width);
                *sum += batch.weight(i) * along.loss(kink);
            }
        }
    }
    if step.repairs {
        batch.add_any_duals(&repaired, terms.repaired);
    }
}
