use super::{DualLoss, Loss, signed_range};

/// max(0, 1 − t), the loss of a support vector machine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hinge;

impl Loss for Hinge {
    fn stable_name(&self) -> String {
        "hinge".into()
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        let shortfall = 1.0 - label * prediction;
        if shortfall < 0.0 { 0.0 } else { shortfall }
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        if label * prediction < 1.0 { -label } else { 0.0 }
    }

    fn is_classifier(&self) -> bool {
        true
    }

    fn max_slope(&self) -> Option<f64> {
        Some(1.0)
    }
}

impl DualLoss for Hinge {
    fn dual_range(&self, label: f64) -> (f64, f64) {
        signed_range(label, 1.0)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        dual * label
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        label * (label * dual + (1.0 - label * prediction) / stiffness).clamp(0.0, 1.0)
    }
}
