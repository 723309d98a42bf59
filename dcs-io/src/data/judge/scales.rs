//! A column of numbers that one file has in another unit or coding than the others.

use crate::data::Records;
use crate::data::number::spell;

/// With fewer numbers, their mean and deviation say little.
const FEWEST: f64 = 5.0;

/// Pounds are 2.2 kilograms, and no common pair of units is closer.
const SMALLEST_FACTOR: f64 = 2.0;

/// Means that are this many times the sum of the deviations apart belong to different things.
const SEPARATION: f64 = 1.4;

/// Less is enough if the deviations differ by about the same factor as the means.
const SCALED_SEPARATION: f64 = 1.0;

/// Skewed values overlap even across units. They differ if mean and deviation both grow this much.
const LARGE_FACTOR: f64 = 8.0;

/// The sums of some numbers, which can be pooled and taken apart again.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    pub count: f64,
    sum: f64,
    squares: f64,
}

/// The numbers of one file's column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Figures {
    pub sums: Sums,
    low: f64,
    high: f64,
}

impl Sums {
    pub fn of(count: f64, mean: f64, deviation: f64) -> Self {
        Self { count, sum: count * mean, squares: count * (mean * mean + deviation * deviation) }
    }

    /// These with the `other` numbers if `sign` is 1, and without them if it is −1.
    pub fn with(self, other: Self, sign: f64) -> Self {
        Self {
            count: self.count + sign * other.count,
            sum: self.sum + sign * other.sum,
            squares: self.squares + sign * other.squares,
        }
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    pub fn deviation(self) -> f64 {
        (self.squares / self.count - self.mean().powi(2)).max(0.0).sqrt()
    }
}

impl Figures {
    /// Those of each column, from one pass over the rows.
    pub fn of_each(records: &Records) -> Vec<Self> {
        let none = Self { sums: Sums::default(), low: f64::INFINITY, high: f64::NEG_INFINITY };
        let mut all = vec![none; records.source.columns.len()];
        for row in records.cells.chunks(all.len()) {
            for (figures, &cell) in all.iter_mut().zip(row).filter(|(_, cell)| !cell.is_nan()) {
                let sums = figures.sums.with(Sums::of(1.0, cell, 0.0), 1.0);
                *figures = Self { sums, low: figures.low.min(cell), high: figures.high.max(cell) };
            }
        }
        all
    }

    /// The two values of a column that has just two.
    pub fn pair(&self) -> Option<[f64; 2]> {
        let Self { sums, low, high } = *self;
        // The sum of (value − low)·(high − value), which is 0 only if each value is at an end.
        let between = (low + high) * sums.sum - sums.squares - sums.count * low * high;
        let is_small = low.abs().max(high.abs()) < 10.0;
        (sums.count >= 2.0 * FEWEST && low < high && is_small && between < 1e-6)
            .then_some([low, high])
    }

    /// How these numbers disagree with the `rest`, those of all other files.
    pub fn disagreement(&self, rest: Sums) -> Option<String> {
        let own = self.sums;
        let [(mean, deviation), (their_mean, their_deviation)] =
            [own, rest].map(|sums| (sums.mean(), sums.deviation()));
        let ratio = |a: f64, b: f64| a.abs().max(b.abs()) / a.abs().min(b.abs());
        let (factor, spreading) = (ratio(mean, their_mean), ratio(deviation, their_deviation));
        // A column with one value at each site describes the site.
        let varies = self.low < self.high || (mean == 0.0 && their_mean.abs() > 1.0);
        // A change of unit scales the mean and the deviation alike.
        let is_scaled =
            ratio(factor, spreading) <= 2.0 && own.count.min(rest.count) >= 2.0 * FEWEST;
        let is_far = factor.min(spreading) >= LARGE_FACTOR && deviation < 2.0 * mean.abs();
        let gap = (mean - their_mean).abs() / (deviation + their_deviation);
        let are_apart = gap > if is_scaled { SCALED_SEPARATION } else { SEPARATION };
        let differs = (are_apart && factor >= SMALLEST_FACTOR) || (is_scaled && is_far);
        (own.count.min(rest.count) >= FEWEST && varies && mean * their_mean >= 0.0 && differs).then(
            || {
                format!(
                    "its mean is {} here and {} in the other files; \
                 if the unit or the coding differs, convert it",
                    rounded(mean),
                    rounded(their_mean)
                )
            },
        )
    }
}

/// A column of two values that another file codes as `other`.
pub(super) fn recoded(own: [f64; 2], other: &str) -> String {
    let [low, high] = own.map(spell);
    format!("it is coded {low} and {high} here, but {other}; code it the same way everywhere")
}

/// `value` with three significant digits.
pub(super) fn rounded(value: f64) -> String {
    spell(format!("{value:.2e}").parse().unwrap_or(value))
}
