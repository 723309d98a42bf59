//! Floating-point terms as integers modulo a power of two, whose sums are exact.
//!
//! A term takes a *lane* of little-endian bytes. From its lowest bit up, a lane holds
//!
//! 1. a count of the sites that had to round the term,
//! 2. the term in two's complement, in units of the room's resolution,
//! 3. spare bits for the carries of the sum.

/// The bytes of a lane, and the power of two that every term must stay under, in the order in
/// which they are tried. The first is under 2.5 times the size of an `f64`, and suits terms within
/// some 15 digits of 1. The last holds every finite `f64` of a thousand sites exactly.
const ROOMS: [(usize, i32); 3] = [(19, 48), (64, 200), (265, f64::MAX_EXP)];

/// The bits of a total that rounding must leave right, which are 12 digits.
const PRECISE_BITS: u32 = 40;

/// How large and how small the terms of one sum may be.
#[derive(Debug, Clone, Copy)]
pub(super) struct Room {
    /// The bytes of a lane.
    pub width: usize,
    /// Terms are under 2 to this power.
    top: i32,
    /// The bits that can count all sites.
    count_bits: u32,
}

impl Room {
    /// The room for a sum of `sites` terms that has been repeated `repeats` times, if there is one.
    pub fn after(repeats: usize, sites: usize) -> Option<Self> {
        let &(width, top) = ROOMS.get(repeats)?;
        Some(Self { width, top, count_bits: usize::BITS - sites.leading_zeros() })
    }

    /// The power of two that the lowest bit of a lane would stand for.
    fn base(self) -> i32 {
        self.top + self.count_bits as i32 + 1 - 8 * self.width as i32
    }

    /// Whether `term` is small enough.
    pub fn holds(self, term: f64) -> bool {
        term.abs() < scaled(1.0, self.top)
    }

    /// Writes a term that the room [`holds`](Self::holds) over `lane`.
    pub fn write(self, term: f64, lane: &mut [u8]) {
        lane.fill(0);
        let (mantissa, exponent) = decompose(term);
        let resolution = self.base() + self.count_bits as i32;
        let cut = (resolution - exponent).max(0) as u32;
        let kept = mantissa.unbounded_shr(cut);
        let place = (exponent.max(resolution) - self.base()) as usize;
        let bytes = (u128::from(kept) << (place % 8)).to_le_bytes();
        lane[place / 8..].iter_mut().zip(bytes).for_each(|(to, byte)| *to = byte);
        if term < 0.0 {
            negate(lane);
        }
        lane[0] |= u8::from(kept.unbounded_shl(cut) != mantissa);
    }

    /// The nearest `f64` to the total in `lane`, unless rounding has left too little of it.
    pub fn read(self, lane: &mut [u8]) -> Option<f64> {
        let low = u16::from_le_bytes([lane[0], lane[1]]);
        let rounded = low & ((1 << self.count_bits) - 1);
        lane[..2].copy_from_slice(&(low - rounded).to_le_bytes());
        let is_negative = lane[self.width - 1] >= 0x80;
        if is_negative {
            negate(lane);
        }
        let end = lane.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let (tail, head) = lane[..end].split_at(end.saturating_sub(size_of::<u128>()));
        let leading = head.iter().rfold(0, |bits, &byte| bits << 8 | u128::from(byte));
        // The tail can only break a tie, so one bit stands for it.
        let leading = leading | u128::from(tail.iter().any(|&byte| byte != 0));
        let bits = u128::BITS - leading.leading_zeros() + 8 * tail.len() as u32;
        // Each site that rounded is off by less than one unit.
        if rounded > 0 && bits <= PRECISE_BITS + 2 * self.count_bits {
            return None;
        }
        let size = scaled(leading as f64, self.base() + 8 * tail.len() as i32);
        Some(if is_negative { -size } else { size })
    }

    /// Adds the lanes of `part` to those of `sum`, or takes them away.
    pub fn combine(self, sum: &mut [u8], part: &[u8], subtract: bool) {
        // In two's complement, a − b = a + !b + 1.
        let flip = if subtract { u64::MAX } else { 0 };
        for (lane, other) in sum.chunks_exact_mut(self.width).zip(part.chunks_exact(self.width)) {
            let ((words, bytes), (more_words, more_bytes)) =
                (lane.as_chunks_mut(), other.as_chunks());
            let mut carry = subtract;
            for (word, more) in words.iter_mut().zip(more_words) {
                let (own, more) = (u64::from_le_bytes(*word), u64::from_le_bytes(*more) ^ flip);
                let (total, over) = own.carrying_add(more, carry);
                (*word, carry) = (total.to_le_bytes(), over);
            }
            for (byte, more) in bytes.iter_mut().zip(more_bytes) {
                (*byte, carry) = byte.carrying_add(more ^ flip as u8, carry);
            }
        }
    }
}

fn negate(lane: &mut [u8]) {
    let mut carry = true;
    for byte in lane {
        (*byte, carry) = (!*byte).overflowing_add(u8::from(carry));
    }
}

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i32 = f64::MAX_EXP - 1;

/// The m and e of |`value`| = m·2^e.
fn decompose(value: f64) -> (u64, i32) {
    let bits = value.abs().to_bits();
    let (biased, fraction) = ((bits >> FRACTION_BITS) as i32, bits & ((1 << FRACTION_BITS) - 1));
    let mantissa = fraction | u64::from(biased > 0) << FRACTION_BITS;
    (mantissa, biased.max(1) - EXPONENT_BIAS - FRACTION_BITS as i32)
}

/// `value`·2^`exponent`, in two steps, since the power itself may be no `f64`.
fn scaled(value: f64, exponent: i32) -> f64 {
    let power =
        |exponent: i32| f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS);
    value * power(exponent / 2) * power(exponent - exponent / 2)
}

#[cfg(test)]
mod tests {
    use dcs_core::Stream;

    use super::*;

    /// The total of one term from each site, or `None` if it needs more room.
    fn total(repeats: usize, terms: &[f64]) -> Option<f64> {
        let room = Room::after(repeats, terms.len()).unwrap();
        let mut sum = vec![0; room.width];
        for &term in terms {
            let mut lane = vec![0; room.width];
            room.holds(term).then(|| room.write(term, &mut lane))?;
            room.combine(&mut sum, &lane, false);
        }
        room.read(&mut sum)
    }

    #[test]
    fn the_last_room_adds_any_numbers_exactly() {
        let least = f64::from_bits(1);
        assert_eq!(total(2, &[f64::MAX, least, -f64::MAX]), Some(least));
        assert_eq!(total(2, &[-1e300, -1e-300, 1e300]), Some(-1e-300));
        assert_eq!(total(2, &[0.0, -0.0, 0.0]), Some(0.0));
        assert_eq!(total(2, &[least; 1000]), Some(1000.0 * least));
        assert_eq!(total(2, &[-f64::MAX; 1000]), Some(f64::NEG_INFINITY));
        // Only the smallest term breaks this tie.
        assert_eq!(total(2, &[1.0, f64::EPSILON / 2.0, 0.0]), Some(1.0));
        assert_eq!(total(2, &[1.0, f64::EPSILON / 2.0, least]), Some(1.0 + f64::EPSILON));
    }

    #[test]
    fn a_total_is_right_or_asks_for_more_room() {
        let (mut stream, mut refused) = (Stream::for_purpose(1, "terms"), [0; 3]);
        for case in 0..20_000 {
            let exponent = stream.index(800) as i32 - 400;
            let mut draw = || scaled(stream.uniform() - 0.5, exponent - stream.index(60) as i32);
            let (a, b, c) = (draw(), draw(), draw());
            // A sum of two is rounded once, so it is the nearest number to the truth.
            let terms = [[a, b, 0.0, 0.0], [a, c, b, -c]][case % 2];
            for (repeats, refused) in refused.iter_mut().enumerate() {
                match total(repeats, &terms) {
                    Some(sum) => assert!((sum - (a + b)).abs() <= 1e-12 * sum.abs(), "{terms:?}"),
                    None => *refused += 1,
                }
            }
            assert_eq!(total(2, &terms), Some(a + b));
        }
        assert!(20_000 > refused[0] && refused[0] > refused[1] && refused[1] > 0, "{refused:?}");
    }

    #[test]
    fn large_terms_never_wrap_and_small_ones_never_vanish() {
        let largest = scaled(1.0, ROOMS[0].1).next_down();
        for sites in [3, 4, 7, 8, 1000] {
            assert_eq!(total(0, &vec![largest; sites]), Some(largest * sites as f64));
            assert_eq!(total(0, &vec![-largest; sites]), Some(-largest * sites as f64));
            assert_eq!(total(0, &vec![largest.next_up(); sites]), None);
            assert_eq!(total(0, &vec![1e-200; sites]), None);
        }
    }

    #[test]
    fn terms_that_cancel_need_no_more_room() {
        assert_eq!(total(0, &[0.1, 0.2, -0.3]), Some(scaled(1.0, -55)));
        assert_eq!(total(0, &[1.0, 1e-200, 0.0]), Some(1.0));
    }
}
