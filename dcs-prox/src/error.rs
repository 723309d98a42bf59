/// Why a set, a penalty, an objective or a point was refused. Coordinates are counted from 0.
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
    /// A box holds no point.
    #[error("coordinate {coordinate}: no number lies from {lower} to {upper}; correct the bounds")]
    EmptyBox {
        /// The first coordinate with no value.
        coordinate: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A point is not in its set. The text says how to get one that is.
    #[error("the point lies outside its set; {0}")]
    Outside(&'static str),
}

/// Refuses a setting that is negative or not finite.
pub(crate) fn not_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    match value >= 0.0 && value.is_finite() {
        true => Ok(value),
        false => Err(Error::Setting { name, value, range: "finite and not negative" }),
    }
}

/// Refuses NaN and infinities. `name` stands for any one of the values.
pub(crate) fn finite(name: &'static str, values: &[f64]) -> Result<(), Error> {
    let bad = values.iter().find(|value| !value.is_finite());
    bad.map_or(Ok(()), |&value| Err(Error::Setting { name, value, range: "finite" }))
}

/// Refuses a number of coordinates that is not the expected one.
pub(crate) fn coordinates(expected: usize, found: usize) -> Result<(), Error> {
    (expected == found).then_some(()).ok_or(Error::Size { what: "coordinates", expected, found })
}
