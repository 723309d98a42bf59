use dcs_core::kernels;

use super::vector_math::{exp_of_negative, ln_1p_of_fraction};
use super::{DualLoss, Family, Loss, signed_range};

/// ln(1 + e⁻ᵗ), the loss of logistic regression.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Logistic;

impl Loss for Logistic {
    fn stable_name(&self) -> String {
        "logistic".into()
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        self.value_and_slope(prediction, label).0
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        -label * sigmoid(-label * prediction)
    }

    fn is_classifier(&self) -> bool {
        true
    }

    fn max_slope(&self) -> Option<f64> {
        Some(1.0)
    }

    fn max_curvature(&self) -> Option<f64> {
        Some(0.25)
    }
}

impl DualLoss for Logistic {
    fn dual_range(&self, label: f64) -> (f64, f64) {
        signed_range(label, 1.0)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        let weight = dual * label;
        if weight <= 0.0 || weight >= 1.0 {
            return 0.0;
        }
        -weight * weight.ln() - (1.0 - weight) * (-weight).ln_1p()
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        // With y·a = sigmoid(u), the maximum is where u + stiffness·sigmoid(u) = level.
        let level = stiffness * label * dual - label * prediction;
        if level <= stiffness / 2.0 {
            label * lower_root(level, stiffness, label * dual)
        } else {
            label * (1.0 - lower_root(stiffness - level, stiffness, 1.0 - label * dual))
        }
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Binomial)
    }

    fn typical_curvature(&self, _label_spread: f64) -> f64 {
        0.2
    }

    fn curvature_at_dual(&self, dual: f64, label: f64) -> f64 {
        dual * label * (1.0 - dual * label)
    }

    fn expand(&self, predictions: &[f64], labels: &[f64], results: [&mut [f64]; 3]) {
        let count = predictions.len();
        let (labels, [values, duals, curvatures]) =
            (&labels[..count], results.map(|r| &mut r[..count]));
        kernels::vectorized(
            #[inline(always)]
            || {
                for k in 0..count {
                    let margin = labels[k] * predictions[k];
                    let tail = exp_of_negative(-margin.abs());
                    let likelier = 1.0 / (1.0 + tail);
                    let (shortfall, wrong) =
                        if margin > 0.0 { (0.0, tail) } else { (-margin, 1.0) };
                    values[k] = shortfall + ln_1p_of_fraction(tail);
                    duals[k] = labels[k] * wrong * likelier;
                    curvatures[k] = tail * likelier * likelier;
                }
            },
        );
    }

    #[inline]
    fn value_and_slope(&self, prediction: f64, label: f64) -> (f64, f64) {
        let margin = label * prediction;
        let tail = (-margin.abs()).exp();
        let weight = if margin > 0.0 { tail } else { 1.0 } / (1.0 + tail);
        ((-margin).max(0.0) + tail.ln_1p(), -label * weight)
    }
}

#[inline]
fn sigmoid(u: f64) -> f64 {
    1.0 / (1.0 + (-u).exp())
}

/// sigmoid(u) at the root u ≤ 0 of u + `stiffness`·sigmoid(u) = `level`, starting near `guess`.
///
/// The left side is increasing and convex for u ≤ 0, so Newton's method kept there converges.
fn lower_root(level: f64, stiffness: f64, guess: f64) -> f64 {
    let ceiling = level.min(0.0);
    let (mut u, mut weight) = if guess > 0.0 && guess <= 0.5 {
        ((guess / (1.0 - guess)).ln(), guess)
    } else {
        (ceiling, sigmoid(ceiling))
    };
    for _ in 0..200 {
        let rate = weight * (1.0 - weight);
        let next = (u - (u + stiffness * weight - level) / (1.0 + stiffness * rate)).min(ceiling);
        if !((next - u).abs() > 1e-5) {
            // What a step this small leaves out is of second order.
            return weight + rate * (next - u);
        }
        (u, weight) = (next, sigmoid(next));
    }
    weight
}
