use dcs_core::kernels;

use crate::error::{coordinates, finite};
use crate::{Error, Geometry, Proximal};

/// f(x) = ⟨c, x⟩ in any geometry.
#[derive(Debug, Clone, PartialEq)]
pub struct Linear<G> {
    costs: Vec<f64>,
    geometry: G,
    centre: Vec<f64>,
    /// Room for c plus the step's linear term.
    total: Vec<f64>,
}

impl<G: Geometry> Linear<G> {
    /// The objective with c = `costs`.
    pub fn new(costs: impl Into<Vec<f64>>, geometry: G) -> Result<Self, Error> {
        let costs = costs.into();
        finite("a cost", &costs)?;
        let mut centre = vec![0.0; costs.len()];
        geometry.centre(&mut centre);
        geometry.check(&centre)?;
        Ok(Self { total: costs.clone(), costs, geometry, centre })
    }
}

impl<G: Geometry> Proximal for Linear<G> {
    fn dimension(&self) -> usize {
        self.costs.len()
    }

    fn value(&self, point: &[f64]) -> f64 {
        kernels::dot(&self.costs, point)
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        self.total.copy_from_slice(linear);
        kernels::add_scaled(&mut self.total, 1.0, &self.costs);
        self.geometry.step(point, stiffness, &self.centre, 0.0, &self.total);
    }

    fn centre(&self, point: &mut [f64]) {
        point.copy_from_slice(&self.centre);
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        coordinates(self.costs.len(), point.len())?;
        self.geometry.check(point)
    }
}
