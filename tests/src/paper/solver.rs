//! The library's solver and the tests' own, behind one call.

use dcs_oracle::{Exact, Expectation, FiniteSum};
use dcs_prox::exact::{L1Distance, Linear};
use dcs_prox::sets::Bounds;
use dcs_prox::{Entropy, Euclidean, Geometry};
use dcs_solvers::paper::{self, Iterates, Node};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::schedule::{LocalSolve, Schedule};

use super::{Domain, Noise, Problem, Stacked, stacked};

/// A way to run a schedule.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solver {
    /// The code under test: one agent for each node, on the runtime.
    Library,
    /// The paper's formulas on stacked vectors, with a dense Laplacian.
    Stacked,
    /// The stacked formulas with one mistake, which the tests must notice.
    Broken(Fault),
}

/// A mistake that an implementation could make.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// It returns its start.
    Idle,
    /// No message arrives, so each agent minimizes its own objective.
    NoCommunication,
    /// The dual step goes down instead of up.
    FlippedDual,
    /// α is 0.
    NoExtrapolation,
    /// T_k is 1.
    OneInnerStep,
    /// The average weighs iteration k by θₖ/k, and so favours the early ones.
    WrongWeights,
    /// A sampled term is not multiplied by the number of terms.
    BiasedSample,
}

/// The end of a run of N iterations.
#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    /// The θ-weighted average of the x̂ᵏ.
    pub average: Stacked,
    /// The θ-weighted average of the yᵏ.
    pub dual_average: Stacked,
    /// xᴺ.
    pub last: Stacked,
    /// xᴺ⁻¹.
    pub previous: Stacked,
    /// x̂ᴺ.
    pub inner_average: Stacked,
    /// yᴺ.
    pub dual: Stacked,
    /// The rounds of communication.
    pub rounds: u64,
    /// The oracle calls of all agents.
    pub oracle_calls: u64,
}

impl Solver {
    /// Runs `schedule` from the problem's start. Agent i samples from its own stream of `seed`.
    pub fn run(self, problem: &Problem, schedule: &Schedule, seed: u64) -> Run {
        match self {
            Self::Library => library(problem, schedule, seed),
            Self::Stacked => stacked::run(problem, schedule, seed, None),
            Self::Broken(fault) => stacked::run(problem, schedule, seed, Some(fault)),
        }
    }
}

fn library(problem: &Problem, schedule: &Schedule, seed: u64) -> Run {
    let exact = schedule.local_solve() == LocalSolve::Exact;
    let nodes = (0..problem.graph.nodes()).map(|agent| {
        let node = if exact { exact_node(problem, agent) } else { sliding_node(problem, agent) };
        node.start(problem.start[agent].clone()).dual_start(problem.dual_start[agent].clone())
    });
    let mut runtime = Runtime::new(&problem.graph).threads(1);
    let solution = paper::solve_on(&mut runtime, schedule, nodes, seed).expect("the run ends");
    let all =
        |part: fn(&Iterates) -> &Vec<f64>| solution.agents.iter().map(part).cloned().collect();
    Run {
        average: all(|agent| &agent.average),
        dual_average: all(|agent| &agent.dual_average),
        last: all(|agent| &agent.last),
        previous: all(|agent| &agent.previous),
        inner_average: all(|agent| &agent.inner_average),
        dual: all(|agent| &agent.dual),
        rounds: solution.rounds,
        oracle_calls: solution.oracle_calls,
    }
}

fn exact_node(problem: &Problem, agent: usize) -> Node<'_> {
    let (f, domain) = (&problem.objectives[agent], &problem.domains[agent]);
    match domain {
        Domain::Box(sides) if !f.rows.is_empty() => {
            Node::exact(L1Distance::new(f.targets.clone(), 1.0, bounds(sides)).expect("it fits"))
        }
        _ => Node::exact(Linear::new(f.costs.clone(), geometry(domain)).expect("it fits")),
    }
}

fn sliding_node(problem: &Problem, agent: usize) -> Node<'_> {
    let (f, geometry) = (&problem.objectives[agent], geometry(&problem.domains[agent]));
    let dimension = f.costs.len();
    match problem.noise {
        Noise::None => Node::sliding(Exact::new(dimension, |x, g| f.add_exact(x, g)), geometry),
        Noise::OneTerm => {
            let terms = FiniteSum::new(dimension, f.rows.len(), |j, x, g| f.add_term(j, 1.0, x, g));
            Node::sliding(terms.batch(1).expect("there is a term"), geometry)
        }
        noise @ Noise::Signs(_) => {
            let oracle = Expectation::new(dimension, move |xi, x, g| f.add_slope(noise, xi, x, g));
            Node::sliding(oracle, geometry)
        }
    }
}

fn geometry(domain: &Domain) -> Box<dyn Geometry> {
    match domain {
        Domain::Box(sides) => Box::new(Euclidean::new(bounds(sides))),
        Domain::Simplex => Box::new(Entropy),
    }
}

fn bounds(sides: &[(f64, f64)]) -> Bounds {
    let (lower, upper): (Vec<_>, Vec<_>) = sides.iter().copied().unzip();
    Bounds::new(lower, upper).expect("the box is not empty")
}
