//! The laws that every built-in loss obeys. A new loss needs one more name in [`LOSSES`].

use super::{DualLoss, Gamma, Loss, Poisson, Squared, parse};
use crate::check::{self, Law, LossCase};

const LOSSES: [&str; 13] = [
    "hinge",
    "squared-hinge",
    "logistic",
    "squared",
    "poisson",
    "gamma",
    "absolute",
    "quantile:0.1",
    "quantile:0.75",
    "huber:0.3",
    "huber:40",
    "epsilon-insensitive:0",
    "epsilon-insensitive:0.6",
];

#[test]
fn every_built_in_loss_obeys_the_laws() {
    for name in LOSSES {
        let report = check::loss(&*parse(name).unwrap());
        assert!(report.passed(), "{name}:\n{report}");
    }
}

/// The step's a solves a + slope(z + stiffness·(a − α)) = 0, whose left side rises with a.
#[test]
fn the_dual_step_agrees_with_bisection_at_any_stiffness() {
    for name in LOSSES {
        let loss = &*parse(name).unwrap();
        for case @ LossCase { label, prediction, dual, stiffness, .. } in check::cases(loss) {
            let (mut low, mut high) = (-1e20, 1e20);
            for _ in 0..150 {
                let a = f64::midpoint(low, high);
                let beyond = a + loss.slope(prediction + stiffness * (a - dual), label) > 0.0;
                *if beyond { &mut high } else { &mut low } = a;
            }
            let error = (loss.dual_step(dual, prediction, label, stiffness) - low).abs();
            assert!(error <= 1e-9 * (1.0 + dual.abs() + low.abs()), "{name}: {case:?}");
        }
    }
}

/// The squared loss, with a mistake that breaks one law.
#[derive(Debug)]
struct Mistaken(Law);

impl Mistaken {
    fn error(&self, law: Law) -> f64 {
        if self.0 == law { 0.01 } else { 0.0 }
    }
}

impl Loss for Mistaken {
    fn value(&self, z: f64, y: f64) -> f64 {
        Squared.value(z, y)
    }

    fn slope(&self, z: f64, y: f64) -> f64 {
        Squared.slope(z, y) + self.error(Law::Subgradient)
    }

    fn max_curvature(&self) -> Option<f64> {
        Some(1.0 - self.error(Law::StatedBounds))
    }
}

impl DualLoss for Mistaken {
    fn dual_range(&self, y: f64) -> (f64, f64) {
        Squared.dual_range(y)
    }

    fn dual_value(&self, dual: f64, y: f64) -> f64 {
        Squared.dual_value(dual, y) + self.error(Law::Conjugate)
    }

    fn dual_step(&self, dual: f64, z: f64, y: f64, stiffness: f64) -> f64 {
        Squared.dual_step(dual, z, y, stiffness) + self.error(Law::DualStep)
    }

    fn curvature_at_dual(&self, _dual: f64, _y: f64) -> f64 {
        1.0 + self.error(Law::Curvature)
    }

    fn value_and_slope(&self, z: f64, y: f64) -> (f64, f64) {
        (self.value(z, y) + self.error(Law::SharedEvaluation), self.slope(z, y))
    }
}

#[test]
fn the_check_finds_a_small_mistake_against_each_law() {
    use Law::*;
    for law in [Subgradient, StatedBounds, SharedEvaluation, Conjugate, Curvature, DualStep] {
        let report = check::loss(&Mistaken(law));
        assert!(!report.passed() && report.counter_example(law).is_some(), "{law}");
    }
}

#[test]
fn huge_counts_lose_no_digits_and_no_prediction_overflows() {
    // One deviation from the mean is a deviance of 1.
    let half_deviance = Poisson.value((1e12f64 + 1e6).ln(), 1e12);
    assert!((half_deviance - 0.5).abs() < 1e-5, "{half_deviance}");
    let far = [Poisson.value(1e9, 3.0), Poisson.value(1e9, 0.0), Gamma.value(-1e9, 3.0)];
    assert!(far.iter().all(|value| value.powi(2).is_finite()));
}

#[test]
fn bad_names_and_parameters_are_refused() {
    let unknown = ["", "Hinge", "hinge:1", "huber", "huber:", "huber:one", "quantile:0.5:1"];
    let out_of_range = ["quantile:0", "quantile:1", "quantile:nan", "huber:0", "huber:inf"];
    for name in unknown.into_iter().chain(out_of_range).chain(["epsilon-insensitive:-1"]) {
        assert!(parse(name).is_err(), "{name}");
    }
}
