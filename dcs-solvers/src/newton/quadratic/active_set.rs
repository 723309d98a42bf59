//! A primal active-set method for a quadratic with an l1 penalty, bounds, and perhaps a limit on
//! Σ|x|. It moves to the minimum of the present face, or to the first kink on the way, and frees
//! weights only at such a minimum. Each change of the face costs the square of its size.

use dcs_core::{Norm, kernels};

use super::Quadratic;
use super::factor::Factor;
use crate::problem::regularizer::{Coupling, Regularizer};

/// The full steps on each face. The later ones refine the first.
const STEPS_ON_A_FACE: u32 = 3;
/// At least this many weights are freed at a time, and up to as many as are free already.
const LEAST_FREED: usize = 16;
/// A slope under this share of its terms is rounding error, and frees no weight.
const ROUNDING: f64 = 1e-14;
/// The most changes of the face for each coordinate. It only guards against cycling.
const MOST_CHANGES: usize = 30;

pub(super) struct ActiveSet<'a> {
    model: Quadratic<'a>,
    regularizer: Regularizer,
    factor: Factor<'a>,
    pub point: Vec<f64>,
    pub step: Vec<f64>,
    /// For a weight that may move, the side of 0 that it is on. It is 0 for any other coordinate.
    signs: Vec<f64>,
    /// The value at which Σ|x| is held, while it is.
    held_at: Option<f64>,
    /// The multiplier of that equation.
    multiplier: f64,
}

impl<'a> ActiveSet<'a> {
    pub fn new(model: Quadratic<'a>, regularizer: Regularizer) -> Self {
        let (point, columns) = (model.base.to_vec(), model.columns);
        let kinks =
            regularizer.separated(f64::from(matches!(regularizer.coupling, Coupling::L1Ball(_))));
        let is_free = |&k: &usize| k >= columns || !kinks.is_at_kink(point[k]);
        let members: Vec<usize> = (0..point.len()).filter(is_free).collect();
        let mut signs = vec![0.0; point.len()];
        members.iter().filter(|&&k| k < columns).for_each(|&k| signs[k] = point[k].signum());
        let ridge = (0..point.len()).map(|k| if k < columns { regularizer.l2 } else { 0.0 });
        Self {
            factor: Factor::new(model.hessian, ridge.collect(), members),
            step: vec![0.0; point.len()],
            held_at: (regularizer.coupling == Coupling::Simplex).then_some(1.0),
            multiplier: 0.0,
            model,
            regularizer,
            point,
            signs,
        }
    }

    pub fn solved(mut self) -> Self {
        let (mut slopes, mut full_steps, mut moved_since_freeing) = (self.slopes(), 0, true);
        for _ in 0..MOST_CHANGES * (self.point.len() + STEPS_ON_A_FACE as usize) {
            if full_steps == STEPS_ON_A_FACE {
                if !(std::mem::take(&mut moved_since_freeing) && self.widen(&slopes)) {
                    break;
                }
                full_steps = 0;
            }
            let members = self.factor.members.len();
            let direction = self.direction(&slopes);
            let length = self.advance(&direction);
            full_steps = if length == 1.0 { full_steps + 1 } else { 0 };
            moved_since_freeing |= length == 1.0 || self.factor.members.len() == members;
            if length > 0.0 {
                slopes = self.slopes();
            }
        }
        self
    }

    /// ⟨x, (H + l2)⁻¹·x⟩ on the face, for the weights x.
    pub fn inverse_norm_of_weights(&self) -> f64 {
        let weight = |k: usize| if k < self.model.columns { self.point[k] } else { 0.0 };
        self.factor
            .solve(weight)
            .iter()
            .zip(&self.factor.members)
            .map(|(y, &k)| y * weight(k))
            .sum()
    }

    /// The gradient of the smooth part.
    fn slopes(&self) -> Vec<f64> {
        let (mut slopes, columns) = (vec![0.0; self.point.len()], self.model.columns);
        self.model.hessian.multiply_symmetric(&self.step, &mut slopes);
        kernels::add_scaled(&mut slopes, 1.0, self.model.gradient);
        kernels::add_scaled(&mut slopes[..columns], self.regularizer.l2, &self.point[..columns]);
        slopes
    }

    /// How fast Σ|x| grows along a direction of the members.
    fn growth(&self, direction: &[f64]) -> f64 {
        direction.iter().zip(&self.factor.members).map(|(d, &k)| d * self.signs[k]).sum()
    }

    fn size(&self) -> f64 {
        Norm::L1.of(&self.point[..self.model.columns])
    }

    /// The step of the members to the minimum of the face.
    fn direction(&mut self, slopes: &[f64]) -> Vec<f64> {
        // With the last multiplier taken in, the right side is small, and little cancels below.
        let level = self.regularizer.l1 + self.multiplier;
        let mut direction = self.factor.solve(|k| -slopes[k] - level * self.signs[k]);
        if let Some(total) = self.held_at {
            let normal = self.factor.solve(|k| self.signs[k]);
            let change = (self.growth(&direction) + self.size() - total) / self.growth(&normal);
            if change.is_finite() {
                kernels::add_scaled(&mut direction, -change, &normal);
                self.multiplier += change;
            }
        }
        direction
    }

    /// The end of the stretch without a kink that weight `k` meets if it moves by `change`.
    fn end(&self, k: usize, change: f64) -> f64 {
        let Regularizer { l1, low, high, coupling, .. } = self.regularizer;
        let meets_zero = (l1 > 0.0 || coupling != Coupling::None) && change * self.signs[k] < 0.0;
        match (change > 0.0, meets_zero) {
            _ if k >= self.model.columns => f64::INFINITY.copysign(change),
            (true, true) => high.min(0.0),
            (true, false) => high,
            (false, true) => low.max(0.0),
            (false, false) => low,
        }
    }

    /// Moves along `direction` as far as the face allows, and returns that share of it.
    fn advance(&mut self, direction: &[f64]) -> f64 {
        let room = |(&change, &k): (&f64, &usize)| match change == 0.0 {
            true => f64::INFINITY,
            false => ((self.end(k, change) - self.point[k]) / change).max(0.0),
        };
        let rooms: Vec<f64> = direction.iter().zip(&self.factor.members).map(room).collect();
        let mut length = rooms.iter().copied().fold(1.0, f64::min);
        if let (Coupling::L1Ball(radius), None) = (self.regularizer.coupling, self.held_at) {
            let (growth, room) = (self.growth(direction), (radius - self.size()).max(0.0));
            if length * growth > room {
                (length, self.held_at) = (room / growth, Some(radius));
            }
        }
        for (place, &change) in direction.iter().enumerate().rev() {
            let k = self.factor.members[place];
            if rooms[place] <= length {
                self.point[k] = self.end(k, change) + 0.0;
                (self.step[k], self.signs[k]) = (self.point[k] - self.model.base[k], 0.0);
                self.factor.remove(place);
            } else {
                self.step[k] += length * change;
                self.point[k] += length * change;
            }
        }
        length
    }

    /// At the minimum of a face, frees what would lower the model. Returns whether anything was.
    fn widen(&mut self, slopes: &[f64]) -> bool {
        if self.multiplier < 0.0 && self.regularizer.coupling != Coupling::Simplex {
            (self.held_at, self.multiplier) = (None, 0.0);
            return true;
        }
        let (Regularizer { low, high, .. }, level) =
            (self.regularizer, self.regularizer.l1 + self.multiplier);
        let gain = |k: usize| {
            let x = self.point[k];
            let (up, down) = (if x < 0.0 { -1.0 } else { 1.0 }, if x > 0.0 { 1.0 } else { -1.0 });
            let rise = if x < high { -slopes[k] - level * up } else { 0.0 };
            let fall = if x > low { slopes[k] + level * down } else { 0.0 };
            let (gain, sign) = if rise > fall { (rise, up) } else { (fall, down) };
            let noise = ROUNDING * (self.model.gradient[k].abs() + level.abs());
            (gain > noise).then_some((gain * self.factor.scales[k], k, sign))
        };
        let fixed = (0..self.model.columns).filter(|&k| self.signs[k] == 0.0);
        let mut gains: Vec<_> = fixed.filter_map(gain).collect();
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        gains.truncate(self.factor.members.len().max(LEAST_FREED));
        for &(_, k, sign) in &gains {
            self.signs[k] = sign;
            self.factor.insert(k);
        }
        !gains.is_empty()
    }
}
