//! Closed convex sets with their Euclidean projections.

mod ball;
mod bounds;
mod free;
mod half_space;
mod l1_ball;
mod non_negative;
mod product;
mod simplex;

pub use ball::Ball;
pub use bounds::Bounds;
pub use free::Free;
pub use half_space::HalfSpace;
pub use l1_ball::L1Ball;
pub use non_negative::NonNegative;
pub use product::Product;
pub use simplex::Simplex;

use crate::error::{coordinates, finite};
use crate::{Error, Norm};

/// How far rounding may put a point outside its set, relative to its size.
const TOLERANCE: f64 = 1e-9;

/// A closed convex set that holds at least one point.
pub trait Set: Send + Sync {
    /// Replaces `point`, which has the set's dimension, by the nearest point of the set.
    /// A NaN in `point` must leave a NaN, so that a faulty oracle is noticed.
    fn project(&self, point: &mut [f64]);

    /// The number of coordinates, or `None` if the set exists in every dimension.
    fn dimension(&self) -> Option<usize> {
        None
    }

    /// An upper bound on ‖x‖₂ over the set in this dimension. It may be infinite.
    fn radius(&self, _dimension: usize) -> f64 {
        f64::INFINITY
    }

    /// Whether the set is the whole space.
    fn is_free(&self) -> bool {
        false
    }

    /// Whether `point` is finite and in the set, up to a relative 1e-9.
    fn contains(&self, point: &[f64]) -> bool {
        if self.dimension().is_some_and(|dimension| dimension != point.len()) {
            return false;
        }
        let mut nearest = point.to_vec();
        self.project(&mut nearest);
        let slack = TOLERANCE * Norm::L1.dual_of(point);
        point.iter().zip(nearest).all(|(x, nearest)| x.is_finite() && (x - nearest).abs() <= slack)
    }
}

impl<S: Set + ?Sized> Set for Box<S> {
    fn project(&self, point: &mut [f64]) {
        (**self).project(point);
    }

    fn dimension(&self) -> Option<usize> {
        (**self).dimension()
    }

    fn radius(&self, dimension: usize) -> f64 {
        (**self).radius(dimension)
    }

    fn is_free(&self) -> bool {
        (**self).is_free()
    }

    fn contains(&self, point: &[f64]) -> bool {
        (**self).contains(point)
    }
}

/// Refuses a point that is not in `set`, with the cause.
pub(crate) fn check(set: &impl Set, point: &[f64]) -> Result<(), Error> {
    fits(set, point.len())?;
    finite("a coordinate of the point", point)?;
    set.contains(point).then_some(()).ok_or(Error::Outside("project it onto the set first"))
}

/// Refuses a dimension that `set` does not have.
pub(crate) fn fits(set: &impl Set, dimension: usize) -> Result<(), Error> {
    coordinates(set.dimension().unwrap_or(dimension), dimension)
}
