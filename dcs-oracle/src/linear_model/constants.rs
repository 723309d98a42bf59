//! M, μ and σ of a linear model, in one pass over its rows.

use super::LinearModel;
use crate::constants::times;
use crate::{Norm, OracleConstants, Row};

pub(super) fn of(model: &LinearModel<'_>, norm: Norm, radius: f64) -> OracleConstants {
    losses(model, norm, radius).scaled(model.weight).plus(penalty(model, norm, radius), norm)
}

fn losses(model: &LinearModel<'_>, norm: Norm, radius: f64) -> OracleConstants {
    let cap = model.loss.max_slope().unwrap_or(f64::INFINITY);
    let (mut nonsmoothness, mut lipschitz) = (0.0, 0.0);
    // E‖G‖² of one sampled row, in the dual norm and in the Euclidean norm.
    let (mut moment, mut euclidean_moment) = (0.0, 0.0);
    for (j, (row, &label)) in model.data.rows().iter().zip(model.data.labels()).enumerate() {
        let length = dual_length(model, norm, row);
        // A slope only rises, so its range shows at the furthest predictions.
        let reach = times(length, radius);
        let (weight, offset) = (model.data.weight(j), model.data.offset(j));
        let low = times(weight, model.loss.slope(offset - reach, label).max(-cap));
        let high = times(weight, model.loss.slope(offset + reach, label).min(cap));
        let steepest = high.max(-low);
        nonsmoothness += times(high - low, length);
        lipschitz += times(steepest, length);
        let square = |length: f64| model.sampling.rarity(j) * times(steepest, length).powi(2);
        moment += square(length);
        euclidean_moment += square(dual_length(model, Norm::L2, row));
    }
    // Centring at most doubles a sample's size. In the Euclidean norm, which bounds the largest
    // magnitude too, it only lowers it, and so does a batch.
    let variance = |batch| (4.0 * moment).min(euclidean_moment / batch as f64);
    let noise = model.sampling.batch().map_or(0.0, variance).sqrt();
    OracleConstants { nonsmoothness, lipschitz, strong_convexity: 0.0, noise }
}

/// The dual norm of a row, with a 1 for the intercept.
fn dual_length(model: &LinearModel<'_>, norm: Norm, row: Row<'_>) -> f64 {
    norm.dual_of(&[norm.dual_of(row.values()), f64::from(model.intercept)])
}

fn penalty(model: &LinearModel<'_>, norm: Norm, radius: f64) -> OracleConstants {
    let columns = model.data.rows().columns().max(1) as f64;
    // The dual norm of a vector of signs, and the least ‖x‖₂²/‖x‖².
    let (signs, roundness) = match norm {
        Norm::L2 => (columns.sqrt(), 1.0),
        _ => (1.0, 1.0 / columns),
    };
    let ridge = times(model.l2, radius);
    OracleConstants {
        nonsmoothness: ridge + 2.0 * model.l1 * signs,
        lipschitz: ridge + model.l1 * signs,
        strong_convexity: if model.intercept { 0.0 } else { model.l2 * roundness },
        noise: 0.0,
    }
}
