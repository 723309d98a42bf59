//! The exponential and the logarithm on the ranges that the logistic loss needs, without a branch
//! or a call, so that a loop over them runs on SIMD. Both are good to a few units in the last place.

use std::f64::consts::LOG2_E;

/// ln 2 in two parts. The first has so few digits that its multiples are exact.
const LN_2: (f64, f64) = (0.693_359_375, -2.121_944_400_546_905_8e-4);
/// Adding this rounds a number to an integer, which then stands in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// e to this power is still a normal number, and is 0 for every purpose here.
const LEAST_EXPONENT: f64 = -700.0;

/// 1/k!. On |r| ≤ ln 2/2 the next term of the series is under 10⁻¹⁷.
const EXP_SERIES: [f64; 14] = {
    let (mut series, mut k) = ([1.0; 14], 1);
    while k < series.len() {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// 2/(2k + 1). On s ≤ 1/3 the next term of the series of 2·artanh(s)/s is under 10⁻¹⁷.
const ARTANH_SERIES: [f64; 16] = {
    let (mut series, mut k) = ([0.0; 16], 0);
    while k < series.len() {
        series[k] = 2.0 / (2 * k + 1) as f64;
        k += 1;
    }
    series
};

/// The polynomial with an even number of these coefficients, as two chains that overlap.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let (square, mut even, mut odd) = (x * x, 0.0, 0.0);
    for k in (0..N / 2).rev() {
        even = even * square + coefficients[2 * k];
        odd = odd * square + coefficients[2 * k + 1];
    }
    even + x * odd
}

/// eˣ for x ≤ 0.
#[inline(always)]
pub(super) fn exp_of_negative(x: f64) -> f64 {
    let x = if x < LEAST_EXPONENT { LEAST_EXPONENT } else { x };
    let shifted = x * LOG2_E + ROUNDER;
    let power = shifted - ROUNDER;
    let rest = x - power * LN_2.0 - power * LN_2.1;
    let two_to_the_power =
        f64::from_bits((shifted.to_bits() << 52).wrapping_add(1.0_f64.to_bits()));
    polynomial(&EXP_SERIES, rest) * two_to_the_power
}

/// ln(1 + t) for t in [0, 1].
#[inline(always)]
pub(super) fn ln_1p_of_fraction(t: f64) -> f64 {
    let s = t / (2.0 + t);
    s * polynomial(&ARTANH_SERIES, s * s)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_match_the_standard_library_over_their_whole_range() {
        for step in 0..=20_000 {
            let x = LEAST_EXPONENT * (f64::from(step) / 20_000.0).powi(3);
            let t = x.exp();
            assert!((exp_of_negative(x) / t - 1.0).abs() < 1e-15, "exp({x})");
            assert!((ln_1p_of_fraction(t) / t.ln_1p() - 1.0).abs() < 1e-15, "ln_1p({t})");
        }
        assert!(exp_of_negative(f64::NEG_INFINITY) < 1e-300 && exp_of_negative(f64::NAN).is_nan());
    }
}
