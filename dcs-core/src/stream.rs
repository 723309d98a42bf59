use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

/// A seeded ChaCha stream. It implements [`rand::Rng`], and its position serializes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stream(ChaCha8Rng);

impl Stream {
    /// Agent `id`'s own stream, independent of every other stream of this seed.
    pub fn for_agent(seed: u64, id: usize) -> Self {
        Self::numbered(seed, id as u64)
    }

    /// The stream of a job that no agent owns, such as drawing a graph or dealing rows.
    pub fn for_purpose(seed: u64, purpose: &str) -> Self {
        // FNV-1a names the stream, and the top bit keeps it clear of the agents' numbers.
        let hash = purpose.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        });
        Self::numbered(seed, hash | 1 << 63)
    }

    fn numbered(seed: u64, number: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(number);
        Self(generator)
    }

    /// A uniform index in `0..count`, or 0 when `count` is 0. The bias is under count/2⁶⁴.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// A uniform number in [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Puts `items` in a uniformly random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.index(last + 1));
        }
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_repeat_for_a_seed_and_differ_between_owners() {
        let first = |mut stream: Stream| stream.next_u64();
        let own = first(Stream::for_agent(1, 0));
        assert_eq!(own, first(Stream::for_agent(1, 0)));
        assert_ne!(own, first(Stream::for_agent(1, 1)));
        assert_ne!(own, first(Stream::for_agent(2, 0)));
        assert_ne!(own, first(Stream::for_purpose(1, "")));
    }

    #[test]
    fn every_order_of_three_is_equally_likely() {
        let mut stream = Stream::for_agent(0, 0);
        let mut counts = std::collections::HashMap::new();
        for _ in 0..6000 {
            let mut items = [0, 1, 2];
            stream.shuffle(&mut items);
            *counts.entry(items).or_insert(0) += 1;
        }
        // 1000 ± 150 is five standard deviations.
        assert_eq!(counts.len(), 6);
        assert!(counts.values().all(|count| (850..1150).contains(count)));
    }
}
