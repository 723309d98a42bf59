//! The information at a point, direction by direction, as a share of what the columns could give.
//!
//! Along a direction v that share is vᵀHv/vᵀGv, for the Hessian H and the columns' products G. It
//! is the mean curvature of the rows that v moves. It falls to 0 just where the labels are
//! separated, whatever the columns' units and correlations.

use dcs_core::{kernels, linalg};

use super::basis::{Factor, entry};
use crate::Error;

/// The columns' products G, for every coordinate of a point. The classes do not interact in it.
pub(super) struct Reference {
    pub factor: Factor,
    /// For each class, the coordinates of a point in the factor's order.
    pub coordinates: Vec<Vec<usize>>,
}

impl Reference {
    /// L⁻¹x.
    fn whiten(&self, x: impl Fn(usize) -> f64) -> Vec<f64> {
        let of_class = |coordinates: &Vec<usize>| {
            let mut part: Vec<f64> = coordinates.iter().map(|&i| x(i)).collect();
            self.factor.solve(&mut part);
            part
        };
        self.coordinates.iter().flat_map(of_class).collect()
    }

    /// L⁻ᵀx.
    fn direction(&self, whitened: &[f64]) -> Vec<f64> {
        let mut direction = vec![0.0; whitened.len()];
        let parts = whitened.chunks_exact(self.factor.kept.len());
        for (coordinates, mut part) in self.coordinates.iter().zip(parts.map(<[f64]>::to_vec)) {
            self.factor.solve_transposed(&mut part);
            coordinates.iter().zip(part).for_each(|(&i, value)| direction[i] = value);
        }
        direction
    }

    /// The solutions of H·v = λ·G·v with vᵀGv = 1, by rising λ.
    pub fn modes(&self, hessian: &[f64]) -> Result<Vec<Mode>, Error> {
        let size = self.coordinates.len() * self.factor.kept.len();
        let half: Vec<_> = (0..size).map(|i| self.whiten(|j| entry(hessian, i, j))).collect();
        let whole: Vec<f64> = (0..size).flat_map(|k| self.whiten(|i| half[i][k])).collect();
        let (values, vectors) = linalg::eigenpairs(&whole, size).ok_or_else(|| {
            Error::refused("the information matrix has no eigenvalues", "scale down large values")
        })?;
        let mode = |(curvature, vector)| Mode { curvature, direction: self.direction(vector) };
        Ok(values.into_iter().zip(vectors.chunks_exact(size)).map(mode).collect())
    }
}

/// One direction, and the information along it. H⁻¹ is the sum of v·vᵀ/λ over all modes.
pub(super) struct Mode {
    pub curvature: f64,
    pub direction: Vec<f64>,
}

/// Newton's step within some modes.
pub(super) struct Step {
    pub change: Vec<f64>,
    /// stepᵀ·H·step: twice the fall of the loss that it promises.
    pub decrement: f64,
    /// stepᵀ·G·step: the weighted sum of the squared changes of the rows' predictions.
    pub movement: f64,
}

impl Step {
    pub fn new(modes: &[Mode], gradient: &[f64]) -> Self {
        let mut step = Self { change: vec![0.0; gradient.len()], decrement: 0.0, movement: 0.0 };
        for Mode { curvature, direction } in modes {
            let length = -kernels::dot(direction, gradient) / curvature;
            kernels::add_scaled(&mut step.change, length, direction);
            step.decrement += curvature * length * length;
            step.movement += length * length;
        }
        step
    }
}
