//! Labels, weights and exposures that their use rules out.

use dcs_core::{Phrase, Setting, phrase};

use super::{Findings, names};
use crate::Error;
use crate::data::column::{Treatment, lines};
use crate::data::draft::{Draft, View};
use crate::data::number::spell;
use crate::data::rules::Roles;
use crate::data::{LabelRange, Recipe};

pub(super) fn of_labels(column: View, recipe: &Recipe, found: &mut Findings) -> Result<(), Error> {
    let help = phrase!["correct or remove the row, or pass another ", Setting::named("loss")];
    check(column, recipe.label_range, "this loss needs labels", help, found)
}

pub(super) fn of_roles(draft: &Draft, roles: &Roles, found: &mut Findings) -> Result<(), Error> {
    let ranges = [
        (&roles.weights, LabelRange::NonNegative, "weights must be"),
        (&roles.exposure, LabelRange::Positive, "an exposure has a logarithm only if it is"),
    ];
    for (column, range, demand) in ranges {
        let places = column.iter().flat_map(|column| names(draft).meant(column));
        for column in places.map(|place| draft.column(place)) {
            if column.plan.treatment == Treatment::Numbers {
                check(column, range, demand, "correct or remove the row".into(), found)?;
            }
        }
    }
    Ok(())
}

fn check(
    column: View,
    range: LabelRange,
    demand: &str,
    help: Phrase,
    found: &mut Findings,
) -> Result<(), Error> {
    let (is_outside, bound): (fn(f64) -> bool, _) = match range {
        LabelRange::Any => return Ok(()),
        LabelRange::NonNegative => (|value| value < 0.0, "0 or more"),
        LabelRange::Positive => (|value| value <= 0.0, "above 0"),
    };
    let mut outside = column.values().filter(|&(_, value)| is_outside(value));
    let Some((line, value)) = outside.next() else { return Ok(()) };
    let mut cause = format!("{} is out of range: {demand} {bound}", spell(value));
    if let others @ 1.. = outside.clone().count() as u64 {
        cause += &format!("; the same goes for {}", lines(outside.map(|(line, _)| line), others));
    }
    found.fault(Error::malformed(cause).at_line(line).in_column(&column.name).with_help(help))
}
