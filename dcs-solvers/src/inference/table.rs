//! What inference reports, with R's definitions.

use std::f64::consts::TAU;

use dcs_oracle::loss::Family;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::gamma::ln_gamma;

use super::scoring::Solution;
use crate::family::{Structure, Survey, Task};

/// The upper end of a 95% interval, as a probability.
const UPPER: f64 = 0.975;

/// Past this many degrees of freedom three terms of Fisher's expansion give t's quantile to 1e-10,
/// which is closer than inverting the beta function does.
const MANY_DEGREES: f64 = 400.0;

/// Where the standard errors come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Covariance {
    /// The expected information. It trusts the family's variance.
    #[default]
    Model,
    /// The HC0 sandwich. It trusts only that the rows are independent.
    Robust,
}

/// Which weight or intercept a coefficient is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Term {
    /// The column, or `None` for the intercept.
    pub column: Option<usize>,
    /// The class of a multinomial model, which is compared with class 0.
    pub class: Option<usize>,
}

/// An estimate with Wald's test and interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The maximum likelihood estimate.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// Their ratio, which R calls t where it follows Student's distribution.
    pub z: f64,
    /// The two-sided p-value against 0.
    pub p_value: f64,
    /// The lower end of the 95% interval.
    pub ci_low: f64,
    /// Its upper end.
    pub ci_high: f64,
}

/// The figures of a model as a whole.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The residual deviance. For a Cox model it is −2 times the partial log-likelihood.
    pub deviance: f64,
    /// The deviance with all weights at 0. A logistic model with offsets has none.
    pub null_deviance: Option<f64>,
    /// The log-likelihood, or a Cox model's partial one.
    pub log_likelihood: f64,
    /// Akaike's criterion. An estimated dispersion counts as a parameter.
    pub aic: f64,
    /// Pearson's statistic over the residual degrees of freedom, for squared and gamma models.
    pub dispersion: Option<f64>,
    /// The rows that have a weight, less the coefficients that are not aliased.
    pub residual_df: u64,
    /// Whether tests and intervals use Student's t, and not the normal distribution.
    pub student: bool,
    /// Where the standard errors come from.
    pub covariance: Covariance,
}

impl Summary {
    pub(super) fn new(
        task: &Task<'_>,
        survey: &Survey,
        solution: &Solution,
        null_loss: Option<f64>,
        covariance: Covariance,
    ) -> Self {
        let Solution { loss, constant, pearson, .. } = *solution;
        let (rank, has_dispersion) = (solution.point.len() as f64, task.has_dispersion());
        // R puts the deviance over the rows, or over their weight, in place of the dispersion.
        let log_likelihood = match task.family() {
            Some(Family::Gaussian) => {
                constant - survey.rows / 2.0 * ((TAU * 2.0 * loss / survey.rows).ln() + 1.0)
            }
            Some(Family::Gamma) => {
                let shape = survey.weight / (2.0 * loss);
                constant + survey.weight * (shape * shape.ln() - shape - ln_gamma(shape) - 0.5)
            }
            _ => constant - loss,
        };
        let saturated = if task.structure == Structure::Cox { constant } else { 0.0 };
        let residual_df = (survey.rows - rank).max(0.0);
        Self {
            deviance: 2.0 * (loss - saturated),
            null_deviance: null_loss.map(|loss| 2.0 * (loss - saturated)),
            log_likelihood,
            aic: 2.0 * (rank + f64::from(has_dispersion) - log_likelihood),
            dispersion: has_dispersion.then(|| pearson / residual_df),
            residual_df: residual_df as u64,
            student: has_dispersion && covariance == Covariance::Model,
            covariance,
        }
    }

    /// The function from an estimate and its variance at a dispersion of 1 to its line.
    pub(super) fn wald(&self) -> impl Fn(f64, f64) -> Estimate {
        let degrees = self.residual_df as f64;
        let student = StudentsT::new(0.0, 1.0, degrees).ok().filter(|_| self.student);
        let normal = Normal::standard().inverse_cdf(UPPER);
        let quantile = match student {
            Some(student) if degrees < MANY_DEGREES => student.inverse_cdf(UPPER),
            Some(_) => fishers_expansion(normal, degrees),
            None => normal,
        };
        let dispersion = self.dispersion.filter(|_| self.student).unwrap_or(1.0);
        move |estimate, variance| {
            let std_error = (dispersion * variance).sqrt();
            let z = if estimate == 0.0 { 0.0 } else { estimate / std_error };
            let tail = match student {
                _ if !z.is_finite() => 0.0,
                Some(student) => student.sf(z.abs()),
                None => Normal::standard().sf(z.abs()),
            };
            let (ci_low, ci_high) =
                (estimate - quantile * std_error, estimate + quantile * std_error);
            Estimate { estimate, std_error, z, p_value: 2.0 * tail, ci_low, ci_high }
        }
    }
}

/// The quantile of t that matches the normal quantile `z` (Abramowitz and Stegun, 26.7.5).
fn fishers_expansion(z: f64, degrees: f64) -> f64 {
    let s = z * z;
    let first = (s + 1.0) / 4.0;
    let second = ((5.0 * s + 16.0) * s + 3.0) / 96.0;
    let third = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
    z * (1.0 + (first + (second + third / degrees) / degrees) / degrees)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are SciPy's.
    #[test]
    fn tails_and_quantiles_hold_from_one_degree_of_freedom_to_millions() {
        let cases = [
            (0, 30.0, 9.813427854e-198, 1.959963985),
            (0, 0.5, 6.170750775e-01, 1.959963985),
            (1, 3.0, 2.048327647e-01, 12.706204736),
            (7, 0.01, 9.923003176e-01, 2.364624252),
            (300, 20.0, 3.863196256e-57, 1.967903011),
            (399, 2.0, 4.617764059e-02, 1.965927296),
            (400, 2.0, 4.617594517e-02, 1.965912343),
            (99_999, 1.7, 8.913403528e-02, 1.959987708),
            (100_000, 1.8, 7.186365097e-02, 1.959987708),
            (20_000_000, 1.7, 8.913094107e-02, 1.959964103),
        ];
        for (residual_df, z, p_value, quantile) in cases {
            let summary = Summary {
                deviance: 0.0,
                null_deviance: None,
                log_likelihood: 0.0,
                aic: 0.0,
                dispersion: Some(1.0),
                residual_df,
                student: residual_df > 0,
                covariance: Covariance::Model,
            };
            let found = summary.wald()(-z, 1.0);
            assert!((found.p_value / p_value - 1.0).abs() < 1e-6, "{residual_df}: {found:?}");
            assert!((found.ci_high + z - quantile).abs() < 1e-7, "{residual_df}: {found:?}");
        }
    }
}
