//! The result, for people.

use dcs_io::data::Schema;
use dcs_job::{Missing, Outcome, Settings};
use dcs_solvers::{Fit, Status};
use indicatif::{DecimalBytes, HumanCount};

use super::study;
use crate::draw::significant;
use crate::terminal::one_line;

/// The most names or lines of one kind that are shown.
const SHOWN: usize = 8;

/// A few headed lines that say what was fitted, what was picked, and how it ended.
pub(super) fn text(outcome: &Outcome, written: &[String]) -> String {
    let Outcome { settings, traffic, seconds, .. } = outcome;
    let (network, test) =
        (&outcome.roster.description, outcome.held_out.clone().and_then(Result::ok));
    let (rounds, bytes) = (count(traffic.rounds, "round"), DecimalBytes(traffic.bytes));
    let sections = [
        ("Data", data(&outcome.schema, settings)),
        ("Network", format!("{}, {network}", count(outcome.agents() as u64, "agent"))),
        ("Model", model(outcome)),
        ("Result", result(outcome)),
        ("Cost", format!("{rounds}, {bytes} sent, {} s", significant(*seconds, 3))),
        ("Weights", weights(outcome)),
        ("Table", outcome.table.as_ref().map_or(String::new(), study::table)),
        ("Validated", study::validation(outcome)),
        ("Held out", test.map_or(String::new(), |metrics| metrics.to_string())),
        ("Wrote", written.join(", ")),
    ];
    let filled = sections.iter().filter(|(_, body)| !body.is_empty());
    let lines =
        filled.map(|(head, body)| format!("{head:<10}{}", body.replace('\n', "\n          ")));
    // An empty line within a section keeps no indent.
    lines.collect::<Vec<_>>().join("\n").replace("\n          \n", "\n\n")
}

/// More zeros than this cannot be counted at a glance.
const MOST_DECIMALS: usize = 7;

/// A gap as a percentage of two digits, rounded up so that the claim stays true.
pub fn percent(gap: f64) -> String {
    let percent = (100.0 * gap).max(1e-13);
    let decimals = (1.0 - percent.log10().floor()).max(0.0) as usize;
    let scale = 10_f64.powi(decimals as i32);
    match (percent * scale).ceil() / scale {
        rounded if decimals > MOST_DECIMALS => format!("{rounded:.1e}%"),
        rounded => format!("{rounded:.decimals$}%"),
    }
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(number), if number == 1 { "" } else { "s" })
}

/// The first of `items`, and how many are left out.
fn some(items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut items: Vec<_> = items.collect();
    if items.len() > SHOWN + 1 {
        let rest = items.len() - SHOWN;
        items.truncate(SHOWN);
        items.push(format!("and {rest} more"));
    }
    items.join(separator)
}

fn names(names: &[String]) -> String {
    some(names.iter().map(|name| one_line(name)), ", ")
}

pub fn data(schema: &Schema, settings: &Settings) -> String {
    let mut text =
        format!("{}, {}", count(schema.rows(), "row"), count(schema.span() as u64, "feature"));
    if schema.width() < schema.span() {
        text += &format!(" ({} in use)", HumanCount(schema.width() as u64));
    }
    let remarks = [
        (schema.first_index() == Some(0), ", indices from 0"),
        (settings.missing == Missing::Mean, ", missing cells filled by the mean"),
        (settings.missing == Missing::Drop, ", incomplete rows dropped"),
        (settings.standardize && !settings.inference, ", standardized"),
    ];
    text.extend(remarks.iter().filter(|remark| remark.0).map(|remark| remark.1));
    text += &schema.label_name().map_or("\nlabel: ".into(), |name| format!("\nlabel {name:?}: "));
    text += &match schema.classes() {
        [] if settings.is_cox() => "every row is an event".into(),
        [] => "a number to predict".into(),
        [censored, event] if settings.is_cox() => {
            format!("{event:?} is the event, {censored:?} is censored")
        }
        classes if settings.is_multinomial() => {
            format!("{} classes: {}", classes.len(), names(classes))
        }
        [negative, positive] if negative == "-1" && positive == "1" => "-1 or +1".into(),
        [negative, positive] => format!("{negative:?} is -1, {positive:?} is +1"),
        classes => format!("{} classes, each against the rest: {}", classes.len(), names(classes)),
    };
    let coding = |(name, all): (&str, &[String])| match schema
        .references()
        .find(|pair| pair.0 == name)
    {
        Some((_, reference)) => format!("{name:?} is compared with {reference:?}: {}", names(all)),
        None => format!("{name:?} is one-hot encoded: {}", names(all)),
    };
    let one_hot = schema.one_hot().map(coding);
    format!("{text}\n{}", some(one_hot, "\n")).trim_end().to_owned()
}

pub fn model(outcome: &Outcome) -> String {
    let Outcome { schema, settings, .. } = outcome;
    let picked = if settings.loss.is_none() { " (picked; see --loss)" } else { "" };
    let default_l2 = settings.l2.is_none() && settings.l1.is_none();
    let parts = [
        Some(format!("{} loss{picked}", outcome.loss())),
        default_l2.then(|| match &settings.weights {
            _ if settings.inference => "no penalty".into(),
            Some(_) => format!("l2 = 1/{}", significant(1.0 / outcome.l2, 6)),
            None => format!("l2 = 1/{}", schema.rows()),
        }),
        settings.l2.map(|_| format!("l2 = {:?}", outcome.l2)),
        settings.l1.map(|_| format!("l1 = {:?}", outcome.l1)),
        settings.time.as_ref().map(|name| format!("time {name:?}, stratified by site")),
        settings.weights.as_ref().map(|name| format!("weights {name:?}")),
        settings.offset.as_ref().map(|name| format!("offset {name:?}")),
        settings.exposure.as_ref().map(|name| format!("exposure {name:?}")),
        settings.constraint.clone(),
        settings.no_intercept.then(|| "no intercept".into()),
        Some(format!("method {}", outcome.method())),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn result(outcome: &Outcome) -> String {
    if outcome.fits.len() == 1 || outcome.settings.is_multinomial() {
        return verdict(&outcome.fits[0]);
    }
    let classes = outcome.schema.classes().iter().zip(&outcome.fits);
    let lines = classes.map(|(class, fit)| format!("{class:?} {}", verdict(fit)));
    format!("{}\n{}", outcome.status(), some(lines, "\n"))
}

fn verdict(fit: &Fit) -> String {
    let proof = match fit.gap() {
        Some(gap) if gap < 1.0 && fit.status != Status::Converged => {
            format!("proved within {} of the optimum", percent(gap))
        }
        _ => "with no proof of accuracy".into(),
    };
    let best = if fit.status.stopped_early() { "the best so far has " } else { "" };
    format!("{}: {best}objective {}, {proof}", fit.status, significant(fit.objective, 6))
}

/// The places of the weights that are not zero, largest first.
pub fn largest_weights(fit: &Fit) -> Vec<usize> {
    let mut places: Vec<_> = (0..fit.weights.len()).filter(|&k| fit.weights[k] != 0.0).collect();
    places.sort_by(|&a, &b| fit.weights[b].abs().total_cmp(&fit.weights[a].abs()));
    places
}

pub fn feature_name(schema: &Schema, place: usize) -> String {
    match schema.first_index() {
        Some(first) => format!("#{}", schema.place(place) + first as usize),
        None => one_line(&schema.feature_names().nth(place).unwrap_or_default()),
    }
}

/// The largest weights by name, if there is one fit.
fn weights(outcome: &Outcome) -> String {
    let ([fit], None) = (&outcome.fits[..], &outcome.table) else { return String::new() };
    let places = largest_weights(fit);
    let (used, all) = (places.len(), outcome.schema.span());
    let name = |place| feature_name(&outcome.schema, place);
    let largest =
        places.iter().take(4).map(|&k| format!("{} {}", name(k), significant(fit.weights[k], 3)));
    let parts = [
        (used > 0).then(|| format!("largest {}", largest.collect::<Vec<_>>().join(", "))),
        (used < all).then(|| format!("{} of {all} are zero", all - used)),
        fit.intercept.map(|intercept| format!("intercept {}", significant(intercept, 3))),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_gap_is_never_rounded_down() {
        assert_eq!([8.71e-5, 1.21e-7, 0.333].map(super::percent), ["0.0088%", "0.000013%", "34%"]);
        assert_eq!(super::percent(1.01e-13), "1.1e-11%");
    }
}
