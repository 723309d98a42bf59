//! The page of `--report`.

mod agents;
mod coefficients;
mod held_out;
mod progress;
mod weights;

use dcs_job::{Outcome, Setting};
use dcs_solvers::{Fit, Status};
use indicatif::{DecimalBytes, HumanCount};

use crate::draw::{self, paragraph, significant, table};
use crate::solve::summary;

/// The whole report, as HTML.
pub fn page(outcome: &Outcome, spell: fn(&Setting) -> String) -> String {
    let Outcome { settings, schema, roster, .. } = outcome;
    let class = match outcome.status() {
        Status::Certified => "verdict proved",
        status if status.stopped_early() => "verdict short",
        _ => "verdict",
    };
    let launcher = (roster.ranks > 1).then(|| format!("mpirun -n {}", roster.ranks));
    let body = [
        paragraph(class, &verdict(outcome)),
        paragraph("", &format!("Model: {}.", summary::model(outcome))),
        paragraph("", &format!("Data: {}.", summary::data(schema, settings).replace('\n', "; "))),
        outcome.notes().iter().map(|note| paragraph("quiet", &note.worded(spell))).collect(),
        results(outcome),
        outcome.table.as_ref().map_or(String::new(), coefficients::section),
        held_out::section(outcome),
        progress::section(outcome),
        agents::section(roster, schema.classes(), schema.rows()),
        if outcome.table.is_none() {
            weights::section(outcome, settings.standardize)
        } else {
            String::new()
        },
        traffic(outcome),
        draw::repeating_command(launcher.as_deref()),
    ];
    draw::page("DCS report", &body.concat())
}

/// The fits that have an objective of their own. The classes of a softmax share that of the first.
fn objectives(outcome: &Outcome) -> &[Fit] {
    &outcome.fits[..if outcome.settings.is_multinomial() { 1 } else { outcome.fits.len() }]
}

/// The gap of `fit`, if it proves anything.
fn proved_gap(fit: &Fit) -> Option<f64> {
    fit.gap().filter(|&gap| gap < 1.0 && fit.status != Status::Converged)
}

fn verdict(outcome: &Outcome) -> String {
    let rounds = summary::count(outcome.traffic.rounds, "round");
    let agents = summary::count(outcome.agents() as u64, "agent");
    let model = match objectives(outcome).len() {
        1 => "the objective".into(),
        classes => format!("the objective of each of the {classes} classes"),
    };
    let gap =
        objectives(outcome).iter().try_fold(0.0, |worst, fit| Some(proved_gap(fit)?.max(worst)));
    let proof = match gap {
        Some(gap) => format!(
            "{model} is proved to be within {} of the best that pooling the data could give",
            summary::percent(gap)
        ),
        None => "nothing is proved about how close the result is to the best".into(),
    };
    match outcome.status() {
        Status::Certified => format!("Certified: after {rounds} with {agents}, {proof}."),
        Status::Converged => format!("Converged: {agents} settled after {rounds}, but {proof}."),
        Status::Completed => format!("Completed: {agents} ran all {rounds}, and {proof}."),
        Status::RoundLimit => {
            format!("Stopped at the round limit: after {rounds} with {agents}, {proof}.")
        }
        Status::TimeLimit => {
            format!("Stopped at the time limit: after {rounds} with {agents}, {proof}.")
        }
        _ => format!("Interrupted: after {rounds} with {agents}, {proof}."),
    }
}

fn results(outcome: &Outcome) -> String {
    let skipped = usize::from(objectives(outcome).len() == 1);
    let row = |(place, fit): (usize, &Fit)| {
        let cells = [
            outcome.schema.classes().get(place).cloned().unwrap_or_default(),
            fit.status.to_string(),
            significant(fit.objective, 8),
            fit.lower_bound.map_or("none".into(), |bound| significant(bound, 8)),
            proved_gap(fit).map_or("none".into(), summary::percent),
            HumanCount(fit.rounds).to_string(),
        ];
        cells[skipped..].to_vec()
    };
    let head = ["class", "status", "objective", "lower bound", "proved gap", "rounds of the fit"];
    table(&head[skipped..], 2 - skipped, objectives(outcome).iter().enumerate().map(row))
}

fn traffic(outcome: &Outcome) -> String {
    let total = outcome.traffic;
    let links = outcome.roster.graph.edge_count() as u64;
    let each = |count: u64| DecimalBytes(total.bytes / count.max(1)).to_string();
    let head = [
        "rounds",
        "sent in all",
        "per agent",
        "per link",
        "per link and round",
        "oracle calls",
        "seconds",
    ];
    let row = vec![
        HumanCount(total.rounds).to_string(),
        each(1),
        each(outcome.agents() as u64),
        each(links),
        each(links * total.rounds),
        HumanCount(outcome.fits.iter().map(|fit| fit.oracle_calls).sum()).to_string(),
        significant(outcome.seconds, 3),
    ];
    let seen = match outcome.roster.is_masked {
        true => "The agents sent only masked sums, and one of them saw the totals.",
        false => {
            "The messages were not masked, so neighbours could work out an agent's own sums, \
                  and from sums over a few rows the rows themselves."
        }
    };
    let note = &format!(
        "A round is one exchange between neighbours. A message counts once for each link that it \
         crosses. {seen} Pooled sums and the model still tell about the rows: this is not \
         differential privacy."
    );
    format!("<h2>Traffic</h2>\n{}{}", table(&head, 0, [row]), paragraph("quiet", note))
}
