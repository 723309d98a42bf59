use dcs_core::kernels;

use super::Set;
use crate::error::not_negative;
use crate::{Error, Norm};

/// The points with ‖x‖₂ ≤ R.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ball {
    radius: f64,
}

impl Ball {
    /// The ball around 0 with R = `radius`.
    pub fn new(radius: f64) -> Result<Self, Error> {
        Ok(Self { radius: not_negative("the radius", radius)? })
    }
}

impl Set for Ball {
    fn project(&self, point: &mut [f64]) {
        let mut length = kernels::norm(point);
        if length == f64::INFINITY {
            // The squares overflowed.
            let top = Norm::L1.dual_of(point);
            length = top * point.iter().map(|x| (x / top).powi(2)).sum::<f64>().sqrt();
        }
        if length > self.radius {
            kernels::scale(point, self.radius / length);
        }
    }

    fn radius(&self, _dimension: usize) -> f64 {
        self.radius
    }
}
