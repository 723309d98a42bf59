use dcs_core::{kernels, linalg};

use crate::error::finite;
use crate::{Error, Norm, Proximal};

/// f(x) = ½⟨x, Qx⟩ + ⟨c, x⟩ on the whole space, in the Euclidean geometry.
///
/// Q is decomposed once, so a step of any stiffness costs O(d²).
#[derive(Debug, Clone, PartialEq)]
pub struct Quadratic {
    costs: Vec<f64>,
    eigenvalues: Vec<f64>,
    /// One in each row.
    eigenvectors: Vec<f64>,
    right_side: Vec<f64>,
}

impl Quadratic {
    /// The objective with c = `costs` and Q = `matrix`, given one row after another. Only the
    /// symmetric part of Q counts, and it must be positive semidefinite.
    pub fn new(matrix: &[f64], costs: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let costs = costs.into();
        let size = costs.len();
        let (expected, found) = (size.saturating_mul(size), matrix.len());
        if expected != found {
            return Err(Error::Size { what: "entries in the matrix", expected, found });
        }
        finite("a cost", &costs)?;
        finite("an entry of the matrix", matrix)?;
        let mirrored = |at: usize| matrix[at] / 2.0 + matrix[at % size * size + at / size] / 2.0;
        let symmetric: Vec<f64> = (0..found).map(mirrored).collect();
        let refusal = |value| Error::Setting {
            name: "the matrix's least eigenvalue",
            value,
            range: "0 or more, for the objective to be convex",
        };
        let (mut eigenvalues, eigenvectors) =
            linalg::eigenpairs(&symmetric, size).ok_or(refusal(f64::NAN))?;
        let rounding = 1e-12 * Norm::L1.dual_of(&eigenvalues);
        if let Some(&least) = eigenvalues.first().filter(|&&least| least < -rounding) {
            return Err(refusal(least));
        }
        eigenvalues.iter_mut().for_each(|value| *value = value.max(0.0));
        Ok(Self { right_side: costs.clone(), costs, eigenvalues, eigenvectors })
    }

    fn eigenpairs(&self) -> impl Iterator<Item = (&f64, &[f64])> {
        self.eigenvalues.iter().zip(self.eigenvectors.chunks(self.costs.len().max(1)))
    }
}

impl Proximal for Quadratic {
    fn dimension(&self) -> usize {
        self.costs.len()
    }

    fn value(&self, point: &[f64]) -> f64 {
        let squares = self.eigenpairs().map(|(value, v)| value * kernels::dot(v, point).powi(2));
        squares.sum::<f64>() / 2.0 + kernels::dot(&self.costs, point)
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        for (k, side) in self.right_side.iter_mut().enumerate() {
            *side = stiffness * point[k] - linear[k] - self.costs[k];
        }
        point.fill(0.0);
        for (value, vector) in self.eigenpairs() {
            let along = kernels::dot(vector, &self.right_side) / (value + stiffness);
            kernels::add_scaled(point, along, vector);
        }
    }
}
