//! From a spec or a file to a network, and from its nodes to their files.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};

use dcs_core::{Setting, phrase};
use dcs_graph::Error::UnknownShape;
use dcs_graph::{Graph, Spec};

use crate::Error;

/// The most nodes whose files a summary lists.
const LISTED: usize = 40;

/// A generated network, or one from a file.
#[derive(Debug, Clone)]
pub struct Network {
    named: dcs_io::Network,
    label: String,
}

impl Network {
    /// The network that `text` describes: a spec such as `ring:16`, or else a file.
    ///
    /// `agents` is the number of files or ranks, if that fixes the size.
    pub fn resolve(text: &str, agents: Option<usize>, seed: u64) -> Result<Self, Error> {
        let is_file = text == "-" || Path::new(text).exists() || text.contains(['/', '\\']);
        let network = match text.parse::<Spec>() {
            Ok(spec) => {
                let spec = agents.map_or(Ok(spec), |agents| spec.with_nodes(agents))?;
                Self { named: spec.build(seed)?.into(), label: spec.to_string() }
            }
            Err(UnknownShape { name }) if is_file || name.contains('.') => Self::read(text)?,
            Err(_) if is_file => Self::read(text)?,
            Err(error @ UnknownShape { .. }) => {
                return Err(Error::from(error).with_help("or give the path of a network file"));
            }
            Err(error) => return Err(error.into()),
        };
        network.sized(agents)
    }

    /// A network that the caller has built.
    pub(crate) fn given(named: dcs_io::Network, agents: Option<usize>) -> Result<Self, Error> {
        Self { named, label: "as given".into() }.sized(agents)
    }

    fn sized(self, agents: Option<usize>) -> Result<Self, Error> {
        let (nodes, text) = (self.graph().nodes(), &self.label);
        match agents.filter(|&agents| agents != nodes) {
            None => Ok(self),
            Some(agents) => Err(Error::input(format!(
                "the network {text} has {nodes} nodes, but there are {agents} agents"
            ))
            .with_help(phrase![
                "give one data file for each node; a plain ",
                Setting::named("graph").to("ring"),
                " fits any number"
            ])),
        }
    }

    fn read(path: &str) -> Result<Self, Error> {
        Ok(Self { named: dcs_io::Network::read(path)?, label: path.to_owned() })
    }

    /// The nodes and their links.
    pub fn graph(&self) -> &Graph {
        self.named.graph()
    }

    /// The node's name in the file, or its number.
    pub fn name(&self, node: usize) -> Cow<'_, str> {
        self.named.name(node)
    }

    /// What to call each agent: its node's name, or its file's if the node has only a number.
    pub(crate) fn agent_names(&self, files: &[PathBuf]) -> Vec<String> {
        let stem = |file: &Path| file.file_stem().unwrap_or_default().display().to_string();
        let stems: HashSet<_> = files.iter().map(|file| stem(file)).collect();
        let name = |node| match (self.name(node), files.get(node)) {
            (name, Some(file)) if files.len() > 1 && name.parse::<u64>().is_ok() => {
                if stems.len() == files.len() { stem(file) } else { file.display().to_string() }
            }
            (name, _) => name.into_owned(),
        };
        (0..self.graph().nodes()).map(name).collect()
    }

    /// The spec with its size, or the file's path.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// What was changed or ignored in reading the file, as sentences that name it.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.named.notes().iter().map(|note| format!("{}: {note}", self.label))
    }

    /// Gives each node one of `files`, by name where the names match and otherwise in order.
    pub(crate) fn pair(&self, files: &[PathBuf]) -> Result<Pairing, Error> {
        let pairing = self.named.pair(files)?;
        Ok(Pairing {
            places: pairing.files().to_vec(),
            files: pairing.files().iter().map(|&file| files[file].clone()).collect(),
            names: (0..files.len()).map(|node| self.name(node).into_owned()).collect(),
            by_name: pairing.by_name(),
        })
    }
}

/// Each node's file. It prints as a heading and one line for each node.
#[derive(Debug, Clone)]
pub(crate) struct Pairing {
    /// Node i reads `files[i]`, which was given in the place `places[i]`.
    pub places: Vec<usize>,
    files: Vec<PathBuf>,
    names: Vec<String>,
    by_name: usize,
}

impl fmt::Display for Pairing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.by_name {
            0 => write!(f, "files pair with nodes in order:")?,
            all if all == self.files.len() => write!(f, "files pair with nodes by name:")?,
            some => write!(f, "files pair with nodes, {some} by name and the rest in order:")?,
        }
        let names = &self.names[..self.names.len().min(LISTED)];
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0).min(30);
        for (name, file) in names.iter().zip(&self.files) {
            write!(f, "\n  {name:<width$}  {}", file.display())?;
        }
        match self.files.len() - names.len() {
            0 => Ok(()),
            rest => write!(f, "\n  and {rest} more"),
        }
    }
}
