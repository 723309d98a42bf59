//! The laws that every built-in loss obeys. A new loss needs one more name in [`LOSSES`].

use dcs_core::Stream;

use super::{DualLoss, parse};

const LOSSES: [&str; 11] = [
    "hinge",
    "squared-hinge",
    "logistic",
    "squared",
    "absolute",
    "quantile:0.1",
    "quantile:0.75",
    "huber:0.3",
    "huber:40",
    "epsilon-insensitive:0",
    "epsilon-insensitive:0.6",
];

struct Case<'a> {
    loss: &'a dyn DualLoss,
    label: f64,
    prediction: f64,
    other_prediction: f64,
    /// An α in the range, and often at one of its ends.
    dual: f64,
    stiffness: f64,
}

fn for_all_cases(law: impl Fn(&Case<'_>) -> bool) {
    let stream = &mut Stream::for_agent(0, 0);
    for name in LOSSES {
        let loss = &*parse(name).unwrap();
        for _ in 0..4000 {
            let mut number = || (stream.uniform() - 0.5) * 10f64.powf(6.0 * stream.uniform() - 2.0);
            let (prediction, other_prediction) = (number(), number());
            let label = if loss.is_classifier() { number().signum() } else { number() };
            let (low, high) = loss.dual_range(label);
            let dual = number().clamp(low, high);
            let stiffness = 10f64.powf(28.0 * stream.uniform() - 14.0);
            let case = Case { loss, label, prediction, other_prediction, dual, stiffness };
            assert!(
                law(&case),
                "{name}: y = {label}, z = {prediction} and {other_prediction}, α = {dual}, \
                 stiffness = {stiffness}"
            );
        }
    }
}

fn at_most(a: f64, b: f64, size: f64) -> bool {
    a <= b + 1e-12 * (1.0 + size.abs())
}

#[test]
fn the_slope_is_a_subgradient_of_a_loss_that_is_never_negative() {
    for_all_cases(|&Case { loss, label, prediction: z, other_prediction, .. }| {
        let (value, slope) = (loss.value(z, label), loss.slope(z, label));
        let supports = |other: f64| {
            let rise = slope * (other - z);
            at_most(value + rise, loss.value(other, label), value + rise.abs())
        };
        value >= 0.0 && [other_prediction, z + 1e-4, z - 1e-4].into_iter().all(supports)
    });
}

#[test]
fn the_slope_keeps_to_its_stated_bounds() {
    for_all_cases(|&Case { loss, label, prediction: z, other_prediction: other, .. }| {
        let (slope, change) =
            (loss.slope(z, label), loss.slope(other, label) - loss.slope(z, label));
        loss.max_slope().is_none_or(|top| slope.abs() <= top)
            && loss.max_curvature().is_none_or(|top| {
                at_most(change.abs(), top * (other - z).abs(), slope.abs() + change.abs())
            })
    });
}

#[test]
fn the_shared_evaluation_agrees_with_the_separate_ones() {
    for_all_cases(|&Case { loss, label, prediction: z, .. }| {
        let (value, slope) = loss.value_and_slope(z, label);
        at_most((value - loss.value(z, label)).abs(), 0.0, value)
            && at_most((slope - loss.slope(z, label)).abs(), 0.0, slope)
    });
}

#[test]
fn fenchel_young_holds_and_is_tight_at_the_slope() {
    for_all_cases(|&Case { loss, label, prediction: z, dual, .. }| {
        let (value, best) = (loss.value(z, label), -loss.slope(z, label));
        let (low, high) = loss.dual_range(label);
        let bound = |dual: f64| loss.dual_value(dual, label) - dual * z;
        let size = |dual: f64| dual.abs() * (z.abs() + label.abs() + dual.abs());
        (low..=high).contains(&0.0)
            && (low..=high).contains(&best)
            && loss.dual_value(0.0, label) >= 0.0
            && at_most(bound(dual), value, size(dual))
            && at_most((value - bound(best)).abs(), 0.0, size(best))
    });
}

#[test]
fn the_curvature_at_a_dual_is_the_slope_s_derivative() {
    for_all_cases(|&Case { loss, label, prediction: z, .. }| {
        let slope = loss.slope(z, label);
        let quotient = |step: f64| (loss.slope(z + step, label) - slope) / step;
        let close = |step| (quotient(step) - loss.curvature_at_dual(-slope, label)).abs() < 1e-4;
        loss.max_curvature().is_none() || close(1e-5) || close(-1e-5)
    });
}

/// The step's a solves a + slope(z + stiffness·(a − α)) = 0, whose left side rises with a.
#[test]
fn the_dual_step_agrees_with_bisection_at_any_stiffness() {
    for_all_cases(|&Case { loss, label, prediction, dual, stiffness, .. }| {
        let (mut low, mut high) = (-1e6, 1e6);
        for _ in 0..100 {
            let a = f64::midpoint(low, high);
            let beyond = a + loss.slope(prediction + stiffness * (a - dual), label) > 0.0;
            *if beyond { &mut high } else { &mut low } = a;
        }
        let step = loss.dual_step(dual, prediction, label, stiffness);
        let range = loss.dual_range(label);
        (range.0..=range.1).contains(&step)
            && (step - low).abs() <= 1e-9 * (1.0 + dual.abs() + low.abs())
    });
}

#[test]
fn no_point_of_a_grid_beats_the_dual_step() {
    for_all_cases(|&Case { loss, label, prediction, dual, stiffness, .. }| {
        let gain = |a: f64| {
            loss.dual_value(a, label) - (a - dual) * (prediction + stiffness / 2.0 * (a - dual))
        };
        let (step, (low, high)) =
            (loss.dual_step(dual, prediction, label, stiffness), loss.dual_range(label));
        let size = (1.0 + step.abs() + dual.abs()) * (prediction.abs() + label.abs() + dual.abs());
        let rivals =
            (-12..3).flat_map(|power| [-1.0, 1.0].map(|side| step + side * 10f64.powi(power)));
        let mut rivals = rivals.chain([dual]).map(|a| a.clamp(low, high));
        rivals.all(|a| at_most(gain(a), gain(step), 1e3 * (1.0 + size)))
    });
}

#[test]
fn bad_names_and_parameters_are_refused() {
    let unknown = ["", "Hinge", "hinge:1", "huber", "huber:", "huber:one", "quantile:0.5:1"];
    let out_of_range = ["quantile:0", "quantile:1", "quantile:nan", "huber:0", "huber:inf"];
    for name in unknown.into_iter().chain(out_of_range).chain(["epsilon-insensitive:-1"]) {
        assert!(parse(name).is_err(), "{name}");
    }
}
