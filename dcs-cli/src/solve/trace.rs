//! The CSV file of `--trace`.

use std::io::{self, Write};

use dcs_job::{Outcome, Traffic};
use dcs_solvers::Fit;
use dcs_solvers::runtime::Progress;

const COLUMNS: [&str; 6] =
    ["rounds", "objective", "lower_bound", "consensus_residual", "bytes", "oracle_calls"];

/// One row for each check of each fit. Rounds, bytes and calls count from the start of the job.
/// Classes that share their rounds each count their own bytes and calls.
pub(super) fn write(output: &mut dyn Write, outcome: &Outcome) -> io::Result<()> {
    let has_classes = outcome.fits.len() > 1;
    let mut table = csv::Writer::from_writer(output);
    table.write_record(COLUMNS.into_iter().chain(has_classes.then_some("class")))?;
    let (mut before, mut calls_before) = (outcome.preparation, 0);
    let in_turn = outcome.fits.iter().fold(before, Traffic::after).rounds <= outcome.traffic.rounds;
    for (place, fit) in outcome.fits.iter().enumerate() {
        let class = has_classes.then(|| inert(&outcome.schema.classes()[place]));
        for point in points(fit) {
            let cells = [
                (before.rounds + point.round).to_string(),
                format!("{:?}", point.objective),
                point.lower_bound.map_or(String::new(), |bound| format!("{bound:?}")),
                format!("{:?}", point.consensus_residual),
                (before.bytes + point.bytes).to_string(),
                (calls_before + point.oracle_calls).to_string(),
            ];
            table.write_record(cells.iter().chain(&class))?;
        }
        if in_turn {
            (before, calls_before) = (before.after(fit), calls_before + fit.oracle_calls);
        }
    }
    table.flush()
}

/// The fit's trace, ending with its result.
fn points(fit: &Fit) -> impl Iterator<Item = Progress> {
    let mut end = Progress::default();
    (end.round, end.bytes, end.oracle_calls) = (fit.rounds, fit.bytes, fit.oracle_calls);
    (end.objective, end.lower_bound) = (fit.objective, fit.lower_bound);
    end.consensus_residual = fit.consensus_residual;
    fit.trace.iter().copied().filter(|point| point.round < fit.rounds).chain([end])
}

/// A user's text as a cell that no spreadsheet takes for a formula.
pub(super) fn inert(text: &str) -> String {
    let is_formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text.to_owned() }
}
