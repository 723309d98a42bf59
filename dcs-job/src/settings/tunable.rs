//! A setting that is a number, or is left for the job to find.

use std::str::FromStr;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const EXPECTED: &str = "it must be a number, or auto";

/// A number, or `auto`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tunable {
    /// This number.
    Fixed(f64),
    /// Found from the data.
    Auto,
}

impl Tunable {
    /// The number, unless it is to be found.
    pub fn fixed(self) -> Option<f64> {
        match self {
            Self::Fixed(value) => Some(value),
            Self::Auto => None,
        }
    }
}

impl From<f64> for Tunable {
    fn from(value: f64) -> Self {
        Self::Fixed(value)
    }
}

impl FromStr for Tunable {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "auto" {
            Ok(Self::Auto)
        } else {
            text.parse().map(Self::Fixed).or(Err(EXPECTED))
        }
    }
}

impl Serialize for Tunable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Fixed(value) => serializer.serialize_f64(*value),
            Self::Auto => serializer.serialize_str("auto"),
        }
    }
}

impl<'de> Deserialize<'de> for Tunable {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Number(f64),
            Word(String),
        }
        match Written::deserialize(source) {
            Ok(Written::Number(value)) => Ok(Self::Fixed(value)),
            Ok(Written::Word(word)) if word == "auto" => Ok(Self::Auto),
            _ => Err(D::Error::custom(EXPECTED)),
        }
    }
}
