//! An adjacency matrix as text, with or without names above it and beside it.

use std::borrow::Cow;

use super::fields::{Fields, Line, is_number, lines, number, split, whole};
use super::layout::Sample;
use super::shape::is_plain_network;
use crate::Error;
use crate::network::draft::Draft;

/// Below this size a matrix with no names is also an edge list of the same network.
const SMALLEST_UNNAMED: usize = 3;

struct Matrix<'a> {
    /// The names above the columns, and beside the rows.
    above: Option<Fields<'a>>,
    beside: Option<Fields<'a>>,
    size: usize,
    /// Row after row.
    values: Vec<f64>,
}

/// The network of a text that is an adjacency matrix, or `None` for any other text.
pub(super) fn parse<'a>(sample: &Sample<'a, '_>) -> Result<Option<Draft<'a>>, Error> {
    let is_numbered = |line: &Line| line.text.trim_start_matches('#').starts_with(char::is_numeric);
    let trailing =
        sample.separator.filter(|&sign| sample.lines.iter().all(|line| line.text.ends_with(sign)));
    let trim = |line: Line<'a>| {
        let text = trailing.and_then(|sign| line.text.strip_suffix(sign)).unwrap_or(line.text);
        Line { text, ..line }
    };
    let rows =
        || lines(sample.text).filter(|line| !line.is_marked() || is_numbered(line)).map(trim);
    let Some(second) = rows().nth(1) else { return Ok(None) };
    let width = split(second.text, sample.separator).count();
    let height = rows().take(width + 2).count();
    let shapes = [(true, true), (false, false), (true, false), (false, true)];
    for (has_header, has_names) in shapes {
        let size = width.saturating_sub(usize::from(has_names));
        if size < 2 || height != size + usize::from(has_header) {
            continue;
        }
        let matrix = Matrix::read(rows(), sample.separator, size, has_header, has_names);
        if let Some(matrix) = matrix
            && (matrix.is_named_twice() || matrix.is_adjacency(rows(), sample.separator)?)
        {
            return matrix.into_draft().map(Some);
        }
    }
    Ok(None)
}

/// The value of an entry. One that is absent or infinite is no edge.
fn entry(field: &str) -> Option<f64> {
    match field {
        "TRUE" | "True" | "true" => Some(1.0),
        "FALSE" | "False" | "false" | "" | "NA" | "nan" | "NaN" | "inf" | "Inf" => Some(0.0),
        _ => number(field),
    }
}

/// Whether `names` are words, or count from 0 or 1.
fn may_be_names(names: &Fields) -> bool {
    let counts_from = |start| names.iter().zip(start..).all(|(name, k)| whole(name) == Some(k));
    counts_from(0) || counts_from(1) || !names.iter().any(|name| is_number(name))
}

impl<'a> Matrix<'a> {
    fn read(
        mut rows: impl Iterator<Item = Line<'a>>,
        separator: Option<char>,
        size: usize,
        has_header: bool,
        has_names: bool,
    ) -> Option<Self> {
        let mut above = None;
        if has_header {
            let mut names: Fields = split(rows.next()?.text, separator).collect();
            // pandas leaves a cell in the corner, and R's `write.table` does not.
            let corner = names.len().checked_sub(size).filter(|&n| n <= usize::from(has_names))?;
            above = Some(names.split_off(corner));
            // The first row and column of a symmetric matrix are equal too, but meet in a number.
            names.iter().all(|corner| !is_number(corner)).then_some(())?;
        }
        let (mut beside, mut values) = (has_names.then(Vec::new), Vec::new());
        for (row, count) in rows.zip(1..) {
            let mut fields = split(row.text, separator);
            let is_corner = count == 1 && !has_header && row.text.starts_with([',', ';', '\t']);
            // An empty corner starts the header of a list with row names, such as pandas' `,0,1,2`.
            if is_corner
                && split(row.text, separator)
                    .skip(1)
                    .zip(0..)
                    .all(|(name, k)| whole(&name) == Some(k))
            {
                return None;
            }
            if let Some(names) = &mut beside {
                names.push(fields.next()?);
            }
            for field in fields {
                values.push(entry(&field)?);
            }
            (values.len() == count * size).then_some(())?;
        }
        Some(Self { above, beside, size, values })
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.size + column]
    }

    /// Each place above the diagonal.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.size).flat_map(|row| (row + 1..self.size).map(move |column| (row, column)))
    }

    /// Whether rows and columns have the same names. Of two numbered rows, that is chance.
    fn is_named_twice(&self) -> bool {
        let (Some(above), Some(beside)) = (&self.above, &self.beside) else { return false };
        let sorted = |names: &Fields<'a>| {
            let mut names = names.clone();
            names.sort_unstable();
            names
        };
        let may_be_edges =
            self.size <= SMALLEST_UNNAMED && above.iter().all(|name| is_number(name));
        !may_be_edges && sorted(above) == sorted(beside)
    }

    /// Whether the values are those of a network, more plausibly than the `rows` are edges.
    fn is_adjacency(
        &self,
        rows: impl Iterator<Item = Line<'a>>,
        separator: Option<char>,
    ) -> Result<bool, Error> {
        if self.size < SMALLEST_UNNAMED || !self.above.iter().chain(&self.beside).all(may_be_names)
        {
            return Ok(false);
        }
        let ends = |row: usize| [0, 1].map(|column| self.at(row, column));
        let edge = |row| {
            let [a, b] = ends(row);
            (a != b && a.fract() == 0.0 && b.fract() == 0.0 && a.min(b) >= 0.0)
                .then_some((a as i64, b as i64))
        };
        let is_hollow = (0..self.size).all(|node| self.at(node, node) == 0.0);
        let is_symmetric = self.pairs().all(|(a, b)| self.at(a, b) == self.at(b, a));
        let from_first_columns = rows.map(|line| {
            let row = line.fields(separator);
            let (a, b) = (whole(row.first()?)?, whole(row.get(1)?)?);
            (a.min(b) >= 0).then_some((a, b))
        });
        if is_hollow && is_symmetric && self.size > SMALLEST_UNNAMED {
            return Ok(true);
        }
        if is_plain_network((0..self.size).map(edge)) || is_plain_network(from_first_columns) {
            return if is_hollow { Err(ambiguous()) } else { Ok(false) };
        }
        let are_bits = self.values.iter().all(|&value| value == 0.0 || value == 1.0);
        let is_bare = self.above.is_none() && self.beside.is_none();
        let is_no_list = is_bare
            && self.size > SMALLEST_UNNAMED
            && (0..self.size).any(|row| edge(row).is_none());
        Ok(is_hollow || is_symmetric || are_bits || is_no_list)
    }

    fn into_draft(self) -> Result<Draft<'a>, Error> {
        let mut draft = Draft::default();
        draft.notes.push(format!("read the table as an adjacency matrix of {} nodes", self.size));
        let numbered = || (0..self.size).map(|node| Cow::from(node.to_string())).collect();
        let names: Fields = self.beside.clone().or(self.above.clone()).unwrap_or_else(numbered);
        for (name, rank) in names.iter().zip(0..) {
            draft.declare(name.clone(), None, rank)?;
        }
        let columns = self.above.as_ref().filter(|_| self.is_named_twice()).unwrap_or(&names);
        // The place of each node's column, which need not be that of its row.
        let mut places = vec![0; self.size];
        for (place, name) in columns.iter().enumerate() {
            places[draft.node(name.clone())? as usize] = place;
        }
        for (a, b) in self.pairs() {
            let (there, back) = (self.at(a, places[b]), self.at(b, places[a]));
            if there == 0.0 && back == 0.0 {
                continue;
            }
            draft.edge(a as u32, b as u32)?;
            if there == 0.0 || back == 0.0 {
                draft.note_directions();
            }
            if [there, back].iter().any(|value| ![0.0, 1.0].contains(value)) {
                draft.note_weights();
            }
        }
        Ok(draft)
    }
}

fn ambiguous() -> Error {
    Error::malformed("the table is ambiguous: it may be a list of edges or an adjacency matrix")
        .with_help("put the header source,target above edges, or the nodes' names above and beside a matrix")
}
