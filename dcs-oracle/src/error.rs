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
        "{0:?} is not a loss; use hinge, squared-hinge, logistic, squared, absolute, quantile:Q, \
         huber:D or epsilon-insensitive:E, with a number for Q, D or E"
    )]
    UnknownLoss(String),
}
