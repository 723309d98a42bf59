use crate::error::not_negative;
use crate::{Error, Norm};

/// What an oracle promises about its objective f, in one norm and on one set of points.
///
/// An upper bound that is not known is infinite. [`Default`] promises convexity alone.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct OracleConstants {
    /// M, with f(x) − f(y) − ⟨f′(y), x − y⟩ ≤ M‖x − y‖. It can be twice the Lipschitz constant.
    pub nonsmoothness: f64,
    /// A bound on the dual norm of f′.
    pub lipschitz: f64,
    /// μ, with f(x) − f(y) − ⟨f′(y), x − y⟩ ≥ (μ/2)‖x − y‖².
    pub strong_convexity: f64,
    /// σ: a sample's squared distance from f′, in the dual norm, has a mean of at most σ².
    pub noise: f64,
}

impl Default for OracleConstants {
    fn default() -> Self {
        let unknown = f64::INFINITY;
        Self { nonsmoothness: unknown, lipschitz: unknown, strong_convexity: 0.0, noise: unknown }
    }
}

impl OracleConstants {
    /// Sets M.
    pub fn nonsmoothness(self, nonsmoothness: f64) -> Self {
        Self { nonsmoothness, ..self }
    }

    /// Sets the Lipschitz constant, and lowers M to twice that.
    pub fn lipschitz(self, lipschitz: f64) -> Self {
        let loose = self.nonsmoothness > 2.0 * lipschitz;
        Self { lipschitz, ..if loose { self.nonsmoothness(2.0 * lipschitz) } else { self } }
    }

    /// Sets μ.
    pub fn strong_convexity(self, strong_convexity: f64) -> Self {
        Self { strong_convexity, ..self }
    }

    /// Sets σ, which is 0 for an exact oracle.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    pub(crate) fn check(self) -> Result<Self, Error> {
        not_negative("the strong convexity", self.strong_convexity)?;
        let bounds = [
            ("the Lipschitz constant", self.lipschitz),
            ("the nonsmoothness", self.nonsmoothness),
            ("the noise", self.noise),
        ];
        match bounds.into_iter().find(|(_, value)| !(*value >= 0.0)) {
            Some((name, value)) => Err(Error::Setting { name, value, range: "0 or more" }),
            None => Ok(self),
        }
    }

    /// The constants of the sum of two objectives that are sampled independently.
    pub(crate) fn plus(self, other: Self, norm: Norm) -> Self {
        Self {
            nonsmoothness: self.nonsmoothness + other.nonsmoothness,
            lipschitz: self.lipschitz + other.lipschitz,
            strong_convexity: self.strong_convexity + other.strong_convexity,
            // Variances add in the Euclidean norm alone.
            noise: match norm {
                Norm::L2 => self.noise.hypot(other.noise),
                _ => self.noise + other.noise,
            },
        }
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self {
            nonsmoothness: times(factor, self.nonsmoothness),
            lipschitz: times(factor, self.lipschitz),
            strong_convexity: factor * self.strong_convexity,
            noise: times(factor, self.noise),
        }
    }
}

/// `a`·`b`, where 0 times an infinite bound is 0.
pub(crate) fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}
