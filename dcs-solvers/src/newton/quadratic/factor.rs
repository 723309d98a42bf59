//! The Cholesky factor of the model on the coordinates that are free to move, kept up to date as
//! they come and go.

use dcs_core::gram::triangle;
use dcs_core::kernels;
use dcs_core::linalg::{self, Cholesky};

use crate::problem::matrix::Matrix;

/// Added to the diagonal once that is scaled to 1, so that dependent columns have a factor too.
/// Refinement takes it out again wherever the matrix itself has more curvature.
const DAMPING: f64 = 1e-12;

/// L with L·Lᵀ = S·(H + ridge)·S + damping, where the diagonal S scales the diagonal to 1.
pub(super) struct Factor<'a> {
    hessian: &'a Matrix,
    ridge: Vec<f64>,
    pub scales: Vec<f64>,
    /// The coordinate of each row of L.
    pub members: Vec<usize>,
    lower: Cholesky,
}

impl<'a> Factor<'a> {
    pub fn new(hessian: &'a Matrix, ridge: Vec<f64>, members: Vec<usize>) -> Self {
        let diagonal: Vec<f64> =
            ridge.iter().enumerate().map(|(k, r)| hessian.row(k)[k] + r).collect();
        // A coordinate with no curvature at all is scaled like the flattest one that has some.
        let least = diagonal.iter().copied().filter(|&entry| entry > 0.0).fold(1.0, f64::min);
        let scales = diagonal.iter().map(|entry| entry.max(least).sqrt().recip()).collect();
        let mut factor = Self { hessian, ridge, scales, members, lower: Cholesky::default() };

        let size = factor.members.len();
        let mut lower = Vec::with_capacity(triangle(size));
        (0..size).for_each(|row| lower.extend(factor.line(row)));
        factor.lower = linalg::cholesky(&lower, size, DAMPING);
        factor
    }

    /// Row `row` of the scaled matrix, up to its diagonal.
    fn line(&self, row: usize) -> impl Iterator<Item = f64> {
        let k = self.members[row];
        let entry =
            move |&i: &usize| self.hessian.symmetric(k, i) * self.scales[k] * self.scales[i];
        let diagonal = entry(&k) + self.ridge[k] * self.scales[k].powi(2) + DAMPING;
        self.members[..row].iter().map(entry).chain([diagonal])
    }

    pub fn insert(&mut self, coordinate: usize) {
        let last = self.members.len();
        self.members.push(coordinate);
        let mut row: Vec<f64> = self.line(last).collect();
        self.lower.forward(&mut row[..last]);
        row[last] = (row[last] - kernels::dot(&row[..last], &row[..last])).max(DAMPING).sqrt();
        self.lower.0.push(row);
    }

    /// Takes out the member at `place`, and restores the triangle by Givens rotations.
    pub fn remove(&mut self, place: usize) {
        self.members.remove(place);
        self.lower.0.remove(place);
        let mut rotations: Vec<(f64, f64)> = Vec::new();
        for row in &mut self.lower.0[place..] {
            for (j, &(cos, sin)) in (place..).zip(&rotations) {
                (row[j], row[j + 1]) =
                    (cos * row[j] + sin * row[j + 1], cos * row[j + 1] - sin * row[j]);
            }
            let (extra, last) = (row.pop().unwrap_or(0.0), row.len() - 1);
            let length = row[last].hypot(extra);
            rotations.push((row[last] / length, extra / length));
            row[last] = length;
        }
    }

    /// (H + ridge)⁻¹ times the vector with these entries, one result for each member.
    pub fn solve(&self, entry: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut x: Vec<f64> = self.members.iter().map(|&k| entry(k) * self.scales[k]).collect();
        self.lower.solve(&mut x);
        x.iter_mut().zip(&self.members).for_each(|(x, &k)| *x *= self.scales[k]);
        x
    }
}
