use dcs_core::kernels;

use super::Attraction;
use crate::{Error, Proximal, Set};

/// f(x) = weight·‖x − c‖₂ on any set, in the Euclidean geometry.
///
/// On the whole space the step has a closed form. On another set it takes about 60 projections.
#[derive(Debug, Clone, PartialEq)]
pub struct L2Distance<S> {
    attraction: Attraction<S>,
    trial: Vec<f64>,
}

impl<S: Set> L2Distance<S> {
    /// The distance to c = `target`.
    pub fn new(target: impl Into<Vec<f64>>, weight: f64, set: S) -> Result<Self, Error> {
        let attraction = Attraction::new(target.into(), weight, set)?;
        Ok(Self { trial: attraction.target.clone(), attraction })
    }

    /// The s in [0, 1] for which the step from z = `point` is u(s), the projection of c + s(z − c).
    ///
    /// u(s) also minimizes (ρ/2)‖u − c‖² + ½‖u − z‖² for ρ = (1 − s)/s. The two problems agree
    /// where ρ‖u − c‖ = `pull`, and that product falls as s grows.
    fn share(&mut self, point: &[f64], pull: f64) -> f64 {
        let Self { attraction, trial } = self;
        if attraction.set.is_free() {
            return (1.0 - pull / attraction.squared_distance(point).sqrt()).max(0.0);
        }
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..60 {
            let share = (low + high) / 2.0;
            trial.copy_from_slice(point);
            attraction.approach(trial, share);
            if (1.0 - share) * attraction.squared_distance(trial).sqrt() >= share * pull {
                low = share;
            } else {
                high = share;
            }
        }
        low
    }
}

impl<S: Set> Proximal for L2Distance<S> {
    fn value(&self, point: &[f64]) -> f64 {
        self.attraction.weight * self.attraction.squared_distance(point).sqrt()
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        kernels::add_scaled(point, -1.0 / stiffness, linear);
        let share = self.share(point, self.attraction.weight / stiffness);
        self.attraction.approach(point, share);
    }

    fn dimension(&self) -> usize {
        self.attraction.target.len()
    }

    fn centre(&self, point: &mut [f64]) {
        self.attraction.centre(point);
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        self.attraction.check(point)
    }
}
