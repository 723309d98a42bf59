use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::error::positive;

/// A set that the weights must lie in. The intercept is never constrained.
///
/// It parses from, and prints as, `box:LO:HI`, `ball:R`, `l1-ball:R`, `nonnegative` or `simplex`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Constraint {
    /// Every weight lies between these two values. One of them may be infinite.
    Box(f64, f64),
    /// The Euclidean norm is at most this radius.
    Ball(f64),
    /// The sum of magnitudes is at most this radius.
    L1Ball(f64),
    /// No weight is negative.
    NonNegative,
    /// No weight is negative, and they sum to 1.
    Simplex,
}

impl Constraint {
    pub(crate) fn check(self) -> Result<Self, Error> {
        match self {
            Self::Box(low, high)
                if !(low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY) =>
            {
                Err(Error::Input(format!("{self} holds no point; give LO at most HI in box:LO:HI")))
            }
            Self::Ball(radius) | Self::L1Ball(radius) => {
                positive("the radius", radius).map(|_| self)
            }
            _ => Ok(self),
        }
    }
}

impl FromStr for Constraint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut parts = text.split(':');
        let name = parts.next().unwrap_or_default();
        let numbers: Result<Vec<f64>, _> = parts.map(str::parse).collect();
        match (name, numbers.as_deref()) {
            ("box", Ok(&[low, high])) => Self::Box(low, high).check(),
            ("ball", Ok(&[radius])) => Self::Ball(radius).check(),
            ("l1-ball", Ok(&[radius])) => Self::L1Ball(radius).check(),
            ("nonnegative", Ok([])) => Ok(Self::NonNegative),
            ("simplex", Ok([])) => Ok(Self::Simplex),
            _ => Err(Error::Input(format!(
                "{text:?} is not a constraint; use box:LO:HI, ball:R, l1-ball:R, nonnegative or simplex"
            ))),
        }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Box(low, high) => write!(f, "box:{low}:{high}"),
            Self::Ball(radius) => write!(f, "ball:{radius}"),
            Self::L1Ball(radius) => write!(f, "l1-ball:{radius}"),
            Self::NonNegative => f.write_str("nonnegative"),
            Self::Simplex => f.write_str("simplex"),
        }
    }
}
