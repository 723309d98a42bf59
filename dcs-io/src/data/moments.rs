use serde::{Deserialize, Serialize};

/// The count, the mean and the spread of some numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Moments {
    pub count: u64,
    pub mean: f64,
    /// The sum of squared distances from the mean.
    pub squares: f64,
}

impl Moments {
    /// Welford's update, which keeps a constant column's spread at exactly 0.
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let before = value - self.mean;
        self.mean += before / self.count as f64;
        self.squares += before * (value - self.mean);
    }

    /// Takes in the numbers of `other`.
    pub fn merge(&mut self, other: Moments) {
        if self.count == 0 {
            *self = other;
            return;
        }
        let share = other.count as f64 / (self.count as f64 + other.count as f64);
        let shift = other.mean - self.mean;
        self.squares += other.squares + self.count as f64 * share * shift * shift;
        self.mean += share * shift;
        self.count = self.count.saturating_add(other.count);
    }

    /// These numbers, and as many zeros as make `count` in all.
    pub fn with_zeros(mut self, count: u64) -> Self {
        self.merge(Moments { count: count.saturating_sub(self.count), ..Self::default() });
        self
    }

    pub fn is_finite(&self) -> bool {
        self.mean.is_finite() && self.squares.is_finite()
    }
}
