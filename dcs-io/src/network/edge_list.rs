//! One edge on each line, as two names or numbers.

use std::borrow::Cow;

use super::draft::{Draft, check_size};
use crate::Error;
use crate::error::quoted;

/// The lines from which the separator and the header are told.
const SAMPLE: usize = 100;
/// Fields past these are not looked at.
const MAX_FIELDS: usize = 64;
const ARROWS: [&str; 5] = ["-", "--", "->", "<->", "–"];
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

type Fields<'a> = Vec<Cow<'a, str>>;

pub(super) fn parse(text: &str) -> Result<Draft<'_>, Error> {
    // Counting the lines that start with a name refuses a long list without parsing it.
    let starts =
        memchr::memchr_iter(b'\n', text.as_bytes()).filter_map(|end| text.as_bytes().get(end + 1));
    check_size(
        0,
        starts.filter(|first| first.is_ascii_alphanumeric()).count().saturating_sub(SAMPLE),
    )?;

    let lines = || (1..).zip(text.lines().map(content)).filter(|(_, line)| !line.is_empty());
    let sample: Vec<_> = lines().take(SAMPLE).map(|(_, line)| line).collect();
    let separator = separator(&sample);
    let rows: Vec<_> = sample.iter().map(|line| fields(line, separator)).collect();
    refuse_other_formats(&sample, &rows)?;

    let mut draft = Draft::default();
    let (skipped, columns) = header(&rows).map_or((0, [0, 1]), |(at, columns)| (at + 1, columns));
    let width = rows.iter().skip(skipped).map(Vec::len).find(|&width| width > 1);
    let layout = Layout { separator, columns, width: width.unwrap_or(2) };
    for (number, line) in lines().skip(skipped) {
        layout.add(line, &mut draft).map_err(|error| error.at_line(number))?;
    }
    Ok(draft)
}

/// A line without its comment, and without the attributes that NetworkX appends.
fn content(line: &str) -> &str {
    let bare = line.trim_start_matches(|c: char| c.is_whitespace() || "\",;".contains(c));
    if bare.is_empty() || ["#", "%", "//", "sep=", "```"].iter().any(|mark| bare.starts_with(mark))
    {
        return "";
    }
    let (bytes, mut in_quotes) = (line.as_bytes(), false);
    let end = (0..bytes.len()).find(|&at| {
        in_quotes ^= bytes[at] == b'"';
        // The sign in "Site #2" is part of a name.
        let is_comment = |rest: &[u8]| !rest.first().is_some_and(u8::is_ascii_digit);
        let opens = bytes[at] == b'{' || (bytes[at] == b'#' && is_comment(&bytes[at + 1..]));
        opens && !in_quotes && at > 0 && bytes[at - 1].is_ascii_whitespace()
    });
    line[..end.unwrap_or(line.len())].trim()
}

/// The sign that splits most lines in two or more, or `None` for spaces.
fn separator(sample: &[&str]) -> Option<char> {
    let splits = |line: &str, sign: char| {
        // The comma of `a b 0,5` belongs to a weight.
        let spaced = fields(line, None);
        let weighted = sign == ','
            && spaced.len() > 2
            && spaced[2].contains(',')
            && is_number(&spaced[2])
            && !spaced[..2].iter().any(|name| name.contains(','));
        !weighted && fields(line, Some(sign)).len() > 1
    };
    let count = |sign| sample.iter().filter(|line| splits(line, sign)).count();
    let is_spaced = |line: &&str| fields(line, None).len() == 2 && !line.contains([',', ';']);
    let sign = ['\t', ';', ','].into_iter().find(|&sign| 2 * count(sign) >= sample.len().max(1));
    sign.filter(|_| !sample.iter().all(is_spaced))
}

/// The trimmed fields of a line, without empty ones at its end. Double quotes protect separators.
fn fields(line: &str, separator: Option<char>) -> Fields<'_> {
    let separates = |c: char| separator.map_or(c.is_whitespace(), |sign| c == sign);
    let mut in_quotes = false;
    let pieces = line.split(|c| {
        in_quotes ^= c == '"';
        !in_quotes && separates(c)
    });
    let pieces = pieces.map(str::trim).filter(|piece| separator.is_some() || !piece.is_empty());
    let mut fields: Fields = pieces.take(MAX_FIELDS).map(unquoted).collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    if separator.is_none() && fields.len() > 2 && ARROWS.contains(&&*fields[1]) {
        fields.remove(1);
    }
    fields
}

fn unquoted(field: &str) -> Cow<'_, str> {
    match field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
        Some(inner) => inner.trim().into(),
        None => field.into(),
    }
}

fn is_number(field: &str) -> bool {
    field.contains(|c: char| c.is_ascii_digit()) && field.replace(',', ".").parse::<f64>().is_ok()
}

/// A node's id. Programs that write `3.0` or `3.000e+00` mean node 3.
fn id<'a>(field: &Cow<'a, str>) -> Cow<'a, str> {
    let number = field.contains('.').then(|| field.parse::<f64>().ok()).flatten();
    match number.filter(|number| number.fract() == 0.0 && number.abs() < 1e15) {
        Some(whole) => (whole as i64).to_string().into(),
        None => field.clone(),
    }
}

/// The header's place among the rows, and the two columns that hold the nodes. Titles may stand
/// above it.
fn header(rows: &[Fields<'_>]) -> Option<(usize, [usize; 2])> {
    let named = rows.iter().enumerate().take(5).find_map(|(at, row)| {
        let columns = HEADERS.iter().find_map(|[a, b]| Some([column(row, a)?, column(row, b)?]))?;
        let recurs = |later: &Fields| columns.iter().any(|&column| later.contains(&row[column]));
        (!rows[at + 1..].iter().any(recurs)).then_some((at, columns))
    });
    // Words above nothing but numbers are a header too.
    let is_numeric = |row: &Fields| row.iter().take(2).all(|field| is_number(field));
    let is_wordy = |row: &Fields| !row.iter().take(2).any(|field| is_number(field));
    let words = rows.iter().take_while(|row| is_wordy(row)).count();
    let above_numbers = words == 1 && rows.len() > 1 && rows[1..].iter().all(is_numeric);
    named.or(above_numbers.then_some((0, [0, 1])))
}

fn column(row: &Fields<'_>, name: &str) -> Option<usize> {
    row.iter().position(|field| {
        let plain = field.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        plain.strip_prefix(name).is_some_and(|rest| ["", "node", "id", "nodeid"].contains(&rest))
    })
}

fn refuse_other_formats(sample: &[&str], rows: &[Fields<'_>]) -> Result<(), Error> {
    let first = sample.first().map_or(String::new(), |line| line.to_lowercase());
    let is_bit = |field: &Cow<str>| matches!(&*id(field), "0" | "1");
    let is_matrix_row =
        |row: &Fields| row.len() == rows.len().min(MAX_FIELDS) && row.iter().skip(1).all(is_bit);
    let is_dot = ["graph", "digraph", "strict"]
        .contains(&first.split([' ', '{']).next().unwrap_or(""))
        && sample.iter().any(|line| line.contains("--") || line.contains("->"));
    let what = if first.starts_with(['{', '[']) {
        "JSON"
    } else if first.starts_with("*vertices") || first.starts_with("*network") {
        "a Pajek file"
    } else if is_dot {
        "a Graphviz file"
    } else if rows.len() > 2
        && rows[0].iter().take(1).all(|field| field.is_empty() || is_bit(field))
        && rows[1..].iter().all(is_matrix_row)
    {
        "an adjacency matrix"
    } else {
        return Ok(());
    };
    Err(Error::malformed(format!("this looks like {what}"))
        .with_help("save it as an edge list, GML, GraphML or Matrix Market"))
}

struct Layout {
    separator: Option<char>,
    columns: [usize; 2],
    /// The number of fields of the first edge.
    width: usize,
}

impl Layout {
    fn add<'a>(&self, line: &'a str, draft: &mut Draft<'a>) -> Result<(), Error> {
        let refuse = |cause: &str, help: &str| {
            Err(Error::malformed(format!("{} {cause}", quoted(line))).with_help(help))
        };
        if line.bytes().filter(|&byte| byte == b'"').count() % 2 == 1 {
            return refuse("has a quote that is not closed", "close it, or remove it");
        }
        let row = fields(line, self.separator);
        let name = |column: usize| row.get(column).filter(|name| !name.is_empty()).map(id);
        let is_cut = self.separator.is_some_and(|sign| line.contains(sign));
        let (a, b) = match self.columns.map(name) {
            [Some(a), Some(b)] => (a, b),
            [Some(alone), None] if !is_cut && !line.contains([' ', '\t', ',', ';']) => {
                return draft.node(alone).map(drop);
            }
            _ => {
                return refuse(
                    "does not name two nodes",
                    "write two names, separated as on the other lines",
                );
            }
        };
        if self.separator.is_none()
            && self.columns == [0, 1]
            && !row[2..].iter().all(|field| is_number(field))
        {
            return refuse(
                "has more than two names",
                "put names that hold spaces in double quotes, or separate them with commas",
            );
        }
        if row.len() != self.width && is_number(&a) && row[2..].iter().all(|field| is_number(field))
        {
            return refuse(
                "has another number of values than the first edge",
                "write one edge on each line; lists of neighbours are not read",
            );
        }
        if row.len() > 2 {
            draft.note_weights();
        }
        draft.edge_between(a, b)
    }
}
