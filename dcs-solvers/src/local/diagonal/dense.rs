//! Passes over dense rows under a diagonal metric, on SIMD.
//!
//! A dense row touches every column, so it is centred as it is read, and μ·x needs no tracking.
//! For the length of a pass the columns are copied into plain vectors.

use dcs_core::kernels;

use super::{Diagonal, Reading};
use crate::local::ascent::Coordinates;
use crate::local::{LocalState, Share};

/// The running sums of each kind. They fix the order of the additions on every processor.
const LANES: usize = 8;

pub(in crate::local) struct DenseDiagonal<'a> {
    inner: Diagonal<'a>,
    means: Vec<f64>,
    /// sₖ − μₖ·t during a pass. Between passes it is empty.
    linears: Vec<f64>,
    inverse_curvatures: Vec<f64>,
}

impl<'a> DenseDiagonal<'a> {
    pub fn new(share: Share<'a>) -> Self {
        let inner = Diagonal::new(share);
        let means: Vec<_> = inner.columns.iter().map(|column| column.mean).collect();
        let (linears, inverse_curvatures) = (Vec::with_capacity(means.len()), means.clone());
        Self { inner, means, linears, inverse_curvatures }
    }

    /// The sums over `row`, were `push` times the centred row added to the linear term.
    fn read(&self, row: &[f64], push: f64) -> Reading {
        let (separable, vectors) =
            (self.inner.separable, [row, &self.means, &self.linears, &self.inverse_curvatures]);
        let [prediction, free_norm, squared_norm] = match self.inner.share.regularizer.has_kinks() {
            true => sum_terms(
                vectors,
                #[inline(always)]
                |[value, mean, linear, inverse_curvature]| {
                    let centred = value - mean;
                    let weight = separable.minimizer(linear + push * centred, inverse_curvature);
                    let squared_norm = centred * centred * inverse_curvature;
                    let free = if separable.is_at_kink(weight) { 0.0 } else { squared_norm };
                    [centred * weight, free, squared_norm]
                },
            ),
            false => {
                let [product, squared_norm] =
                    sum_terms(vectors, |[value, mean, linear, inverse_curvature]| {
                        let soft = (value - mean) * inverse_curvature;
                        [soft * linear, soft * (value - mean)]
                    });
                [product + push * squared_norm, squared_norm, squared_norm]
            }
        };
        Reading { prediction, free_norm, squared_norm, ..Reading::default() }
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

impl Coordinates for DenseDiagonal<'_> {
    fn begin(&mut self, state: &mut LocalState, centre: &[f64], stiffness: f64) {
        self.inner.begin(state, centre, stiffness);
    }

    fn settle(&mut self, state: &mut LocalState) -> f64 {
        for (column, linear) in self.inner.columns.iter_mut().zip(self.linears.drain(..)) {
            column.linear = linear + column.mean * self.inner.total;
        }
        self.inner.settle(state)
    }

    fn write_point(&mut self, state: &mut LocalState) {
        self.inner.write_point(state);
    }

    fn focus(&mut self, rows: &[u32]) -> usize {
        let Diagonal { columns, total, .. } = &self.inner;
        self.linears.extend(columns.iter().map(|column| column.linear - column.mean * total));
        self.inverse_curvatures
            .iter_mut()
            .zip(columns)
            .for_each(|(own, column)| *own = column.inverse_curvature);
        self.inner.focus(rows)
    }

    fn step(&mut self, state: &mut LocalState, j: usize) -> f64 {
        let Share { design, row_weight, .. } = self.inner.share;
        let (row, dual) = (design.rows.row(j).values(), state.duals[j]);
        let before = self.read(row, 0.0);
        let probe = |push| self.read(row, push).prediction;
        let (next, stiffness) = self.inner.next_dual(j, dual, &before, [0.0; 2], probe);
        if next == dual {
            return 0.0;
        }

        let push = row_weight * (next - dual);
        state.duals[j] = next;
        let columns = self.linears.iter_mut().zip(row).zip(&self.means);
        kernels::vectorized(
            #[inline(always)]
            || columns.for_each(|((linear, value), mean)| *linear += push * (value - mean)),
        );
        self.inner.total += if design.has_intercept() { push } else { 0.0 };
        push * stiffness * (next - dual)
    }

    fn finish(&mut self, state: &mut LocalState) {
        self.inner.finish(state);
    }
}

#[cfg(test)]
mod tests {
    use dcs_core::{Dataset, Stream};
    use dcs_oracle::loss::Logistic;

    use super::*;
    use crate::local::metric::SharedMetric;
    use crate::problem::design::Design;
    use crate::problem::regularizer::{Coupling, Regularizer};

    /// The point and the duals after three passes in the order of the rows.
    fn three_passes(mut coordinates: impl Coordinates, design: Design<'_>) -> Vec<f64> {
        let centre = vec![0.1; design.dimension()];
        let mut state = LocalState::new(design, &centre, Stream::for_agent(0, 0));
        coordinates.begin(&mut state, &centre, 0.3);
        coordinates.settle(&mut state);
        for _ in 0..3 {
            coordinates.focus(&[]);
            let gain: f64 = (0..design.rows.len()).map(|j| coordinates.step(&mut state, j)).sum();
            assert!(gain > 0.0);
            coordinates.settle(&mut state);
        }
        coordinates.write_point(&mut state);
        [state.point, state.duals].concat()
    }

    #[test]
    fn takes_the_steps_of_its_scalar_twin() {
        // 21 columns fill two blocks of lanes and leave a rest.
        let mut stream = Stream::for_agent(1, 0);
        let rows: Vec<[f64; 21]> = (0..30).map(|_| [(); 21].map(|()| stream.uniform())).collect();
        let labels: Vec<_> = rows.iter().map(|row| (row[0] - row[20]).signum()).collect();
        let data = Dataset::from_slices(&rows, &labels).unwrap();
        let open = f64::INFINITY;
        for means in [&[][..], &[0.4; 21]] {
            for (l1, high) in [(0.0, open), (0.03, open), (0.0, 0.1)] {
                let design = Design::new(&data, means);
                let share = Share {
                    design,
                    loss: &Logistic,
                    row_weight: 1.0 / 30.0,
                    regularizer: Regularizer {
                        l2: 0.01,
                        l1,
                        low: -open,
                        high,
                        coupling: Coupling::None,
                    },
                    metric: &SharedMetric::euclidean(design.dimension()),
                };
                let ours = three_passes(DenseDiagonal::new(share), design);
                let twin = three_passes(Diagonal::new(share), design);
                let distance = kernels::squared_distance(&ours, &twin).sqrt();
                assert!(distance < 1e-11, "{means:?}, l1 = {l1}, up to {high}: {distance}");
            }
        }
    }
}
