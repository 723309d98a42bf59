//! The same steps on dense rows, on SIMD.
//!
//! A dense row touches every column, so it is centred as it is read, and μ·x needs no tracking.
//! For the length of a pass the columns are copied into plain vectors.

use dcs_core::kernels;

use super::{RowSums, SeparableSteps};
use crate::local::ascent::Coordinates;
use crate::local::{LocalState, Share};

/// The running sums of each kind. They fix the order of the additions on every processor.
const LANES: usize = 8;

pub(in crate::local) struct DenseSteps<'a> {
    inner: SeparableSteps<'a>,
    means: Vec<f64>,
    /// sₖ − μₖ·t during a pass. Between passes it is empty.
    linears: Vec<f64>,
    inverse_curvatures: Vec<f64>,
}

impl<'a> DenseSteps<'a> {
    pub fn new(share: Share<'a>) -> Self {
        let inner = SeparableSteps::new(share);
        let means = inner.columns.iter().map(|column| column.mean).collect();
        Self { inner, means, linears: Vec::new(), inverse_curvatures: Vec::new() }
    }

    /// The sums over `row`, were `amount` times the centred row added to the linear term.
    fn read(&self, row: &[f64], amount: f64) -> RowSums {
        let separable = self.inner.separable;
        let [prediction, free_norm, norm] = sum_terms(
            [row, &self.means, &self.linears, &self.inverse_curvatures],
            #[inline(always)]
            |[value, mean, linear, inverse_curvature]| {
                let centred = value - mean;
                let weight = separable.minimizer(linear + amount * centred, inverse_curvature);
                let norm = centred * centred * inverse_curvature;
                [centred * weight, if separable.is_at_kink(weight) { 0.0 } else { norm }, norm]
            },
        );
        RowSums { prediction, free_norm, norm, ..RowSums::default() }
    }
}

/// The sums of some `terms` over the entries of four vectors of one length.
#[inline(always)]
fn sum_terms<const N: usize>(
    vectors: [&[f64]; 4],
    terms: impl Fn([f64; 4]) -> [f64; N],
) -> [f64; N] {
    let [a, b, c, d] = vectors.map(<[f64]>::as_chunks::<LANES>);
    // The compiler vectorizes this loop only while the rest is added outside it.
    let lanes = kernels::vectorized(
        #[inline(always)]
        || {
            let mut lanes = [[0.0; LANES]; N];
            for (((a, b), c), d) in a.0.iter().zip(b.0).zip(c.0).zip(d.0) {
                for k in 0..LANES {
                    let terms = terms([a[k], b[k], c[k], d[k]]);
                    lanes.iter_mut().zip(terms).for_each(|(sums, term)| sums[k] += term);
                }
            }
            lanes
        },
    );
    let mut sums = lanes.map(|sums| sums.iter().sum());
    for k in 0..a.1.len() {
        let terms = terms([a.1[k], b.1[k], c.1[k], d.1[k]]);
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    sums
}

impl Coordinates for DenseSteps<'_> {
    const SCREENS: bool = true;

    fn begin(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64) {
        self.inner.begin(state, point, stiffness);
    }

    fn settle(&mut self, state: &mut LocalState, point: &mut [f64]) -> f64 {
        for (column, linear) in self.inner.columns.iter_mut().zip(self.linears.drain(..)) {
            column.linear = linear + column.mean * self.inner.total;
        }
        self.inner.settle(state, point)
    }

    fn write_point(&mut self, point: &mut [f64]) {
        self.inner.write_point(point);
    }

    fn focus(&mut self, rows: &[u32]) -> usize {
        let SeparableSteps { columns, total, .. } = &self.inner;
        self.linears.extend(columns.iter().map(|column| column.linear - column.mean * total));
        self.inverse_curvatures.clear();
        self.inverse_curvatures.extend(columns.iter().map(|column| column.inverse_curvature));
        self.inner.focus(rows)
    }

    fn step(&mut self, state: &mut LocalState, _: &mut [f64], j: usize) -> f64 {
        let share = self.inner.share;
        let (row, dual) = (share.design.rows.row(j).values(), state.duals[j]);
        let probe = |amount| self.read(row, amount).prediction;
        let (next, stiffness) =
            self.inner.next_dual((j, dual), &self.read(row, 0.0), [0.0; 2], probe);
        if next == dual {
            return 0.0;
        }

        let amount = share.weight(j) * (next - dual);
        state.duals[j] = next;
        let columns = self.linears.iter_mut().zip(row).zip(&self.means);
        kernels::vectorized(
            #[inline(always)]
            || columns.for_each(|((linear, value), mean)| *linear += amount * (value - mean)),
        );
        self.inner.total += if share.design.has_intercept() { amount } else { 0.0 };
        amount * stiffness * (next - dual)
    }

    fn finish(&mut self, state: &mut LocalState, point: &mut [f64]) {
        self.inner.finish(state, point);
    }
}
