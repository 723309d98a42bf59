use super::{DualLoss, Loss};
use crate::Error;

/// max(Q·r, (Q − 1)·r), the loss of quantile regression.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantile {
    level: f64,
}

impl Quantile {
    /// The loss for the quantile Q = `level`, strictly between 0 and 1.
    pub fn new(level: f64) -> Result<Self, Error> {
        if !(level > 0.0 && level < 1.0) {
            return Err(Error::Setting {
                name: "the quantile",
                value: level,
                range: "strictly between 0 and 1",
            });
        }
        Ok(Self { level })
    }
}

impl Loss for Quantile {
    fn stable_name(&self) -> String {
        format!("quantile:{}", self.level)
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        let residual = label - prediction;
        residual * if residual > 0.0 { self.level } else { self.level - 1.0 }
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        if label > prediction { -self.level } else { 1.0 - self.level }
    }

    fn max_slope(&self) -> Option<f64> {
        Some(self.level.max(1.0 - self.level))
    }
}

impl DualLoss for Quantile {
    fn dual_range(&self, _label: f64) -> (f64, f64) {
        (self.level - 1.0, self.level)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        dual * label
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        (dual + (label - prediction) / stiffness).clamp(self.level - 1.0, self.level)
    }

    fn typical_curvature(&self, label_spread: f64) -> f64 {
        0.5 / label_spread
    }
}
