//! One fit, or one for each class against the rest.

use dcs_io::data::Schema;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Fit, Model};

use super::{Context, Prepared, Venue, announce};
use crate::observer::Task;
use crate::{Error, Traffic};

pub(super) struct Fitted {
    pub fits: Vec<Fit>,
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
    Prepared { schema, data }: &Prepared,
) -> Result<Fitted, Error> {
    let (most, classes) = (context.settings.max_rounds, schema.scores());
    if context.settings.method.has_fixed_length() {
        let _task = Task::begin(&*context.observer, "", most);
        let fits = model.fit_classes_on(runtime, data, classes)?;
        let preparation = Traffic::default();
        return Ok(Fitted {
            traffic: fits.iter().fold(preparation, Traffic::after),
            fits,
            preparation,
        });
    }
    let _task = Task::begin(&*context.observer, "", None);
    let preparation = Traffic::of(runtime);
    let left = most.map(|most| most.saturating_sub(preparation.rounds));
    let fits =
        left.into_iter().fold(model, Model::max_rounds).fit_classes_on(runtime, data, classes)?;
    Ok(Fitted { fits, traffic: Traffic::of(runtime), preparation })
}
