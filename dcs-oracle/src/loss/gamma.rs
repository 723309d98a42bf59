use super::exponential::{excess, excess_conjugate, root};
use super::{DualLoss, Family, Loss};

/// y/μ − 1 − ln(y/μ) with the mean μ = eᶻ: half the deviance of gamma regression with a log link.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gamma;

impl Loss for Gamma {
    fn stable_name(&self) -> String {
        "gamma".into()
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
        (label > 0.0).then_some(()).ok_or("a positive number")
    }
}

/// The dual is the relative residual, α = y/μ − 1.
impl DualLoss for Gamma {
    fn dual_range(&self, _label: f64) -> (f64, f64) {
        (-1.0, f64::INFINITY)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        dual * label.ln() - excess_conjugate(dual)
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        root(label.ln() - prediction + stiffness * (1.0 + dual), stiffness) - 1.0
    }

    fn curvature_at_dual(&self, dual: f64, _label: f64) -> f64 {
        1.0 + dual
    }

    fn first_guess(&self, label: f64) -> f64 {
        label.ln()
    }

    #[inline]
    fn value_and_slope(&self, prediction: f64, label: f64) -> (f64, f64) {
        let (value, slope) = excess(label.ln() - prediction);
        (value, -slope)
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Gamma)
    }
}
