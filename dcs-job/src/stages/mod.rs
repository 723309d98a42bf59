//! The stages of a job. They are the same in one process, on MPI and at a site.
//!
//! Every host makes the same calls on its runtime, in the same order. A failure outside the
//! runtime goes through [`announce`], so that no other host waits for ever.

mod checkpoint;
mod context;
mod fit;
mod held_out;
mod memory;
mod prepare;
mod roster;
mod study;

use dcs_core::Setting;
use dcs_io::data::Records;
use dcs_solvers::runtime::Runtime;

pub use checkpoint::Checkpointing;
pub(crate) use checkpoint::summaries;
pub(crate) use context::{Context, Names, Venue};
pub(crate) use held_out::HeldOut;
pub(crate) use prepare::{Prepared, prepare};
pub use roster::Roster;

use crate::{Error, Outcome};

/// Takes the hosted agents' `records` to the outcome.
pub(crate) fn run(
    runtime: &mut Runtime,
    context: &mut Context,
    records: Vec<Records>,
) -> Result<Outcome, Error> {
    let reserved = checkpoint::reserve(runtime, context, &records)?;
    context.keeps_unused = reserved.as_ref().is_some_and(checkpoint::Reserved::holds_unused);
    let prepared = prepare(runtime, context, records)?;
    held_out::read(runtime, context, &prepared.schema)?;
    let model = fit::model(runtime, context, &prepared.schema)?;
    checkpoint::attach(runtime, context, &model, &prepared, reserved)?;
    memory::check_fit(runtime, context, &model, &prepared)?;
    let fitted = fit::fit(runtime, context, model, &prepared)?;
    let mut outcome = Outcome {
        settings: context.settings.clone(),
        roster: roster::take(runtime, context, &prepared)?,
        schema: prepared.schema,
        fits: fitted.fits,
        l2: fitted.penalties.0,
        l1: fitted.penalties.1,
        table: fitted.table,
        validation: fitted.validation,
        traffic: fitted.traffic,
        preparation: fitted.preparation,
        held_out: None,
        seconds: 0.0,
    };
    checkpoint::finish(runtime, context, &outcome)?;
    outcome.seconds = context.started.elapsed().as_secs_f64();
    outcome.held_out = held_out::score(context, &outcome);
    Ok(outcome)
}

/// Passes `result` on, after telling the other ranks of a failure. Sites hear of it once their work
/// has returned, and then only what they may know.
pub(crate) fn announce<T>(
    runtime: &mut Runtime,
    result: Result<T, impl Into<Error>>,
) -> Result<T, Error> {
    let tell = |error: &Error| runtime.abort(&error.text(Setting::to_string), error.is_bad_input());
    result.map_err(Into::into).inspect_err(tell)
}
