//! What tells one job from another: its settings, its network and each agent's data.

use std::collections::BTreeMap;

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_solvers::Error;
use dcs_solvers::runtime::Runtime;
use sha2::{Digest as _, Sha256};

/// A SHA-256 digest.
pub(super) type Digest = [u8; 32];

pub(super) type Settings = BTreeMap<String, String>;

#[derive(Debug, Clone, Default)]
pub(super) struct Fingerprint {
    pub settings: Settings,
    /// One digest for each hosted agent.
    pub data: Vec<Digest>,
}

impl Fingerprint {
    /// Adds the network, and makes sure that each hosted agent has a digest.
    pub fn complete(mut self, runtime: &Runtime) -> Result<Self, Error> {
        let (expected, found) = (runtime.hosted().len(), self.data.len());
        if found != 0 && found != expected {
            return Err(Error::Size { what: "data sets, one for each agent", expected, found });
        }
        self.data.resize(expected, Digest::default());
        self.settings.insert("network".into(), describe(runtime.graph()));
        Ok(self)
    }

    /// The first difference from the `saved` settings, in words.
    pub fn difference(&self, saved: &Settings) -> Option<String> {
        let show = |settings: &Settings, name: &str| match settings.get(name) {
            Some(value) => format!("{name} = {}", value.escape_debug()),
            None => format!("no {name}"),
        };
        let mut names = saved.keys().filter(|&name| self.settings.contains_key(name));
        let differs = |name: &&String| saved.get(*name) != self.settings.get(*name);
        let name = names
            .find(differs)
            .or_else(|| saved.keys().chain(self.settings.keys()).find(differs))?;
        Some(format!("{}, but this job has {}", show(saved, name), show(&self.settings, name)))
    }
}

pub(super) fn of_bytes(bytes: impl AsRef<[u8]>) -> Digest {
    Sha256::digest(bytes).into()
}

pub(super) fn of_rows(data: &Dataset) -> Digest {
    let mut hasher = Sha256::new_with_prefix((data.rows().columns() as u64).to_le_bytes());
    let mut bytes = Vec::new();
    for (row, label) in data.rows().iter().zip(data.labels()) {
        bytes.clear();
        bytes.extend_from_slice(&label.to_le_bytes());
        for (column, value) in row.entries().filter(|entry| entry.1 != 0.0) {
            bytes.extend_from_slice(&(column as u32).to_le_bytes());
            bytes.extend_from_slice(&value.to_le_bytes());
        }
        hasher.update((bytes.len() as u64).to_le_bytes());
        hasher.update(&bytes);
    }
    hasher.finalize().into()
}

/// A graph's size and a digest of its edges.
pub(crate) fn describe(graph: &Graph) -> String {
    let (mut hasher, mut edges) = (Sha256::new(), 0);
    for a in 0..graph.nodes() {
        for &b in graph.neighbours(a).iter().filter(|&&b| a < b) {
            hasher.update([a, b].map(|node| (node as u64).to_le_bytes()).as_flattened());
            edges += 1;
        }
    }
    format!("{} agents and {edges} edges (digest {:.16x})", graph.nodes(), hasher.finalize())
}
