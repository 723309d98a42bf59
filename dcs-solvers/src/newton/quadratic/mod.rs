//! The root's subproblem: a quadratic model plus the regularizer, solved to rounding.
//!
//! The bound of the next trip is only as good as this solution, and Hessians can be singular or
//! very badly conditioned, so it takes an active-set method and not a first-order one.

mod active_set;
mod factor;

use dcs_core::kernels;

use crate::problem::matrix::Matrix;
use crate::problem::regularizer::{Coupling, Regularizer};
use active_set::ActiveSet;

/// The most multipliers that are tried for a ball. Newton's method needs under ten, and bisection
/// takes over where that leaves the bracket.
const MOST_MULTIPLIERS: usize = 100;
/// How near the surface of a ball is near enough, as a share of its radius.
const ON_THE_SURFACE: f64 = 1e-13;

/// ⟨g, Δ⟩ + ⟨Δ, H·Δ⟩/2 for the step Δ from `base`, which lies in the set.
#[derive(Clone, Copy)]
pub(super) struct Quadratic<'a> {
    pub hessian: &'a Matrix,
    pub gradient: &'a [f64],
    pub base: &'a [f64],
    /// The first coordinates, on which the regularizer acts.
    pub columns: usize,
}

impl Quadratic<'_> {
    /// The minimizer, and the step to it. The first has exact zeros and bounds, and the second
    /// keeps the digits that adding it to the base would lose.
    pub fn minimize(self, regularizer: &Regularizer) -> (Vec<f64>, Vec<f64>) {
        let solved = match regularizer.coupling {
            Coupling::Ball(radius) => self.in_ball(regularizer, radius),
            _ => ActiveSet::new(self, *regularizer).solved(),
        };
        let ActiveSet { mut point, step, .. } = solved;
        if !(kernels::all_finite(&point) && kernels::all_finite(&step)) {
            return (self.base.to_vec(), vec![0.0; step.len()]);
        }
        regularizer.keep_inside(&mut point[..self.columns]);
        (point, step)
    }

    /// Finds the ν for which the minimizer with l2 + ν lies on the ball, by Newton's method on
    /// 1/‖x‖ as Moré and Sorensen do.
    fn in_ball(&self, regularizer: &Regularizer, radius: f64) -> ActiveSet<'_> {
        let with = |multiplier: f64| {
            let (l2, coupling) = (regularizer.l2 + multiplier, Coupling::None);
            ActiveSet::new(*self, Regularizer { l2, coupling, ..*regularizer }).solved()
        };
        let (mut multiplier, mut low, mut high) = (0.0, 0.0, f64::INFINITY);
        let mut solved = with(multiplier);
        for _ in 0..MOST_MULTIPLIERS {
            let norm = kernels::norm(&solved.point[..self.columns]);
            let excess = norm / radius - 1.0;
            *(if excess > 0.0 { &mut low } else { &mut high }) = multiplier;
            let newton = multiplier + excess * norm * norm / solved.inverse_norm_of_weights();
            let next =
                if low < newton && newton < high { newton } else { f64::midpoint(low, high) };
            if excess.abs() <= ON_THE_SURFACE || !(low < next && next < high) {
                break;
            }
            multiplier = next;
            solved = with(multiplier);
        }
        solved
    }
}

#[cfg(test)]
mod tests {
    use dcs_core::{Rows, Stream, gram};

    use super::*;
    use crate::Constraint;

    #[test]
    fn the_minimizer_is_a_fixed_point_of_the_prox_step_even_for_a_singular_hessian() {
        let mut stream = Stream::for_agent(1, 0);
        let sets = ["box:-0.2:0.3", "box:0.1:1", "ball:0.5", "l1-ball:1", "nonnegative", "simplex"];
        let sets = sets.map(|set| set.parse::<Constraint>().ok()).into_iter().chain([None]);
        for (constraint, count) in sets.flat_map(|set| [(set, 8), (set, 60)]) {
            for (l2, l1) in [(0.0, 0.0), (0.1, 0.0), (0.0, 0.3), (0.01, 0.1)] {
                let (columns, mut draw) = (20, || 2.0 * stream.uniform() - 1.0);
                let rows =
                    Rows::dense(count, columns, (0..count * columns).map(|_| draw()).collect())
                        .unwrap();
                let mut hessian = Matrix::lower(columns + 1);
                let weighted: Vec<_> = (0..count).map(|j| (j, 1.0)).collect();
                gram::add(&rows, &vec![0.0; columns], &weighted, hessian.values_mut());
                let target: Vec<f64> = (0..=columns).map(|_| draw()).collect();
                let (mut gradient, mut base) = (vec![0.0; columns + 1], vec![0.0; columns + 1]);
                hessian.multiply_symmetric(&target, &mut gradient);
                let regularizer = Regularizer::of(l2, l1, constraint);
                regularizer.minimize(&mut base[..columns], |_| 1.0);

                let model =
                    Quadratic { hessian: &hessian, gradient: &gradient, base: &base, columns };
                let (point, step) = model.minimize(&regularizer);
                let mut moved = vec![0.0; columns + 1];
                hessian.multiply_symmetric(&step, &mut moved);
                (0..=columns).for_each(|k| moved[k] = point[k] - moved[k] - gradient[k]);
                regularizer.minimize(&mut moved[..columns], |_| 1.0);
                let error = kernels::squared_distance(&moved, &point).sqrt();
                assert!(error < 1e-9, "{constraint:?}, {count} rows, l2 {l2}, l1 {l1}: {error}");
            }
        }
    }
}
