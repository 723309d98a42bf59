//! The scalar twin of the library's inner step: the same passes, one number at a time.

use std::hint::black_box;

use dcs_core::{Dataset, Row, Stream};
use dcs_solvers::schedule::Step;

/// Keeps the compiler from vectorizing the loop that it stands in. It touches no data.
#[inline(always)]
fn stay_scalar() {
    black_box(());
}

/// The weighted average of the inner steps of `step` from 0, for the logistic loss.
#[inline(never)]
pub fn slide(data: &Dataset, l2: f64, step: Step) -> Vec<f64> {
    let [mut point, mut sum, mut slope] = [(); 3].map(|()| vec![0.0; data.rows().columns()]);
    let (mut stream, eta, mut weight) = (Stream::for_agent(0, 0), step.primal_stiffness(), 0.0);
    for t in 1..=step.inner_steps() {
        let drawn = stream.index(data.rows().len());
        let (row, label) = (data.rows().row(drawn), data.labels()[drawn]);
        for (slope, u) in slope.iter_mut().zip(&point) {
            *slope = l2 * u;
            stay_scalar();
        }
        add_scaled(&mut slope, -label / (1.0 + (label * dot(row, &point)).exp()), row);

        let inner = step.inner(t);
        let (own, reach) = (eta * inner.stiffness, 1.0 / (eta + eta * inner.stiffness));
        for ((u, sum), slope) in point.iter_mut().zip(&mut sum).zip(&slope) {
            *sum += weight * *u;
            *u = (own * *u - slope) * reach;
            stay_scalar();
        }
        weight = inner.weight;
    }
    sum.iter().zip(point).map(|(sum, u)| (sum + weight * u) / step.total_inner_weight()).collect()
}

/// Like the library's, it keeps four sums, so that an addition does not wait for the last one.
#[inline(always)]
fn dot(row: Row<'_>, x: &[f64]) -> f64 {
    let Row::Dense(values) = row else { return row.entries().map(|(k, value)| value * x[k]).sum() };
    let mut sums = [0.0; 4];
    for (value, x) in values.iter().zip(x) {
        sums = [sums[1], sums[2], sums[3], sums[0] + value * x];
        stay_scalar();
    }
    sums.iter().sum()
}

#[inline(always)]
fn add_scaled(target: &mut [f64], factor: f64, row: Row<'_>) {
    let Row::Dense(values) = row else {
        return row.entries().for_each(|(k, value)| target[k] += factor * value);
    };
    for (target, value) in target.iter_mut().zip(values) {
        *target += factor * value;
        stay_scalar();
    }
}
