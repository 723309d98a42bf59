mod agreement;
mod declared;
mod judgements;
mod libsvm;
mod properties;
mod roles;
mod sites;
mod tables;

use dcs_core::Dataset;

use super::{Reader, Recipe, Records, Schema, Summary};
use crate::Error;

pub(crate) fn records(text: impl AsRef<[u8]>, recipe: &Recipe) -> Result<Records, Error> {
    Reader::new().parse("file 0", text.as_ref(), recipe)
}

/// The schema of these agents' records, merged from the last agent to the first.
pub(crate) fn agree(records: &[Records], recipe: &Recipe) -> Result<Schema, Error> {
    let agents: Vec<_> = (0..records.len()).collect();
    let mut summaries = Summary::of_each(records, &agents, recipe)?;
    let mut all = summaries.pop().unwrap();
    for summary in summaries.into_iter().rev() {
        all.merge(summary, recipe, |agent| format!("file {agent}"))?;
    }
    all.decide(recipe)
}

/// Takes one file for each agent through all the steps.
pub(crate) fn load(
    files: &[impl AsRef<[u8]>],
    recipe: &Recipe,
) -> Result<(Schema, Vec<Dataset>), Error> {
    let read = |(agent, text): (usize, &_)| {
        Reader::new().parse(&format!("file {agent}"), AsRef::as_ref(text), recipe)
    };
    let records = files.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?;
    let schema = agree(&records, recipe)?;
    let data = schema.encode(records)?;
    Ok((schema, data))
}

/// All agents' rows in order, dense, each followed by its label.
fn matrix(data: &[Dataset]) -> Vec<Vec<f64>> {
    let rows = data.iter().flat_map(|data| {
        data.rows().iter().zip(data.labels()).map(|(row, &label)| {
            let mut dense = vec![0.0; data.rows().columns()];
            row.add_to(&mut dense, 1.0);
            [dense, vec![label]].concat()
        })
    });
    rows.collect()
}

#[track_caller]
fn read(files: &[&str], recipe: &Recipe) -> Vec<Vec<f64>> {
    matrix(&load(files, recipe).unwrap_or_else(|error| panic!("{error} in {files:?}")).1)
}

/// Checks that `files` are refused with a way out, and that the message or the help has each part.
#[track_caller]
fn refused(files: &[&str], recipe: &Recipe, parts: &[&str]) {
    let error = load(files, recipe).map(drop).expect_err(files[0]);
    let faults = std::iter::once(&error).chain(error.further());
    let text: String =
        faults.map(|fault| format!("{fault}\n{}\n", fault.help().unwrap())).collect();
    for part in parts {
        assert!(text.contains(part), "no {part:?} in: {text}");
    }
}
