use dcs_core::kernels;

use super::Attraction;
use crate::{Error, Proximal, Set};

/// f(x) = (weight/2)‖x − c‖₂² on any set, in the Euclidean geometry.
#[derive(Debug, Clone, PartialEq)]
pub struct SquaredDistance<S>(Attraction<S>);

impl<S: Set> SquaredDistance<S> {
    /// Half the squared distance to c = `target`.
    pub fn new(target: impl Into<Vec<f64>>, weight: f64, set: S) -> Result<Self, Error> {
        Attraction::new(target.into(), weight, set).map(Self)
    }
}

impl<S: Set> Proximal for SquaredDistance<S> {
    fn value(&self, point: &[f64]) -> f64 {
        self.0.weight / 2.0 * self.0.squared_distance(point)
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        kernels::add_scaled(point, -1.0 / stiffness, linear);
        self.0.approach(point, stiffness / (stiffness + self.0.weight));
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
