//! `dcs compare`: every method that applies, each at its best step.

mod output;

use std::path::PathBuf;
use std::sync::Arc;

use dcs_job::compare::{Contender, Link};
use dcs_job::{Resources, Settings};

use crate::failure::{Exit, Failure};
use crate::paths::Claims;
use crate::progress::Display;
use crate::solve::Sources;
use crate::terminal;

const EXAMPLES: &str = "Each run gets --max-rounds (2000 unless given) and --max-seconds. A --step or a --scale is used as it is, and not searched for.

Example:
  dcs compare samples/spam.libsvm --standardize --max-rounds 200 --latency 50ms --report runs.html";

/// Run every method that applies, each at its best step, and compare what accuracy costs them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("method", |method| method.hide(true)))]
pub struct Args {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    resources: Resources,
    /// Run only these [default: all that apply]
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        value_name = "METHOD,...",
        help_heading = "Method"
    )]
    methods: Vec<Contender>,
    #[command(flatten)]
    link: Link,
    /// Write the table as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    /// Write each method's error along its best run, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    trace: Option<PathBuf>,
    /// Write a page with the table and plots, as HTML
    #[arg(long, alias = "html", value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
    /// Print one JSON object in place of the table
    #[arg(long, help_heading = "Output")]
    json: bool,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let (job, files) = args.sources.job(1, Arc::new(Display::of_tasks()))?;
    let job = job.settings(args.settings.clone()).resources(args.resources.clone());
    let mut claims = Claims::reading(files);
    let mut claim = |flag, path: &Option<PathBuf>| {
        path.as_ref().map(|path| claims.output(flag, path)).transpose()
    };
    let (csv, trace, report) = (
        claim("--csv", &args.csv)?,
        claim("--trace", &args.trace)?,
        claim("--report", &args.report)?,
    );

    let comparison = job.compare(&args.methods, args.link)?;
    let printed = match args.json {
        true => terminal::print_json(&comparison),
        false => terminal::print(output::text(&comparison)),
    };
    // One output that fails does not cost the others.
    let written = [
        csv.map(|file| file.write(|out| output::table_csv(out, &comparison))),
        trace.map(|file| file.write(|out| output::trace_csv(out, &comparison))),
        report.map(|file| file.write(|out| out.write_all(output::page(&comparison).as_bytes()))),
    ];
    written.into_iter().flatten().collect::<Result<(), _>>()?;
    printed.map(|()| Exit::Success)
}
