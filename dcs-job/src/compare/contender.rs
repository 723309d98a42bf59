//! The methods of a comparison, and the settings that each gets.

use std::fmt;

use serde::Serialize;

use crate::settings::name_of;
use crate::{MethodName, Settings};

/// The rounds of each run, unless the settings give them.
pub const DEFAULT_ROUNDS: u64 = 2000;
/// The passes over its rows that an agent of DCS makes in an iteration, unless the inner steps are
/// given. An agent of SDCS samples as many rows as in one pass.
const INNER_PASSES: u64 = 10;
/// The rows in a sample of a stochastic baseline, unless a batch size is given.
const BATCH: usize = 16;

/// A method of a comparison.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Contender {
    /// The method that a job would pick
    Auto,
    /// Newton's method on sums
    Newton,
    /// The primal-dual gossip method
    Gossip,
    /// The paper's primal-dual method
    Dpd,
    /// The paper's communication sliding
    Dcs,
    /// The same with sampled rows
    Sdcs,
    /// The decentralized subgradient method
    Subgradient,
    /// The same with sampled rows
    StochasticSubgradient,
    /// Distributed dual averaging
    DualAveraging,
    /// Gradient tracking
    GradientTracking,
    /// NIDS
    Nids,
    /// Mirror descent on the pooled rows
    MirrorDescent,
    /// The same with sampled rows
    StochasticMirrorDescent,
}

/// The setting that is searched for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Knob {
    /// A baseline's step.
    Step,
    /// The scale of one of the paper's methods.
    Scale,
}

impl Contender {
    pub(super) const ALL: &[Self] = &[
        Self::Auto,
        Self::Newton,
        Self::Gossip,
        Self::Dpd,
        Self::Dcs,
        Self::Sdcs,
        Self::Subgradient,
        Self::StochasticSubgradient,
        Self::DualAveraging,
        Self::GradientTracking,
        Self::Nids,
        Self::MirrorDescent,
        Self::StochasticMirrorDescent,
    ];

    fn method(self) -> MethodName {
        match self {
            Self::Auto => MethodName::Auto,
            Self::Newton => MethodName::Newton,
            Self::Gossip => MethodName::Gossip,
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

    pub(super) fn knob(self) -> Option<Knob> {
        match self {
            Self::Auto | Self::Newton | Self::Gossip => None,
            Self::Dpd | Self::Dcs | Self::Sdcs => Some(Knob::Scale),
            _ => Some(Knob::Step),
        }
    }

    /// Whether it runs on the pooled rows, as a yardstick for oracle calls.
    pub fn is_centralized(self) -> bool {
        self.method() == MethodName::MirrorDescent
    }

    /// Whether it samples rows.
    pub fn is_stochastic(self) -> bool {
        matches!(self, Self::Sdcs | Self::StochasticSubgradient | Self::StochasticMirrorDescent)
    }

    /// Those of the `given` settings that apply to it, with the comparison's defaults. An agent
    /// holds `rows` rows on average.
    pub(super) fn settings(self, given: &Settings, rows: u64) -> Settings {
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
            scale: given
                .scale
                .filter(|scale| slides || (self == Self::Dpd && scale.fixed().is_some())),
            step: given.step.filter(|_| self.knob() == Some(Knob::Step)),
            ..given.clone()
        }
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name_of(self))
    }
}

impl fmt::Display for Knob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name_of(self))
    }
}
