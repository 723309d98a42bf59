//! What defines a job. Every host of a job must have the same settings.

mod model;
mod names;
mod sliding;
mod study;
mod tunable;

use serde::{Deserialize, Serialize};

pub(crate) use names::name_of;
use names::{names, one_name, some_names, whole_names};
pub use sliding::ScheduleName;
pub use study::Covariance;
pub use tunable::Tunable;

/// What defines a job. Flags, the `[problem]` table of a job file and Python use the same names.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[non_exhaustive]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// logistic, multinomial, squared, poisson, gamma, cox, hinge, squared-hinge, absolute,
    /// quantile:Q, huber:D or epsilon-insensitive:E [default: logistic for classes, squared for numbers]
    #[cfg_attr(feature = "clap", arg(long, help_heading = "Model"))]
    pub loss: Option<String>,
    /// Add (L2/2)·‖x‖² to the mean loss; auto chooses it by cross-validation [default: 1/rows, or 0 with --l1]
    #[cfg_attr(feature = "clap", arg(long, allow_hyphen_values = true, help_heading = "Model"))]
    pub l2: Option<Tunable>,
    /// Add L1·‖x‖₁ to the mean loss; auto chooses it by cross-validation
    #[cfg_attr(feature = "clap", arg(long, allow_hyphen_values = true, help_heading = "Model"))]
    pub l1: Option<Tunable>,
    /// Keep the weights in box:LO:HI, ball:R, l1-ball:R, nonnegative or simplex
    #[cfg_attr(feature = "clap", arg(long, value_name = "SET", help_heading = "Model"))]
    pub constraint: Option<String>,
    /// Fit no intercept
    #[cfg_attr(feature = "clap", arg(long, help_heading = "Model"))]
    pub no_intercept: bool,

    /// A table's label column, by name or by position from 1 [default: the last]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN", help_heading = "Columns"))]
    #[serde(deserialize_with = "one_name")]
    pub label: Option<String>,
    /// Make two classes: this label is -1, and all others are +1
    #[cfg_attr(feature = "clap", arg(long, value_name = "LABEL", allow_negative_numbers = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Columns"))]
    #[serde(deserialize_with = "one_name")]
    pub negative: Option<String>,
    /// Use only these columns as features, and leave the others unread
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN,...", value_delimiter = ','))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Columns"))]
    #[serde(deserialize_with = "names")]
    pub columns: Vec<String>,
    /// Drop these columns unread
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN,...", value_delimiter = ','))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Columns"))]
    #[serde(deserialize_with = "names")]
    pub ignore: Vec<String>,
    /// One-hot encode these columns, even if they hold numbers
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN,...", value_delimiter = ','))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Columns"))]
    #[serde(deserialize_with = "names")]
    pub categorical: Vec<String>,
    /// What to do with cells that are empty, or hold a missing code
    #[cfg_attr(feature = "clap", arg(long, value_enum, default_value_t))]
    #[cfg_attr(feature = "clap", arg(value_name = "RULE", help_heading = "Columns"))]
    pub missing: Missing,
    /// The texts or numbers that stand for a missing value, besides an empty cell. They replace
    /// the usual ones [default: NA, NaN, ?, ., NULL and their like]
    #[cfg_attr(feature = "clap", arg(long, value_name = "CODE,...", value_delimiter = ','))]
    #[cfg_attr(feature = "clap", arg(allow_hyphen_values = true, help_heading = "Columns"))]
    #[serde(deserialize_with = "some_names")]
    pub missing_codes: Option<Vec<String>>,
    /// Scale numeric features by their pooled mean and deviation
    #[cfg_attr(feature = "clap", arg(long, help_heading = "Columns"))]
    pub standardize: bool,
    /// Weigh each row by this column, as R's glm does
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN", help_heading = "Columns"))]
    #[serde(deserialize_with = "one_name")]
    pub weights: Option<String>,
    /// Add this column to each row's prediction
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN", help_heading = "Columns"))]
    #[serde(deserialize_with = "one_name")]
    pub offset: Option<String>,
    /// Add the logarithm of this column to each row's prediction, to model a rate
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN", help_heading = "Columns"))]
    #[serde(deserialize_with = "one_name")]
    pub exposure: Option<String>,
    /// The time of the event or the censoring, for --loss cox. The larger label is the event
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN", help_heading = "Columns"))]
    #[serde(deserialize_with = "one_name")]
    pub time: Option<String>,
    /// Compare a column's other categories with this one [default with --inference: its first]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN=VALUE", help_heading = "Columns"))]
    #[serde(deserialize_with = "whole_names")]
    pub reference: Vec<String>,

    /// Fit with no penalty, and report each coefficient's standard error, p-value and interval
    #[cfg_attr(feature = "clap", arg(long, help_heading = "Statistics"))]
    pub inference: bool,
    /// Where the standard errors come from
    #[cfg_attr(feature = "clap", arg(long, value_enum, default_value_t))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Statistics"))]
    pub covariance: Covariance,
    /// Score the model on K held-out folds, or with sites on each agent in turn [default K: 5]
    #[cfg_attr(feature = "clap", arg(long, value_name = "K|sites", num_args = 0..=1))]
    #[cfg_attr(feature = "clap", arg(default_missing_value = "5", help_heading = "Statistics"))]
    #[serde(deserialize_with = "one_name")]
    pub cv: Option<String>,

    /// The method
    #[cfg_attr(feature = "clap", arg(long, value_enum, default_value_t, help_heading = "Method"))]
    pub method: MethodName,
    /// Stop when the objective is proved within this share of the optimum [default: 1e-4]
    #[cfg_attr(feature = "clap", arg(long, allow_hyphen_values = true, help_heading = "Method"))]
    pub tol: Option<f64>,
    /// The most rounds of communication. A method of fixed length uses them all
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Method"))]
    pub max_rounds: Option<u64>,
    /// Whether newton and gossip may send matrices
    #[cfg_attr(feature = "clap", arg(long, value_enum, default_value_t, help_heading = "Method"))]
    pub metric: Metric,
    /// The seed of all random choices
    #[cfg_attr(feature = "clap", arg(long, default_value_t, value_name = "N"))]
    #[cfg_attr(feature = "clap", arg(allow_hyphen_values = true, help_heading = "Method"))]
    pub seed: u64,

    /// Which theorem's parameters to use [default: convex]
    #[cfg_attr(feature = "clap", arg(long, help_heading = "The paper's methods"))]
    pub schedule: Option<ScheduleName>,
    /// Run on S times the objective, which lengthens the convex schedule's steps. With
    /// `auto`, dcs and sdcs find S and the inner steps themselves [default: 1]
    #[cfg_attr(feature = "clap", arg(long, value_name = "S", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "The paper's methods"))]
    pub scale: Option<Tunable>,
    /// Local steps in each iteration [default: the theorem's number]
    #[cfg_attr(feature = "clap", arg(long, value_name = "T", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "The paper's methods"))]
    pub inner_steps: Option<u64>,
    /// Rows in each sample [default: 1 for sdcs; exact subgradients for the baselines]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "The paper's methods"))]
    pub batch_size: Option<usize>,
    /// The theorem's M, for one agent's share of the objective [default: from the data]
    #[cfg_attr(feature = "clap", arg(long, value_name = "M", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "The paper's methods"))]
    pub nonsmoothness: Option<f64>,
    /// The theorem's σ, for one sample [default: from the data]
    #[cfg_attr(feature = "clap", arg(long, value_name = "SIGMA", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "The paper's methods"))]
    pub noise: Option<f64>,
    /// The theorem's D̃, a guess of ½‖x⁰ − x*‖² summed over the agents [default: from the data]
    #[cfg_attr(feature = "clap", arg(long, value_name = "D", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "The paper's methods"))]
    pub distance: Option<f64>,

    /// The step, applied to each agent's share of the objective [default: from the data]
    #[cfg_attr(feature = "clap", arg(long, value_name = "ALPHA", allow_hyphen_values = true))]
    #[cfg_attr(feature = "clap", arg(help_heading = "Baselines"))]
    pub step: Option<f64>,
}

/// The method that fits the model.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
#[serde(rename_all = "kebab-case")]
pub enum MethodName {
    /// Picks newton or gossip. Neither needs tuning, and both prove their accuracy
    #[default]
    Auto,
    /// Newton's method on sums along a spanning tree
    Newton,
    /// A primal-dual method that talks to all neighbours in each round
    Gossip,
    /// The paper's primal-dual method, with exact local steps
    Dpd,
    /// The paper's communication sliding, with a pass over the rows for each local step
    Dcs,
    /// The same with a sampled row for each local step
    Sdcs,
    /// Baseline: the decentralized subgradient method, stochastic with --batch-size
    Subgradient,
    /// Baseline: distributed dual averaging, stochastic with --batch-size
    DualAveraging,
    /// Baseline for smooth losses, without --l1 or --constraint
    GradientTracking,
    /// Baseline for smooth losses
    Nids,
    /// Centralized baseline, for --graph ring:1
    MirrorDescent,
}

/// What to do with missing cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
#[serde(rename_all = "kebab-case")]
pub enum Missing {
    /// Stop, and name the cell
    #[default]
    Refuse,
    /// Fill them with the column's mean over all agents
    Mean,
    /// Leave out the rows that have any
    Drop,
}

/// What the agents may share of their columns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    /// The Gram matrix, where it saves rounds
    #[default]
    Auto,
    /// Each column's mean and mean square alone: fewer bytes, more rounds
    Diagonal,
}

impl MethodName {
    /// Whether the method runs all its rounds, and does not stop at a proved accuracy.
    pub fn has_fixed_length(self) -> bool {
        !matches!(self, Self::Auto | Self::Newton | Self::Gossip)
    }
}

impl std::fmt::Display for MethodName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&name_of(self))
    }
}

#[cfg(all(test, feature = "clap"))]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        settings: Settings,
    }

    fn flags(line: &str) -> Settings {
        Flags::parse_from(["dcs"].into_iter().chain(line.split_whitespace())).settings
    }

    #[test]
    fn a_job_file_says_what_the_flags_say() {
        let table = "l2 = 1\nnegative = -1\nno-intercept = true\nignore = 'a,b'\n\
                     categorical = ['c', 4]\nmissing = 'mean'\nmax-rounds = 9";
        let line = "--l2 1 --negative -1 --no-intercept --ignore a,b --categorical c \
                    --categorical 4 --missing mean --max-rounds 9";
        assert_eq!(toml::from_str::<Settings>(table).unwrap(), flags(line));
        assert_eq!(toml::from_str::<Settings>("").unwrap(), flags(""));
        assert!(toml::from_str::<Settings>("max_rounds = 9").is_err());
    }
}
