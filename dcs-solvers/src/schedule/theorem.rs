use std::fmt;

use super::Constants;
use crate::Error;

/// The most steps that a theorem may ask for. Counts up to here are exact in an `f64`.
pub(crate) const MOST_STEPS: f64 = (1u64 << 53) as f64;

/// A theorem of the paper that fixes all of a method's parameters. It prints as `Theorem 2`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Theorem {
    /// Theorem 1: exact local steps.
    Dpd,
    /// Theorem 2: exact subgradients of convex objectives.
    DcsConvex,
    /// Theorem 4: exact subgradients of strongly convex objectives.
    DcsStronglyConvex,
    /// Theorem 5: sampled subgradients of convex objectives.
    SdcsConvex,
    /// Theorem 6: sampled subgradients of strongly convex objectives.
    SdcsStronglyConvex,
}

impl Theorem {
    /// Its number in the paper.
    pub fn number(self) -> u8 {
        match self {
            Self::Dpd => 1,
            Self::DcsConvex => 2,
            Self::DcsStronglyConvex => 4,
            Self::SdcsConvex => 5,
            Self::SdcsStronglyConvex => 6,
        }
    }

    /// Whether it needs μ > 0.
    pub fn is_strongly_convex(self) -> bool {
        matches!(self, Self::DcsStronglyConvex | Self::SdcsStronglyConvex)
    }

    /// Whether it allows noise, and so bounds expectations.
    pub fn is_stochastic(self) -> bool {
        matches!(self, Self::SdcsConvex | Self::SdcsStronglyConvex)
    }

    /// T_k for a run of `iterations` on `scale`·F. It is the same for every k.
    pub(crate) fn printed_inner_steps(
        self,
        constants: &Constants,
        iterations: u64,
        scale: f64,
    ) -> Result<f64, Error> {
        let noise = if self.is_stochastic() { constants.noise } else { 0.0 };
        let spread = constants.agents as f64 * (constants.nonsmoothness.powi(2) + noise.powi(2))
            / constants.distance;
        let per_iteration = match self {
            Self::Dpd => return Ok(1.0),
            Self::DcsConvex | Self::SdcsConvex => {
                spread * (scale / constants.laplacian_norm).powi(2)
            }
            // Both are r·max(4r, 1). Theorem 6 has twice as much under the root of r.
            Self::DcsStronglyConvex | Self::SdcsStronglyConvex => {
                let factor = if self.is_stochastic() { 4.0 } else { 2.0 };
                let ratio = (factor * spread).sqrt() / constants.modulus()?;
                ratio * (4.0 * ratio).max(1.0)
            }
        };
        Ok(round_up(per_iteration * iterations as f64).max(1.0))
    }

    /// The printed T_k, if it can be run.
    pub(super) fn inner_steps(
        self,
        constants: &Constants,
        iterations: u64,
        scale: f64,
    ) -> Result<u64, Error> {
        let steps = self.printed_inner_steps(constants, iterations, scale)?;
        if steps <= MOST_STEPS {
            return Ok(steps as u64);
        }
        let cause = if steps.is_finite() {
            format!("asks for {steps:.1e} inner steps in each iteration, which cannot be run")
        } else {
            "needs finite constants M and σ to set the number of inner steps".into()
        };
        Err(Error::Input(format!("{self} {cause}; give the number of inner steps yourself")))
    }
}

/// The ceiling, except that a whole number is not pushed up by the rounding of its own formula.
pub(crate) fn round_up(value: f64) -> f64 {
    let nearest = value.round();
    if value - nearest <= 16.0 * f64::EPSILON * value { nearest } else { value.ceil() }
}

impl fmt::Display for Theorem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Theorem {}", self.number())
    }
}
