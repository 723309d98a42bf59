use dcs_core::kernels;

use super::Set;
use crate::error::finite;
use crate::{Error, Norm};

/// The points with ⟨a, x⟩ ≤ b.
#[derive(Debug, Clone, PartialEq)]
pub struct HalfSpace {
    /// a/‖a‖.
    normal: Vec<f64>,
    /// b/‖a‖.
    offset: f64,
}

impl HalfSpace {
    /// The half-space with a = `normal`, which is not 0, and b = `offset`.
    pub fn new(normal: impl Into<Vec<f64>>, offset: f64) -> Result<Self, Error> {
        let mut normal = normal.into();
        finite("a coordinate of the normal", &normal)?;
        let top = Norm::L1.dual_of(&normal);
        if top == 0.0 {
            return Err(Error::Setting {
                name: "the normal's length",
                value: 0.0,
                range: "positive",
            });
        }
        normal.iter_mut().for_each(|a| *a /= top);
        let length = kernels::norm(&normal);
        kernels::scale(&mut normal, 1.0 / length);
        let offset = offset / top / length;
        finite("the offset over the normal's length", &[offset])?;
        Ok(Self { normal, offset })
    }
}

impl Set for HalfSpace {
    fn project(&self, point: &mut [f64]) {
        // The second pass removes what rounding left of a far point's excess.
        for _ in 0..2 {
            let excess = kernels::dot(&self.normal, point) - self.offset;
            if !(excess > 0.0) {
                return;
            }
            kernels::add_scaled(point, -excess, &self.normal);
        }
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.normal.len())
    }
}
