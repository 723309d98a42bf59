use super::Set;
use super::simplex::lowering;
use crate::error::not_negative;
use crate::{Error, Norm};

/// The points with ‖x‖₁ ≤ R.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct L1Ball {
    radius: f64,
}

impl L1Ball {
    /// The ball around 0 with R = `radius`.
    pub fn new(radius: f64) -> Result<Self, Error> {
        Ok(Self { radius: not_negative("the radius", radius)? })
    }
}

impl Set for L1Ball {
    fn project(&self, point: &mut [f64]) {
        if Norm::L1.of(point) > self.radius {
            let lower = lowering(point, f64::abs, self.radius);
            // Adding 0 turns −0 into 0.
            point.iter_mut().for_each(|x| *x = lower(x.abs()).copysign(*x) + 0.0);
        }
    }

    fn radius(&self, _dimension: usize) -> f64 {
        self.radius
    }
}
