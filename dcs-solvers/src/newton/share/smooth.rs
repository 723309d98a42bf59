//! The terms of a smooth loss, and those of the first guess for any loss.

use super::batch::{Batch, Column, Derivatives};
use crate::newton::query::{Expansion, Head, Query, Terms};

/// Adds a batch's terms, and returns the rows' curvatures h.
pub(super) fn add_terms(batch: &Batch<'_>, query: &Query, terms: &mut Terms<'_>) -> Column {
    let predictions = batch.predictions(&query.point);
    let at_point = batch.derivatives(&predictions);
    let Derivatives { values, duals, .. } = &at_point;
    terms.add(Head::Loss, batch.total(|i| values[i]));
    // At α = −ℓ′(z), the dual value is ℓ + α·z.
    batch.add_duals(duals, |i| values[i] + duals[i] * predictions[i], terms.duals);

    if let Some(step) = &query.step {
        let (start, change) = (batch.predictions(&step.base), batch.changes(&step.direction));
        for (sum, length) in terms.line.iter_mut().zip(step.lengths()) {
            let along = batch.derivatives(&batch.each(|i| start[i] + length * change[i]));
            *sum += batch.total(|i| along.values[i]);
        }
        if step.repairs {
            // α − h·(a·Δx) satisfies the dual's equations, because Δx solves Newton's.
            let at_base = batch.derivatives(&start);
            let curvatures = curvatures(batch, &at_base, step.expansion);
            let repaired = batch.each(|i| at_base.duals[i] - curvatures[i] * change[i]);
            batch.add_any_duals(&repaired, terms.repaired);
        }
    }
    curvatures(batch, &at_point, query.expansion)
}

fn curvatures(batch: &Batch<'_>, derivatives: &Derivatives, expansion: Expansion) -> Column {
    let Derivatives { values, duals, curvatures } = derivatives;
    let Expansion::Smooth { secant_share, negligible } = expansion else { return *curvatures };
    batch.each(|i| {
        // Where the loss is as small as its rounding, so is α², and the quotient means nothing.
        let secant =
            duals[i] * duals[i] / (2.0 * values[i] + f64::EPSILON * (1.0 + duals[i].abs()));
        let curvature = curvatures[i].max(secant_share * secant);
        if curvature < negligible { 0.0 } else { curvature }
    })
}

/// Adds a batch's terms of Σ (h/2)(t − z)², where each target t and curvature h come from the
/// row's label alone. Returns the curvatures.
pub(super) fn add_guess(batch: &Batch<'_>, query: &Query, terms: &mut Terms<'_>) -> Column {
    let guesses = batch.each(|i| batch.loss.first_guess(batch.labels[i]));
    let (at_guess, is_smooth) = (batch.derivatives(&guesses), batch.loss.is_smooth());
    let is_curved = |i: usize| is_smooth && at_guess.curvatures[i] > 0.0;
    let curvatures = batch.each(|i| if is_curved(i) { at_guess.curvatures[i] } else { 1.0 });
    let shift = |i| if is_curved(i) { at_guess.duals[i] / curvatures[i] } else { 0.0 };
    let targets = batch.each(|i| guesses[i] + shift(i) - batch.offset(i));
    terms.add(Head::GuessWeight, batch.total(|i| curvatures[i]));
    terms.add(Head::GuessSum, batch.total(|i| curvatures[i] * targets[i]));
    terms.add(Head::GuessSquares, batch.total(|i| curvatures[i] * targets[i] * targets[i]));

    let fitted = batch.changes(&query.point);
    let at_point = batch.derivatives(&batch.each(|i| fitted[i] + batch.offset(i)));
    terms.add(Head::Loss, batch.total(|i| at_point.values[i]));
    batch.add_duals(
        &batch.each(|i| curvatures[i] * (targets[i] - fitted[i])),
        |_| 0.0,
        terms.duals,
    );
    curvatures
}
