use super::exponential::{excess, excess_conjugate, growth, root};
use super::{DualLoss, Family, Loss};

/// Added to a count before its logarithm is taken as a first guess, as R's `glm` does.
const PSEUDOCOUNT: f64 = 0.1;

/// y·ln(y/μ) − (y − μ) with the mean μ = eᶻ: half the deviance of Poisson regression.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Poisson;

impl Loss for Poisson {
    fn stable_name(&self) -> String {
        "poisson".into()
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        self.value_and_slope(prediction, label).0
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        self.value_and_slope(prediction, label).1
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn check_label(&self, label: f64) -> Result<(), &'static str> {
        (label >= 0.0).then_some(()).ok_or("0 or more")
    }
}

/// The dual is the residual, α = y − μ.
impl DualLoss for Poisson {
    fn dual_range(&self, label: f64) -> (f64, f64) {
        (f64::NEG_INFINITY, label)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        if label > 0.0 {
            dual * label.ln() - label * excess_conjugate(-dual / label)
        } else if dual < 0.0 {
            dual * ((-dual).ln() - 1.0)
        } else {
            0.0
        }
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        label - root(prediction + stiffness * (label - dual), stiffness)
    }

    fn typical_curvature(&self, label_spread: f64) -> f64 {
        // The curvature is the mean, which for counts is rarely far below their deviation.
        label_spread
    }

    fn curvature_at_dual(&self, dual: f64, label: f64) -> f64 {
        label - dual
    }

    fn first_guess(&self, label: f64) -> f64 {
        (label + PSEUDOCOUNT).ln()
    }

    #[inline]
    fn value_and_slope(&self, prediction: f64, label: f64) -> (f64, f64) {
        if label == 0.0 {
            return growth(prediction);
        }
        // In terms of ln(μ/y), so that a count in the millions loses no digits.
        let (value, slope) = excess(prediction - label.ln());
        (label * value, label * slope)
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Poisson)
    }
}
