//! Repeated, interleaved measurement of two sides.

use std::time::Instant;

use super::Result;

/// The measurements of two sides. Those at the same place were made one after the other.
pub struct Pair {
    first: Vec<f64>,
    second: Vec<f64>,
}

/// Measures each side `repeats` times. They take turns, and also take turns to go first.
pub fn interleave(
    repeats: usize,
    mut first: impl FnMut() -> Result<f64>,
    mut second: impl FnMut() -> Result<f64>,
) -> Result<Pair> {
    let mut pair = Pair { first: Vec::new(), second: Vec::new() };
    for repeat in 0..repeats.max(1) {
        if repeat % 2 == 0 {
            pair.first.push(first()?);
            pair.second.push(second()?);
        } else {
            pair.second.push(second()?);
            pair.first.push(first()?);
        }
    }
    Ok(pair)
}

/// The result of `work`, and its seconds.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    let result = std::hint::black_box(work());
    (result, started.elapsed().as_secs_f64())
}

/// From measurements that were interleaved elsewhere.
impl FromIterator<(f64, f64)> for Pair {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        let (first, second) = pairs.into_iter().unzip();
        Self { first, second }
    }
}

impl Pair {
    /// The median of each side.
    pub fn medians(&self) -> (f64, f64) {
        (median(self.first.clone()), median(self.second.clone()))
    }

    /// The least, the median and the largest of first/second over the repeats.
    pub fn ratios(&self) -> [f64; 3] {
        let ratios: Vec<_> = self.first.iter().zip(&self.second).map(|(a, b)| a / b).collect();
        let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
        let largest = ratios.iter().copied().fold(0.0, f64::max);
        [least, median(ratios), largest]
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn sides_alternate_and_one_outlier_does_not_move_the_ratio() {
        let order = RefCell::new(String::new());
        let side = |name, values: [f64; 3]| {
            let (mut values, order) = (values.into_iter(), &order);
            move || {
                order.borrow_mut().push(name);
                Ok(values.next().unwrap())
            }
        };
        let pair = interleave(3, side('a', [4.0, 90.0, 6.0]), side('b', [2.0, 3.0, 2.0])).unwrap();
        assert_eq!(order.into_inner(), "abbaab");
        assert_eq!((pair.medians(), pair.ratios()), ((6.0, 2.0), [2.0, 3.0, 30.0]));
    }
}
