/// Why a loss or an oracle was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is NaN or out of its range.
    #[error("{name} is {value}, but it must be {range}")]
    Setting {
        /// The setting.
        name: &'static str,
        /// Its value.
        value: f64,
        /// The values that are allowed, in words.
        range: &'static str,
    },
    /// The text names no built-in loss.
    #[error(
        "{0:?} is not a loss; use hinge, squared-hinge, logistic, squared, poisson, gamma, \
         multinomial, cox, absolute, quantile:Q, huber:D or epsilon-insensitive:E, with a number \
         for Q, D or E"
    )]
    UnknownLoss(String),
    /// Two sizes that must agree do not.
    #[error("expected {expected} {what}, but found {found}")]
    Size {
        /// What was counted.
        what: &'static str,
        /// The size that the rest of the input implies.
        expected: usize,
        /// The size that was given.
        found: usize,
    },
    /// A classifier's label is not −1 or +1.
    #[error("row {row}: the label is {label}, but this loss needs -1 or +1")]
    Label {
        /// The label's row, counted from 0.
        row: usize,
        /// The label.
        label: f64,
    },
    /// A stream has no more samples.
    #[error("the stream ended after {0} samples; supply more, or take fewer steps")]
    StreamEnded(u64),
    /// An oracle cannot go back to a saved state. The text gives the cause and the way out.
    #[error("the oracle cannot resume: {0}")]
    Resume(&'static str),
    /// A user's own oracle failed.
    #[error("{0}")]
    Custom(String),
    /// A label is outside the range of a loss that is no classifier.
    #[error("row {row}: the label is {label}, but this loss needs {range}")]
    LabelRange {
        /// The label's row, counted from 0.
        row: usize,
        /// The label.
        label: f64,
        /// The labels that are allowed, in words.
        range: &'static str,
    },
}

/// Refuses a setting that is negative or not finite.
pub(crate) fn not_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    match value >= 0.0 && value.is_finite() {
        true => Ok(value),
        false => Err(Error::Setting { name, value, range: "finite and not negative" }),
    }
}

/// Refuses a count of 0.
pub(crate) fn at_least_one(name: &'static str, count: usize) -> Result<usize, Error> {
    (count > 0).then_some(count).ok_or(Error::Setting { name, value: 0.0, range: "at least 1" })
}

/// Refuses a size that is not the expected one.
pub(crate) fn same_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Size { what, expected, found }) }
}

/// Refuses a point or a subgradient that does not have `dimension` coordinates.
#[inline]
pub(crate) fn fits(dimension: usize, point: &[f64], result: &[f64]) -> Result<(), Error> {
    same_size("coordinates in the point", dimension, point.len())?;
    same_size("coordinates in the subgradient", dimension, result.len())
}
