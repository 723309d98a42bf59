use super::{DualLoss, Loss, sign};

/// |r|, the loss of median regression.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Absolute;

impl Loss for Absolute {
    fn stable_name(&self) -> String {
        "absolute".into()
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        (label - prediction).abs()
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        sign(prediction - label)
    }

    fn max_slope(&self) -> Option<f64> {
        Some(1.0)
    }
}

impl DualLoss for Absolute {
    fn dual_range(&self, _label: f64) -> (f64, f64) {
        (-1.0, 1.0)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        dual * label
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        (dual + (label - prediction) / stiffness).clamp(-1.0, 1.0)
    }

    fn typical_curvature(&self, label_spread: f64) -> f64 {
        1.0 / label_spread
    }
}
