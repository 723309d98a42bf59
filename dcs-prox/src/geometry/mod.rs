mod entropy;
mod euclidean;

pub use entropy::Entropy;
pub use euclidean::Euclidean;

use crate::{Error, Norm, Set};

/// A closed convex set with a Bregman distance V(x, u) = ω(u) − ω(x) − ⟨∇ω(x), u − x⟩.
///
/// V(x, u) must be at least ½‖x − u‖² in the geometry's [`norm`](Self::norm).
pub trait Geometry: Send + Sync {
    /// The norm in which ω is strongly convex with modulus 1.
    fn norm(&self) -> Norm;

    /// V(`from`, `to`).
    fn distance(&self, from: &[f64], to: &[f64]) -> f64;

    /// Writes the point of the set where ω is least. It is the usual start.
    fn centre(&self, point: &mut [f64]);

    /// Refuses a point that no step can start from.
    fn check(&self, point: &[f64]) -> Result<(), Error>;

    /// The two-centre prox step. It replaces `point` by the u in the set that minimizes
    ///
    /// ⟨`linear`, u⟩ + `stiffness`·V(`point`, u) + `anchor_stiffness`·V(`anchor`, u).
    ///
    /// Neither stiffness is negative, and their sum is positive.
    fn step(
        &self,
        point: &mut [f64],
        stiffness: f64,
        anchor: &[f64],
        anchor_stiffness: f64,
        linear: &[f64],
    );

    /// The quadratic growth constant C, with V(x, u) ≤ (C/2)‖x − u‖², if there is one.
    fn growth(&self) -> Option<f64> {
        None
    }

    /// The set, if V(x, u) is ½‖x − u‖₂². Solvers then fuse the step with their own work.
    fn euclidean_set(&self) -> Option<&dyn Set> {
        None
    }
}

impl<G: Geometry + ?Sized> Geometry for Box<G> {
    fn norm(&self) -> Norm {
        (**self).norm()
    }

    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        (**self).distance(from, to)
    }

    fn centre(&self, point: &mut [f64]) {
        (**self).centre(point);
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        (**self).check(point)
    }

    fn step(&self, point: &mut [f64], own: f64, anchor: &[f64], other: f64, linear: &[f64]) {
        (**self).step(point, own, anchor, other, linear);
    }

    fn growth(&self) -> Option<f64> {
        (**self).growth()
    }

    fn euclidean_set(&self) -> Option<&dyn Set> {
        (**self).euclidean_set()
    }
}
