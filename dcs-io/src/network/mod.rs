//! Networks with named nodes, and the files that describe them.

mod draft;
mod edge_list;
mod gml;
mod graphml;
mod matrix_market;
mod pairing;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::path::Path;

use dcs_graph::Graph;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

pub use pairing::Pairing;

use crate::Error;
use crate::limits::{NETWORK_BYTES, NETWORK_NESTING};
use crate::text::{name_of, read_text};
use draft::Draft;

/// A connected graph whose nodes have names.
///
/// ```
/// use dcs_io::Network;
///
/// let network = Network::parse("Oslo, Bergen\nOslo, Tromsø\nBergen, Oslo")?;
/// assert_eq!(network.graph().neighbours(0), [1, 2]);
/// assert_eq!(network.name(2), "Tromsø");
/// assert_eq!(network.notes(), ["merged 1 parallel edge"]);
/// # Ok::<(), dcs_io::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Network {
    graph: Graph,
    /// Empty if the nodes have only their numbers.
    nodes: Vec<Node>,
    notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Node {
    /// What the file's edges call it.
    id: String,
    label: Option<String>,
}

impl Node {
    fn name(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.id)
    }
}

impl Network {
    /// Reads an edge list, an adjacency matrix, or a GML, GraphML or Matrix Market file. The content tells which.
    ///
    /// Directions and weights are ignored, parallel edges merged and self-loops dropped, each with
    /// a [note](Self::notes). An isolated node or a disconnected graph is refused by name.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = read_text(path, NETWORK_BYTES)?;
        let draft = match path.extension().is_some_and(|end| end.eq_ignore_ascii_case("mtx")) {
            true => matrix_market::parse(&text),
            false => draft(&text),
        };
        draft.and_then(Draft::finish).map_err(|error| error.in_file(name_of(path)))
    }

    /// As [`read`](Self::read), from text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        draft(text)?.finish()
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The label of `node`, or else its id in the file, or else its number.
    pub fn name(&self, node: usize) -> Cow<'_, str> {
        self.nodes.get(node).map_or_else(|| node.to_string().into(), |node| node.name().into())
    }

    /// What was changed or ignored in reading the file.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl From<Graph> for Network {
    /// A network whose nodes have only their numbers.
    fn from(graph: Graph) -> Self {
        Self { graph, nodes: Vec::new(), notes: Vec::new() }
    }
}

fn draft(text: &str) -> Result<Draft<'_>, Error> {
    let text = text.trim_start_matches('\u{feff}');
    if matrix_market::has_banner(text) {
        matrix_market::parse(text)
    } else if graphml::is_xml(text) {
        graphml::parse(text)
    } else if gml::opens_graph(text) {
        gml::parse(text)
    } else {
        edge_list::parse(text)
    }
}

/// The runs of letters and digits in a name, without case, accents or leading zeros.
fn words(name: &str) -> Vec<String> {
    let plain: String =
        name.nfkd().filter(|&c| !is_combining_mark(c)).flat_map(char::to_lowercase).collect();
    let words = plain.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words
        .map(|word| word.parse::<u64>().map_or_else(|_| word.into(), |number| number.to_string()))
        .collect()
}

/// The line of `text` that holds the byte at `offset`, counted from 1.
fn line_at(text: &str, offset: usize) -> u64 {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64
}

fn check_nesting(depth: usize) -> Result<(), Error> {
    if depth <= NETWORK_NESTING {
        return Ok(());
    }
    let cause = format!("the file nests deeper than the limit of {NETWORK_NESTING} levels");
    Err(Error::too_large(cause).with_help("save the network as an edge list"))
}

fn cut_short(what: &str) -> Error {
    Error::malformed(format!("the file ends {what}"))
        .with_help("it may be cut short; save or copy it again")
}

fn second_graph() -> Error {
    Error::malformed("the file holds a second graph, or a group of nodes")
        .with_help("save one graph, without groups")
}
