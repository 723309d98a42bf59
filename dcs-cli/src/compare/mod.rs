//! `dcs compare`: every method that applies, each at its best step.

mod arena;
mod contender;
mod link;
mod output;
mod standing;
mod tuning;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueEnum;
use dcs_solvers::runtime::Runtime;
use indicatif::ProgressBar;
use serde::Serialize;

use crate::failure::Failure;
use crate::paths::Claims;
use crate::solve::{self, MethodName, Resources, Settings, Sources};
use crate::terminal;
use arena::{Arena, Optimum};
use contender::Contender;
use link::Link;
use standing::Standing;

/// The relative errors at which the methods are timed, loosest first.
const ACCURACIES: [f64; 3] = [1e-2, 1e-3, 1e-4];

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

/// All that a comparison found. `--json` prints it.
#[derive(Serialize)]
struct Comparison {
    rows: u64,
    features: usize,
    agents: usize,
    network: String,
    loss: String,
    max_rounds: u64,
    #[serde(flatten)]
    optimum: Optimum,
    #[serde(flatten)]
    link: Link,
    methods: Vec<Standing>,
    skipped: Vec<Skipped>,
}

#[derive(Serialize)]
struct Skipped {
    method: String,
    reason: String,
}

pub fn run(args: &Args) -> Result<ExitCode, Failure> {
    let contenders = args.contenders()?;
    let sources = args.sources.expanded(1)?;
    let mut claims = Claims::reading(
        sources.data.iter().cloned().chain(sources.graph.clone().map(PathBuf::from)),
    );
    let mut claim = |flag, path: &Option<PathBuf>| {
        path.as_ref().map(|path| claims.output(flag, path)).transpose()
    };
    let (csv, trace, report) = (
        claim("--csv", &args.csv)?,
        claim("--trace", &args.trace)?,
        claim("--report", &args.report)?,
    );

    let comparison = compare(args, &sources, &contenders)?;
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
    printed.map(|()| ExitCode::SUCCESS)
}

impl Args {
    /// The methods to run, once the flags have been checked for each.
    fn contenders(&self) -> Result<Vec<Contender>, Failure> {
        if self.settings.method != MethodName::Auto {
            let failure =
                Failure::input("--method names one method, but this command runs several");
            return Err(failure.help("use --methods, as in --methods auto,nids"));
        }
        let Settings { nonsmoothness, noise, distance, .. } = self.settings;
        if nonsmoothness.or(noise).or(distance).is_some() {
            let failure = Failure::input("the theorems' constants have no effect on a comparison");
            return Err(failure.help("set the local work with --inner-steps"));
        }
        // These take every loss, and between them every flag.
        for contender in [Contender::Auto, Contender::Sdcs, Contender::StochasticSubgradient] {
            contender.settings(&self.settings, 1).check()?;
        }
        let all = Contender::value_variants().iter().copied();
        Ok(all
            .filter(|contender| self.methods.is_empty() || self.methods.contains(contender))
            .collect())
    }
}

fn compare(
    args: &Args,
    sources: &Sources,
    contenders: &[Contender],
) -> Result<Comparison, Failure> {
    let settings = &args.settings;
    let mut input = sources.resolve(settings, None)?;
    let runtime = &mut Runtime::new(&input.graph);
    let records = input.read(runtime.hosted(), settings)?;
    let prepared = solve::prepare(runtime, settings, records, &|agent| input.file_name(agent))?;
    let bar = ProgressBar::new_spinner().with_message("finding the optimum");
    bar.enable_steady_tick(std::time::Duration::from_millis(120));
    let arena = Arena::new(&input.graph, &prepared, settings, &args.resources)?;

    let (mut methods, mut skipped) = (Vec::new(), Vec::new());
    for (place, &contender) in contenders.iter().enumerate() {
        let tell = |run: usize| {
            bar.set_message(format!(
                "{contender} ({} of {}), run {run}",
                place + 1,
                contenders.len()
            ))
        };
        let trials = tuning::trials(&arena, contender, tell);
        match trials.and_then(|trials| Standing::new(&arena, contender, trials, &args.link)) {
            Ok(standing) => methods.push(standing),
            Err(failure) => {
                skipped.push(Skipped { method: contender.to_string(), reason: failure.text() })
            }
        }
    }
    bar.finish_and_clear();
    if let ([], [first, ..]) = (&methods[..], &skipped[..]) {
        return Err(Failure::input(&first.reason));
    }
    let schema = &prepared.schema;
    Ok(Comparison {
        rows: schema.rows(),
        features: schema.width(),
        agents: input.graph.nodes(),
        network: input.nodes.label().to_owned(),
        loss: settings.loss_for(schema).to_owned(),
        max_rounds: settings.max_rounds.unwrap_or(contender::DEFAULT_ROUNDS),
        optimum: arena.optimum,
        link: args.link,
        methods,
        skipped,
    })
}
