//! `dcs demo`: a ring of sites on a small real table that is built into the binary.

use std::fmt::Write;

use dcs_graph::Graph;
use dcs_io::data::{Declaration, Reader};
use dcs_job::{Input, Job, Outcome, SavedModel, Settings};
use indicatif::DecimalBytes;

use crate::failure::{Exit, Failure};
use crate::solve;
use crate::terminal;

/// See `data/README.md` for its source and licence.
const TABLE: &str = include_str!("../data/wdbc.csv");

const CREDIT: &str = "Data: Breast Cancer Wisconsin (Diagnostic), by W. H. Wolberg, O. L. Mangasarian \
                      and W. N. Street;\nUCI Machine Learning Repository, CC BY 4.0.";

/// The number of sites on the ring.
pub const SITES: usize = 8;

/// One row in so many is held out.
const HELD_OUT_EVERY: usize = 3;

/// Train across a ring of sites on built-in data, and compare with each site alone
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dcs demo")]
pub struct Args {
    /// Run each site as a process of its own, linked by TLS on loopback
    #[arg(long)]
    sites: bool,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    if args.sites {
        return crate::agent::demo::run();
    }
    let outcome = fit(&site_tables())?;
    let (fit, traffic) = (&outcome.fits[0], outcome.traffic);
    let gap = fit.gap().map_or(String::new(), |gap| {
        format!(" within {} of the optimum on the pooled rows", solve::summary::percent(gap))
    });
    let (status, rounds, bytes) = (fit.status, traffic.rounds, DecimalBytes(traffic.bytes));
    let verdict = format!(
        "The model is {status}{gap}.\nIt took {rounds} rounds and {bytes}. The sites sent sums over \
         their rows, here without masks;\nwith --sites they mask them."
    );
    report(&outcome.model()?, &verdict)?;
    Ok(Exit::of(&outcome))
}

/// The settings of the demo's job.
pub fn settings() -> Settings {
    let mut settings = Settings::default();
    (settings.loss, settings.l2, settings.standardize) =
        (Some("logistic".into()), Some(0.01.into()), true);
    settings
}

/// Each site's own CSV file. The rows that are not held out go to the sites in turn.
pub fn site_tables() -> Vec<String> {
    let training = || rows().filter(|(is_held_out, _)| !is_held_out).map(|(_, row)| row);
    (0..SITES).map(|site| table(training().skip(site).step_by(SITES))).collect()
}

/// The `[columns]` table of the demo's job file.
pub fn columns() -> Result<String, Failure> {
    let recipe = settings().recipe()?;
    let records = Reader::new().parse("the demo's table", TABLE.as_bytes(), &recipe)?;
    Ok(Declaration::draft(&[records], &recipe))
}

/// Prints the held-out accuracy of `together` beside that of each site alone, and then `verdict`.
pub fn report(together: &SavedModel, verdict: &str) -> Result<(), Failure> {
    let held_out = table(rows().filter(|(is_held_out, _)| *is_held_out).map(|(_, row)| row));
    let mut text = format!(
        "{SITES} sites on a ring each hold a few breast biopsies, and learn to tell benign from \
         malignant.\n{} more biopsies are held out to test on.\n\n{:<14}{:>6}{:>20}{:>10}\n",
        held_out.lines().count() - 1,
        "trained on",
        "rows",
        "held-out accuracy",
        "mistakes",
    );
    let mut add_line = |name: String, model: &SavedModel| -> Result<(), Failure> {
        let examples = dcs_job::examples(model, Input::text("held out", &*held_out))?;
        let metrics = model.predict(&examples)?.metrics().unwrap_or_default();
        let (rows, accuracy) = (model.schema().rows(), metrics.accuracy.unwrap_or(0.0));
        let mistakes = (1.0 - accuracy) * metrics.rows as f64;
        writeln!(text, "{name:<14}{rows:>6}{:>19.1}%{mistakes:>10.0}", 100.0 * accuracy)
            .map_err(Failure::other)
    };
    for (table, site) in site_tables().into_iter().zip(1..) {
        add_line(format!("site {site} alone"), &fit(&[table])?.model()?)?;
    }
    add_line("all together".into(), together)?;
    terminal::print(format!(
        "{text}\n{verdict}\n\nNext, try your own files: dcs solve --help\n{CREDIT}"
    ))
}

/// The table's rows, each with whether it is held out.
fn rows() -> impl Iterator<Item = (bool, &'static str)> {
    (1_usize..).map(|number| number.is_multiple_of(HELD_OUT_EVERY)).zip(TABLE.lines().skip(1))
}

fn table<'a>(rows: impl Iterator<Item = &'a str>) -> String {
    TABLE.lines().take(1).chain(rows).flat_map(|line| [line, "\n"]).collect()
}

/// Fits the demo's model on a ring with one agent for each table.
fn fit(tables: &[String]) -> Result<Outcome, Failure> {
    let input = |(table, site): (&String, usize)| Input::text(&format!("site {site}"), &**table);
    let job = Job::new(tables.iter().zip(1..).map(input)).settings(settings());
    job.network(Graph::ring(tables.len())?).run()
}
