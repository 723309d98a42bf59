//! What comes before and with a fit: cross-validation, and the table of coefficients.

use dcs_core::Dataset;
use dcs_solvers::Model;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::validation::{Tuned, Validation};

use super::{Context, Prepared};
use crate::observer::Task;
use crate::{Error, Settings, Tunable};

/// The share of the rounds that are left which cross-validation may use. The fit gets the rest.
const VALIDATION_SHARE: f64 = 0.8;

/// Scores `model` on held-out folds, if the settings ask for that.
pub(super) fn validate(
    runtime: &mut Runtime,
    context: &Context,
    model: &Model,
    Prepared { schema, data }: &Prepared,
) -> Result<Option<Validation>, Error> {
    let settings = &context.settings;
    let Some(folds) = settings.folds()? else { return Ok(None) };
    if settings.inference {
        model.check_inference(schema.scores())?;
    }
    let _task = Task::begin(&*context.observer, "cross-validation", None);
    let left = settings.max_rounds.map(|most| most.saturating_sub(runtime.rounds()));
    let share = left.map(|left| (VALIDATION_SHARE * left as f64) as u64);
    let model = share.into_iter().fold(model.clone(), Model::max_rounds);
    Ok(Some(model.validate_on(runtime, data, schema.scores(), folds, settings.tuned())?))
}

/// The l2 and the l1 of the fit. The default l2 of weighted rows takes a trip, for their total.
pub(super) fn penalties(
    runtime: &mut Runtime,
    settings: &Settings,
    Prepared { schema, data }: &Prepared,
    validation: Option<&Validation>,
) -> Result<(f64, f64), Error> {
    let chosen = validation.and_then(Validation::chosen);
    let value = |given: Option<Tunable>, which: Tuned| {
        given.and_then(Tunable::fixed).or(chosen.filter(|pair| pair.0 == which).map(|pair| pair.1))
    };
    Ok(match (value(settings.l2, Tuned::L2), value(settings.l1, Tuned::L1)) {
        (None, None) if settings.inference => (0.0, 0.0),
        (None, None) if settings.weights.is_none() => (1.0 / schema.rows() as f64, 0.0),
        (None, None) => {
            let own = |data: &mut &Dataset, terms: &mut [f64]| {
                terms[0] = data.total_weight();
                Ok(())
            };
            let total =
                runtime.sum(&mut data.iter().collect::<Vec<_>>(), 1, own, |sums| Ok(sums[0]))?;
            (1.0 / total, 0.0)
        }
        (l2, l1) => (l2.unwrap_or(0.0), l1.unwrap_or(0.0)),
    })
}
