//! GraphML. Entities that a document defines for itself are never expanded.

use std::fmt::Display;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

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
    /// The ids of the keys that hold a node's label, and an edge's weight.
    label_key: Option<String>,
    weight_key: Option<String>,
    /// The id of the open node, and its depth.
    node: Option<(String, usize)>,
    /// The open node's label, still escaped.
    label: String,
    in_label: bool,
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
                self.in_label = false;
                if let Some((id, _)) = self.node.take_if(|(_, depth)| *depth == self.depth) {
                    let label = std::mem::take(&mut self.label);
                    let label = unescape(&label).unwrap_or(label.as_str().into());
                    self.nodes += 1;
                    self.draft.declare(id.into(), Some(&label), self.nodes)?;
                }
                self.depth = self.depth.saturating_sub(1);
            }
            Event::Text(text) if self.in_label => self.label += &String::from_utf8_lossy(text),
            Event::CData(text) if self.in_label => {
                self.label += &String::from_utf8_lossy(text).replace('&', "&amp;")
            }
            Event::GeneralRef(name) if self.in_label => {
                self.label += &format!("&{};", String::from_utf8_lossy(name))
            }
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, tag: &BytesStart<'_>) -> Result<(), Error> {
        let is = |name, value: &str| {
            Ok::<_, Error>(
                attribute(tag, name)?.is_some_and(|found| found.eq_ignore_ascii_case(value)),
            )
        };
        match (tag.local_name().as_ref(), self.depth) {
            (b"graphml", 1) => {}
            (_, 1) => {
                return Err(Error::malformed("this XML is not GraphML")
                    .with_help("save the network as GraphML"));
            }
            (b"key", 2) if is("for", "edge")? && is("attr.name", "weight")? => {
                self.weight_key = attribute(tag, "id")?
            }
            (b"key", 2) if is("for", "node")? || is("for", "all")? => {
                let is_first_name = is("attr.name", "name")? && self.label_key.is_none();
                if is_first_name || is("attr.name", "label")? {
                    self.label_key = attribute(tag, "id")?;
                }
            }
            (b"graph", _) if self.has_graph => return Err(second_graph()),
            (b"graph", _) => {
                self.has_graph = true;
                if is("edgedefault", "directed")? {
                    self.draft.note_directions();
                }
            }
            (b"node", 3) => self.node = Some((required(tag, "id")?, self.depth)),
            (b"edge", 3) => self
                .draft
                .edge_between(required(tag, "source")?.into(), required(tag, "target")?.into())?,
            (b"hyperedge", 3) => {
                return Err(Error::malformed("hyperedges are not read")
                    .with_help("replace each by edges between two nodes"));
            }
            (b"data", 4) => {
                let key = Some(required(tag, "key")?);
                self.in_label = self.node.is_some() && key == self.label_key;
                if self.node.is_none() && key == self.weight_key {
                    self.draft.note_weights();
                }
            }
            // yEd keeps the label among its drawing instructions.
            (b"NodeLabel", _) => self.in_label = self.node.is_some() && self.label.is_empty(),
            _ => {}
        }
        Ok(())
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<Option<String>, Error> {
    let found = tag.try_get_attribute(name).map_err(broken)?;
    found.map(|found| found.unescape_value().map(String::from).map_err(broken)).transpose()
}

fn required(tag: &BytesStart<'_>, name: &str) -> Result<String, Error> {
    attribute(tag, name)?.ok_or_else(|| {
        let tag = String::from_utf8_lossy(tag.local_name().into_inner());
        Error::malformed(format!("this <{tag}> has no {name}")).with_help("add it")
    })
}
