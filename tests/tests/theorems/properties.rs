//! The library meets every statement.

use dcs_solvers::bounds::{self, Lemma};
use dcs_solvers::schedule::Schedule;
use dcs_solvers::schedule::Theorem::{self, *};
use dcs_tests::paper::{Noise, Problem, Solver, Stacked, dot, inner, norm, separation};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::checks::Check;
use crate::draw::{Draw, Sets, draws};
use crate::schedules;
use crate::statistics::{Claim, on_average};

pub const THEOREMS: [Theorem; 5] =
    [Dpd, DcsConvex, DcsStronglyConvex, SdcsConvex, SdcsStronglyConvex];

/// What two answers of Clarabel may differ by.
const CLARABEL: f64 = 1e-6;

/// The defaults. `proptest!` lets the environment override them.
pub fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(0),
        max_shrink_iters: 200,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn theorems() -> impl Strategy<Value = Theorem> {
    proptest::sample::select(&THEOREMS[..])
}

macro_rules! the_library_meets {
    ($($name:ident: $check:expr,)+) => {
        proptest! {
            #![proptest_config(config())]
            $(
                #[test]
                fn $name(draw in draws()) {
                    $check.run(&draw, Solver::Library).map_err(TestCaseError::fail)?;
                }
            )+
        }
    };
}

the_library_meets! {
    theorem_1: Check::Theorem(Dpd),
    theorem_2: Check::Theorem(DcsConvex),
    theorem_4: Check::Theorem(DcsStronglyConvex),
    theorem_5: Check::Theorem(SdcsConvex),
    theorem_6: Check::Theorem(SdcsStronglyConvex),
    theorem_7: Check::Theorem7,
    corollary_1: Check::Corollary1,
    lemma_1: Check::LemmaOf(Dpd),
    lemma_2: Check::LemmaOf(DcsConvex),
    lemma_3: Check::LemmaOf(DcsStronglyConvex),
    lemma_4: Check::LemmaOf(SdcsConvex),
    lemma_5: Check::LemmaOf(SdcsStronglyConvex),
}

/// A bound on the Euclidean norm of every subgradient, for objectives with μ = 0.
fn lipschitz(problem: &Problem) -> f64 {
    let length = |v: &Vec<f64>| dot(v, v).sqrt();
    problem.largest(|f, _| length(&f.costs) + f.rows.iter().map(length).sum::<f64>())
}

/// Proposition 2 for the first call of the sliding procedure, summed over the agents, at u = x*.
fn sliding_claim(problem: &Problem, schedule: &Schedule) -> Claim {
    let (step, run) = (schedule.step(1), Solver::Library.run(problem, schedule, 0));
    let (eta, steps, u) = (step.primal_stiffness(), step.inner_steps(), problem.saddle().point);
    let pull = problem.laplacian(&run.dual);
    let phi = |x: &Stacked| inner(&pull, x) + problem.value(x) + eta * problem.distance(x);
    let from_the_end = Problem { start: run.last, ..problem.clone() }.distance(&u);

    let (first, last) = (step.inner(1), step.inner(steps));
    let pulled = eta * first.stiffness - problem.objectives[0].strong_convexity;
    let ratios: f64 = (1..=steps).map(|t| step.inner(t).weight / step.inner(t).stiffness).sum();
    let kinks = u.len() as f64 * problem.nonsmoothness().powi(2) * ratios / (2.0 * eta);
    let budget = pulled * first.weight * problem.distance(&u) + kinks
        - eta * (1.0 + last.stiffness) * last.weight * from_the_end;
    Claim::new("Φ", phi(&run.inner_average) - phi(&u), budget / step.total_inner_weight())
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn proposition_2(draw in draws(), strong in any::<bool>()) {
        let theorem = if strong { DcsStronglyConvex } else { DcsConvex };
        let problem = draw.problem(theorem, Sets::Any);
        let builder = Schedule::builder(theorem, 1).inner_steps(draw.iterations);
        let claim = sliding_claim(&problem, &builder.build(&problem.constants()).unwrap());
        on_average(&[vec![claim]]).map_err(TestCaseError::fail)?;
    }

    #[test]
    fn theorem_3(draw in draws()) {
        let problem = draw.problem(DcsConvex, Sets::Equal);
        let connectivity = problem.graph.algebraic_connectivity();
        let radius = bounds::multiplier(draw.agents, lipschitz(&problem), connectivity).unwrap();
        prop_assert!(problem.penalized_optimum(radius) >= problem.saddle().optimum - CLARABEL);
    }

    #[test]
    fn the_reference_is_a_saddle_point(draw in draws(), theorem in theorems()) {
        let problem = draw.problem(theorem, Sets::Bounded);
        let saddle = problem.saddle();
        prop_assert!((problem.dual_value(&saddle.multiplier) - saddle.optimum).abs() <= CLARABEL);
    }

    /// The theorems follow from the lemmas, so a wrong constant in either shows here.
    #[test]
    fn each_theorem_follows_from_its_lemma(draw in draws(), theorem in theorems()) {
        let problem = draw.problem(theorem, Sets::Any);
        let start = problem.saddle().start;
        let constants = problem.constants().distance(draw.dice("D").magnitude(1e-3, 1e3));
        let iterations = draw.iterations + u64::from(theorem.is_strongly_convex());
        let schedule = Schedule::builder(theorem, iterations).build(&constants).unwrap();
        let sharp = Lemma::new(&schedule, &constants).unwrap().bound(&start).unwrap();
        let printed = bounds::theorem(theorem, &constants, iterations, &start).unwrap();
        prop_assert!(sharp.objective <= printed.objective * (1.0 + 1e-12));
        prop_assert!(sharp.consensus <= printed.consensus * (1.0 + 1e-12));
    }

    #[test]
    fn the_agents_equal_the_stacked_formulas(draw in draws(), theorem in theorems()) {
        let draw = Draw { iterations: draw.iterations.min(40), ..draw };
        let problem = draw.problem(theorem, Sets::Any);
        let schedule = schedules::admissible(&draw, theorem, &problem, 10_000);
        let [agents, stacked] =
            [Solver::Library, Solver::Stacked].map(|solver| solver.run(&problem, &schedule, draw.seed));
        for (a, b) in [
            (&agents.average, &stacked.average),
            (&agents.dual_average, &stacked.dual_average),
            (&agents.last, &stacked.last),
            (&agents.previous, &stacked.previous),
            (&agents.inner_average, &stacked.inner_average),
            (&agents.dual, &stacked.dual),
        ] {
            prop_assert!(separation(a, b) <= 1e-9 * (1.0 + norm(b)), "{a:?} is not {b:?}");
        }
        prop_assert_eq!((agents.rounds, agents.oracle_calls), (stacked.rounds, stacked.oracle_calls));
    }

    #[test]
    fn sdcs_with_an_exact_oracle_equals_dcs(draw in draws(), strong in any::<bool>()) {
        let [dcs, sdcs] =
            if strong { [DcsStronglyConvex, SdcsStronglyConvex] } else { [DcsConvex, SdcsConvex] };
        let exact = draw.problem(dcs, Sets::Any);
        let sampled = Problem { noise: Noise::Signs(0.0), ..exact.clone() };
        let schedule = schedules::printed(&draw, dcs, &exact.constants().distance(9.0), 10_000);
        // Theorem 6 has the T_k of Theorem 4 for half the D̃.
        let constants = sampled.constants().distance(if strong { 18.0 } else { 9.0 });
        let same = Schedule::builder(sdcs, schedule.iterations()).build(&constants).unwrap();
        let run = Solver::Library.run(&sampled, &same, draw.seed);
        prop_assert_eq!(run, Solver::Library.run(&exact, &schedule, 0));
    }
}
