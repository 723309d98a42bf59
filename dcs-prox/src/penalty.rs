use dcs_core::kernels;

use crate::error::not_negative;
use crate::{Error, Norm};

/// The penalty r(x) = l1·‖x‖₁ + (l2/2)‖x‖₂².
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Penalty {
    l1: f64,
    l2: f64,
}

impl Penalty {
    /// `weight`·‖x‖₁, the lasso.
    pub fn l1(weight: f64) -> Result<Self, Error> {
        Self::elastic_net(weight, 0.0)
    }

    /// (`weight`/2)‖x‖₂², the ridge.
    pub fn l2(weight: f64) -> Result<Self, Error> {
        Self::elastic_net(0.0, weight)
    }

    /// The sum of both.
    pub fn elastic_net(l1: f64, l2: f64) -> Result<Self, Error> {
        Ok(Self { l1: not_negative("l1", l1)?, l2: not_negative("l2", l2)? })
    }

    /// r(x).
    pub fn value(&self, x: &[f64]) -> f64 {
        self.l1 * Norm::L1.of(x) + self.l2 / 2.0 * kernels::dot(x, x)
    }

    /// r*(g), the greatest ⟨g, x⟩ − r(x). Without l2, it is infinite once ‖g‖∞ passes l1.
    pub fn conjugate(&self, g: &[f64]) -> f64 {
        let excess: f64 = g.iter().map(|&g| shrink(g, self.l1).powi(2)).sum();
        if excess == 0.0 { 0.0 } else { excess / (2.0 * self.l2) }
    }

    /// Replaces `point` by the u that minimizes r(u) + (`stiffness`/2)‖u − `point`‖₂², for a
    /// positive `stiffness`.
    pub fn prox(&self, point: &mut [f64], stiffness: f64) {
        let (threshold, factor) = (self.l1 / stiffness, stiffness / (stiffness + self.l2));
        point.iter_mut().for_each(|x| *x = factor * shrink(*x, threshold));
    }
}

/// `x` moved toward 0 by at most `threshold`.
#[inline]
pub(crate) fn shrink(x: f64, threshold: f64) -> f64 {
    x - x.max(-threshold).min(threshold)
}
