//! Dual coordinate ascent over the rows whose duals want to move.

use super::{Accuracy, LocalSolver, LocalState, Share};

/// About as many rows as a core's cache holds.
const CACHED_ROWS: usize = 4096;

/// Keeps the primal point in step with the duals. A *gain* is twice a rise of the dual objective.
pub(super) trait Coordinates: Send {
    /// Starts a solve.
    fn begin(&mut self, state: &mut LocalState, centre: &[f64], stiffness: f64);

    /// Updates the regularizer's duals, and returns the gain.
    fn settle(&mut self, state: &mut LocalState) -> f64;

    /// Sets `state.point` to the primal point of the present duals.
    fn write_point(&mut self, state: &mut LocalState);

    /// Gets ready to step on `rows`, and returns the work of one pass, in multiplications.
    fn focus(&mut self, rows: &[u32]) -> usize;

    /// Maximizes over the dual of `row`, and returns the gain.
    fn step(&mut self, state: &mut LocalState, row: usize) -> f64;

    /// Ends a solve.
    fn finish(&mut self, state: &mut LocalState);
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
    fn new(accuracy: Accuracy, stored_values: usize) -> Self {
        let (screenings, passes, budget, pass_share, screening_share) = match accuracy {
            Accuracy::Sufficient => (4, 20, 20_000 + stored_values * 3 / 2, 0.1, 0.5),
            Accuracy::Full => (30, 30, usize::MAX, 1e-16, 1e-16),
        };
        Self { screenings, passes, budget, pass_share, screening_share }
    }
}

pub(super) struct Ascent<'a, C> {
    share: Share<'a>,
    coordinates: C,
    effort: Effort,
    working: Vec<u32>,
}

impl<'a, C: Coordinates> Ascent<'a, C> {
    pub fn new(share: Share<'a>, coordinates: C, accuracy: Accuracy) -> Self {
        let rows = share.design.rows;
        let effort = Effort::new(accuracy, rows.stored_values());
        Self { share, coordinates, effort, working: Vec::with_capacity(rows.len()) }
    }

    /// Finds the rows whose dual is not minus the loss's slope. With a kinked loss they are few.
    fn screen(&mut self, state: &mut LocalState) {
        self.coordinates.write_point(state);
        let Share { design, loss, .. } = self.share;
        let (weights, intercept) = design.uncentre(&state.point);
        self.working.clear();
        for (j, ((row, &label), &dual)) in
            design.rows.iter().zip(design.labels).zip(&state.duals).enumerate()
        {
            if loss.slope(row.dot(weights) + intercept, label) != -dual {
                self.working.push(j as u32);
            }
        }
        state.visits += design.rows.len() as u64;
    }

    /// One pass in random order, after which the rows that stood still leave the working set.
    fn pass(&mut self, state: &mut LocalState) -> f64 {
        if self.working.len() > CACHED_ROWS {
            // Runs of neighbouring rows come from memory several times faster than single ones.
            state.stream.shuffle(self.working.as_chunks_mut::<16>().0);
        } else {
            state.stream.shuffle(&mut self.working);
        }
        state.visits += self.working.len() as u64;
        let mut gain = 0.0;
        self.working.retain(|&row| {
            let step_gain = self.coordinates.step(state, row as usize);
            gain += step_gain;
            step_gain > 0.0
        });
        gain + self.coordinates.settle(state)
    }
}

impl<C: Coordinates> LocalSolver for Ascent<'_, C> {
    fn solve(&mut self, state: &mut LocalState, centre: &[f64], stiffness: f64) {
        let Effort { screenings, passes, budget, pass_share, screening_share } = self.effort;
        self.coordinates.begin(state, centre, stiffness);
        let noise = self.share.noise(centre, stiffness);
        let mut best = self.coordinates.settle(state).max(noise / pass_share);
        // The first screening's rows overshoot without the others, so there is always a second.
        for screening in 0..screenings {
            if screening == 0 || self.working.len() < state.duals.len() {
                self.screen(state);
            }
            let (mut work, mut found) = (0, 0.0);
            for _ in 0..passes {
                work += self.coordinates.focus(&self.working);
                let gain = self.pass(state);
                (best, found) = (best.max(gain), found + gain);
                if !(gain > pass_share * best) || work >= budget {
                    break;
                }
            }
            if screening > 0 && !(found > screening_share * best) {
                break;
            }
        }
        self.coordinates.write_point(state);
        self.coordinates.finish(state);
    }
}
