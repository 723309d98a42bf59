//! Finds out whose data has changed since a checkpoint.
//!
//! Rows are encoded with pooled figures, such as means. So a change at one agent alters the rows of
//! all, and only each agent's own summary shows where it began.

use dcs_solvers::Error;
use serde::{Deserialize, Serialize};

use super::fingerprint::{Settings, of_bytes};

/// Begins the entries of a header's settings that hold the digest of an agent's summary.
const ENTRY: &str = "source of agent ";

/// What a hosted agent's rows were before pooled figures shaped them.
#[derive(Debug, Clone)]
pub(super) struct Source {
    name: String,
    digest: String,
}

impl Source {
    pub fn new(name: String, summary: &[u8]) -> Self {
        let digest = of_bytes(summary).iter().map(|byte| format!("{byte:02x}")).collect();
        Self { name, digest }
    }

    /// Its entry in a header's settings.
    pub fn entry(&self, agent: usize) -> (String, String) {
        (format!("{ENTRY}{agent}"), self.digest.clone())
    }

    /// How `agent` stands to a checkpoint with these `saved` settings.
    pub fn compare(&self, agent: usize, saved: &Settings, rows_differ: bool) -> Change {
        let (entry, digest) = self.entry(agent);
        let saved = saved.get(&entry);
        Change {
            rows: rows_differ,
            summary: saved.is_some_and(|saved| *saved != digest),
            unknown: saved.is_none(),
        }
    }

    /// The error of this agent, if its `own` change is the cause of that of `all`.
    pub fn blame(&self, own: Change, all: Change) -> Option<Error> {
        let to_blame = if all.summary { own.summary } else { own.rows };
        let doubt = if all.unknown { ", or at one whose figures are pooled with it" } else { "" };
        to_blame.then(|| Error::Refused {
            cause: format!("the checkpoint was saved with other data at {}{doubt}", self.name)
                .into(),
            help: "use the same files there, read and split in the same way, or start again in \
                   empty folders"
                .into(),
        })
    }
}

/// The settings proper of a header.
pub(super) fn without_sources(saved: &Settings) -> Settings {
    let mut settings = saved.clone();
    settings.retain(|name, _| !name.starts_with(ENTRY));
    settings
}

/// What differs from a checkpoint, at one agent or at any of several.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Change {
    pub rows: bool,
    summary: bool,
    /// Whether the checkpoint has no summary to compare with.
    unknown: bool,
}

impl Change {
    pub fn or(self, other: Self) -> Self {
        Self {
            rows: self.rows || other.rows,
            summary: self.summary || other.summary,
            unknown: self.unknown || other.unknown,
        }
    }
}
