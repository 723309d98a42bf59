//! The settings that every method reads.

use std::fmt::Display;

/// How far a method goes, and what it may share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Controls {
    pub metric: Metric,
    /// The relative gap at which a method that proves its accuracy stops.
    pub tolerance: f64,
    pub max_rounds: Option<u64>,
    pub seed: u64,
    /// Whether a method of fixed length is observed as it runs.
    pub trace: bool,
}

/// The tolerance unless one is set: far below the statistical error of any usual data set.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-4;

impl Default for Controls {
    fn default() -> Self {
        let (metric, tolerance) = (Metric::Auto, DEFAULT_TOLERANCE);
        Self { metric, tolerance, max_rounds: None, seed: 0, trace: false }
    }
}

/// Whether the agents may send matrices.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// Gram matrices and Hessians, where they save rounds.
    #[default]
    Auto,
    /// Their diagonals alone. It sends less, and takes more rounds.
    Diagonal,
}

/// A setting's name, and its value if it is set. One that is unset is left out of a checkpoint,
/// so a later release can add settings and still read it.
pub(crate) type Setting = (&'static str, Option<String>);

/// The value must print as a user would write it, which no later release changes.
pub(crate) fn setting(name: &'static str, value: Option<impl Display>) -> Setting {
    (name, value.map(|value| value.to_string()))
}
