//! The table of coefficients, with the names of the columns and the classes.

use dcs_core::{Phrase, Setting, phrase};
use dcs_io::data::Schema;
use dcs_io::model::{self, CoefficientTable};
use dcs_solvers::inference::{Covariance, Estimate, Inference, Summary, Term};
use serde::Serialize;

use crate::settings::name_of;
use crate::{Missing, Settings};

const INTERCEPT: &str = "(intercept)";

/// A Poisson model's deviance is about its degrees of freedom. At this multiple of them its
/// standard errors are 30% too small.
const OVERDISPERSED: f64 = 2.0;

/// What R's `summary(glm(...))` prints for the pooled rows.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Table {
    /// The coefficients that have an estimate, class by class with the intercept last.
    pub coefficients: Vec<Coefficient>,
    /// The features that earlier ones determine. They are left out.
    pub aliased: Vec<String>,
    /// The coefficients that have no finite estimate, because the labels are separated.
    pub separated: Vec<String>,
    /// What exp(estimate) is called, such as `odds ratio`, unless it means nothing.
    pub ratio: Option<&'static str>,
    /// The figures of the model as a whole.
    #[serde(flatten)]
    pub summary: Summary,
}

/// One line of a [`Table`], in its column's own units.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// The feature's name, or `(intercept)`.
    pub name: String,
    /// In a multinomial model, the class that is compared with the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<String>,
    /// The estimate, its test and its interval. A coefficient dereferences to them.
    #[serde(flatten)]
    pub figures: Estimate,
}

impl std::ops::Deref for Coefficient {
    type Target = Estimate;

    fn deref(&self) -> &Estimate {
        &self.figures
    }
}

impl Coefficient {
    /// Whether it is an intercept, whose exponential is a baseline and no ratio.
    pub fn is_intercept(&self) -> bool {
        self.name == INTERCEPT
    }
}

impl Table {
    pub(crate) fn new(inference: Inference, schema: &Schema, loss: &str) -> Self {
        let names: Vec<_> = schema.feature_names().collect();
        let name = |term: Term| term.column.map_or(INTERCEPT, |k| &names[k]).to_owned();
        // With two classes the one fit is that of the second.
        let class = |term: Term| {
            (loss == "multinomial").then(|| schema.classes()[term.class.unwrap_or(1)].clone())
        };
        let line = |(term, figures)| Coefficient { name: name(term), class: class(term), figures };
        let whole_name = |term: Term| match class(term) {
            Some(class) => format!("{} for {class}", name(term)),
            None => name(term),
        };
        Self {
            coefficients: inference.coefficients.into_iter().map(line).collect(),
            aliased: inference.aliased.into_iter().map(|k| names[k].clone()).collect(),
            separated: inference.separated.into_iter().map(whole_name).collect(),
            ratio: match loss {
                "logistic" | "multinomial" => Some("odds ratio"),
                "poisson" => Some("rate ratio"),
                "gamma" => Some("mean ratio"),
                "cox" => Some("hazard ratio"),
                _ => None,
            },
            summary: inference.summary,
        }
    }

    /// The table as a model file keeps it.
    pub(crate) fn saved(&self) -> CoefficientTable {
        let line = |line: &Coefficient| {
            let Estimate { estimate, std_error, z, p_value, ci_low, ci_high, .. } = line.figures;
            let [estimate, std_error, z, p_value, ci_low, ci_high] =
                [estimate, std_error, z, p_value, ci_low, ci_high].map(Some);
            let (name, class) = (line.name.clone(), line.class.clone());
            model::Coefficient { name, class, estimate, std_error, z, p_value, ci_low, ci_high }
        };
        CoefficientTable {
            covariance: name_of(self.summary.covariance),
            coefficients: self.coefficients.iter().map(line).collect(),
            aliased: self.aliased.clone(),
            separated: self.separated.clone(),
            deviance: Some(self.summary.deviance),
            log_likelihood: Some(self.summary.log_likelihood),
            aic: Some(self.summary.aic),
            dispersion: self.summary.dispersion,
        }
    }

    /// What a reader of the table must know.
    pub(crate) fn notes(&self, settings: &Settings) -> Vec<Phrase> {
        let list = |names: &[String]| {
            names.iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
        };
        let (named, Summary { deviance, residual_df, covariance, .. }) =
            (Setting::named, self.summary);
        let kind = if self.coefficients.is_empty() { "Complete" } else { "Quasi-complete" };
        let is_overdispersed = settings.loss.as_deref() == Some("poisson")
            && covariance == Covariance::Model
            && residual_df > 0
            && deviance > OVERDISPERSED * residual_df as f64;
        let notes = [
            (!self.aliased.is_empty()).then(|| {
                format!("Aliased, and left out because earlier columns determine them: {}.", list(&self.aliased)).into()
            }),
            (!self.separated.is_empty()).then(|| phrase![
                format!("{kind} separation: some labels are predicted perfectly, so there is no finite estimate for {}. ", list(&self.separated)),
                "Merge or leave out such columns, or fit with ", named("l2"), " in place of ", named("inference"), "."
            ]),
            (settings.missing == Missing::Mean).then(|| phrase![
                "Filled cells count as if they had been measured, so the intervals are too narrow. ",
                named("missing").to("drop"), " uses the complete rows alone."
            ]),
            is_overdispersed.then(|| phrase![
                format!("The counts vary {:.1} times as much as a Poisson model assumes, so its standard errors are too small. ", deviance / residual_df as f64),
                named("covariance").to("robust"), " allows for that."
            ]),
        ];
        notes.into_iter().flatten().collect()
    }
}
