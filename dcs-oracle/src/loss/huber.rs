use super::{DualLoss, Loss, Squared};
use crate::Error;

/// r²/2 up to |r| = D, then D·(|r| − D/2).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Huber {
    threshold: f64,
}

impl Huber {
    /// The loss that turns linear at D = `threshold`, a positive number.
    pub fn new(threshold: f64) -> Result<Self, Error> {
        if !(threshold > 0.0 && threshold.is_finite()) {
            return Err(Error::Setting {
                name: "the Huber threshold",
                value: threshold,
                range: "positive and finite",
            });
        }
        Ok(Self { threshold })
    }
}

impl Loss for Huber {
    fn stable_name(&self) -> String {
        format!("huber:{}", self.threshold)
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        let size = (label - prediction).abs();
        let capped = size.min(self.threshold);
        capped * (size - capped / 2.0)
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        (prediction - label).clamp(-self.threshold, self.threshold)
    }

    fn max_slope(&self) -> Option<f64> {
        Some(self.threshold)
    }

    fn max_curvature(&self) -> Option<f64> {
        Some(1.0)
    }
}

impl DualLoss for Huber {
    fn dual_range(&self, _label: f64) -> (f64, f64) {
        (-self.threshold, self.threshold)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        Squared.dual_value(dual, label)
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        Squared.dual_step(dual, prediction, label, stiffness).clamp(-self.threshold, self.threshold)
    }

    fn typical_curvature(&self, label_spread: f64) -> f64 {
        (self.threshold / label_spread).min(1.0)
    }

    fn curvature_at_dual(&self, dual: f64, _label: f64) -> f64 {
        if dual.abs() < self.threshold { 1.0 } else { 0.0 }
    }
}
