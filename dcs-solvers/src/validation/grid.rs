//! The penalties that are tried, from one that leaves almost no model to almost none.

use dcs_core::Dataset;
use dcs_oracle::loss::Family;

use super::Tuned;
use crate::Error;
use crate::family::{Likelihood, Structure, Survey, Task};
use crate::runtime::Runtime;

/// The number of penalties. They are evenly spaced in their logarithm.
const PENALTIES: usize = 20;

/// The least l1 over the greatest, with more rows than columns and with fewer, as in glmnet.
const L1_RANGE: (f64, f64) = (1e-4, 1e-2);

/// The greatest l2 over the loss's curvature along the widest column, which it shrinks to 1/11.
const MOST_SHRINKAGE: f64 = 10.0;

/// The best l2 is about curvature · Σ variances / (rows · the ratio of signal to noise). The least
/// is the one for this ratio.
const CLEAREST_SIGNAL: f64 = 100.0;

/// The penalties for `tuned`, falling. Those for l1 take a trip.
pub(super) fn penalties(
    task: &Task<'_>,
    survey: &Survey,
    runtime: &mut Runtime,
    data: &[Dataset],
    tuned: Tuned,
) -> Result<Vec<f64>, Error> {
    let (top, bottom) = match tuned {
        Tuned::L2 => l2_range(task, survey),
        Tuned::L1 => {
            let top = steepest_slope(task, survey, runtime, data)?;
            let is_tall = survey.rows > task.problem.columns as f64;
            (top, top * if is_tall { L1_RANGE.0 } else { L1_RANGE.1 })
        }
    };
    if !(bottom > 0.0 && top.is_finite()) {
        let cause = "no penalty changes the model, since no column varies with the labels";
        return Err(Error::refused(cause, "check the label and the columns"));
    }
    let penalty = |k: usize| top * (bottom / top).powf(k as f64 / (PENALTIES - 1) as f64);
    // With three digits a user can give the chosen one again, and all processors agree on it.
    let rounded = |penalty: f64| format!("{penalty:.2e}").parse().unwrap_or(penalty);
    Ok((0..PENALTIES).map(penalty).map(rounded).collect())
}

fn l2_range(task: &Task<'_>, survey: &Survey) -> (f64, f64) {
    let curvature = match task.structure {
        Structure::Cox => survey.positive_share,
        _ if task.family() == Some(Family::Poisson) => survey.label_mean,
        _ => task.problem.loss.typical_curvature(survey.label_variance.sqrt()),
    };
    let is_centred = task.problem.intercept || task.structure == Structure::Cox;
    let size = |(variance, mean): (&f64, &f64)| variance + f64::from(!is_centred) * mean * mean;
    let sizes = survey.variances.iter().zip(&survey.means).map(size).filter(|&size| size > 0.0);
    let (count, widest) = (sizes.clone().count() as f64, sizes.clone().fold(0.0, f64::max));
    // The geometric mean keeps one wide column from hiding all the narrow ones.
    let usual = (sizes.map(f64::ln).sum::<f64>() / count).exp();
    let top = MOST_SHRINKAGE * curvature * widest;
    let bottom = curvature * usual * count / (survey.rows * CLEAREST_SIGNAL);
    (top, bottom.min(top * L1_RANGE.0))
}

/// The largest slope in a weight when all are 0: the least l1 that keeps them there.
fn steepest_slope(
    task: &Task<'_>,
    survey: &Survey,
    runtime: &mut Runtime,
    data: &[Dataset],
) -> Result<f64, Error> {
    let (null, columns) = (task.null_point(survey), task.problem.columns);
    let own = |data: &mut &Dataset, gradient: &mut [f64]| {
        Likelihood::new(task, data)?.oracle().gradient(&null, gradient);
        Ok(())
    };
    let steepest = |gradient: Vec<f64>| {
        let (weights, intercepts) = gradient.split_at((task.classes - 1).max(1) * columns);
        let steepest_of_column = |k: usize| {
            // Where the intercepts are only near their best, the centred columns make up for it.
            let shift = |class: usize| intercepts.get(class).map_or(0.0, |b| b * survey.means[k]);
            let slopes = weights.chunks(columns).enumerate().map(|(c, own)| own[k] - shift(c));
            // The first class of a softmax has the slope that balances the others.
            slopes.clone().map(f64::abs).fold(slopes.sum::<f64>().abs(), f64::max)
        };
        Ok((0..columns).map(steepest_of_column).fold(0.0, f64::max) / survey.weight)
    };
    runtime.sum(&mut data.iter().collect::<Vec<_>>(), null.len(), own, steepest)
}
