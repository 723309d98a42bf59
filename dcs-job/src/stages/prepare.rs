//! The agents agree on their columns and classes, and encode their rows.

use std::cell::Cell;

use dcs_core::{Dataset, Phrase, Setting, phrase};
use dcs_io::data::{Recipe, Records, Schema, Summary};
use dcs_solvers::runtime::Runtime;
use serde::{Deserialize, Serialize};

use super::{Context, Venue, announce, memory};
use crate::Error;

/// The hosted agents' rows, ready to be fitted.
pub(crate) struct Prepared {
    pub schema: Schema,
    /// The labels are numbers, or −1 and +1, or the places of more than two classes.
    pub data: Vec<Dataset>,
}

/// The root's answer to the merged summaries.
#[derive(Serialize, Deserialize)]
enum Answer {
    Agreed(Box<Schema>),
    /// The files end in different columns. All agents try again with this one as the label.
    Label(String),
}

/// Agrees on a schema and encodes `records`, which belong to the hosted agents.
pub(crate) fn prepare(
    runtime: &mut Runtime,
    context: &Context,
    records: Vec<Records>,
) -> Result<Prepared, Error> {
    if let Some(private) = &context.private {
        return crate::private::prepare(runtime, context, private, records.into_iter().next());
    }
    let schema = agree(runtime, context, &records)?.with_aliases(context.aliases.clone());
    note_disagreements(runtime, context, schema.compare(&records))?;
    memory::check_rows(runtime, context, &schema, &records)?;
    let data = announce(runtime, schema.encode(records))?;
    Ok(Prepared { schema, data })
}

/// Passes on how the hosted agents' files disagree with the others. A site keeps that to itself,
/// while rank 0 speaks for all ranks.
fn note_disagreements(
    runtime: &mut Runtime,
    context: &Context,
    mut notes: Vec<Phrase>,
) -> Result<(), Error> {
    if context.venue == Venue::Rank {
        let merge = |all: &mut Vec<Phrase>, mut more: Vec<Phrase>| {
            more.retain(|note| !all.contains(note));
            all.append(&mut more);
            Ok(())
        };
        notes = runtime.watch().agree(|_| std::mem::take(&mut notes), merge, Ok)?;
    }
    notes.into_iter().for_each(|note| context.note(note));
    Ok(())
}

/// The schema of all agents' records. It takes one trip along the tree, or two if no label is
/// named and the files end in different columns.
fn agree(runtime: &mut Runtime, context: &Context, records: &[Records]) -> Result<Schema, Error> {
    let mut recipe = announce(runtime, context.recipe())?;
    for _ in 0..2 {
        match trip(runtime, context, &recipe, records)? {
            Answer::Agreed(schema) => return Ok(*schema),
            Answer::Label(label) => recipe = recipe.label(label),
        }
    }
    Err(Error::input("the agents do not agree on the label")
        .with_help(phrase!["name it with ", Setting::named("label")]))
}

fn trip(
    runtime: &mut Runtime,
    context: &Context,
    recipe: &Recipe,
    records: &[Records],
) -> Result<Answer, Error> {
    let summaries = Summary::of_each(records, runtime.hosted(), recipe);
    let mut summaries: Vec<_> = announce(runtime, summaries)?.into_iter().map(Some).collect();
    if context.keeps_unused {
        summaries.iter_mut().flatten().for_each(Summary::keep_unused);
    }
    let name_of = |agent| context.names.input(agent);
    // The runtime carries only text, so the host that refuses keeps the error with its parts.
    let refusal = Cell::new(None);
    let refuse = |error: Error| {
        let mut error = error.shared();
        if !error.is_shareable() {
            error = error.told_as("the sites' columns or labels do not fit together");
        }
        let carried = error.to_runtime();
        refusal.set(Some(error));
        carried
    };
    let answer = runtime.agree(
        |place| summaries[place].take().expect("the runtime asks once for each hosted agent"),
        |own: &mut Summary, other| {
            own.merge(other, recipe, name_of).map_err(|error| refuse(clash(context, error.into())))
        },
        |all| match all.disputed_label() {
            Some(label) => Ok(Answer::Label(label.to_owned())),
            None => all
                .decide(recipe)
                .map(Box::new)
                .map(Answer::Agreed)
                .map_err(|error| refuse(error.into())),
        },
    );
    answer.map_err(|error| refusal.take().unwrap_or_else(|| error.into()))
}

/// The `error` of two summaries that do not merge. At a site it must not show another site's cell.
fn clash(context: &Context, error: Error) -> Error {
    if context.venue != Venue::Site || !error.quotes_data() {
        return error;
    }
    let cause = "the sites' values do not fit together: text meets numbers, or there are too many \
                 different texts";
    let help =
        phrase!["write it the same way at all sites, or drop it with ", Setting::named("ignore")];
    error.without_data(cause).with_help(help)
}
