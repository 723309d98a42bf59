//! Rounds grow as 1/ε, and as 1/√ε when the objectives are strongly convex.

use dcs_graph::Graph;
use dcs_solvers::bounds;
use dcs_solvers::plan::Planner;
use dcs_solvers::schedule::{Schedule, Theorem};
use dcs_tests::paper::{Domain, Noise, Objective, Problem, Solver, norm};
use proptest::prelude::*;

use crate::checks::accuracy;
use crate::draw::{Sets, draws};
use crate::properties::{THEOREMS, config, theorems};
use crate::statistics::{Verdict, on_average};

/// The p in rounds ∝ 1/εᵖ.
fn promised_power(theorem: Theorem) -> f64 {
    if theorem.is_strongly_convex() { 0.5 } else { 1.0 }
}

/// Four agents on a path, who pull different ways in a square.
fn tug_of_war(theorem: Theorem) -> Problem {
    let objective = |[a, b]: [f64; 2]| match theorem {
        Theorem::Dpd => Objective::l1_distance(vec![a / 4.0, b / 4.0]),
        _ => Objective {
            costs: vec![a, b],
            rows: vec![vec![0.2, 0.1 * a], vec![-0.1 * b, 0.2]],
            targets: vec![0.05 * b, 0.02 * a],
            strong_convexity: if theorem.is_strongly_convex() { 2.0 } else { 0.0 },
        },
    };
    Problem {
        graph: Graph::path(4).unwrap(),
        objectives: [[2.0, -1.0], [1.0, 1.5], [-0.9, 0.6], [-2.0, -1.2]].map(objective).to_vec(),
        domains: vec![Domain::Box(vec![(-1.0, 1.0); 2]); 4],
        noise: if theorem.is_stochastic() { Noise::OneTerm } else { Noise::None },
        start: vec![vec![0.5, -0.5]; 4],
        dual_start: vec![vec![0.0; 2]; 4],
    }
}

/// Takes as ε the error after 40 iterations, and counts the iterations that an (ε′, ε′)-solution
/// takes for a smaller ε′. That must be about 8 times as many, as the promised power says.
pub fn measured_rate(theorem: Theorem, solver: Solver) -> Verdict {
    let problem = tug_of_war(theorem);
    let optimum = problem.saddle().optimum;
    let estimate = if theorem.is_strongly_convex() { 400.0 } else { 4.0 };
    let constants = problem.constants().distance(estimate);
    let error = |iterations| {
        let schedule = Schedule::builder(theorem, iterations).build(&constants).unwrap();
        let x = solver.run(&problem, &schedule, 0).average;
        (problem.value(&x) - optimum).max(norm(&problem.laplacian(&x)))
    };
    let target = error(40) / 8f64.powf(1.0 / promised_power(theorem));
    // 8 times 40 is 320, and these are the powers within about 13% of the promised one.
    let needed = [240, 420].into_iter().find(|&iterations| error(iterations) <= target);
    if needed == Some(420) { Ok(()) } else { Err(format!("{theorem} reached it by {needed:?}")) }
}

#[test]
fn measured_rounds_grow_at_the_promised_rate() {
    for theorem in THEOREMS {
        assert_eq!(measured_rate(theorem, Solver::Library), Ok(()));
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn planned_rounds_grow_at_the_promised_rate(draw in draws(), theorem in theorems()) {
        let problem = draw.problem(theorem, Sets::Any);
        let (constants, start) = (problem.constants(), problem.saddle().start);
        let rounds = |epsilon| {
            let planner = Planner::new(theorem, &constants, epsilon).start(start).delta(epsilon);
            planner.plan().unwrap().rounds as f64
        };
        let bound = bounds::theorem(theorem, &constants, 1000, &start).unwrap();
        let epsilon = bound.objective.max(bound.consensus);
        let power = (rounds(epsilon / 100.0) / rounds(epsilon)).log(100.0);
        prop_assert!((power - promised_power(theorem)).abs() < 1e-3, "the power is {power}");
    }

    #[test]
    fn a_planned_run_reaches_its_accuracy(draw in draws(), which in 0..3usize) {
        let theorem = THEOREMS[which];
        let problem = draw.problem(theorem, Sets::Any);
        let saddle = problem.saddle();
        let constants = problem.constants().distance(problem.distance(&saddle.point) + 1.0);
        let plan = |epsilon| {
            let planner = Planner::new(theorem, &constants, epsilon).start(saddle.start);
            (epsilon, planner.delta(epsilon).plan().unwrap())
        };
        let mut plans = (0..).map(|power| plan(0.01 * 1.5f64.powi(power)));
        let (epsilon, plan) = plans
            .find(|(_, plan)| plan.oracle_calls <= 20_000 || plan.iterations <= 2)
            .unwrap();
        let schedule = Schedule::builder(theorem, plan.iterations).build(&constants).unwrap();
        let run = Solver::Library.run(&problem, &schedule, 0);

        prop_assert_eq!((run.rounds, run.oracle_calls.into()), (plan.rounds, plan.oracle_calls));
        prop_assert!(problem.gap().is_solution(&run.average, saddle.optimum, epsilon, epsilon)?);
        on_average(&[accuracy(&problem, &saddle, &run, plan.bound)]).map_err(TestCaseError::fail)?;
    }
}
