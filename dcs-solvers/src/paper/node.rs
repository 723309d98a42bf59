use std::fmt;

use dcs_oracle::Oracle;
use dcs_prox::{Geometry, Proximal};

use crate::local::step::ExactStep;
use crate::local::{LocalStep, Sliding};

/// What one agent alone knows: its objective fᵢ, its set Xᵢ and its start.
///
/// Agents may have objectives and sets of different types, but all need the same dimension.
pub struct Node<'a> {
    pub(super) local: Box<dyn LocalStep + 'a>,
    pub(super) start: Option<Vec<f64>>,
    pub(super) dual_start: Option<Vec<f64>>,
}

impl<'a> Node<'a> {
    /// An agent of DCS or SDCS, which takes subgradient steps between two exchanges.
    pub fn sliding(oracle: impl Oracle + 'a, geometry: impl Geometry + 'a) -> Self {
        Self::with_step(Sliding::new(Box::new(oracle), Box::new(geometry)))
    }

    /// An agent of DPD, which takes exact prox steps.
    pub fn exact(objective: impl Proximal + 'a) -> Self {
        Self::with_step(ExactStep(objective))
    }

    pub(crate) fn with_step(local: impl LocalStep + 'a) -> Self {
        Self { local: Box::new(local), start: None, dual_start: None }
    }

    /// Sets x⁰, a point of the set. Unless set, it is the geometry's centre: the projection of 0,
    /// or the uniform point for entropy.
    pub fn start(self, start: impl Into<Vec<f64>>) -> Self {
        Self { start: Some(start.into()), ..self }
    }

    /// Sets y⁰. It is 0 unless set.
    pub fn dual_start(self, dual_start: impl Into<Vec<f64>>) -> Self {
        Self { dual_start: Some(dual_start.into()), ..self }
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("dimension", &self.local.dimension())
            .field("start", &self.start)
            .field("dual_start", &self.dual_start)
            .finish_non_exhaustive()
    }
}
