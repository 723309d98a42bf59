//! Sliding on sampled sparse rows and the whole space, in O(non-zeros) for each step.
//!
//! With p = ηx − w and r = 1/(η + ηβ), a step is u ← r·((ηβ − l2)·u + p − slope·row). So u can be
//! held as a·v + b·p, where the step changes the numbers a and b, and v in the row's columns only.
//! Likewise Σ λu = A·v + B·p + z, where A = Σ λa, B = Σ λb, and z cancels the share of A that was
//! gathered before each change to v.

use std::hint::black_box;

use dcs_core::{Dataset, Row};
use dcs_oracle::SampledRows;

use super::Call;

/// The rows drawn at once, so that their trips to memory overlap.
const DRAWS_AHEAD: usize = 32;
/// Larger batches use the plain form, which needs no room for their draws.
const LARGEST_BATCH: usize = 1 << 16;
/// How far A·v may outgrow Σ λu. That many roundings are lost where z cancels it.
const CANCELLATION: f64 = 1e3;
/// The factor a stays within this and its inverse, so that v neither overflows nor vanishes.
const LARGEST_FACTOR: f64 = 1e100;

/// One column's entries of v, p and z, which share a cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(32))]
struct Column {
    moving: f64,
    fixed: f64,
    correction: f64,
}

/// The factors of v and p.
#[derive(Debug, Clone, Copy)]
struct Mix {
    moving: f64,
    fixed: f64,
}

/// A drawn row. Its factor is multiplied by the loss's slope when its turn comes.
#[derive(Debug, Clone, Copy, Default)]
struct Draw {
    row: usize,
    factor: f64,
}

pub(super) struct SparseSliding {
    columns: Vec<Column>,
    draws: Vec<Draw>,
}

/// The numbers that turn the columns into u and Σ λu, and the intercept, which is held plainly.
struct Iterate {
    point: Mix,
    sum: Mix,
    total_weight: f64,
    intercept: f64,
    intercept_fixed: f64,
    intercept_sum: f64,
}

impl SparseSliding {
    pub fn new(rows: SampledRows<'_>) -> Option<Self> {
        (rows.batch() <= LARGEST_BATCH).then(|| Self {
            columns: vec![Column::default(); rows.data().rows().columns()],
            draws: vec![Draw::default(); DRAWS_AHEAD.next_multiple_of(rows.batch())],
        })
    }

    pub fn slide(&mut self, rows: SampledRows<'_>, mut call: Call<'_>) {
        let (step, batch, data, loss) = (call.step, rows.batch(), rows.data(), rows.loss());
        let (eta, has_intercept) = (step.primal_stiffness(), call.point.len() > self.columns.len());
        let mut u = self.open(&call);
        let mut done = 0;
        while done < step.inner_steps() {
            let steps = (step.inner_steps() - done).min((self.draws.len() / batch) as u64);
            let draws = &mut self.draws[..steps as usize * batch];
            for draw in &mut *draws {
                (draw.row, draw.factor) = rows.draw(call.stream);
            }
            fetch(data, draws);
            for draws in draws.chunks_exact_mut(batch) {
                done += 1;
                let inner = step.inner(done);
                let own = eta * inner.stiffness;
                let reach = 1.0 / (eta + own);
                let mut total_slope = 0.0;
                for draw in &mut *draws {
                    let prediction = u.predict(&self.columns, data.rows().row(draw.row));
                    let prediction = prediction + data.offset(draw.row);
                    draw.factor *= loss.slope(prediction, data.labels()[draw.row]);
                    total_slope += draw.factor;
                }
                u.drift(&mut self.columns, (own - rows.l2()) * reach, reach);
                for draw in draws.iter().filter(|draw| draw.factor != 0.0) {
                    u.add_row(&mut self.columns, data.rows().row(draw.row), -reach * draw.factor);
                }
                if has_intercept {
                    u.intercept = (own * u.intercept + (u.intercept_fixed - total_slope)) * reach;
                }
                u.gather(inner.weight);
            }
        }
        self.close(&u, &mut call);
    }

    fn open(&mut self, call: &Call<'_>) -> Iterate {
        let eta = call.step.primal_stiffness();
        let mut entries = call.point.iter().zip(call.linear).map(|(&x, w)| (x, eta * x - w));
        for (column, (moving, fixed)) in self.columns.iter_mut().zip(&mut entries) {
            *column = Column { moving, fixed, correction: 0.0 };
        }
        let (intercept, intercept_fixed) = entries.next().unwrap_or_default();
        Iterate {
            point: Mix { moving: 1.0, fixed: 0.0 },
            sum: Mix { moving: 0.0, fixed: 0.0 },
            total_weight: 0.0,
            intercept,
            intercept_fixed,
            intercept_sum: 0.0,
        }
    }

    fn close(&self, u: &Iterate, call: &mut Call<'_>) {
        let mut entries = call.point.iter_mut().zip(call.sum.iter_mut());
        for (column, (point, sum)) in self.columns.iter().zip(&mut entries) {
            *point = u.point.of(column.moving, column.fixed);
            *sum = u.sum.of(column.moving, column.fixed) + column.correction;
        }
        if let Some((point, sum)) = entries.next() {
            (*point, *sum) = (u.intercept, u.intercept_sum);
        }
    }
}

impl Mix {
    #[inline(always)]
    fn of(self, moving: f64, fixed: f64) -> f64 {
        self.moving * moving + self.fixed * fixed
    }
}

impl Iterate {
    /// ⟨row, u⟩ plus the intercept.
    #[inline(always)]
    fn predict(&self, columns: &[Column], row: Row<'_>) -> f64 {
        let (mut moving, mut fixed) = (0.0, 0.0);
        let (indices, values) = entries(row);
        for (&at, value) in indices.iter().zip(values) {
            let column = &columns[at as usize];
            moving += value * column.moving;
            fixed += value * column.fixed;
        }
        self.point.of(moving, fixed) + self.intercept
    }

    /// u ← `keep`·u + `reach`·p.
    #[inline(always)]
    fn drift(&mut self, columns: &mut [Column], keep: f64, reach: f64) {
        self.point =
            Mix { moving: keep * self.point.moving, fixed: keep * self.point.fixed + reach };
        let size = self.point.moving.abs();
        let accurate = self.sum.moving.abs() <= CANCELLATION * size * self.total_weight;
        if !(accurate && size > 1.0 / LARGEST_FACTOR && size < LARGEST_FACTOR) {
            self.settle(columns);
        }
    }

    /// Moves a and A into the columns, in O(d). It is rare unless l2 is far above η.
    #[cold]
    fn settle(&mut self, columns: &mut [Column]) {
        for column in columns {
            column.correction += self.sum.moving * column.moving;
            column.moving *= self.point.moving;
        }
        (self.point.moving, self.sum.moving) = (1.0, 0.0);
    }

    /// u += `factor`·row, with the sum so far unchanged.
    #[inline(always)]
    fn add_row(&self, columns: &mut [Column], row: Row<'_>, factor: f64) {
        let moving = factor / self.point.moving;
        let correction = -self.sum.moving * moving;
        let (indices, values) = entries(row);
        for (&at, value) in indices.iter().zip(values) {
            let column = &mut columns[at as usize];
            column.moving += moving * value;
            column.correction += correction * value;
        }
    }

    /// Adds `weight`·u to the sum.
    #[inline(always)]
    fn gather(&mut self, weight: f64) {
        self.sum.moving += weight * self.point.moving;
        self.sum.fixed += weight * self.point.fixed;
        self.intercept_sum += weight * self.intercept;
        self.total_weight += weight;
    }
}

#[inline(always)]
fn entries(row: Row<'_>) -> (&[u32], &[f64]) {
    match row {
        Row::Sparse { indices, values } => (indices, values),
        Row::Dense(_) => unreachable!("sampled rows are sparse"),
    }
}

/// Reads the ends and the middle of each drawn row. No read waits for another, so the cache
/// misses overlap.
#[inline(always)]
fn fetch(data: &Dataset, draws: &[Draw]) {
    let mut seen = 0;
    for draw in draws {
        let (indices, values) = entries(data.rows().row(draw.row));
        seen ^= data.labels()[draw.row].to_bits();
        if let Some(last) = indices.len().checked_sub(1) {
            seen ^= u64::from(indices[0] ^ indices[last]);
            seen ^= values[0].to_bits() ^ values[last / 2].to_bits() ^ values[last].to_bits();
        }
    }
    black_box(seen);
}
