//! An outcome as the object that `dcs solve --json` prints.

use dcs_io::data::Schema;
use dcs_io::model::Metrics;
use dcs_solvers::validation::Validation;
use dcs_solvers::{Fit, Status};
use serde::{Serialize, Serializer};

use crate::{Outcome, Table};

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Printed::new(self).serialize(serializer)
    }
}

#[derive(Serialize)]
struct Printed<'a> {
    #[serde(flatten)]
    result: Figures<'a>,
    seconds: f64,
    rows: u64,
    features: usize,
    agents: usize,
    loss: &'a str,
    method: &'a str,
    /// The classes in order, or `None` for a regression.
    labels: Option<&'a [String]>,
    /// The name of each weight, for tables.
    feature_names: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    classes: Vec<Class<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    test: Option<Metrics>,
    l2: f64,
    l1: f64,
    #[serde(flatten)]
    table: Option<&'a Table>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cv: Option<&'a Validation>,
}

#[derive(Serialize)]
struct Class<'a> {
    label: &'a str,
    #[serde(flatten)]
    result: Figures<'a>,
}

/// The figures of one fit, or of several fits together.
#[derive(Serialize)]
struct Figures<'a> {
    status: Status,
    objective: f64,
    lower_bound: Option<f64>,
    weights: Option<Weights<'a>>,
    intercept: Option<f64>,
    rounds: u64,
    consensus_residual: f64,
    bytes: u64,
    oracle_calls: u64,
}

/// A fit's weights, with a 0 for each index that no agent uses.
struct Weights<'a>(&'a Fit, &'a Schema);

impl Serialize for Weights<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.spread(&self.0.weights))
    }
}

impl<'a> Figures<'a> {
    fn of(fit: &'a Fit, schema: &'a Schema) -> Self {
        Self {
            status: fit.status,
            objective: fit.objective,
            lower_bound: fit.lower_bound,
            weights: Some(Weights(fit, schema)),
            intercept: fit.intercept,
            rounds: fit.rounds,
            consensus_residual: fit.consensus_residual,
            bytes: fit.bytes,
            oracle_calls: fit.oracle_calls,
        }
    }
}

impl<'a> Printed<'a> {
    fn new(outcome: &'a Outcome) -> Self {
        let (schema, fits, traffic) = (&outcome.schema, &outcome.fits, outcome.traffic);
        let only = fits.first().filter(|_| fits.len() == 1);
        let result = Figures {
            status: outcome.status(),
            objective: fits.iter().map(|fit| fit.objective).sum(),
            lower_bound: fits.iter().map(|fit| fit.lower_bound).sum(),
            weights: only.map(|fit| Weights(fit, schema)),
            intercept: only.and_then(|fit| fit.intercept),
            rounds: traffic.rounds,
            consensus_residual: fits.iter().map(|fit| fit.consensus_residual).fold(0.0, f64::hypot),
            bytes: traffic.bytes,
            oracle_calls: fits.iter().map(|fit| fit.oracle_calls).sum(),
        };
        let classes = schema.classes().iter().zip(fits).filter(|_| only.is_none());
        Self {
            result,
            test: outcome.held_out.clone().and_then(Result::ok),
            l2: outcome.l2,
            l1: outcome.l1,
            table: outcome.table.as_ref(),
            cv: outcome.validation.as_ref(),
            seconds: outcome.seconds,
            rows: schema.rows(),
            features: schema.span(),
            agents: outcome.agents(),
            loss: outcome.loss(),
            method: outcome.method(),
            labels: Some(schema.classes()).filter(|classes| !classes.is_empty()),
            feature_names: schema.label_name().map(|_| schema.feature_names().collect()),
            classes: classes
                .map(|(label, fit)| Class { label, result: Figures::of(fit, schema) })
                .collect(),
        }
    }
}
