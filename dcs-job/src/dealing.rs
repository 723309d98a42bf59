//! The settings that say which agents there are.

use serde::{Deserialize, Serialize};

/// The network, and how a single input is dealt to it. Sites take theirs from the job file.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Dealing {
    /// ring:N, path:N, star:N, complete:N, tree:N, grid:RxC, torus:RxC, hypercube:D,
    /// regular:N:DEGREE, erdos-renyi:N:P, geometric:N:R, or a network file. Plain `ring` and its
    /// like take their size from the files [default: ring]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NETWORK", help_heading = "Network"))]
    pub graph: Option<String>,
    /// How one file is dealt to the agents [default: shuffled]
    #[cfg_attr(feature = "clap", arg(long, value_name = "ORDER", help_heading = "Network"))]
    pub split: Option<Split>,
    /// Deal one file to one agent for each value of this column, named by that value
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN", help_heading = "Network"))]
    pub split_by: Option<String>,
}

/// Which rows of a single input go to which agent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Split {
    /// At random
    #[default]
    Shuffled,
    /// By label, so that most agents hold one class
    Sorted,
    /// In the file's order
    Contiguous,
}

impl Split {
    /// The same order for the reader, which shuffles by `seed`.
    pub fn seeded(self, seed: u64) -> dcs_io::data::Split {
        match self {
            Split::Shuffled => dcs_io::data::Split::Shuffled(seed),
            Split::Sorted => dcs_io::data::Split::Sorted,
            Split::Contiguous => dcs_io::data::Split::Contiguous,
        }
    }
}
