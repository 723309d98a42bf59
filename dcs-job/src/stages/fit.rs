//! One fit, or one for each class against the rest.

use dcs_io::data::Schema;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::validation::Validation;
use dcs_solvers::{Fit, Model};

use super::{Context, Prepared, Venue, announce, study};
use crate::observer::Task;
use crate::{Error, Table, Traffic};

pub(super) struct Fitted {
    pub fits: Vec<Fit>,
    /// The l2 and the l1.
    pub penalties: (f64, f64),
    pub table: Option<Table>,
    pub validation: Option<Validation>,
    pub traffic: Traffic,
    /// What the agreement on the columns took, if the method's counts include it.
    pub preparation: Traffic,
}

/// The model that all hosts fit.
pub(super) fn model(
    runtime: &mut Runtime,
    context: &Context,
    schema: &Schema,
) -> Result<Model, Error> {
    let mut traces = context.traces;
    if context.venue == Venue::Site && context.settings.method.has_fixed_length() {
        // Sites choose their own outputs, and a trace of such a method takes the help of all.
        traces = runtime.watch().sum(|_| vec![f64::from(traces)])? != [0.0];
    }
    Ok(announce(runtime, context.settings.model(schema))?.trace(traces))
}

/// Fits `model` to the hosted agents' rows. Unless the method has a fixed length, the preparation
/// and all classes share the limit on rounds.
pub(super) fn fit(
    runtime: &mut Runtime,
    context: &Context,
    model: Model,
    prepared: &Prepared,
) -> Result<Fitted, Error> {
    let (Prepared { schema, data }, settings) = (prepared, &context.settings);
    let validation = study::validate(runtime, context, &model, prepared)?;
    let penalties = study::penalties(runtime, settings, prepared, validation.as_ref())?;
    let model = validation.iter().fold(model, Model::tuned);

    let (most, is_fixed) = (settings.max_rounds, settings.method.has_fixed_length());
    let _task = Task::begin(&*context.observer, "", most.filter(|_| is_fixed));
    let preparation = if is_fixed { Traffic::default() } else { Traffic::of(runtime) };
    let left = most.map(|most| most.saturating_sub(preparation.rounds));
    let model = left.into_iter().fold(model, Model::max_rounds);
    let (fits, inference) = match settings.inference {
        true => model.infer_on(runtime, data, schema.scores(), settings.covariance.into())?,
        false => (model.fit_classes_on(runtime, data, schema.scores())?, None),
    };
    let table = inference.map(|inference| Table::new(inference, schema, settings.loss_for(schema)));
    let traffic =
        if is_fixed { fits.iter().fold(preparation, Traffic::after) } else { Traffic::of(runtime) };
    Ok(Fitted { fits, penalties, table, validation, traffic, preparation })
}
