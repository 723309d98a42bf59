use super::{DualLoss, Loss, sign};
use crate::Error;

/// max(0, |r| − E), the loss of support vector regression.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EpsilonInsensitive {
    width: f64,
}

impl EpsilonInsensitive {
    /// The loss that ignores residuals up to E = `width`, which is not negative.
    pub fn new(width: f64) -> Result<Self, Error> {
        if !(width >= 0.0 && width.is_finite()) {
            return Err(Error::Setting {
                name: "the insensitive width",
                value: width,
                range: "finite and not negative",
            });
        }
        Ok(Self { width })
    }
}

impl Loss for EpsilonInsensitive {
    fn stable_name(&self) -> String {
        format!("epsilon-insensitive:{}", self.width)
    }

    #[inline]
    fn value(&self, prediction: f64, label: f64) -> f64 {
        let excess = (label - prediction).abs() - self.width;
        if excess < 0.0 { 0.0 } else { excess }
    }

    #[inline]
    fn slope(&self, prediction: f64, label: f64) -> f64 {
        let error = prediction - label;
        if error.abs() > self.width { sign(error) } else { 0.0 }
    }

    fn max_slope(&self) -> Option<f64> {
        Some(1.0)
    }
}

impl DualLoss for EpsilonInsensitive {
    fn dual_range(&self, _label: f64) -> (f64, f64) {
        (-1.0, 1.0)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        dual * label - self.width * dual.abs()
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        let free = dual + (label - prediction) / stiffness;
        sign(free) * (free.abs() - self.width / stiffness).clamp(0.0, 1.0)
    }

    fn typical_curvature(&self, label_spread: f64) -> f64 {
        1.0 / label_spread
    }
}
