//! Matrix Market. Each entry that is not zero is an edge between its row and its column.

use super::cut_short;
use super::draft::{Draft, check_size};
use crate::Error;
use crate::error::quoted;

pub(super) fn has_banner(text: &str) -> bool {
    let start = text.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches(['%', ' ']));
    start
        .and_then(|start| start.get(..12))
        .is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
}

pub(super) fn parse(text: &str) -> Result<Draft<'static>, Error> {
    let banner = text.trim_start().lines().next().filter(|_| has_banner(text));
    let banner = banner.unwrap_or("").to_lowercase();
    let lines = (1..).zip(text.lines().map(str::trim));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with(['%', '#']));
    let (number, line) = lines.next().ok_or_else(|| cut_short("before the matrix's size"))?;
    let mut matrix = Matrix::new(&banner, line).map_err(|error| error.at_line(number))?;

    let mut draft = Draft::default();
    for node in 1..=matrix.size {
        draft.node(node.to_string().into())?;
    }
    for (number, line) in lines {
        matrix.add(line, &mut draft).map_err(|error| error.at_line(number))?;
    }
    match matrix.remaining {
        0 => Ok(draft),
        missing => Err(cut_short(&format!("with {missing} of its entries still to come"))),
    }
}

struct Matrix {
    size: usize,
    remaining: usize,
    /// For the dense form, which lists values column by column: the next one's row and column.
    next: Option<(usize, usize)>,
    /// How far below the diagonal each dense column starts, or `None` if it is whole.
    triangle: Option<usize>,
}

impl Matrix {
    fn new(banner: &str, line: &str) -> Result<Self, Error> {
        let is_dense = banner.contains("array");
        let whole = |word: &str| {
            word.bytes()
                .all(|byte| byte.is_ascii_digit())
                .then(|| word.parse().unwrap_or(usize::MAX))
        };
        let numbers: Option<Vec<usize>> = line.split_whitespace().take(4).map(whole).collect();
        let (size, columns, entries) = match numbers.as_deref() {
            Some(&[rows, columns]) if is_dense => (rows, columns, 0),
            Some(&[rows, columns, entries]) if !is_dense => (rows, columns, entries),
            _ => {
                return Err(Error::malformed(format!("{} is not a matrix's size", quoted(line)))
                    .with_help("give the numbers of rows, columns and entries"));
            }
        };
        if size != columns {
            return Err(Error::malformed(format!("the matrix is {size} by {columns}, not square"))
                .with_help("a network has one row and one column for each node"));
        }
        check_size(size, entries)?;
        let is_general = !banner.contains("symmetric") && !banner.contains("hermitian");
        let triangle = (!is_general).then_some(usize::from(banner.contains("skew")));
        let remaining = match triangle {
            _ if !is_dense => entries,
            None => size.saturating_mul(size),
            Some(below) => size.saturating_mul(size + 1) / 2 - below * size,
        };
        Ok(Self { size, remaining, next: is_dense.then_some((triangle.unwrap_or(0), 0)), triangle })
    }

    fn add(&mut self, line: &str, draft: &mut Draft<'_>) -> Result<(), Error> {
        let Some(remaining) = self.remaining.checked_sub(1) else {
            return Err(Error::malformed("there are more entries than the size line says")
                .with_help("correct the size line"));
        };
        self.remaining = remaining;
        let mut words = line.split_whitespace();
        let (row, column) = match self.next {
            Some(place) => self.advance(place),
            None => (self.index(words.next())?, self.index(words.next())?),
        };
        let mut is_edge = None;
        for word in words {
            let value =
                word.parse::<f64>().ok().filter(|value| value.is_finite()).ok_or_else(|| {
                    Error::malformed(format!("{} is not a finite number", quoted(word)))
                        .with_help("write 1 for an edge")
                })?;
            if value != 0.0 && value != 1.0 {
                draft.note_weights();
            }
            is_edge = is_edge.max(Some(value != 0.0));
        }
        if is_edge.unwrap_or(true) { draft.edge(row as u32, column as u32) } else { Ok(()) }
    }

    fn advance(&mut self, (row, column): (usize, usize)) -> (usize, usize) {
        self.next = Some(match row + 1 < self.size {
            true => (row + 1, column),
            false => (self.triangle.map_or(0, |below| column + 1 + below), column + 1),
        });
        (row, column)
    }

    fn index(&self, word: Option<&str>) -> Result<usize, Error> {
        let word = word.unwrap_or("");
        let index = word.parse::<usize>().ok().filter(|index| (1..=self.size).contains(index));
        index.map(|index| index - 1).ok_or_else(|| {
            Error::malformed(format!(
                "{} is not a row or a column from 1 to {}",
                quoted(word),
                self.size
            ))
            .with_help("Matrix Market counts from 1; correct the entry or the size line")
        })
    }
}
