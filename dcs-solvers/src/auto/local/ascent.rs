//! Dual coordinate ascent over the rows whose duals want to move.

use super::super::tune::tune;
use super::{Accuracy, LocalSolver, LocalState, Share};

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

pub(super) struct Ascent<'a, C> {
    share: Share<'a>,
    coordinates: C,
    accuracy: Accuracy,
    working: Vec<u32>,
}

impl<'a, C: Coordinates> Ascent<'a, C> {
    pub fn new(share: Share<'a>, coordinates: C, accuracy: Accuracy) -> Self {
        Self { share, coordinates, accuracy, working: Vec::with_capacity(share.design.rows.len()) }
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
        state.stream.shuffle(&mut self.working);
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
        let (screens, passes, reduction) = match self.accuracy {
            Accuracy::Sufficient => {
                (tune!("SCREENS", 4.0) as usize, tune!("PASSES", 20.0) as usize, tune!("RED", 0.1))
            }
            Accuracy::Full => (200, 50, 1e-22),
        };
        let budget = match self.accuracy {
            Accuracy::Sufficient => {
                (tune!("BUDGET", 1.5) * self.share.design.rows.stored_values() as f64
                    + tune!("BASE", 20000.0)) as usize
            }
            Accuracy::Full => usize::MAX,
        };
        let more = if self.accuracy == Accuracy::Full { reduction } else { tune!("MORE", 0.5) };
        self.coordinates.begin(state, centre, stiffness);
        let mut largest = self.coordinates.settle(state);
        for screening in 0..screens {
            self.screen(state);
            let (mut work, mut made, mut found) = (0, 0, 0.0);
            loop {
                work += self.coordinates.focus(&self.working);
                let gain = self.pass(state);
                largest = largest.max(gain);
                found += gain;
                made += 1;
                if !(gain > reduction * largest) || made == passes || work >= budget {
                    break;
                }
            }
            if (screening > 0 || tune!("ONCE", 0.0) > 0.0) && !(found > more * largest) {
                break;
            }
        }
        self.coordinates.write_point(state);
        self.coordinates.finish(state);
    }
}
