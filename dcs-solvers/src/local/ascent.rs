//! Dual coordinate ascent over the rows whose duals want to move: the SDCA of Shalev-Shwartz and
//! Zhang (2013), in a fresh random order for each pass.

use dcs_core::kernels;

use super::{Accuracy, LocalSolver, LocalState, Share};

/// About as many rows as a core's cache holds.
const CACHED_ROWS: usize = 4096;
/// Past that, rows are shuffled in runs of this many, which come from memory several times faster.
const RUN: usize = 16;
/// The multiplications that even the smallest solve may spend, which are cheap beside a round.
const LEAST_BUDGET: usize = 20_000;

/// A solve is easy if it takes one pass to move the duals, and one to find little more to gain.
const EASY_PASSES: usize = 2;

/// Keeps the primal point in step with the duals. A *gain* is twice a rise of the dual objective.
///
/// `point` is the caller's buffer, which the coordinates may use as they like during a solve.
pub(super) trait Coordinates: Send {
    /// Whether a step costs more than a prediction, so that it pays to screen the rows first.
    const SCREENS: bool;

    /// Starts a solve, whose centre is in `point`.
    fn begin(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64);

    /// Updates the regularizer's duals, and returns the gain.
    fn settle(&mut self, state: &mut LocalState, point: &mut [f64]) -> f64;

    /// Sets `point` to the centred point of the present duals.
    fn write_point(&mut self, point: &mut [f64]);

    /// Gets ready to step on `rows`, and returns the work of one pass, in multiplications.
    fn focus(&mut self, rows: &[u32]) -> usize;

    /// Maximizes over the dual of `row`, and returns the gain.
    fn step(&mut self, state: &mut LocalState, point: &mut [f64], row: usize) -> f64;

    /// Ends a solve, and leaves x⁺ in `point`, in the metric's coordinates.
    fn finish(&mut self, state: &mut LocalState, point: &mut [f64]);
}

/// When a solve stops. Gains are compared with that of the solve's best pass.
struct Effort {
    /// The most screenings, and the most passes after each.
    screenings: usize,
    passes: usize,
    /// The work after which the passes that follow one screening end.
    budget: usize,
    /// Passes go on while one gains more than this share.
    pass_share: f64,
    /// Screenings go on while the passes after one gain more than this share.
    screening_share: f64,
}

impl Effort {
    /// Passes go on until one moves the point by about 1e-8 of the step.
    const FULL: Self = Self {
        screenings: 30,
        passes: 30,
        budget: usize::MAX,
        pass_share: 1e-16,
        screening_share: 1e-16,
    };

    /// More than this saves next to no rounds, and much less costs many on ill-conditioned rows.
    fn sufficient(stored_values: usize) -> Self {
        Self {
            screenings: 4,
            passes: 20,
            budget: LEAST_BUDGET + stored_values + stored_values / 2,
            pass_share: 0.1,
            screening_share: 0.5,
        }
    }
}

pub(super) struct Ascent<'a, C> {
    share: Share<'a>,
    coordinates: C,
    accuracy: Accuracy,
    working: Vec<u32>,
}

impl<'a, C: Coordinates> Ascent<'a, C> {
    pub fn new(share: Share<'a>, coordinates: C, accuracy: Accuracy) -> Self {
        Self { share, coordinates, accuracy, working: Vec::new() }
    }

    /// Takes the shortlisted rows whose dual is not minus the loss's slope, or all of them.
    fn screen(&mut self, state: &mut LocalState, point: &mut [f64]) {
        self.working.clone_from(&state.shortlist.rows);
        if !C::SCREENS {
            return;
        }
        self.coordinates.write_point(point);
        let Share { design, loss, .. } = self.share;
        let (weights, intercept) = design.uncentre(point);
        state.visits += self.working.len() as u64;
        self.working.retain(|&j| {
            let j = j as usize;
            let prediction = design.rows.row(j).dot(weights) + intercept + design.data.offset(j);
            loss.slope(prediction, design.labels[j]) != -state.duals[j]
        });
    }

    /// One pass in random order, after which the rows that stood still leave the working set.
    fn pass(&mut self, state: &mut LocalState, point: &mut [f64]) -> f64 {
        if self.working.len() > CACHED_ROWS {
            state.stream.shuffle(self.working.as_chunks_mut::<RUN>().0);
        } else {
            state.stream.shuffle(&mut self.working);
        }
        state.visits += self.working.len() as u64;
        let mut gain = 0.0;
        self.working.retain(|&row| {
            let step_gain = self.coordinates.step(state, point, row as usize);
            gain += step_gain;
            step_gain > 0.0
        });
        gain + self.coordinates.settle(state, point)
    }
}

impl<C: Coordinates> LocalSolver for Ascent<'_, C> {
    fn solve(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64) {
        let Effort { screenings, passes, budget, pass_share, screening_share } = match self.accuracy
        {
            Accuracy::Full => Effort::FULL,
            Accuracy::Sufficient => Effort::sufficient(self.share.design.rows.stored_values()),
        };
        let noise = super::noise(kernels::dot(point, point), stiffness);
        self.coordinates.begin(state, point, stiffness);
        let mut best = self.coordinates.settle(state, point).max(noise / pass_share);
        if self.accuracy == Accuracy::Sufficient && state.shortlist.is_due(stiffness) {
            self.coordinates.write_point(point);
            state.shortlist.renew(&self.share, point, &state.duals);
            state.visits += state.duals.len() as u64;
        }
        for screening in 0..screenings {
            if screening == 0 || self.working.len() < state.shortlist.rows.len() {
                self.screen(state, point);
            }
            let (mut made, mut work, mut found, mut is_done) = (0, 0, 0.0, false);
            while !is_done && made < passes && work < budget {
                work += self.coordinates.focus(&self.working);
                let gain = self.pass(state, point);
                (made, best, found) = (made + 1, best.max(gain), found + gain);
                is_done = !(gain > pass_share * best);
            }
            // The first rows overshoot without the others, so there is a second screening, unless
            // all took part and hardly disturbed each other, as nearly orthogonal rows do.
            let is_easy = !C::SCREENS && is_done && made <= EASY_PASSES;
            let is_enough = is_easy && self.accuracy == Accuracy::Sufficient;
            if is_enough || (screening > 0 && !(found > screening_share * best)) {
                break;
            }
        }
        self.coordinates.finish(state, point);
    }
}
