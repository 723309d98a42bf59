//! A vector in about one byte for each value: blocks of 64 signed bytes, each with one scale.
//!
//! Packing and unpacking use only exactly rounded operations, so all processors get the same bits.

/// The values that share a scale. An outlier coarsens no more than these.
pub(super) const BLOCK: usize = 64;
/// A block's bytes: the top 16 bits of a double that bounds its magnitudes, then its values.
pub(super) const BLOCK_BYTES: usize = SCALE_BYTES + BLOCK;
const SCALE_BYTES: usize = size_of::<u16>();
const DROPPED_BITS: u32 = u64::BITS - u16::BITS;
const LEVELS: f64 = i8::MAX as f64;
/// A block under this bound is sent as zeros, which keeps subnormal numbers out.
const NEGLIGIBLE: f64 = 1e-280;
/// Adding 1.5·2⁵² rounds a small number to a whole one, and leaves that in the lowest bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// The bytes of a packet of `values` values.
pub(super) fn length(values: usize) -> usize {
    values + SCALE_BYTES * values.div_ceil(BLOCK)
}

/// Whether every scale in `packet` is finite.
pub(super) fn is_finite(packet: &[u8]) -> bool {
    packet.chunks(BLOCK_BYTES).all(|block| bound(block).is_finite())
}

#[inline(always)]
fn bound(block: &[u8]) -> f64 {
    f64::from_bits(u64::from(u16::from_le_bytes([block[0], block[1]])) << DROPPED_BITS)
}

/// Rounds up to [`BLOCK`] `values` into `block`. If one is not finite, neither is the scale.
#[inline(always)]
pub(super) fn pack(values: &[f64], block: &mut [u8]) {
    let top = |value: &f64| (value.abs().to_bits() >> DROPPED_BITS) as i32;
    let top = (values.iter().map(top).fold(0, i32::max) + 1).min(i16::MAX.into()) as u16;
    block[..SCALE_BYTES].copy_from_slice(&top.to_le_bytes());
    if bound(block) < NEGLIGIBLE {
        return block.fill(0);
    }
    let factor = LEVELS / bound(block);
    for (byte, value) in block[SCALE_BYTES..].iter_mut().zip(values) {
        *byte = (value * factor + ROUNDER).to_bits() as u8;
    }
}

/// The values that `block` stands for.
#[inline(always)]
pub(super) fn unpack(block: &[u8]) -> impl Iterator<Item = f64> {
    let scale = bound(block) / LEVELS;
    block[SCALE_BYTES..].iter().map(move |&byte| scale * f64::from(byte as i8))
}

#[cfg(test)]
mod tests {
    use dcs_core::Stream;

    use super::*;

    fn packed(values: &[f64]) -> Vec<u8> {
        let mut block = vec![0; length(values.len())];
        pack(values, &mut block);
        block
    }

    #[test]
    fn each_value_is_within_half_a_level_at_any_magnitude() {
        let mut stream = Stream::for_agent(0, 0);
        for exponent in (-270..300).step_by(3) {
            let draw = |_| (stream.uniform() - 0.5) * 10_f64.powi(exponent);
            let values: Vec<f64> = (0..=exponent.rem_euclid(BLOCK as i32)).map(draw).collect();
            let largest = values.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
            let block = packed(&values);
            assert!(is_finite(&block) && unpack(&block).count() == values.len());
            // The scale keeps four bits after the point, so it is at most 17/16 of the largest.
            let allowed = largest * (17.0 / 16.0) / 254.0;
            assert!(unpack(&block).zip(&values).all(|(a, b)| (a - b).abs() <= allowed));
        }
    }

    #[test]
    fn zeros_stay_zeros_and_a_bad_number_shows() {
        assert_eq!(packed(&[0.0, -0.0, 1e-310]), [0; 5]);
        assert_eq!(unpack(&packed(&[0.0, 3.0])).next(), Some(0.0));
        for bad in [f64::NAN, -f64::NAN, f64::from_bits(u64::MAX), f64::NEG_INFINITY] {
            assert!(!is_finite(&packed(&[1.0, bad])));
        }
    }
}
