use super::{DualLoss, Hinge, Loss, signed_range};

/// max(0, 1 − t)².
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SquaredHinge;

impl Loss for SquaredHinge {
    fn stable_name(&self) -> String {
        "squared-hinge".into()
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        Hinge.value(prediction, label).powi(2)
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        -2.0 * label * Hinge.value(prediction, label)
    }

    fn is_classifier(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> Option<f64> {
        Some(2.0)
    }
}

impl DualLoss for SquaredHinge {
    fn dual_range(&self, label: f64) -> (f64, f64) {
        signed_range(label, f64::INFINITY)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        dual * label - dual * dual / 4.0
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        let weight = label * dual;
        let ascent = 1.0 - label * prediction - weight / 2.0;
        label * (weight + ascent / (stiffness + 0.5)).max(0.0)
    }

    fn curvature_at_dual(&self, dual: f64, label: f64) -> f64 {
        if dual * label > 0.0 { 2.0 } else { 0.0 }
    }
}
