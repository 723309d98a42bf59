use approx::assert_relative_eq;
use dcs_graph::Graph;

use super::*;
use crate::schedule::{Constants, LocalSolve, Schedule, Step, Theorem};

/// m = 3, ‖L‖ = 4, M = 2, σ = 1, μ/C = 1/2 and D̃ = 5.
fn constants() -> Constants {
    let convex = Constants::new(3, 4.0).nonsmoothness(2.0).noise(1.0).distance(5.0);
    convex.strong_convexity(1.0).growth(Some(2.0))
}

/// V(x⁰, x*) = 4, ‖y⁰‖ = 2 and ‖y* − y⁰‖ = 3.
fn start() -> Start {
    Start::new(4.0).dual_norm(2.0).dual_distance(3.0)
}

#[test]
fn the_theorems_have_their_printed_values() {
    let strong = [2.0 / 130.0 * (2.0 + 256.0 + 5.0), 32.0 / 130.0 * (3.0 * 14f64.sqrt() + 168.0)];
    for (which, [objective, consensus]) in [
        (Theorem::Dpd, [0.4 * 10.0, 0.8 * 12.0]),
        (Theorem::DcsConvex, [0.4 * 24.0, 0.4 * (3.0 * 44f64.sqrt() + 12.0)]),
        (Theorem::SdcsConvex, [0.4 * 34.0, 0.4 * 36.0]),
        (Theorem::DcsStronglyConvex, strong),
        (Theorem::SdcsStronglyConvex, strong),
    ] {
        let bound = theorem(which, &constants(), 10, &start()).unwrap();
        assert_relative_eq!(bound.objective, objective, max_relative = 1e-14);
        assert_relative_eq!(bound.consensus, consensus, max_relative = 1e-14);
    }
    assert_eq!(multiplier(4, 3.0, 0.5).unwrap(), 12.0);
    assert_eq!(multiplier(1, 3.0, 0.0).unwrap(), 0.0);
}

#[test]
fn the_corollary_has_its_printed_value() {
    let bound = with_confidence(&constants(), 10, &start(), 1.0 - tail_probability(3.0)).unwrap();
    assert_relative_eq!(bound.objective, 0.4 * (31.0 * 5.0 + 2.0), max_relative = 1e-12);
    assert_relative_eq!(bound.consensus.powi(2), 2.88 * (31.0 * 5.0 + 6.0), max_relative = 1e-12);
    assert_relative_eq!(tail_probability(3.0), 2.0 * (-3f64).exp());
}

/// The sum over k and t of `term`.
fn double_sum(schedule: &Schedule, term: impl Fn(&Step, f64) -> f64) -> f64 {
    let inner = |step: Step| (1..=step.inner_steps()).map(|t| term(&step, t as f64)).sum::<f64>();
    schedule.steps().map(inner).sum()
}

#[test]
fn the_strongly_convex_lemmas_equal_their_printed_sums() {
    let builder = Schedule::builder(Theorem::DcsStronglyConvex, 5);
    let schedule = builder.inner_steps_each([5000, 1, 32, 33, 700]).build(&constants()).unwrap();
    let sum = double_sum(&schedule, |step, t| {
        let steps = step.inner_steps() as f64;
        2.0 * step.weight() / (steps * (steps + 1.0)) * t
            / ((t + 1.0) * 0.5 + (t - 1.0) * step.primal_stiffness())
    });
    for (noise, number, squared) in [(0.0, 3, 4.0), (1.0, 5, 10.0)] {
        let lemma = Lemma::new(&schedule, &constants().noise(noise)).unwrap();
        let printed = (0.5 * 4.0 + 64.0 * 4.0 + 3.0 * squared * sum) / 20.0;
        assert_eq!(lemma.number(), number);
        assert_relative_eq!(lemma.bound(&start()).unwrap().objective, printed, epsilon = 1e-12);
    }
}

#[test]
fn the_convex_lemmas_and_theorem_7_equal_their_printed_sums() {
    let builder = Schedule::builder(Theorem::DcsConvex, 2).inner_steps_each([1, 97]);
    let schedule = builder.build(&constants()).unwrap();
    let printed = |squared: f64| (1.5 * 8.0 * 4.0 + 8.0 + 1.5 * squared * (0.25 + 0.01)) / 2.0;
    let exact = Lemma::new(&schedule, &constants().noise(0.0)).unwrap();
    let noisy = Lemma::new(&schedule, &constants().noise(2.0)).unwrap();
    assert_eq!((exact.number(), noisy.number()), (2, 4));
    assert_relative_eq!(exact.bound(&start()).unwrap().objective, printed(4.0));
    assert_relative_eq!(noisy.bound(&start()).unwrap().objective, printed(16.0));

    let share = |step: &Step, t: f64| (t + 1.0) / step.total_inner_weight();
    let spread = 2.0 * (14.0 * double_sum(&schedule, |step, t| share(step, t).powi(2))).sqrt()
        + 12.0 * double_sum(&schedule, |step, t| share(step, t) / (8.0 * t / 2.0));
    let tail = noisy.objective_with_confidence(&start(), 7.0, 1.0 - tail_probability(3.0));
    assert_relative_eq!(tail.unwrap(), printed(16.0) + 3.0 * spread / 2.0, epsilon = 1e-10);
}

#[test]
fn lemma_1_has_the_values_in_the_proof_of_theorem_1() {
    let schedule = Schedule::builder(Theorem::Dpd, 10).build(&constants()).unwrap();
    let lemma = Lemma::new(&schedule, &Constants::new(3, 4.0)).unwrap();
    let last = lemma.last_step(&start()).unwrap();
    assert_eq!((last.primal_move, last.dual_distance), (5.0, 50f64.sqrt()));
    let bound = lemma.bound(&start()).unwrap();
    assert_eq!((lemma.number(), bound.objective), (1, 4.0));
    assert_relative_eq!(bound.consensus, 0.4 * (8.0 + 50f64.sqrt()));
    assert_eq!(lemma.bound(&Start::new(4.0)).unwrap().consensus, f64::INFINITY);
}

#[test]
fn the_checker_names_the_first_broken_condition() {
    use {Condition::*, LocalSolve::*};
    let (good, long) = (Step::new(8.0, 4.0), Step::new(8.0, 4.0).with_inner_steps(9));
    let strong = |modulus| StronglyConvex { modulus };
    for (local, steps, expected) in [
        (Exact, vec![good, good, Step::new(9.0, 5.0)], Some((ExactPrimal, 3))),
        (Convex, vec![long, good], Some((ConvexPrimal, 2))),
        (Convex, vec![good, long], None),
        (strong(0.5), vec![good, Step::new(8.5, 4.0)], None),
        (strong(0.5), vec![good, Step::new(8.6, 4.0)], Some((StronglyConvexPrimal, 2))),
        (strong(0.6), vec![good], Some((Modulus, 1))),
        (Exact, vec![good, good.with_extrapolation(0.0), good], Some((Extrapolation, 2))),
        (Exact, vec![good, good, Step::new(8.0, 5.0)], Some((Dual, 3))),
        (Exact, vec![Step::new(3.0, 4.0); 4], Some((Coupling, 2))),
        (Exact, vec![good, Step::new(8.0, 3.0), Step::new(8.0, 3.0)], Some((FinalDual, 3))),
        (Exact, vec![good, Step::new(3.0, 4.0)], Some((FinalCoupling, 2))),
    ] {
        let schedule = Schedule::custom(local, steps).unwrap();
        let found = first_violation(&schedule, &constants()).unwrap();
        assert_eq!(found.map(|found| (found.condition, found.iteration)), expected);
        assert_eq!(Lemma::new(&schedule, &constants()).is_ok(), expected.is_none());
    }
    let weak = Schedule::custom(Exact, [Step::new(3.0, 4.0); 2]).unwrap();
    assert_eq!(
        first_violation(&weak, &constants()).unwrap().unwrap().to_string(),
        "at k = 2 the schedule breaks α(k)·‖L‖² ≤ η(k−1)·τ(k): \
         the left side is 16 and the right side is 12"
    );
}

#[test]
fn rounding_does_not_break_a_long_schedule() {
    let odd = Constants::new(7, 3.3).strong_convexity(1e-4).growth(Some(1.7));
    let builder = Schedule::builder(Theorem::DcsStronglyConvex, 200_000).inner_steps(3);
    assert_eq!(first_violation(&builder.build(&odd).unwrap(), &odd).unwrap(), None);
}

#[test]
fn the_gaps_follow_their_definitions() {
    let pair = Graph::from_edges(2, [(0, 1)]).unwrap();
    let gap = Gap::new(&pair, |agent, x: &[f64]| (agent + 1) as f64 * x[0].abs());
    let point = |a, b| [vec![a], vec![b]];
    let (x, y) = (point(3.0, 1.0), point(5.0, 0.0));
    let q = gap.primal_dual((&x, &y), (&point(0.0, 2.0), &point(1.0, -2.0))).unwrap();
    assert_eq!(q, (5.0 + 6.0) - (4.0 - 10.0));

    let perturbed = |s: &[Vec<f64>], radius| gap.perturbed(s, &x, 1.0, radius).unwrap();
    assert_eq!(perturbed(&point(2.0, -2.0), f64::INFINITY), 4.0);
    assert_eq!(perturbed(&point(5.0, 2.0), f64::INFINITY), f64::INFINITY);
    assert_eq!(perturbed(&point(5.0, 2.0), 2.0), 14.0);
    assert!(gap.is_solution(&x, 1.0, 4.0, 2.9).unwrap());
    assert!(!gap.is_solution(&x, 1.0, 3.9, 2.9).unwrap());

    assert!(gap.objective(&[]).is_err());
    assert!(gap.consensus_residual(&[vec![1.0], vec![1.0, 2.0]]).is_err());
}

#[test]
fn bad_inputs_are_refused() {
    let strong = Theorem::DcsStronglyConvex;
    assert!(theorem(strong, &constants(), 1, &start()).is_err());
    assert!(theorem(strong, &constants().growth(None), 9, &start()).is_err());
    assert!(theorem(Theorem::Dpd, &constants(), 0, &start()).is_err());
    assert!(theorem(Theorem::Dpd, &constants(), 9, &start().dual_distance(f64::NAN)).is_err());
    for confidence in [0.0, 1.0, 95.0, f64::NAN] {
        assert!(with_confidence(&constants(), 9, &start(), confidence).is_err());
    }
    assert!(with_confidence(&constants(), 9, &Start::new(5.1), 0.9).is_err());
    assert!(multiplier(2, 1.0, 0.0).is_err());
}
