//! Labelled rows that the model is scored on.

use dcs_core::{Setting, phrase};
use dcs_io::data::{Examples, Schema};
use dcs_io::model::Metrics;
use dcs_solvers::runtime::Runtime;

use super::{Context, announce};
use crate::{Error, Input, Outcome};

/// The input, and its rows once they are read.
pub(crate) struct HeldOut {
    input: Input,
    examples: Option<Examples>,
}

impl HeldOut {
    pub fn new(input: Input) -> Self {
        Self { input, examples: None }
    }

    fn unlabelled(&self) -> Error {
        let help = phrase![
            Setting::named("test"),
            " needs labelled rows; for others, save the model and predict with it"
        ];
        let error = Error::input("no row has a label that the model knows");
        error.in_file(self.input.name().display()).with_help(help)
    }

    fn unordered(&self) -> Error {
        let error = Error::input("no row outlasts another's event, so there is no concordance");
        let help =
            phrase!["give rows with events, and with the column of ", Setting::named("time")];
        error.in_file(self.input.name().display()).with_help(help)
    }
}

/// Reads the rows now, so that a fault in them shows before the fit and not after it.
pub(super) fn read(
    runtime: &mut Runtime,
    context: &mut Context,
    schema: &Schema,
) -> Result<(), Error> {
    let Context { held_out, dialect, observer, .. } = context;
    let Some(held_out) = held_out.as_mut().filter(|held_out| held_out.examples.is_none()) else {
        return Ok(());
    };
    let examples = held_out.input.examples(&dialect.reader(), schema).and_then(|examples| {
        examples.note_phrases().iter().for_each(|note| observer.note(note));
        if examples.has_labels() { Ok(examples) } else { Err(held_out.unlabelled()) }
    });
    held_out.examples = Some(announce(runtime, examples)?);
    Ok(())
}

pub(super) fn score(context: &Context, outcome: &Outcome) -> Option<Result<Metrics, Error>> {
    let held_out = context.held_out.as_ref()?;
    let examples = held_out.examples.as_ref()?;
    let metrics = outcome.model().and_then(|model| Ok(model.predict(examples)?.metrics()));
    let unscored = || match outcome.settings.time {
        Some(_) => held_out.unordered(),
        None => held_out.unlabelled(),
    };
    Some(metrics.and_then(|metrics| metrics.ok_or_else(unscored)))
}
