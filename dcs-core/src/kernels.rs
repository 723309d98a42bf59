//! Vector kernels. The dense ones pick the processor's SIMD instructions at run time.
//!
//! A kernel gives the same bits for the same input on one kind of processor, wherever the slices
//! lie in memory. Slices that go together must have equal lengths: a kernel panics otherwise,
//! because that is a fault in the calling code. Users' sizes are checked before they get here.

use pulp::{Arch, Simd, WithSimd};

/// Runs `work` compiled for the processor's widest SIMD instructions.
///
/// Mark the closure `#[inline(always)]`. Plain elementwise loops inside it are then vectorized,
/// and give the same bits as they would outside it.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

struct Dot<'a>(&'a [f64], &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (a, a_tail) = S::as_simd_f64s(self.0);
        let (b, b_tail) = S::as_simd_f64s(self.1);
        let (a_blocks, a_rest) = a.as_chunks::<4>();
        let (b_blocks, b_rest) = b.as_chunks::<4>();
        // Four sums hide the latency of the fused multiply-add.
        let mut sums = [simd.splat_f64s(0.0); 4];
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            for lane in 0..4 {
                sums[lane] = simd.mul_add_e_f64s(a[lane], b[lane], sums[lane]);
            }
        }
        for (&a, &b) in a_rest.iter().zip(b_rest) {
            sums[0] = simd.mul_add_e_f64s(a, b, sums[0]);
        }
        let low = simd.add_f64s(sums[0], sums[1]);
        let high = simd.add_f64s(sums[2], sums[3]);
        let head = simd.reduce_sum_f64s(simd.add_f64s(low, high));
        a_tail.iter().zip(b_tail).fold(head, |sum, (a, b)| sum + a * b)
    }
}

/// ⟨a, b⟩.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    Arch::new().dispatch(Dot(a, b))
}

/// ‖x‖₂.
#[inline]
pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// ‖a − b‖₂².
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

struct AddScaled<'a>(&'a mut [f64], f64, &'a [f64]);

impl WithSimd for AddScaled<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (target, target_tail) = S::as_mut_simd_f64s(self.0);
        let (x, x_tail) = S::as_simd_f64s(self.2);
        let factor = simd.splat_f64s(self.1);
        for (target, &x) in target.iter_mut().zip(x) {
            *target = simd.mul_add_e_f64s(factor, x, *target);
        }
        for (target, x) in target_tail.iter_mut().zip(x_tail) {
            *target += self.1 * x;
        }
    }
}

/// `target` += `factor` · `x`.
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, x: &[f64]) {
    assert_eq!(target.len(), x.len());
    Arch::new().dispatch(AddScaled(target, factor, x));
}

/// `target` *= `factor`.
#[inline]
pub fn scale(target: &mut [f64], factor: f64) {
    vectorized(
        #[inline(always)]
        || target.iter_mut().for_each(|v| *v *= factor),
    );
}

/// Whether `x` is free of NaN and infinities.
#[inline]
pub fn all_finite(x: &[f64]) -> bool {
    vectorized(
        #[inline(always)]
        || x.iter().fold(true, |all, v| all & (v.abs() < f64::INFINITY)),
    )
}

/// Σ `values[k]` · `x[indices[k]]`.
///
/// The sparse kernels use scalar loads, since SIMD gathers are no faster on most processors.
#[inline(always)]
pub(crate) fn sparse_dot(indices: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let (index_pairs, last_index) = indices.as_chunks::<2>();
    let (value_pairs, last_value) = values.as_chunks::<2>();
    let (mut even, mut odd) = (0.0, 0.0);
    for (at, value) in index_pairs.iter().zip(value_pairs) {
        even += value[0] * x[at[0] as usize];
        odd += value[1] * x[at[1] as usize];
    }
    if let (&[at], &[value]) = (last_index, last_value) {
        even += value * x[at as usize];
    }
    even + odd
}

/// `target[indices[k]]` += `factor` · `values[k]`, for indices that all differ.
#[inline(always)]
pub(crate) fn sparse_add_scaled(target: &mut [f64], factor: f64, indices: &[u32], values: &[f64]) {
    let (index_fours, last_indices) = indices.as_chunks::<4>();
    let (value_fours, last_values) = values.as_chunks::<4>();
    // Four loads before four stores are a quarter faster than loads and stores in turn.
    for (at, value) in index_fours.iter().zip(value_fours) {
        let sums: [f64; 4] = std::array::from_fn(|k| target[at[k] as usize] + factor * value[k]);
        at.iter().zip(sums).for_each(|(&at, sum)| target[at as usize] = sum);
    }
    for (&at, value) in last_indices.iter().zip(last_values) {
        target[at as usize] += factor * value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stream;

    #[test]
    fn kernels_match_plain_loops_at_every_length_and_offset() {
        let mut stream = Stream::for_agent(0, 0);
        let pool: Vec<f64> = (0..200).map(|_| stream.uniform() - 0.5).collect();
        for length in 0..70 {
            for offset in 0..4 {
                let (a, b) = (&pool[offset..][..length], &pool[100..][..length]);
                let plain: f64 = a.iter().zip(b).map(|(a, b)| a * b).sum();
                assert!((dot(a, b) - plain).abs() < 1e-14);

                let mut target = a.to_vec();
                assert_eq!(dot(a, b).to_bits(), dot(&target, b).to_bits());
                add_scaled(&mut target, 3.0, b);
                scale(&mut target, 0.5);
                for k in 0..length {
                    assert!((target[k] - (a[k] + 3.0 * b[k]) / 2.0).abs() < 1e-15);
                }
            }
        }
    }

    #[test]
    fn sparse_kernels_match_the_dense_ones_at_every_length() {
        let x: Vec<f64> = (0..30).map(f64::from).collect();
        for length in 0..15 {
            let indices: Vec<u32> = (0..length).map(|k| 2 * k + 1).collect();
            let values: Vec<f64> = (0..length).map(|k| f64::from(k) - 4.5).collect();
            let mut dense = vec![0.0; x.len()];
            indices.iter().zip(&values).for_each(|(&at, &value)| dense[at as usize] = value);
            assert_eq!(sparse_dot(&indices, &values, &x), dot(&dense, &x));

            let (mut target, mut twin) = (x.clone(), x.clone());
            sparse_add_scaled(&mut target, 3.0, &indices, &values);
            add_scaled(&mut twin, 3.0, &dense);
            assert_eq!(target, twin);
        }
    }

    #[test]
    fn one_bad_number_is_found_anywhere() {
        assert!(all_finite(&[f64::MAX; 37]));
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            for place in 0..37 {
                let mut x = [1.0; 37];
                x[place] = bad;
                assert!(!all_finite(&x));
            }
        }
    }
}
