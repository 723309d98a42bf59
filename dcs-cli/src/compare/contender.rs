//! The methods of a comparison, and the settings that each gets.

use std::fmt;

use clap::ValueEnum;

use crate::solve::{MethodName, Settings};

/// The rounds of each run, unless `--max-rounds` is given.
pub const DEFAULT_ROUNDS: u64 = 2000;
/// The passes over its rows that an agent of DCS makes in an iteration, unless `--inner-steps` is
/// given. An agent of SDCS samples as many rows as in one pass.
const INNER_PASSES: u64 = 10;
/// The rows in a sample of a stochastic baseline, unless `--batch-size` is given.
const BATCH: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Contender {
    Auto,
    Dpd,
    Dcs,
    Sdcs,
    Subgradient,
    StochasticSubgradient,
    DualAveraging,
    GradientTracking,
    Nids,
    MirrorDescent,
    StochasticMirrorDescent,
}

/// The setting that is searched for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Knob {
    Step,
    Scale,
}

impl Contender {
    pub fn method(self) -> MethodName {
        match self {
            Self::Auto => MethodName::Auto,
            Self::Dpd => MethodName::Dpd,
            Self::Dcs => MethodName::Dcs,
            Self::Sdcs => MethodName::Sdcs,
            Self::Subgradient | Self::StochasticSubgradient => MethodName::Subgradient,
            Self::DualAveraging => MethodName::DualAveraging,
            Self::GradientTracking => MethodName::GradientTracking,
            Self::Nids => MethodName::Nids,
            Self::MirrorDescent | Self::StochasticMirrorDescent => MethodName::MirrorDescent,
        }
    }

    pub fn knob(self) -> Option<Knob> {
        match self {
            Self::Auto => None,
            Self::Dpd | Self::Dcs | Self::Sdcs => Some(Knob::Scale),
            _ => Some(Knob::Step),
        }
    }

    /// Whether it runs on the pooled rows, as a yardstick for oracle calls.
    pub fn is_centralized(self) -> bool {
        self.method() == MethodName::MirrorDescent
    }

    pub fn is_stochastic(self) -> bool {
        matches!(self, Self::Sdcs | Self::StochasticSubgradient | Self::StochasticMirrorDescent)
    }

    /// Those of the `given` settings that apply to it, with the comparison's defaults. An agent
    /// holds `rows` rows on average.
    pub fn settings(self, given: &Settings, rows: u64) -> Settings {
        let slides = matches!(self, Self::Dcs | Self::Sdcs);
        let batch = given.batch_size.unwrap_or(if slides { 1 } else { BATCH });
        let steps =
            if self == Self::Sdcs { rows.div_ceil(batch.max(1) as u64) } else { INNER_PASSES };
        Settings {
            method: self.method(),
            max_rounds: given.max_rounds.or(Some(DEFAULT_ROUNDS)),
            schedule: given.schedule.filter(|_| slides),
            inner_steps: slides.then(|| given.inner_steps.unwrap_or(steps)),
            batch_size: self.is_stochastic().then_some(batch),
            scale: given.scale.filter(|_| self.knob() == Some(Knob::Scale)),
            step: given.step.filter(|_| self.knob() == Some(Knob::Step)),
            ..given.clone()
        }
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

impl fmt::Display for Knob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Knob::Step { "step" } else { "scale" })
    }
}
