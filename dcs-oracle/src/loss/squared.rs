use super::{DualLoss, Family, Loss};

/// r²/2, the loss of least squares.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Squared;

impl Loss for Squared {
    fn stable_name(&self) -> String {
        "squared".into()
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        (label - prediction).powi(2) / 2.0
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        prediction - label
    }

    fn max_curvature(&self) -> Option<f64> {
        Some(1.0)
    }
}

impl DualLoss for Squared {
    fn dual_range(&self, _label: f64) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        dual * (label - dual / 2.0)
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        dual + (label - prediction - dual) / (stiffness + 1.0)
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Gaussian)
    }
}
