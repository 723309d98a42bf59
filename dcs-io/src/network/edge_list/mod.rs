//! One edge on each line, as two names or numbers.

mod fields;
mod layout;
mod matrix;
mod names;
mod shape;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::cell::OnceCell;

use super::draft::{Draft, check_size};
use crate::error::{Faults, quoted};
use crate::{Error, ErrorKind};
use fields::{Fields, Line, is_number, lines, split, whole};
use layout::{Layout, Sample};
use names::{Names, is_float};

/// The lines from which the separator and the header are told.
const SAMPLE: usize = 100;
/// What R and NumPy write where an edge lacks an end.
const MISSING: [&str; 3] = ["NA", "nan", "NaN"];

pub(super) fn parse(text: &str) -> Result<Draft<'_>, Error> {
    // Counting the lines that start with a name refuses a long list without parsing it.
    let starts =
        memchr::memchr_iter(b'\n', text.as_bytes()).filter_map(|end| text.as_bytes().get(end + 1));
    let named = starts.filter(|first| first.is_ascii_alphanumeric()).count();
    check_size(0, named.saturating_sub(SAMPLE))?;

    let first: Vec<_> = lines(text).filter(|line| !line.is_marked()).take(SAMPLE).collect();
    let separator = match first.is_empty() {
        true => fields::separator(&lines(text).take(SAMPLE).collect::<Vec<_>>()),
        false => fields::separator(&first),
    };
    if is_adjacency_list(text) {
        return adjacency_list(text, separator);
    }
    let rows: Vec<_> = first.iter().map(|line| line.fields(separator)).collect();
    let sample = Sample { text, separator, lines: &first, rows: &rows };
    if let Some(draft) = matrix::parse(&sample)? {
        return Ok(draft);
    }
    shape::refuse_other_formats(&sample)?;

    let mut draft = Draft::default();
    let layout = Layout::find(&sample, &mut draft);
    let mut list =
        List { text, layout: &layout, names: &OnceCell::new(), draft, doubts: Vec::new() };
    let mut faults = Faults::default();
    for line in layout.body(text) {
        match list.add(line).map_err(|fault| fault.at_line(line.number)) {
            Err(fault) if fault.kind() == ErrorKind::TooLarge => return Err(fault),
            Err(fault) => faults.add(fault)?,
            Ok(()) => {}
        }
    }
    faults.finish()?;
    list.draft.notes.extend(list.names.get().and_then(Names::two_spellings));
    Ok(list.draft)
}

/// Whether the text starts as NetworkX's `write_adjlist` starts one: a command, then the time.
fn is_adjacency_list(text: &str) -> bool {
    text.starts_with('#') && text.lines().nth(1).is_some_and(|line| line.starts_with("# GMT "))
}

/// Each line is a node, followed by its neighbours.
fn adjacency_list(text: &str, separator: Option<char>) -> Result<Draft<'_>, Error> {
    let mut draft = Draft::default();
    for (number, line) in
        (1..).zip(text.lines()).skip(1).filter(|(_, line)| !line.starts_with("# "))
    {
        if line.ends_with('}') {
            let error =
                Error::malformed("this looks like an adjacency list of several lines a node");
            return Err(error.at_line(number).with_help("save it with write_edgelist"));
        }
        let mut names = split(line, separator).filter(|name| !name.is_empty());
        let Some(node) = names.next().map(|name| draft.node(name)).transpose()? else { continue };
        for name in names {
            let neighbour = draft.node(name)?;
            draft.edge(node, neighbour)?;
        }
    }
    Ok(draft)
}

/// An edge list that is being read.
struct List<'a, 'l> {
    text: &'a str,
    layout: &'l Layout<'a>,
    /// Gathered when the first line needs them, which takes a pass over the text.
    names: &'l OnceCell<Names<'a>>,
    draft: Draft<'a>,
    /// The kinds of doubt that have their note.
    doubts: Vec<&'static str>,
}

impl<'a, 'l> List<'a, 'l> {
    fn names(&self) -> &'l Names<'a> {
        self.names.get_or_init(|| Names::of(self.text, self.layout))
    }

    fn add(&mut self, line: Line<'a>) -> Result<(), Error> {
        let Layout { separator, columns, .. } = *self.layout;
        let mut row = line.fields(separator);
        if line.is_marked() && !self.is_edge_despite_mark(line, &row) {
            return Ok(());
        }
        if line.text.bytes().filter(|&byte| byte == b'"').count() % 2 == 1 {
            return Err(fault(line, "has a quote that is not closed", "close it, or remove it"));
        }
        if line.text.contains('#') {
            self.cut_comment(line, &mut row);
        }
        let name = |column| row.get(column).filter(|name: &&Cow<str>| !name.is_empty());
        let is_alone = || match separator {
            Some(sign) => !line.text.contains([sign, ' ', '\t', ',', ';']),
            None => !row[0].contains([',', ';']),
        };
        let (a, b) = match columns.map(name) {
            [Some(a), Some(b)] => (self.id(a), self.id(b)),
            [Some(alone), None] if is_alone() => {
                self.check_attributes(line, &row)?;
                return self.draft.node(self.id(alone)).map(drop);
            }
            _ => {
                let help = "write two names, separated as on the other lines";
                return Err(fault(line, "does not name two nodes", help));
            }
        };
        self.check_attributes(line, &row)?;
        if [&a, &b].iter().any(|name| MISSING.contains(&name.as_ref()))
            && !line.text.contains("\"NA\"")
        {
            self.doubt(
                line,
                "took a missing value's code for a name; if a node is missing, remove the line",
            );
        }
        let has_values = row.len() > columns[0].min(columns[1]) + 2;
        if has_values || line.attributes.contains("weight") {
            self.draft.note_weights();
        }
        self.draft.edge_between(a, b)
    }

    /// A node's id. Among whole numbers, `3.0` and `3.000e+00` are node 3.
    fn id(&self, name: &Cow<'a, str>) -> Cow<'a, str> {
        match (is_float(name) && self.names().are_whole).then(|| whole(name)).flatten() {
            Some(number) => number.to_string().into(),
            None => name.clone(),
        }
    }

    /// Tells how `line` was read, unless an earlier line was read so too.
    fn doubt(&mut self, line: Line, reading: &'static str) {
        if !self.doubts.contains(&reading) {
            self.doubts.push(reading);
            let (number, text) = (line.number, quoted(line.text));
            self.draft.notes.push(format!("in line {number}, {text}, and any like it, {reading}"));
        }
    }

    /// Whether the `#` that starts a line is part of a name.
    fn is_edge_despite_mark(&mut self, line: Line, row: &Fields) -> bool {
        let ([a, b, ..], [0, 1]) = (&row[..], self.layout.columns) else { return false };
        let (names, bare) = (self.names(), a.trim_start_matches('#'));
        let fits = !b.is_empty() && (row.len() <= self.layout.width || is_number(&row[2]));
        if names.contains(a) || (fits && line.starts_quoted()) {
            return true;
        }
        // With spaces between its words, `#2024 links` is more likely prose.
        let is_prose = self.layout.separator.is_none() && !names.contains(b) && !names.is_empty();
        let is_numbered = whole(bare).is_some();
        if !fits || is_prose || names.contains(bare) || (is_numbered && names.are_whole) {
            return false;
        }
        if is_numbered {
            self.doubt(line, "took the # for part of a name; a comment has a space after it");
        } else if names.contains(b) || (self.layout.separator.is_some() && !self.draft.is_empty()) {
            self.doubt(line, "took the # for a comment; put a name that has one in double quotes");
        }
        is_numbered
    }

    /// Drops a comment that follows the names with no space after its `#`.
    fn cut_comment(&mut self, line: Line, row: &mut Fields<'a>) {
        let last = self.layout.columns[0].max(self.layout.columns[1]);
        let opens = |(place, field): (usize, &Cow<str>)| {
            (place > last && field.starts_with('#')) || (place > 0 && field == "#")
        };
        row.truncate(row.iter().enumerate().position(opens).unwrap_or(row.len()));
        let Some(&Cow::Borrowed(field)) = row.get(last) else { return };
        let Some((name, tag)) = field.split_once(" #").filter(|_| !line.text.ends_with('"')) else {
            return;
        };
        let name = name.trim_end();
        if tag.starts_with(|c: char| c.is_ascii_digit())
            || is_number(tag.trim())
            || self.names().starts_edge(field)
        {
            return;
        }
        if self.names().contains(name) || tag.contains(' ') {
            row[last] = name.into();
            row.truncate(last + 1);
        } else {
            self.doubt(line, "took the # for part of a name; a comment has a space after it");
        }
    }

    /// Refuses values after the two names that may be more nodes, or the rest of a name.
    fn check_attributes(&mut self, line: Line, row: &Fields) -> Result<(), Error> {
        let Layout { columns, width, .. } = *self.layout;
        self.check_words(line, row)?;
        if row.len() != width && columns == [0, 1] && self.names().may_list_neighbours {
            let help = "write one edge on each line; if the further values are not neighbours, \
                        add the header source,target";
            return Err(fault(line, "has another number of values than the first edge", help));
        }
        Ok(())
    }

    /// Where spaces separate the fields, a third word may belong to a name.
    fn check_words(&mut self, line: Line, row: &Fields) -> Result<(), Error> {
        let Layout { separator, columns, header, .. } = *self.layout;
        let is_closed = |name: &Cow<str>| is_number(name) || name.ends_with(')');
        let is_named = || header.is_some_and(|header| header.fields(None).len() >= row.len());
        if separator.is_some()
            || columns != [0, 1]
            || row.len() < 3
            || is_named()
            || row[..2].iter().all(is_closed)
        {
            return Ok(());
        }
        let is_value =
            |field: &Cow<str>| is_number(field) || line.text.contains(&format!("\"{field}\""));
        let mut words = row[2..].iter().filter(|field| !is_value(field)).peekable();
        if words.peek().is_none() {
            return Ok(());
        }
        let follows_names = !is_number(&row[2]);
        let is_capitalized = follows_names
            && row[2].starts_with(char::is_uppercase)
            && row[2].contains(char::is_lowercase);
        if is_capitalized || words.any(|word| self.names().contains(word)) {
            let help = "put names that hold spaces in double quotes, or separate them with commas";
            return Err(fault(line, "has more than two names", help));
        }
        if follows_names {
            self.doubt(line, "took two words for the nodes; put a longer name in double quotes");
        }
        Ok(())
    }
}

fn fault(line: Line, cause: &str, help: &str) -> Error {
    Error::malformed(format!("{} {cause}", quoted(line.text.trim_start()))).with_help(help)
}
