//! `dcs plan`.

mod report;

use std::sync::Arc;

use clap::{Arg, ValueEnum};
use dcs_graph::Graph;
use dcs_job::{MethodName, Network, ScheduleName, Settings};
use dcs_solvers::bounds::{self, Start};
use dcs_solvers::plan::Planner;
use dcs_solvers::schedule::{Constants, Theorem};
use serde::Serialize;

use crate::failure::{Exit, Failure};
use crate::progress::Display;
use crate::solve::Sources;
use crate::terminal;
use report::Report;

const EXAMPLES: &str = "Examples:
  dcs plan --graph ring:16 --method dcs --nonsmoothness 2 --distance 5 --epsilon 0.1
  dcs plan --graph grid:4x4 --nonsmoothness 2 --noise 1 --distance 5 --epsilon 1 --confidence 0.95
  dcs plan samples/spam.libsvm --loss hinge --graph ring:8 --epsilon 0.01 --json";

/// The heading under which `dcs solve` lists the theorems' constants.
const CONSTANTS: &str = "The paper's methods";

/// Find the least rounds and local steps for which the paper's theorems promise an accuracy
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = adapt)]
pub struct Args {
    /// The most that the objective may be above the optimum. It is absolute, not relative
    #[arg(long, allow_hyphen_values = true)]
    epsilon: f64,
    /// The most that the consensus residual ‖Lx‖ may be
    #[arg(long, allow_hyphen_values = true)]
    delta: Option<f64>,
    /// For sdcs: reach the accuracy with this probability, instead of on average
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    confidence: Option<f64>,
    /// The method [default: sdcs if there is noise, and dcs otherwise]
    #[arg(id = "planned_method", long = "method", value_name = "METHOD", value_enum)]
    method: Option<Planned>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    settings: Settings,
    /// The theorem's μ, for one agent's share of the objective. It picks the strongly convex
    /// schedule
    #[arg(long, value_name = "MU", allow_hyphen_values = true, help_heading = CONSTANTS)]
    strong_convexity: Option<f64>,
    /// A bound on the norm of each agent's subgradients, for --delta [default: from the data, or M]
    #[arg(long, value_name = "G", requires = "delta", help_heading = CONSTANTS)]
    #[arg(allow_hyphen_values = true)]
    lipschitz: Option<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Planned {
    /// Exact local steps (Theorem 1)
    Dpd,
    /// Exact subgradients (Theorem 2 or 4)
    Dcs,
    /// Sampled subgradients (Theorem 5 or 6)
    Sdcs,
}

/// Fits one of the flags that are shared with `dcs solve` to this command.
fn adapt(arg: Arg) -> Arg {
    match (arg.get_id().as_str(), arg.get_help_heading()) {
        ("data", _) => {
            arg.required(false).help("Files to estimate the constants from, as for solve")
        }
        ("graph" | "distance", _) => arg.required_unless_present("data"),
        // This command has its own, shorter list of methods.
        ("method", _) => arg.long("solve-method").hide(true).conflicts_with("epsilon"),
        ("seed" | "schedule" | "nonsmoothness" | "noise" | "strong_convexity" | "lipschitz", _)
        | (_, None) => arg,
        ("split" | "batch_size", _) | (_, Some("Model" | "Columns" | "Tables")) => {
            arg.requires("data")
        }
        // The rest steer a run, which a plan for ε fixes by itself.
        _ => arg.hide(true).conflicts_with("epsilon"),
    }
}

/// The problem's constants, given or estimated.
#[derive(Serialize)]
struct Known {
    agents: usize,
    laplacian_norm: f64,
    nonsmoothness: Option<f64>,
    noise: f64,
    strong_convexity: f64,
    distance: f64,
    lipschitz: Option<f64>,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let theorem = args.theorem()?;
    let (graph, known) =
        if args.sources.data.is_empty() { args.given(theorem)? } else { args.estimated(theorem)? };
    let constants = Constants::new(known.agents, known.laplacian_norm)
        .nonsmoothness(known.nonsmoothness.unwrap_or(f64::INFINITY))
        .noise(known.noise)
        .strong_convexity(known.strong_convexity)
        .distance(known.distance);

    let mut planner = Planner::new(theorem, &constants, args.epsilon);
    planner = args.confidence.into_iter().fold(planner, Planner::confidence);
    if let Some((delta, lipschitz)) = args.delta.zip(known.lipschitz) {
        let multiplier =
            bounds::multiplier(known.agents, lipschitz, graph.algebraic_connectivity());
        planner = planner.start(Start::new(known.distance).dual_distance(multiplier?)).delta(delta);
    }
    let report = Report::new(theorem, &planner.plan()?, args.confidence, known);
    if graph.nodes() == 1 {
        terminal::note("one agent has ‖L‖ = 0, so its steps and this plan use 1 in its place");
    }
    if args.confidence.is_some() {
        terminal::note(
            "a confidence needs noise with light tails, and bounded sets: the distance must cover \
             ½‖x − x*‖² for every x in them, summed over the agents",
        );
    }
    if args.json {
        terminal::print_json(&report)?
    } else {
        terminal::print(report)?
    }
    Ok(Exit::Success)
}

impl Args {
    /// The theorem that the flags ask for. A flag that it cannot honour is refused.
    fn theorem(&self) -> Result<Theorem, Failure> {
        let Settings { schedule, noise, batch_size, .. } = self.settings;
        let noisy = [
            ("--noise", noise.is_some_and(|noise| noise != 0.0)),
            ("--confidence", self.confidence.is_some()),
            ("--batch-size", batch_size.is_some()),
        ];
        let noisy = noisy.into_iter().find_map(|(flag, given)| given.then_some(flag));
        let strong = match schedule {
            Some(schedule) => schedule == ScheduleName::StronglyConvex,
            None => self.strong_convexity.is_some_and(|mu| mu != 0.0),
        };
        let refuse = |cause: &str, help: &str| Err(Failure::input(cause).with_help(help));
        match (self.method, noisy, strong) {
            (Some(Planned::Dpd | Planned::Dcs), Some(flag), _) => refuse(
                &format!("{flag} has no effect on a method without noise"),
                "leave it out, or pass --method sdcs",
            ),
            (Some(Planned::Dpd), _, true) => refuse(
                "the paper has no strongly convex schedule for dpd",
                "pass --method dcs, or --schedule convex",
            ),
            (_, _, true) if self.confidence.is_some() => refuse(
                "the paper has no bound with a confidence for the strongly convex schedule",
                "leave out --confidence, or pass --schedule convex",
            ),
            (Some(Planned::Dpd), ..) => Ok(Theorem::Dpd),
            (Some(Planned::Sdcs), _, true) | (_, Some(_), true) => Ok(Theorem::SdcsStronglyConvex),
            (Some(Planned::Sdcs), ..) | (_, Some(_), _) => Ok(Theorem::SdcsConvex),
            (.., true) => Ok(Theorem::DcsStronglyConvex),
            _ => Ok(Theorem::DcsConvex),
        }
    }

    /// The network and the constants, from the flags alone.
    fn given(&self, theorem: Theorem) -> Result<(Graph, Known), Failure> {
        let Settings { nonsmoothness, noise, distance, seed, .. } = self.settings;
        let missing = |flag: &str| {
            Failure::input(format!("this plan needs {flag}"))
                .with_help("give it, or name data files to estimate the constants from")
        };
        let needs_lipschitz = self.delta.is_some() && self.lipschitz.is_none();
        if nonsmoothness.is_none() && (theorem != Theorem::Dpd || needs_lipschitz) {
            return Err(missing(if theorem == Theorem::Dpd {
                "--lipschitz"
            } else {
                "--nonsmoothness"
            }));
        }
        if theorem.is_strongly_convex() && self.strong_convexity.is_none() {
            return Err(missing("--strong-convexity"));
        }
        let text = self.sources.dealing.graph.as_deref().ok_or_else(|| missing("--graph"))?;
        let network = Network::resolve(text, None, seed)?;
        network.notes().for_each(terminal::note);
        if needs_lipschitz {
            terminal::note(
                "--delta assumes equal sets, and subgradients no longer than M; if they can be \
                 longer, pass --lipschitz",
            );
        }
        if theorem.is_stochastic() && noise.is_none() {
            terminal::note("the noise is taken to be 0; pass --noise if it is not");
        }
        let graph = network.graph().clone();
        let known = Known {
            agents: graph.nodes(),
            laplacian_norm: graph.laplacian_norm(),
            nonsmoothness,
            noise: noise.unwrap_or(0.0),
            strong_convexity: self.strong_convexity.unwrap_or(0.0),
            distance: distance.ok_or_else(|| missing("--distance"))?,
            lipschitz: self.delta.and(self.lipschitz.or(nonsmoothness)),
        };
        Ok((graph, known))
    }

    /// The network, and the constants that `dcs solve` would use on the same files.
    fn estimated(&self, theorem: Theorem) -> Result<(Graph, Known), Failure> {
        let sampled = theorem.is_stochastic();
        let settings = &mut self.settings.clone();
        settings.method = if sampled { MethodName::Sdcs } else { MethodName::Dcs };
        settings.noise = settings.noise.filter(|_| sampled);
        settings.check()?;
        if theorem.is_strongly_convex() && self.strong_convexity.is_none() && !settings.no_intercept
        {
            let failure = Failure::input("the objective is not strongly convex in the intercept");
            return Err(failure.with_help("pass --no-intercept, or --schedule convex"));
        }
        let (job, _) = self.sources.job(1, Arc::new(Display::of_tasks()))?;
        let (graph, schema, estimate) = job.settings(settings.clone()).estimate()?;
        let loss = settings.loss_for(&schema);
        terminal::note(format!(
            "the constants are estimates for the {loss} loss, so the plan is not a proof"
        ));
        let known = Known {
            agents: estimate.agents,
            laplacian_norm: estimate.laplacian_norm,
            nonsmoothness: Some(estimate.nonsmoothness),
            noise: estimate.noise,
            strong_convexity: self.strong_convexity.unwrap_or(estimate.strong_convexity),
            distance: estimate.distance,
            lipschitz: self.delta.and(self.lipschitz.or(Some(estimate.lipschitz))),
        };
        Ok((graph, known))
    }
}
