//! The second stage: the agents agree on their columns and classes, and encode their rows.

use dcs_core::Dataset;
use dcs_io::data::{Recipe, Records, Schema, Summary};
use dcs_solvers::Error;
use dcs_solvers::runtime::Runtime;
use serde::{Deserialize, Serialize};

use super::Settings;
use crate::failure::Failure;

/// The hosted agents' rows, ready to be fitted.
pub struct Prepared {
    pub schema: Schema,
    /// The labels are numbers, or −1 and +1, or the places of more than two classes.
    pub data: Vec<Dataset>,
}

/// The root's answer to the merged summaries.
#[derive(Serialize, Deserialize)]
enum Verdict {
    Agreed(Schema),
    /// The files end in different columns. All agents try again with this one as the label.
    Label(String),
}

/// Agrees on a schema and encodes `records`, which belong to the hosted agents.
///
/// `name_of` gives what an error calls an agent's file. It is never sent otherwise.
pub fn prepare(
    runtime: &mut Runtime,
    settings: &Settings,
    records: Vec<Records>,
    name_of: &dyn Fn(usize) -> String,
) -> Result<Prepared, Failure> {
    let schema = agree(runtime, settings, &records, name_of)?;
    let data = announce(runtime, schema.encode(records))?;
    Ok(Prepared { schema, data })
}

/// The schema of all agents' records. It takes one trip along the tree, or two if no label is
/// named and the files end in different columns.
pub fn agree(
    runtime: &mut Runtime,
    settings: &Settings,
    records: &[Records],
    name_of: &dyn Fn(usize) -> String,
) -> Result<Schema, Failure> {
    let mut recipe = announce(runtime, settings.recipe())?;
    for _ in 0..2 {
        match trip(runtime, &recipe, records, name_of)? {
            Verdict::Agreed(schema) => return Ok(schema),
            Verdict::Label(label) => recipe = recipe.label(label),
        }
    }
    Err(Failure::input("the agents do not agree on the label").help("name it with --label"))
}

fn trip(
    runtime: &mut Runtime,
    recipe: &Recipe,
    records: &[Records],
    name_of: &dyn Fn(usize) -> String,
) -> Result<Verdict, Failure> {
    let summaries = Summary::of_each(records, runtime.hosted(), recipe);
    let mut summaries: Vec<_> = announce(runtime, summaries)?.into_iter().map(Some).collect();
    // The agents that a summary names come from other hosts, which may be wrong about them.
    let agents = runtime.graph().nodes();
    let name_of = |agent| if agent < agents { name_of(agent) } else { format!("agent {agent}") };
    let refuse = |error: dcs_io::Error| Error::Input(Failure::from(error).text());
    Ok(runtime.agree(
        |place| summaries[place].take().expect("the runtime asks once for each hosted agent"),
        |own: &mut Summary, other| own.merge(other, recipe, name_of).map_err(refuse),
        |all| match all.disputed_label() {
            Some(label) => Ok(Verdict::Label(label.to_owned())),
            None => all.decide(recipe).map(Verdict::Agreed).map_err(refuse),
        },
    )?)
}

/// Passes `result` on, after telling the other hosts of a failure outside the runtime.
pub fn announce<T>(
    runtime: &mut Runtime,
    result: Result<T, impl Into<Failure>>,
) -> Result<T, Failure> {
    result
        .map_err(Into::into)
        .inspect_err(|failure| runtime.abort(&failure.text(), failure.is_bad_input()))
}
