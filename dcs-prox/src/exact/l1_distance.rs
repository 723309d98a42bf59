use super::Attraction;
use crate::penalty::shrink;
use crate::sets::Bounds;
use crate::{Error, Proximal, Set};

/// f(x) = weight·‖x − c‖₁ on a box, in the Euclidean geometry.
#[derive(Debug, Clone, PartialEq)]
pub struct L1Distance(Attraction<Bounds>);

impl L1Distance {
    /// The distance to c = `target`. Infinite `bounds` give the whole space.
    pub fn new(target: impl Into<Vec<f64>>, weight: f64, bounds: Bounds) -> Result<Self, Error> {
        Attraction::new(target.into(), weight, bounds).map(Self)
    }
}

impl Proximal for L1Distance {
    fn value(&self, point: &[f64]) -> f64 {
        self.0.weight * point.iter().zip(&self.0.target).map(|(x, c)| (x - c).abs()).sum::<f64>()
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        for ((x, c), g) in point.iter_mut().zip(&self.0.target).zip(linear) {
            *x = c + shrink(*x - g / stiffness - c, self.0.weight / stiffness);
        }
        // Each coordinate is a problem on a line, where clamping the free minimizer is exact.
        self.0.set.project(point);
    }

    fn dimension(&self) -> usize {
        self.0.target.len()
    }

    fn centre(&self, point: &mut [f64]) {
        self.0.centre(point);
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        self.0.check(point)
    }
}
