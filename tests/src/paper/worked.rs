//! The runs of an independent NumPy implementation, read from `vectors/paper.json`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};

use dcs_graph::Graph;
use dcs_solvers::schedule::{Constants, Schedule, Theorem};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Domain, Noise, Objective, Problem, Solver, Stacked};

/// How far a value may be from the expected one.
const TOLERANCE: f64 = 1e-9;

#[derive(Deserialize)]
struct File {
    agents: usize,
    edges: Vec<(usize, usize)>,
    laplacian_norm: f64,
    iterations: u64,
    y0: Stacked,
    cases: Vec<Case>,
}

/// A case with `c` is for DPD, and one with `a` and `b` is for DCS. One without boxes is on the
/// simplex.
#[derive(Deserialize)]
struct Case {
    name: String,
    c: Option<Stacked>,
    #[serde(default)]
    a: Vec<Stacked>,
    #[serde(default)]
    b: Stacked,
    #[serde(default)]
    mu: f64,
    #[serde(rename = "M")]
    nonsmoothness: Option<f64>,
    d_tilde: Option<f64>,
    lower: Option<Stacked>,
    upper: Option<Stacked>,
    x0: Stacked,
    expected: BTreeMap<String, Value>,
}

/// One run with its expected values.
#[derive(Debug, Clone)]
pub struct WorkedCase {
    name: String,
    problem: Problem,
    schedule: Schedule,
    expected: BTreeMap<String, Value>,
}

impl WorkedCase {
    /// All cases of the file, which is read now and not at compile time.
    pub fn all() -> Vec<Self> {
        let folder = env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
        let text = fs::read_to_string(PathBuf::from(folder).join("vectors/paper.json"));
        let file: File = serde_json::from_str(&text.expect("the file is there")).expect("its form");
        assert!(!file.cases.is_empty(), "the file has no cases");
        file.cases.iter().map(|case| Self::new(&file, case)).collect()
    }

    fn new(file: &File, case: &Case) -> Self {
        let domain = |agent: usize| match case.lower.as_ref().zip(case.upper.as_ref()) {
            Some((lower, upper)) => {
                Domain::Box(lower[agent].iter().copied().zip(upper[agent].clone()).collect())
            }
            None => Domain::Simplex,
        };
        let objective = |agent: usize| match &case.c {
            Some(c) if case.lower.is_some() => Objective::l1_distance(c[agent].clone()),
            Some(c) => Objective::linear(c[agent].clone()),
            None => Objective {
                strong_convexity: case.mu,
                ..Objective::residuals(case.a[agent].clone(), case.b[agent].clone())
            },
        };
        let problem = Problem {
            graph: Graph::from_edges(file.agents, file.edges.clone()).expect("it is connected"),
            objectives: (0..file.agents).map(objective).collect(),
            domains: (0..file.agents).map(domain).collect(),
            noise: Noise::None,
            start: case.x0.clone(),
            dual_start: file.y0.clone(),
        };
        let theorem = match case.c {
            Some(_) => Theorem::Dpd,
            None if case.mu > 0.0 => Theorem::DcsStronglyConvex,
            None => Theorem::DcsConvex,
        };
        let constants = Constants::new(file.agents, file.laplacian_norm)
            .nonsmoothness(case.nonsmoothness.unwrap_or(f64::INFINITY))
            .strong_convexity(case.mu)
            .distance(case.d_tilde.unwrap_or(1.0));
        let schedule = Schedule::builder(theorem, file.iterations).build(&constants);
        let schedule = schedule.expect("the constants are valid");
        Self { name: case.name.clone(), problem, schedule, expected: case.expected.clone() }
    }

    /// One line for each expected value that `solver` misses.
    pub fn mismatches(&self, solver: Solver) -> Vec<String> {
        let run = solver.run(&self.problem, &self.schedule, 0);
        let gap = self.problem.gap();
        let local_solves = self.schedule.iterations() as f64 * run.last.len() as f64;
        let found = json!({
            "x_last": run.last,
            "x_hat_last": run.inner_average,
            "y_last": run.dual,
            "x_average": run.average,
            "objective": gap.objective(&run.average).expect("the sizes agree"),
            "consensus_residual": gap.consensus_residual(&run.average).expect("the sizes agree"),
            "communication_rounds": run.rounds,
            "inner_steps": run.oracle_calls as f64 / local_solves,
        });
        assert!(!self.expected.is_empty(), "{} expects nothing", self.name);
        let missed = self.expected.iter().filter(|(key, value)| !is_close(&found[key], value));
        let line = |(key, value)| format!("{}: {key} is {}, not {value}", self.name, found[key]);
        missed.map(line).collect()
    }
}

fn is_close(found: &Value, expected: &Value) -> bool {
    if let (Value::Array(found), Value::Array(expected)) = (found, expected) {
        return found.len() == expected.len()
            && found.iter().zip(expected).all(|(found, expected)| is_close(found, expected));
    }
    found.as_f64().zip(expected.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= TOLERANCE)
}
