//! A network as a file lists it, before it is checked.

use std::borrow::Cow;
use std::collections::HashMap;

use dcs_graph::Graph;

use super::{Network, Node, words};
use crate::Error;
use crate::error::quoted;

/// The most names that one message lists.
const SHOWN: usize = 6;

#[derive(Default)]
pub(super) struct Draft<'a> {
    places: HashMap<Cow<'a, str>, u32>,
    /// Each node's declaration, or `None` while only edges have named it.
    declarations: Vec<Option<Declaration>>,
    edges: Vec<(u32, u32)>,
    pub notes: Vec<String>,
    /// A line that was taken for an edge, but may be a header.
    pub possible_header: Option<u64>,
}

struct Declaration {
    rank: u32,
    label: Option<Box<str>>,
}

impl<'a> Draft<'a> {
    /// The place of the node with this id, which is added if it is new.
    pub fn node(&mut self, id: Cow<'a, str>) -> Result<u32, Error> {
        let next = self.declarations.len() as u32;
        let place = *self.places.entry(id).or_insert(next);
        if place == next {
            check_size(next as usize + 1, 0)?;
            self.declarations.push(None);
        }
        Ok(place)
    }

    /// Declares the file's `rank`th node.
    pub fn declare(
        &mut self,
        id: Cow<'a, str>,
        label: Option<&str>,
        rank: u32,
    ) -> Result<(), Error> {
        let place = self.node(id.clone())? as usize;
        let label = label.map(|label| label.split_whitespace().collect::<Vec<_>>().join(" "));
        let label = label.filter(|label| !label.is_empty()).map(String::into_boxed_str);
        match self.declarations[place].replace(Declaration { rank, label }) {
            None => Ok(()),
            Some(_) => Err(Error::malformed(format!("a second node has the id {}", quoted(&id)))
                .with_help("give each node its own id")),
        }
    }

    pub fn edge(&mut self, a: u32, b: u32) -> Result<(), Error> {
        check_size(0, self.edges.len() + 1)?;
        self.edges.push((a, b));
        Ok(())
    }

    pub fn edge_between(&mut self, a: Cow<'a, str>, b: Cow<'a, str>) -> Result<(), Error> {
        let (a, b) = (self.node(a)?, self.node(b)?);
        self.edge(a, b)
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn note_once(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.to_owned());
        }
    }

    pub fn note_directions(&mut self) {
        self.note_once("ignored the edges' directions, since messages go both ways");
    }

    pub fn note_weights(&mut self) {
        self.note_once("ignored the edges' weights and other values, since all links count alike");
    }

    pub fn finish(mut self) -> Result<Network, Error> {
        if self.is_empty() {
            return Err(Error::malformed("the file holds no nodes")
                .with_help("write one edge on each line, as the names of its two nodes"));
        }
        let (numbers, mut nodes) = self.ordered_nodes()?;
        tell_equal_labels_apart(&mut nodes);
        let edges = self.edges.iter().map(|&(a, b)| (numbers[a as usize], numbers[b as usize]));
        let graph = Graph::from_edges(nodes.len(), edges).map_err(|error| match error {
            dcs_graph::Error::Disconnected { parts } => match self.possible_header {
                Some(line) => disconnected(&parts, &nodes).with_help(format!(
                    "if line {line} is a header, call its columns source and target; otherwise add \
                     edges that join the parts"
                )),
                None => disconnected(&parts, &nodes),
            },
            other => Error::too_large(other),
        })?;
        let loops = self.edges.iter().filter(|(a, b)| a == b).count();
        let parallel = self.edges.len() - loops - graph.edge_count();
        for (verb, count, what) in
            [("merged", parallel, "parallel edge"), ("dropped", loops, "self-loop")]
        {
            if count > 0 {
                self.notes
                    .push(format!("{verb} {count} {what}{}", if count == 1 { "" } else { "s" }));
            }
        }
        self.notes.extend(look_alikes(&nodes));
        Ok(Network { graph, nodes, notes: self.notes })
    }

    /// Each place's number, and the nodes by number: in order of declaration, or else of value if
    /// all ids are numbers, or else of first mention.
    fn ordered_nodes(&mut self) -> Result<(Vec<usize>, Vec<Node>), Error> {
        let mut ids: Vec<_> = self.places.drain().map(|(id, place)| (place as usize, id)).collect();
        ids.sort_unstable_by_key(|&(place, _)| place);
        let rank = |place: usize| self.declarations[place].as_ref().map(|known| known.rank);
        if self.declarations.iter().any(Option::is_some) {
            if let Some((_, id)) = ids.iter().find(|&&(place, _)| rank(place).is_none()) {
                let cause = format!("an edge names the node {}, which is not declared", quoted(id));
                return Err(Error::malformed(cause).with_help("add the node, or correct the edge"));
            }
            ids.sort_by_key(|&(place, _)| rank(place));
        } else if ids.iter().all(|(_, id)| id.parse::<i128>().is_ok()) {
            ids.sort_by_cached_key(|(_, id)| id.parse::<i128>().ok());
        }
        let mut numbers = vec![0; ids.len()];
        let mut nodes = Vec::with_capacity(ids.len());
        for (place, id) in ids {
            numbers[place] = nodes.len();
            let label = self.declarations[place].take().and_then(|known| known.label);
            nodes.push(Node { id: id.into_owned(), label: label.map(String::from) });
        }
        Ok((numbers, nodes))
    }
}

pub(super) fn check_size(nodes: usize, edges: usize) -> Result<(), Error> {
    let cause = if nodes > Graph::MAX_NODES {
        dcs_graph::Error::TooManyNodes
    } else if edges > Graph::MAX_EDGES {
        dcs_graph::Error::TooManyEdges
    } else {
        return Ok(());
    };
    Err(Error::too_large(cause).with_help("use a smaller network"))
}

/// A note on the first two ids that are probably one name, typed in two ways.
fn look_alikes(nodes: &[Node]) -> Option<String> {
    let mut spellings = HashMap::new();
    let mut ids = nodes.iter().map(|node| &node.id).filter(|id| id.contains(char::is_alphabetic));
    let (first, second) =
        ids.find_map(|id| Some((spellings.insert(words(id).join(" "), id)?, id)))?;
    Some(format!(
        "took {} and {} for two nodes; if they are one, spell it one way",
        quoted(first),
        quoted(second)
    ))
}

fn tell_equal_labels_apart(nodes: &mut [Node]) {
    let mut uses = HashMap::new();
    for label in nodes.iter().filter_map(|node| node.label.clone()) {
        *uses.entry(label).or_insert(0) += 1;
    }
    for Node { id, label } in nodes {
        if let Some(label) = label.as_mut().filter(|label| uses[*label] > 1) {
            *label = format!("{label} ({id})");
        }
    }
}

/// The largest part comes first, so the isolated nodes come last.
fn disconnected(parts: &[Vec<usize>], nodes: &[Node]) -> Error {
    let names = |part: &[usize]| abridged(part, |&node| quoted(nodes[node].name()));
    if parts[1].len() == 1 {
        let isolated: Vec<_> =
            parts.iter().filter(|part| part.len() == 1).map(|part| part[0]).collect();
        let subject = match isolated.len() {
            1 => format!("the node {} is", names(&isolated)),
            _ => format!("the nodes {} are", names(&isolated)),
        };
        return Error::malformed(format!("the network is disconnected: {subject} isolated"))
            .with_help("give each node an edge to another, or remove it");
    }
    let list = abridged(parts, |part| format!("{{{}}}", names(part)));
    Error::malformed(format!("the network is disconnected, in {} parts: {list}", parts.len()))
        .with_help("add edges that join the parts, or keep only one of them")
}

fn abridged<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    let mut text = items.iter().take(SHOWN).map(show).collect::<Vec<_>>().join(", ");
    if items.len() > SHOWN {
        text += &format!(" and {} more", items.len() - SHOWN);
    }
    text
}
