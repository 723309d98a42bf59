use serde::{Deserialize, Serialize};

/// The table of estimates that a study reports, as a model file keeps it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CoefficientTable {
    /// How the standard errors were found, such as `robust`.
    pub covariance: String,
    /// The rows of the table.
    pub coefficients: Vec<Coefficient>,
    /// The features that others determine, and that have no estimate.
    pub aliased: Vec<String>,
    /// The features that separate the labels, and that have no finite estimate.
    pub separated: Vec<String>,
    /// The residual deviance.
    pub deviance: Option<f64>,
    /// The logarithm of the likelihood at the estimates.
    pub log_likelihood: Option<f64>,
    /// Akaike's information criterion.
    pub aic: Option<f64>,
    /// The dispersion, if it was estimated.
    pub dispersion: Option<f64>,
}

/// One estimate, in its column's own units. A figure that does not exist is `None`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Coefficient {
    /// The feature's name, or `(intercept)`.
    pub name: String,
    /// In a multinomial model, the class that is compared with the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<String>,
    /// The estimate.
    pub estimate: Option<f64>,
    /// Its standard error.
    pub std_error: Option<f64>,
    /// Their ratio.
    pub z: Option<f64>,
    /// The two-sided p-value.
    pub p_value: Option<f64>,
    /// The lower end of the 95% interval.
    pub ci_low: Option<f64>,
    /// The upper end of the 95% interval.
    pub ci_high: Option<f64>,
}

impl CoefficientTable {
    /// The table with `None` for each figure that JSON cannot hold.
    pub(super) fn finite(mut self) -> Self {
        let rows = self.coefficients.iter_mut().flat_map(|row| {
            let Coefficient { estimate, std_error, z, p_value, ci_low, ci_high, .. } = row;
            [estimate, std_error, z, p_value, ci_low, ci_high]
        });
        let totals =
            [&mut self.deviance, &mut self.log_likelihood, &mut self.aic, &mut self.dispersion];
        rows.chain(totals).for_each(|figure| *figure = figure.filter(|value| value.is_finite()));
        self
    }
}
