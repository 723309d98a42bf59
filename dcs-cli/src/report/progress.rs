//! The gap and the consensus, against rounds.

use dcs_job::Outcome;
use dcs_solvers::Fit;
use dcs_solvers::runtime::Progress;

use crate::draw::{Axis, COLOURS, Series, chart, colour, paragraph, shortened};

/// A longer line is thinned to about this many points.
const POINTS: usize = 600;

pub(super) fn section(outcome: &Outcome) -> String {
    let has_bounds = super::objectives(outcome).iter().any(|fit| super::proved_gap(fit).is_some());
    let rounds = Axis::Linear("rounds of the fit");
    let first = match has_bounds {
        true => chart(
            "Proved gap to the optimum",
            rounds,
            Axis::Log("(objective − bound) / objective"),
            &lines(outcome, gap),
        ),
        false => chart(
            "Objective",
            Axis::Log("rounds of the fit"),
            Axis::Linear("objective"),
            &lines(outcome, |point| Some(point.objective)),
        ),
    };
    let residuals = lines(outcome, |point| Some(point.consensus_residual));
    // The agents of Newton's method all hold one model.
    let second = match residuals.iter().flat_map(|line| &line.points).any(|point| point.1 > 0.0) {
        true => chart(
            "Consensus: how far the agents are apart",
            rounds,
            Axis::Log("residual ‖Lx‖"),
            &residuals,
        ),
        false => String::new(),
    };
    let note = match super::objectives(outcome).len() > COLOURS {
        true => paragraph("quiet", &format!("The charts show the first {COLOURS} classes.")),
        false => String::new(),
    };
    format!("<h2>Progress</h2>\n<div class=\"panels\">{first}{second}</div>\n{note}")
}

fn gap(point: &Progress) -> Option<f64> {
    Some(1.0 - point.lower_bound? / point.objective)
}

fn lines(outcome: &Outcome, value: fn(&Progress) -> Option<f64>) -> Vec<Series> {
    let line = |(place, fit): (usize, &Fit)| {
        let kept = fit.trace.iter().step_by(1 + fit.trace.len() / POINTS).chain(fit.trace.last());
        Series {
            name: outcome
                .schema
                .classes()
                .get(place)
                .map_or(String::new(), |name| shortened(name, 30)),
            colour: colour(place),
            is_dashed: false,
            points: kept.filter_map(|point| Some((point.round as f64, value(point)?))).collect(),
        }
    };
    super::objectives(outcome).iter().enumerate().take(COLOURS).map(line).collect()
}
