//! The smallest problems found on which a statement is false as printed.

use std::sync::Mutex;

use dcs_graph::Graph;
use dcs_oracle::Exact;
use dcs_prox::Euclidean;
use dcs_solvers::bounds::{self, Start};
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{LocalSolve, Schedule, Step, Theorem};
use dcs_tests::paper::{Domain, Noise, Objective, Problem, Solver};

/// Agents on a complete graph, each with a slope on an interval.
fn slopes(agents: &[(f64, (f64, f64))]) -> Problem {
    Problem {
        graph: Graph::complete(agents.len()).unwrap(),
        objectives: agents.iter().map(|&(slope, _)| Objective::linear(vec![slope])).collect(),
        domains: agents.iter().map(|&(_, sides)| Domain::Box(vec![sides])).collect(),
        noise: Noise::None,
        start: vec![vec![0.0]; agents.len()],
        dual_start: vec![vec![0.0]; agents.len()],
    }
}

/// Whether some optimal multiplier is within Theorem 3's bound for this `constant`.
fn theorem_3_holds(problem: &Problem, constant: f64) -> bool {
    let graph = &problem.graph;
    let radius = bounds::multiplier(graph.nodes(), constant, graph.algebraic_connectivity());
    problem.penalized_optimum(radius.unwrap()) > problem.saddle().optimum - 1e-6
}

/// f₁ = x and f₂ = −x have M = 0, but their multiplier is not 0. The Lipschitz constant 1 is
/// just enough.
#[test]
fn theorem_3_is_false_with_the_nonsmoothness() {
    let problem = slopes(&[(1.0, (-1.0, 1.0)), (-1.0, (-1.0, 1.0))]);
    assert!(!theorem_3_holds(&problem, 0.0));
    assert!(!theorem_3_holds(&problem, 0.99));
    assert!(theorem_3_holds(&problem, 1.0));
}

/// All three want x lower, and one alone has the wall at 0. It must hold back the other two, so
/// Ly* = (2, −1, −1) and ‖y*‖ = √6/3, above the bound of √3/3.
#[test]
fn theorem_3_is_false_for_unequal_sets() {
    let problem = slopes(&[(1.0, (0.0, 1.0)), (1.0, (-1.0, 1.0)), (1.0, (-1.0, 1.0))]);
    assert!(!theorem_3_holds(&problem, 1.0));
    assert!(theorem_3_holds(&problem, 2f64.sqrt()));
}

/// V̄ bounds V(x*, x), but the proof uses it for V(x⁰, x*). With entropy and a start near a corner
/// the second is far larger, and every run misses a bound that should hold in most.
#[test]
fn corollary_1_is_false_for_a_start_beyond_its_extent() {
    let problem = Problem {
        graph: Graph::path(2).unwrap(),
        objectives: vec![Objective::residuals(vec![vec![1.0, -1.0]], vec![0.0]); 2],
        domains: vec![Domain::Simplex; 2],
        noise: Noise::None,
        start: vec![vec![1e-10, 1.0 - 1e-10]; 2],
        dual_start: vec![vec![0.0; 2]; 2],
    };
    // x* is (½, ½), where F is 0, and V(x*, x) is largest at a corner.
    let extent = 2.0 * Domain::Simplex.distance(&[0.5, 0.5], &[1.0, 0.0]);
    let constants = problem.constants().distance(extent);
    let schedule = Schedule::builder(Theorem::SdcsConvex, 40).build(&constants).unwrap();
    let gap = problem.value(&Solver::Library.run(&problem, &schedule, 0).average);

    let printed = bounds::with_confidence(&constants, 40, &Start::new(extent), 0.6).unwrap();
    assert!(gap > printed.objective);
    assert!(bounds::with_confidence(&constants, 40, &problem.saddle().start, 0.6).is_err());
}

/// One agent takes four inner steps from 0 on f = μu²/2 with η = 1, and its noise of ±1 comes up
/// as +1 each time. Gives Q at `x`, and the λ-weighted mean of ⟨G − f′, x − uᵗ⁻¹⟩.
fn unlucky_run(local: LocalSolve, mu: f64, x: f64) -> (f64, f64) {
    let visited = Mutex::new(Vec::new());
    let oracle = Exact::new(1, |u, slope| {
        visited.lock().unwrap().push(u[0]);
        slope[0] = mu * u[0] + 1.0;
    });
    let schedule = Schedule::custom(local, [Step::new(1.0, 1.0).with_inner_steps(4)]).unwrap();
    let nodes = [Node::sliding(oracle, Euclidean::free())];
    let average = paper::solve(&Graph::path(1).unwrap(), &schedule, nodes, 0).unwrap().mean[0];

    let (step, visited) = (schedule.step(1), visited.into_inner().unwrap());
    assert!(visited.iter().all(|u| u.abs() <= 1.0), "the run is the same on [−1, 1]");
    let noise: f64 = (1..).zip(visited).map(|(t, u)| step.inner(t).weight * (x - u)).sum();
    (mu / 2.0 * (average * average - x * x), noise / step.total_inner_weight())
}

/// Proposition 2 defines δ = f′ − G, but Lemmas 4 and 5 hold run by run only for δ = G − f′.
/// The term has mean 0, so no theorem is harmed.
#[test]
fn lemmas_4_and_5_have_the_wrong_sign_of_the_noise() {
    // The other terms of Lemma 4 at x = 1 with M = 0.1, and of Lemma 5 at x = ½ with M = μ = 1.
    let convex = 30.0 / 28.0 / 2.0 + 8.0 * 1.01 / 7.0;
    let strong = 1.0 / 8.0 + 2.0 * 2.0 / 5.0;
    for (local, mu, x, rest) in [
        (LocalSolve::Convex, 0.0, 1.0, convex),
        (LocalSolve::StronglyConvex { modulus: 1.0 }, 1.0, 0.5, strong),
    ] {
        let (q, noise) = unlucky_run(local, mu, x);
        assert!(q > rest - noise);
        assert!(q <= rest + noise);
    }
}
