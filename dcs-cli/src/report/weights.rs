//! The largest weights, by name.

use dcs_io::data::Schema;
use dcs_job::Outcome;
use dcs_solvers::Fit;

use crate::draw::{colour, escape, paragraph, shortened, significant};
use crate::solve::summary;

/// The weights shown for a single fit, and for each of several.
const SHOWN: usize = 15;
const SHOWN_PER_CLASS: usize = 6;
/// The classes that show before the reader asks for the rest.
const OPEN_CLASSES: usize = 12;

pub(super) fn section(outcome: &Outcome, is_standardized: bool) -> String {
    let Outcome { schema, fits, .. } = outcome;
    let meaning = match schema.classes() {
        _ if outcome.settings.is_cox() => "A positive weight raises the hazard.".into(),
        [] => "A positive weight raises the prediction.".into(),
        [negative, positive] => format!(
            "A positive weight speaks for {positive:?}, and a negative one for {negative:?}."
        ),
        _ if outcome.settings.is_multinomial() => "A positive weight speaks for the class.".into(),
        _ => "A positive weight speaks for the class, against the rest.".into(),
    };
    let scale = match is_standardized {
        true => "Numeric columns are standardized, so their weights can be compared.",
        false => "Each weight is per unit of its column; --standardize makes them comparable.",
    };
    let bars = match &fits[..] {
        [fit] => bars(schema, fit, SHOWN),
        _ => panels(outcome),
    };
    format!("<h2>Largest weights</h2>\n{}{bars}", paragraph("quiet", &format!("{meaning} {scale}")))
}

fn panels(Outcome { schema, fits, .. }: &Outcome) -> String {
    let panel = |(class, fit): (&String, &Fit)| {
        format!(
            "<figure><figcaption>{}</figcaption>{}</figure>\n",
            escape(class),
            bars(schema, fit, SHOWN_PER_CLASS)
        )
    };
    let panels: Vec<_> = schema.classes().iter().zip(fits).map(panel).collect();
    let grid = |panels: &[String]| format!("<div class=\"panels\">{}</div>\n", panels.concat());
    match panels.split_at(panels.len().min(OPEN_CLASSES)) {
        (open, []) => grid(open),
        (open, rest) => format!(
            "{}<details><summary>The other classes</summary>{}</details>\n",
            grid(open),
            grid(rest)
        ),
    }
}

fn bars(schema: &Schema, fit: &Fit, shown: usize) -> String {
    let places = summary::largest_weights(fit);
    let largest = places.first().map_or(1.0, |&place| fit.weights[place].abs());
    let row = |&place: &usize| {
        let weight = fit.weights[place];
        let width = 50.0 * weight.abs() / largest;
        let (left, fill) = if weight > 0.0 { (50.0, colour(1)) } else { (50.0 - width, colour(0)) };
        format!(
            "<tr><td>{}</td><td class=\"number\">{}</td>\
             <td><div style=\"margin-left:{left:.1}%;width:{width:.1}%;background:{fill}\"></div></td></tr>\n",
            escape(&shortened(&summary::feature_name(schema, place), 80)),
            significant(weight, 3),
        )
    };
    let rows: String = places.iter().take(shown).map(row).collect();
    let intercept = fit
        .intercept
        .map_or(String::new(), |value| format!(" The intercept is {}.", significant(value, 3)));
    let note = format!("{} of {} weights are not zero.{intercept}", places.len(), schema.span());
    format!("<table class=\"weights\">{rows}</table>\n{}", paragraph("quiet", &note))
}
