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
        let differs = |name: &&String| match (saved.get(*name), self.settings.get(*name)) {
            (Some(saved), Some(own)) => saved != own && respelled(saved).as_ref() != Some(own),
            _ => true,
        };
        let name = names
            .find(differs)
            .or_else(|| saved.keys().chain(self.settings.keys()).find(differs))?;
        Some(format!("{}, but this job has {}", show(saved, name), show(&self.settings, name)))
    }
}

/// How version 1 spelled the losses, sets and metrics, and their stable names.
const FIRST_SPELLINGS: [(&str, &str); 15] = [
    ("Hinge", "hinge"),
    ("SquaredHinge", "squared-hinge"),
    ("Logistic", "logistic"),
    ("Squared", "squared"),
    ("Absolute", "absolute"),
    ("Quantile", "quantile"),
    ("Huber", "huber"),
    ("EpsilonInsensitive", "epsilon-insensitive"),
    ("Box", "box"),
    ("Ball", "ball"),
    ("L1Ball", "l1-ball"),
    ("NonNegative", "nonnegative"),
    ("Simplex", "simplex"),
    ("Auto", "auto"),
    ("Diagonal", "diagonal"),
];

/// The stable spelling of a value that version 1 wrote, such as `1e-5`, `Box(-2.0, 2.0)` or
/// `Huber { threshold: 1.0 }`.
fn respelled(value: &str) -> Option<String> {
    // A whole number was spelled as it is now, and may have more digits than an f64.
    let real = |word: &str| word.parse::<f64>().ok().filter(|_| word.contains(['.', 'e', 'i']));
    if let Some(number) = real(value) {
        return Some(number.to_string());
    }
    let mut words = value.split([' ', ',', '(', ')']);
    let head = words.next()?;
    let (_, name) = FIRST_SPELLINGS.iter().find(|(first, _)| *first == head)?;
    Some(words.filter_map(real).fold(name.to_string(), |text, number| format!("{text}:{number}")))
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
    // Rows that have none of these keep the digest that version 1 gave them.
    let extras =
        [("weights", data.weights()), ("offsets", data.offsets()), ("times", data.times())];
    for (name, values) in extras.into_iter().filter_map(|(name, values)| Some((name, values?))) {
        hasher.update(name);
        values.iter().for_each(|value| hasher.update(value.to_le_bytes()));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spellings_of_version_1_match_the_stable_ones_and_no_others() {
        let differs = |saved: &str, own: &str| {
            let settings = |value: &str| Settings::from([("name".into(), value.into())]);
            let own = Fingerprint { settings: settings(own), ..Fingerprint::default() };
            own.difference(&settings(saved)).is_some()
        };
        let same = [
            ("1e-5", "0.00001"),
            ("100.0", "100"),
            ("SquaredHinge", "squared-hinge"),
            ("Quantile { level: 0.9 }", "quantile:0.9"),
            ("Box(-inf, 2.0)", "box:-inf:2"),
            ("L1Ball(1e-7)", "l1-ball:0.0000001"),
            ("Expectile { level: 0.9 }", "Expectile { level: 0.9 }"),
        ];
        for (k, (saved, _)) in same.iter().enumerate() {
            for (other, (_, own)) in same.iter().enumerate() {
                assert_eq!(differs(saved, own), k != other, "{saved} and {own}");
            }
        }
        assert!(differs("18014398509481985", "18014398509481984"));
    }

    #[test]
    fn weights_offsets_and_times_each_change_the_digest() {
        let plain = || Dataset::from_slices(&[[1.0]], &[1.0]).unwrap();
        let ways = [Dataset::with_weights, Dataset::with_offsets, Dataset::with_times];
        let mut digests = std::collections::BTreeSet::from([of_rows(&plain())]);
        for (with, value) in ways.iter().flat_map(|with| [(with, 1.0), (with, 2.0)]) {
            assert!(digests.insert(of_rows(&with(plain(), vec![value]).unwrap())));
        }
    }
}
