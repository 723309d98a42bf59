//! GraphML. Entities that a document defines for itself are never expanded.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::draft::Draft;
use super::{check_nesting, cut_short, line_at, second_graph};
use crate::Error;
use crate::error::quoted;

pub(super) fn is_xml(text: &str) -> bool {
    let start = text.trim_start();
    ["<?xml", "<!", "<graphml", "<gexf", "<html"].iter().any(|mark| start.starts_with(mark))
}

pub(super) fn parse(text: &str) -> Result<Draft<'static>, Error> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document::default();
    loop {
        let start = reader.buffer_position() as usize;
        let read = match reader.read_event() {
            Ok(Event::Eof) if document.depth == 0 => return Ok(document.draft),
            Ok(Event::Eof) => Err(cut_short("before its closing tags")),
            Ok(event) => document.take(&event),
            Err(cause) => Err(broken(cause)),
        };
        read.map_err(|error| error.at_line(line_at(text, start)))?;
    }
}

fn broken(cause: impl Display) -> Error {
    Error::malformed(format!("the XML is broken: {}", quoted(&cause.to_string())))
        .with_help("correct it, or save the file again")
}

#[derive(Default)]
struct Document {
    draft: Draft<'static>,
    depth: usize,
    has_graph: bool,
    nodes: u32,
    /// The ids of the keys that name a node.
    naming_keys: HashMap<String, Naming>,
    /// The ids of the keys that hold an edge's weight.
    weight_keys: HashSet<String>,
    /// The id of the open node, and its depth.
    node: Option<(String, usize)>,
    /// The open node's texts, still escaped, in the order of [`Naming`].
    names: [String; 3],
    /// Which of them the open element holds.
    naming: Option<Naming>,
}

/// Where a node's name may stand. The first that a node has counts.
#[derive(Clone, Copy)]
enum Naming {
    Label,
    Name,
    /// yEd keeps the label among its drawing instructions.
    Drawn,
}

impl Document {
    fn take(&mut self, event: &Event<'_>) -> Result<(), Error> {
        match event {
            Event::Start(tag) => {
                self.depth += 1;
                check_nesting(self.depth)?;
                self.open(tag)?;
            }
            Event::End(_) => {
                self.naming = None;
                if let Some((id, _)) = self.node.take_if(|(_, depth)| *depth == self.depth) {
                    let mut names = std::mem::take(&mut self.names).into_iter();
                    let label = names.find(|name| !name.trim().is_empty()).unwrap_or_default();
                    let label = unescape(&label).unwrap_or(label.as_str().into());
                    self.nodes += 1;
                    self.draft.declare(id.into(), Some(&label), self.nodes)?;
                }
                self.depth = self.depth.saturating_sub(1);
            }
            Event::Text(text) => self.add_to_name(text),
            Event::CData(text) => self.add_to_name(&text.replace('&', "&amp;")),
            Event::GeneralRef(name) => self.add_to_name(&format!("&{};", &**name)),
            _ => {}
        }
        Ok(())
    }

    fn add_to_name(&mut self, escaped: &str) {
        if let Some(naming) = self.naming.filter(|_| self.node.is_some()) {
            self.names[naming as usize] += escaped;
        }
    }

    /// A key with no `for` is for all elements, and one with no name goes by its id.
    fn declare_key(&mut self, tag: &BytesStart<'_>) -> Result<(), Error> {
        let Some(id) = attribute(tag, "id")? else { return Ok(()) };
        let domain = attribute(tag, "for")?.unwrap_or_else(|| "all".into()).to_lowercase();
        let name = attribute(tag, "attr.name")?.unwrap_or_else(|| id.clone()).to_lowercase();
        match (domain.as_str(), name.as_str()) {
            ("node" | "all", "label") => self.naming_keys.extend([(id, Naming::Label)]),
            ("node" | "all", "name") => self.naming_keys.extend([(id, Naming::Name)]),
            ("edge" | "all", "weight") => self.weight_keys.extend([id]),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, tag: &BytesStart<'_>) -> Result<(), Error> {
        match (tag.local_name().as_ref(), self.depth) {
            ("graphml", 1) => {}
            (_, 1) => {
                return Err(Error::malformed("this XML is not GraphML")
                    .with_help("save the network as GraphML"));
            }
            ("key", 2) => self.declare_key(tag)?,
            ("graph", _) if self.has_graph => return Err(second_graph()),
            ("graph", _) => {
                self.has_graph = true;
                let default = attribute(tag, "edgedefault")?;
                if default.is_some_and(|kind| kind.eq_ignore_ascii_case("directed")) {
                    self.draft.note_directions();
                }
            }
            ("node", 3) => self.node = Some((required(tag, "id")?, self.depth)),
            ("edge", 3) => self
                .draft
                .edge_between(required(tag, "source")?.into(), required(tag, "target")?.into())?,
            ("hyperedge", 3) => {
                return Err(Error::malformed("hyperedges are not read")
                    .with_help("replace each by edges between two nodes"));
            }
            ("data", 4) => {
                let key = required(tag, "key")?;
                self.naming = self.naming_keys.get(&key).copied();
                if self.node.is_none() && self.weight_keys.contains(&key) {
                    self.draft.note_weights();
                }
            }
            ("NodeLabel", _) if self.names[Naming::Drawn as usize].trim().is_empty() => {
                self.naming = Some(Naming::Drawn);
            }
            _ => {}
        }
        Ok(())
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<Option<String>, Error> {
    let found = tag.try_get_attribute(name).map_err(broken)?;
    found
        .map(|found| {
            found.normalized_value(XmlVersion::Implicit1_0).map(String::from).map_err(broken)
        })
        .transpose()
}

fn required(tag: &BytesStart<'_>, name: &str) -> Result<String, Error> {
    attribute(tag, name)?.ok_or_else(|| {
        let tag = tag.local_name().into_inner();
        Error::malformed(format!("this <{tag}> has no {name}")).with_help("add it")
    })
}
