//! Where a table starts, and what its columns are called.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use super::dialect::usual_width;
use super::fields::Fields;
use crate::Error;
use crate::data::column::key;
use crate::data::number::{is_number, is_word};
use crate::error::quoted;

/// The top of a table.
pub(super) struct Layout<'a> {
    /// The rows above the table.
    pub titles: &'a [Fields],
    pub header: Option<&'a Fields>,
    /// The sampled rows of data.
    pub body: &'a [Fields],
}

impl<'a> Layout<'a> {
    /// Finds the top in the sampled `rows`, of which there is at least one. `known` holds the keys
    /// of columns that the file is expected to name.
    pub fn find(
        rows: &'a [Fields],
        header: Option<bool>,
        known: &HashSet<String>,
    ) -> Result<Self, Error> {
        let (titles, table) = rows.split_at(count_titles(rows));
        let has_header = header.map_or_else(|| has_header(&table[0], &table[1..], known), Ok)?;
        let (header, body) = table.split_at(usize::from(has_header));
        Ok(Self { titles, header: header.first(), body })
    }

    /// The name of each column. It is empty where the file gives none.
    pub fn names(&self) -> Vec<String> {
        let usual = usual_width(self.body.iter());
        let regular = self.body.iter().filter(|row| row.len() == usual);
        let used = regular.map(Fields::used).max().unwrap_or(0);
        let Some(header) = self.header else { return vec![String::new(); used] };

        let named = header.iter().take(header.used().max(used));
        let mut names: Vec<_> =
            named.map(|name| name.replace('\n', " ").nfc().collect::<String>()).collect();
        // NumPy writes its header as a comment.
        if let Some(first) = names[0].strip_prefix("# ").filter(|_| names.len() > 1) {
            names[0] = first.to_owned();
        } else if names[0] == "#" && names.len() == used + 1 {
            names.remove(0);
        }
        // R leaves the row names out of the header.
        let counts_up = self.body.iter().zip(1..).all(|(row, k)| row.get(0).parse() == Ok(k));
        let has_row_names = counts_up || self.body.iter().all(|row| is_word(row.get(0)));
        if names.len() + 1 == used && has_row_names && self.is_distinct(0) {
            names.insert(0, String::new());
        }
        names
    }

    /// Whether the sampled cells of a column are all empty.
    pub fn is_blank(&self, place: usize) -> bool {
        self.body.iter().all(|row| row.get(place).is_empty())
    }

    /// Whether a column has several sampled cells, all different and none with a fraction.
    pub fn is_distinct(&self, place: usize) -> bool {
        let mut seen = HashSet::new();
        let is_new = |cell| (is_word(cell) || str::parse::<i64>(cell).is_ok()) && seen.insert(cell);
        self.body.len() > 1 && self.body.iter().map(|row| row.get(place)).all(is_new)
    }
}

/// How many of the first rows are titles or comments. At least one row is left.
fn count_titles(rows: &[Fields]) -> usize {
    let width = usual_width(rows.iter().filter(|row| !row.is_comment()));
    let regular = rows.iter().filter(|row| row.len() == width);
    let Some(full) = regular.map(Fields::filled).max() else { return 0 };
    let has_numbers = |row: &Fields| row.iter().any(is_number);
    let words = |row: &Fields| row.iter().filter(|cell| is_word(cell)).count();

    // If the first full row is all words and has numbers below it, the text above it is a title.
    let is_full = |row: &Fields| !row.is_comment() && row.filled() >= full && row.used() <= width;
    if let Some(top) = rows.iter().take(50).position(is_full)
        && words(&rows[top]) == rows[top].filled()
        && rows[top + 1..].iter().any(has_numbers)
        && rows[..top].iter().all(|row| words(row) > 0)
    {
        return top;
    }
    let is_title = |pair: &&[Fields]| {
        let (row, next) = (&pair[0], &pair[1]);
        let is_heading = is_word(row.get(0)) && full > 1 && row.filled() == 1;
        let cells = row.len() - usize::from(row.get(0) == "#" && row.len() > width);
        let names_next = cells == width && !next.is_comment() && has_numbers(next);
        is_heading || (row.is_comment() && !names_next)
    };
    rows.windows(2).take_while(is_title).count()
}

/// Whether `first` names the columns of `body`.
fn has_header(first: &Fields, body: &[Fields], known: &HashSet<String>) -> Result<bool, Error> {
    let column = |place: usize| body.iter().take(100).map(move |row| row.get(place));
    let recurs = |place: usize| column(place).any(|cell| cell == first.get(place));
    let is_numeric = |&place: &usize| {
        let (numbers, words) =
            (column(place).filter(|c| is_number(c)), column(place).filter(|c| is_word(c)));
        numbers.count() > words.count()
    };
    let places = || 0..first.len();
    let numeric: Vec<_> = places().filter(is_numeric).collect();
    let words: Vec<_> =
        numeric.iter().copied().filter(|&place| is_word(first.get(place))).collect();
    let numbers: Vec<_> =
        numeric.iter().copied().filter(|&place| is_number(first.get(place))).collect();

    let is_known = |place| {
        is_word(first.get(place)) && known.contains(&key(first.get(place))) && !recurs(place)
    };
    if words.len() > numbers.len() || places().any(is_known) {
        return Ok(true);
    }
    // pandas numbers the columns that have no name.
    let counts_up = numbers.len() >= 3
        && numbers.iter().zip(0..).all(|(&place, k)| first.get(place) == k.to_string());
    let has_fractions =
        numbers.iter().any(|&place| column(place).all(|cell| cell.contains(['.', ','])));
    let doubt = match words.first() {
        Some(_) if counts_up => return Ok(true),
        Some(&place) => format!(
            "{} is not a number, but its column and its row hold numbers",
            quoted(first.get(place))
        ),
        None if counts_up && has_fractions => {
            "the row counts up from 0, as the names of columns may".into()
        }
        None => return Ok(!first.iter().any(is_number) && !places().any(recurs)),
    };
    let help = "if this row names the columns, pass --header yes; otherwise correct it, or pass --header no";
    Err(Error::malformed(doubt).at_line(first.line).with_help(help))
}
