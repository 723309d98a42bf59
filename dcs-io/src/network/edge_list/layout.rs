//! Which line of an edge list is its header, and which two columns hold the nodes.

use std::borrow::Cow;
use std::collections::HashSet;

use super::fields::{Fields, Line, is_number, lines, split, whole};
use super::shape::is_plain_network;
use crate::network::draft::Draft;
use crate::network::words;

/// Titles may push a known header down by this many lines.
const TITLES: usize = 4;
/// Pairs of column names, in lower case and without signs. Each may be followed by `node` or `id`.
const HEADERS: [[&str; 2]; 11] = [
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["from", "to"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["id1", "id2"],
    ["start", "end"],
    ["origin", "destination"],
];
/// Words that name a column of nodes, and seldom one node.
const ROLES: &str = "node vertex id name source target from to sender receiver parent child head \
                     tail partner peer neighbour neighbor ego alter left right first second";

pub(super) struct Layout<'a> {
    pub separator: Option<char>,
    pub header: Option<Line<'a>>,
    pub columns: [usize; 2],
    /// The number of fields of the first edge.
    pub width: usize,
}

/// The first lines of a list, with their fields.
pub(super) struct Sample<'a, 's> {
    pub text: &'a str,
    pub separator: Option<char>,
    pub lines: &'s [Line<'a>],
    pub rows: &'s [Fields<'a>],
}

impl<'a> Layout<'a> {
    pub fn find(sample: &Sample<'a, '_>, draft: &mut Draft) -> Self {
        let known = sample.known_header();
        let at = known.map(|(at, _)| at).or_else(|| sample.starts_with_header(draft).then_some(0));
        let skipped = at.map_or(0, |at| at + 1);
        let body =
            Sample { lines: &sample.lines[skipped..], rows: &sample.rows[skipped..], ..*sample };
        let header = at.map(|at| sample.lines[at]);
        // The empty name of pandas' index counts, also where a tab follows it.
        let is_indented =
            |line: Line| line.text.starts_with('\t') && sample.separator == Some('\t');
        let is_indented =
            header.is_some_and(is_indented) && !body.lines.iter().copied().all(is_indented);
        let names = at.map(|at| &sample.rows[at][..]);
        let width = body.rows.iter().map(Vec::len).find(|&width| width > 1).unwrap_or(2);
        let is_short = names.is_some_and(|names| names.len() + 1 == width);

        let unnamed =
            names.map_or(0, |names| names.iter().take_while(|name| is_unnamed(name)).count());
        let columns = match known {
            _ if is_indented && is_short => known.map_or([1, 2], |(_, pair)| pair.map(|at| at + 1)),
            Some((_, pair)) if is_short && body.has_row_names(true, draft) => pair.map(|at| at + 1),
            Some((_, pair)) => pair,
            None if unnamed > 0 && unnamed + 2 <= width => body.pair_from(unnamed),
            None => {
                let first = usize::from(body.has_row_names(is_short, draft));
                if header.is_some() { body.pair_from(first) } else { [first, first + 1] }
            }
        };
        Self { separator: sample.separator, header, columns, width }
    }

    /// The lines below the header, without copies of it.
    pub fn body(&self, text: &'a str) -> impl Iterator<Item = Line<'a>> + use<'a> {
        let header = self.header;
        let is_edge = move |line: &Line| {
            header.is_none_or(|header| line.number > header.number && line.text != header.text)
        };
        lines(text).filter(is_edge)
    }
}

/// What pandas and R call a column of row names, also after they have read it back.
fn is_unnamed(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ") || name == "...1"
}

impl<'a> Sample<'a, '_> {
    /// The place of a header that is one of [`HEADERS`], and the columns that it names.
    fn known_header(&self) -> Option<(usize, [usize; 2])> {
        self.rows.iter().enumerate().take(TITLES + 1).find_map(|(at, row)| {
            let columns =
                HEADERS.iter().find_map(|[a, b]| Some([column(row, a)?, column(row, b)?]))?;
            let recurs =
                |later: &Fields| later != row && columns.iter().any(|&c| later.contains(&row[c]));
            (!self.rows[at + 1..].iter().any(recurs)).then_some((at, columns))
        })
    }

    /// Whether the first row names the columns, in any words.
    fn starts_with_header(&self, draft: &mut Draft) -> bool {
        let [first, body @ ..] = self.rows else { return false };
        if first.len() < 2 || body.is_empty() {
            return false;
        }
        let is_numeric =
            |column: usize| body.iter().all(|row| row.get(column).is_some_and(|c| is_number(c)));
        let is_indented =
            self.lines[0].text.starts_with('\t') && !self.lines[1].text.starts_with('\t');
        if (is_unnamed(&first[0]) || is_indented) && body[0].len() > 2 && self.separator.is_some() {
            return true;
        }
        if first.iter().zip(0..).all(|(name, place)| whole(name) == Some(place)) {
            // pandas numbers the columns that have no names.
            return body.iter().all(|row| row.iter().take(2).all(|name| !is_number(name)));
        }
        if first[..2].iter().any(|name| is_number(name)) || self.recurs(&first[..2]) {
            return false;
        }
        // As an edge, the row would be cut off from all others. That may also be a mistake.
        let is_above_numbers = (0..first.len()).any(|at| !is_number(&first[at]) && is_numeric(at));
        let is_short = body.iter().all(|row| row.len() == first.len() + 1);
        let nodes = || body.iter().flat_map(|row| row.iter().take(2));
        if is_above_numbers || is_short || names_roles(&first[0], &first[1], nodes()) {
            return true;
        }
        let line = self.lines[0].number;
        let is_unlike = (shares_stem(first) && !body.iter().any(shares_stem))
            || nodes().all(|node| first[..2].iter().all(|name| style(name) != style(node)));
        match is_unlike {
            true => draft.notes.push(format!(
                "took line {line} for a header, since no other line names its nodes"
            )),
            false => draft.possible_header = Some(line),
        }
        is_unlike
    }

    /// Whether a line of the file that differs from the first holds one of `names`.
    fn recurs(&self, names: &[Cow<str>]) -> bool {
        let is_named =
            |field: Cow<str>| names.iter().any(|name| uncommented(name) == uncommented(&field));
        let mut others = lines(self.text).filter(|line| line.text != self.lines[0].text);
        others.any(|line| split(line.text, self.separator).take(3).any(is_named))
    }

    fn column(&self, place: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.get(place).map_or("", |field| field.as_ref()))
    }

    /// The column `first` and the next, unless that is an amount and a later one shares its names.
    fn pair_from(&self, first: usize) -> [usize; 2] {
        let names: HashSet<_> = self.column(first).filter(|name| !is_number(name)).collect();
        let shares = |&place: &usize| self.column(place).any(|name| names.contains(name));
        let width = self.rows.first().map_or(0, Vec::len);
        let later =
            (first + 2..width).find(shares).filter(|_| self.column(first + 1).all(is_number));
        [first, later.unwrap_or(first + 1)]
    }

    /// Whether the first column labels the rows. `is_short` says that the header has no name for it,
    /// which is how R's `write.table` marks one.
    fn has_row_names(&self, is_short: bool, draft: &mut Draft) -> bool {
        let Some(first) = self.lines.first().filter(|_| self.rows.iter().all(|row| row.len() > 2))
        else {
            return false;
        };
        let are_words = |place| !self.column(place).any(is_number);
        let are_whole = |place| self.column(place).all(|field| whole(field).is_some());
        let are_distinct = self.column(0).collect::<HashSet<_>>().len() == self.rows.len();
        let (words, numbers) = (are_words(1) && are_words(2), are_whole(1) && are_whole(2));
        let is_quoted_alone = first.starts_quoted() && first.text.matches('"').count() == 2;
        let is_sure = (is_short && first.text.starts_with(['"', '[']) && (words || numbers))
            || (are_whole(0) && (words || (numbers && is_quoted_alone)));
        let counts_from =
            |start| self.column(0).zip(start..).all(|(field, k)| whole(field) == Some(k));
        let has_point = |place| self.column(place).any(|field| field.contains('.'));
        let may_be = numbers && has_point(1) == has_point(2) && (counts_from(0) || counts_from(1));
        if !(are_distinct && (is_sure || may_be)) {
            return false;
        }
        let is_plain = |at: usize| {
            let body =
                lines(self.text).filter(|line| line.number >= first.number && !line.is_marked());
            let rows = body.map(|line| line.fields(self.separator));
            is_plain_network(rows.map(|row| Some((whole(row.get(at)?)?, whole(row.get(at + 1)?)?))))
        };
        if !is_sure && !is_plain(1) {
            return false;
        }
        let has_names = is_sure || is_short || !is_plain(0);
        if !is_short {
            draft.note_once(match has_names {
                true => "skipped the first column, which numbers the rows",
                false => {
                    "took the first column for nodes; if it numbers the rows, add the header \
                     row,source,target"
                }
            });
        }
        has_names
    }
}

fn uncommented(field: &str) -> &str {
    field.split_once(" #").map_or(field, |(name, _)| name.trim_end())
}

fn column(row: &Fields<'_>, name: &str) -> Option<usize> {
    row.iter().position(|field| {
        let plain = field.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        plain.strip_prefix(name).is_some_and(|rest| ["", "node", "id", "nodeid"].contains(&rest))
    })
}

/// The words of a name, without the numbers that end them.
fn stems(name: &str) -> Vec<String> {
    let bare = |word: &String| word.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    words(name).iter().map(bare).filter(|stem| !stem.is_empty()).collect()
}

/// Whether the first two fields have a word in common, as `site_a` and `site_b` do.
fn shares_stem(row: &Fields) -> bool {
    let [a, b, ..] = &row[..] else { return false };
    let second: HashSet<_> = stems(b).into_iter().collect();
    stems(a).iter().any(|stem| second.contains(stem))
}

/// Whether `a` and `b` name roles, as `sender` does, in words that none of `nodes` has.
fn names_roles(a: &str, b: &str, nodes: impl Iterator<Item = impl AsRef<str>>) -> bool {
    let used: HashSet<_> = nodes.flat_map(|node| stems(node.as_ref())).collect();
    let is_role = |stem: &String| ROLES.split(' ').any(|role| role == stem) && !used.contains(stem);
    let is_generic = matches!((a, b), ("u", "v") | ("i", "j") | ("V1", "V2") | ("X1", "X2"));
    is_generic || [a, b].into_iter().flat_map(stems).any(|stem| is_role(&stem))
}

/// How a name is written: with a capital first, with small letters, with digits.
fn style(name: &str) -> [bool; 3] {
    [
        name.starts_with(char::is_uppercase),
        name.contains(char::is_lowercase),
        name.contains(char::is_numeric),
    ]
}
