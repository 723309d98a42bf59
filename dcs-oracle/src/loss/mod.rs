//! Losses ℓ(z, y) of a prediction z and a label y.
//!
//! A [`Loss`] is enough to make an oracle. A [`DualLoss`] also knows its conjugate, from which
//! the default method proves its accuracy. Below, r = y − z is the residual and t = y·z the margin.

mod absolute;
mod epsilon_insensitive;
mod exponential;
mod gamma;
mod hinge;
mod huber;
#[cfg(test)]
mod laws;
mod logistic;
mod poisson;
mod quantile;
mod squared;
mod squared_hinge;
mod vector_math;

use std::fmt::Debug;
use std::sync::Arc;

pub use absolute::Absolute;
pub use epsilon_insensitive::EpsilonInsensitive;
pub use gamma::Gamma;
pub use hinge::Hinge;
pub use huber::Huber;
pub use logistic::Logistic;
pub use poisson::Poisson;
pub use quantile::Quantile;
pub use squared::Squared;
pub use squared_hinge::SquaredHinge;

use crate::Error;

/// A loss that is convex in the prediction and never negative.
pub trait Loss: Debug + Send + Sync {
    /// The name, with any parameter, by which a checkpoint knows this loss. For a built-in loss it
    /// is what [`parse`] reads. Unless given, it is the `Debug` text.
    fn stable_name(&self) -> String {
        format!("{self:?}")
    }

    /// ℓ(z, y).
    fn value(&self, prediction: f64, label: f64) -> f64;

    /// A subgradient of ℓ in z.
    fn slope(&self, prediction: f64, label: f64) -> f64;

    /// Whether the labels must be −1 and +1.
    fn is_classifier(&self) -> bool {
        false
    }

    /// Refuses a label that this loss cannot take, with the ones that it can in words.
    fn check_label(&self, label: f64) -> Result<(), &'static str> {
        if self.is_classifier() && label.abs() != 1.0 { Err("-1 or +1") } else { Ok(()) }
    }

    /// The largest magnitude of the slope, if it is bounded.
    fn max_slope(&self) -> Option<f64> {
        None
    }

    /// The Lipschitz constant of the slope, or `None` for a loss with a kink.
    fn max_curvature(&self) -> Option<f64> {
        None
    }

    /// Whether the slope is continuous. A smooth loss whose curvature has no bound must say so.
    fn is_smooth(&self) -> bool {
        self.max_curvature().is_some()
    }
}

/// A loss with its conjugate, written with one dual number α for each row.
///
/// ℓ(z, y) is the maximum over α of `dual_value(α, y)` − α·z, reached at α = −slope. So any
/// duals in their ranges give a lower bound on the optimum, and a fit is certified by that bound.
/// A wrong conjugate can therefore prove what is false: test yours with [`check::loss`].
///
/// To derive `dual_value(α, y)`, minimize ℓ(z, y) + α·z over z. The range is where that minimum is
/// finite, which is the range of −slope. For `dual_step`, set the derivative in a to 0.
///
/// ```
/// use dcs_oracle::check;
/// use dcs_oracle::loss::{DualLoss, Loss};
///
/// /// k·r²/2, where k is 9 if the prediction falls short and 1 if not.
/// #[derive(Debug)]
/// struct Expectile;
///
/// fn k(residual: f64) -> f64 {
///     if residual > 0.0 { 9.0 } else { 1.0 }
/// }
///
/// impl Loss for Expectile {
///     fn value(&self, z: f64, y: f64) -> f64 {
///         k(y - z) * (y - z).powi(2) / 2.0
///     }
///     fn slope(&self, z: f64, y: f64) -> f64 {
///         -k(y - z) * (y - z)
///     }
///     fn max_curvature(&self) -> Option<f64> {
///         Some(9.0)
///     }
/// }
///
/// // α = k·r has the sign of the residual.
/// impl DualLoss for Expectile {
///     fn dual_range(&self, _y: f64) -> (f64, f64) {
///         (f64::NEG_INFINITY, f64::INFINITY)
///     }
///     fn dual_value(&self, dual: f64, y: f64) -> f64 {
///         dual * y - dual * dual / (2.0 * k(dual))
///     }
///     fn dual_step(&self, dual: f64, z: f64, y: f64, stiffness: f64) -> f64 {
///         let level = y - z + stiffness * dual;
///         level / (stiffness + 1.0 / k(level))
///     }
///     fn curvature_at_dual(&self, dual: f64, _y: f64) -> f64 {
///         k(dual)
///     }
/// }
///
/// let report = check::loss(&Expectile);
/// assert!(report.passed(), "{report}");
/// ```
///
/// [`check::loss`]: crate::check::loss
pub trait DualLoss: Loss {
    /// The least and the greatest α with a finite dual value. The range holds 0.
    fn dual_range(&self, label: f64) -> (f64, f64);

    /// −ℓ*(−α), for an α in the range. It is concave in α and not negative at 0.
    fn dual_value(&self, dual: f64, label: f64) -> f64;

    /// One step of dual coordinate ascent from α = `dual`: the a in the range that maximizes
    /// `dual_value(a)` − (a − α)·`prediction` − (`stiffness`/2)·(a − α)², for `stiffness` > 0.
    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64;

    /// A rough curvature of the mean loss, for labels of the given spread. It only sets the
    /// first step sizes.
    fn typical_curvature(&self, _label_spread: f64) -> f64 {
        1.0
    }

    /// The second derivative in z where the slope is −α. It is used only if the loss
    /// [is smooth](Loss::is_smooth). A wrong one costs rounds, but cannot make a proof false.
    fn curvature_at_dual(&self, _dual: f64, _label: f64) -> f64 {
        self.max_curvature().unwrap_or(0.0)
    }

    /// A prediction that suits this label, and at which the loss still has some curvature. Newton's
    /// method starts there.
    fn first_guess(&self, label: f64) -> f64 {
        label
    }

    /// Writes ℓ, α = −ℓ′ and ℓ″ for many rows at once. A loss may override it to use SIMD.
    fn expand(&self, predictions: &[f64], labels: &[f64], results: [&mut [f64]; 3]) {
        let [values, duals, curvatures] = results;
        for (k, (&prediction, &label)) in predictions.iter().zip(labels).enumerate() {
            let (value, slope) = self.value_and_slope(prediction, label);
            (values[k], duals[k]) = (value, -slope);
            curvatures[k] = self.curvature_at_dual(-slope, label);
        }
    }

    /// ℓ(z, y) and its slope, for losses that share work between the two.
    fn value_and_slope(&self, prediction: f64, label: f64) -> (f64, f64) {
        (self.value(prediction, label), self.slope(prediction, label))
    }

    /// The distribution of which this loss is half the deviance, if there is one.
    fn family(&self) -> Option<Family> {
        None
    }
}

/// The distribution of a label in a generalized linear model, with its link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// A normal label with the mean z.
    Gaussian,
    /// One of two classes, with the log odds z.
    Binomial,
    /// A count with the mean eᶻ.
    Poisson,
    /// A positive amount with the mean eᶻ, and a deviation in proportion to it.
    Gamma,
}

/// The built-in loss with this name, such as `hinge` or `quantile:0.9`.
pub fn parse(name: &str) -> Result<Arc<dyn DualLoss>, Error> {
    let unknown = || Error::UnknownLoss(name.to_owned());
    let (kind, parameter) = match name.split_once(':') {
        Some((kind, text)) => (kind, Some(text.parse().map_err(|_| unknown())?)),
        None => (name, None),
    };
    Ok(match (kind, parameter) {
        ("hinge", None) => Arc::new(Hinge),
        ("squared-hinge", None) => Arc::new(SquaredHinge),
        ("logistic", None) => Arc::new(Logistic),
        ("squared", None) => Arc::new(Squared),
        ("poisson", None) => Arc::new(Poisson),
        ("gamma", None) => Arc::new(Gamma),
        ("absolute", None) => Arc::new(Absolute),
        ("quantile", Some(level)) => Arc::new(Quantile::new(level)?),
        ("huber", Some(threshold)) => Arc::new(Huber::new(threshold)?),
        ("epsilon-insensitive", Some(width)) => Arc::new(EpsilonInsensitive::new(width)?),
        _ => return Err(unknown()),
    })
}

/// The range of α for a classifier whose y·α lies in [0, `top`].
fn signed_range(label: f64, top: f64) -> (f64, f64) {
    if label > 0.0 { (0.0, top) } else { (-top, 0.0) }
}

/// The sign of `x`, and 0 at 0.
fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}
