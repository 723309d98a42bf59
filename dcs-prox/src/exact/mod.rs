//! Objectives whose prox step is exact, as the decentralized primal-dual method needs.

mod l1_distance;
mod l2_distance;
mod linear;
mod quadratic;
mod squared_distance;

pub use l1_distance::L1Distance;
pub use l2_distance::L2Distance;
pub use linear::Linear;
pub use quadratic::Quadratic;
pub use squared_distance::SquaredDistance;

use dcs_core::kernels;

use crate::Error;
use crate::error::{coordinates, finite, not_negative};
use crate::sets::{self, Set};

/// A convex objective f on a set with a distance V, whose prox step can be taken exactly.
pub trait Proximal: Send {
    /// The number of coordinates.
    fn dimension(&self) -> usize;

    /// f(`point`).
    fn value(&self, point: &[f64]) -> f64;

    /// Replaces `point` by the u in the set that minimizes
    /// f(u) + ⟨`linear`, u⟩ + `stiffness`·V(`point`, u), for a positive `stiffness`.
    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]);

    /// Writes the usual start, a point of the set. The default suits the whole space.
    fn centre(&self, point: &mut [f64]) {
        point.fill(0.0);
    }

    /// Refuses a point that no step can start from. The default suits the whole space.
    fn check(&self, point: &[f64]) -> Result<(), Error> {
        coordinates(self.dimension(), point.len())?;
        finite("a coordinate of the point", point)
    }
}

impl<P: Proximal + ?Sized> Proximal for Box<P> {
    fn dimension(&self) -> usize {
        (**self).dimension()
    }

    fn value(&self, point: &[f64]) -> f64 {
        (**self).value(point)
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        (**self).step(point, stiffness, linear);
    }

    fn centre(&self, point: &mut [f64]) {
        (**self).centre(point);
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        (**self).check(point)
    }
}

/// What the distances share: a target c, a weight and a set, all checked.
#[derive(Debug, Clone, PartialEq)]
struct Attraction<S> {
    target: Vec<f64>,
    weight: f64,
    set: S,
}

impl<S: Set> Attraction<S> {
    fn new(target: Vec<f64>, weight: f64, set: S) -> Result<Self, Error> {
        finite("a coordinate of the target", &target)?;
        sets::fits(&set, target.len())?;
        Ok(Self { target, weight: not_negative("the weight", weight)?, set })
    }

    fn centre(&self, point: &mut [f64]) {
        point.fill(0.0);
        self.set.project(point);
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        coordinates(self.target.len(), point.len())?;
        sets::check(&self.set, point)
    }

    /// Moves `point` toward the target until `share` of the way is left, then projects it.
    fn approach(&self, point: &mut [f64], share: f64) {
        point.iter_mut().zip(&self.target).for_each(|(x, c)| *x = c + share * (*x - c));
        self.set.project(point);
    }

    fn squared_distance(&self, point: &[f64]) -> f64 {
        kernels::squared_distance(point, &self.target)
    }
}
