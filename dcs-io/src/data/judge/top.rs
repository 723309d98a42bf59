//! What stands above a table's data: titles and the header.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use dcs_core::{Setting, phrase};

use crate::Error;
use crate::data::names::key;
use crate::data::number::{is_number, is_word, readings};
use crate::data::table::{Fields, usual_width};
use crate::error::quoted;

/// How many of the first rows are titles or comments. At least one row is left.
pub(in crate::data) fn count_titles(rows: &[Fields]) -> usize {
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

/// With fewer rows below it, a first row that is unlike them proves nothing.
const FEWEST_ROWS: usize = 8;

/// The rows that a first row is compared with.
const COMPARED_ROWS: usize = 100;

/// The whole numbers that are taken for years.
const YEARS: RangeInclusive<f64> = 1800.0..=2100.0;

/// A table's first row, and the rows below it.
pub(in crate::data) struct Top<'a> {
    first: &'a Fields,
    body: Vec<&'a Fields>,
    is_first_edition: bool,
}

impl<'a> Top<'a> {
    pub fn new(first: &'a Fields, body: &'a [Fields], is_first_edition: bool) -> Self {
        let mut body: Vec<_> = body.iter().take(COMPARED_ROWS).collect();
        // Where files were joined, the header stands between them too.
        let is_copy = |row: &&Fields| row.iter().eq(first.iter());
        let copies = body.iter().copied().filter(is_copy).count();
        if !is_first_edition && FEWEST_ROWS * copies <= body.len() {
            body.retain(|row| !is_copy(row));
        }
        Self { first, body, is_first_edition }
    }

    fn column(&self, place: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.body.iter().map(move |row| row.get(place))
    }

    fn recurs(&self, place: usize) -> bool {
        self.column(place).any(|cell| cell == self.first.get(place))
    }

    /// Whether the first cell is a word that its column lacks, although its words repeat.
    fn is_new_word(&self, place: usize) -> bool {
        let different = self.column(place).collect::<HashSet<_>>().len();
        is_word(self.first.get(place)) && !self.recurs(place) && 3 * different <= self.body.len()
    }

    /// Whether the first row names the columns. `known` holds the keys of the expected names.
    pub fn is_header(&self, known: &HashSet<String>) -> Result<bool, Error> {
        let (first, places) = (self.first, 0..self.first.len());
        let is_numeric = |&place: &usize| {
            let count = |test: fn(&str) -> bool| self.column(place).filter(|c| test(c)).count();
            count(is_number) > count(is_word)
        };
        let numeric: Vec<_> = places.clone().filter(is_numeric).collect();
        let [words, numbers] = [is_word, is_number].map(|test| {
            numeric.iter().copied().filter(|&place| test(first.get(place))).collect::<Vec<_>>()
        });
        let is_known = |place| {
            is_word(first.get(place))
                && known.contains(&key(first.get(place)))
                && !self.recurs(place)
        };
        if words.len() > numbers.len() || places.clone().any(is_known) {
            return Ok(true);
        }
        // pandas numbers the columns that have no name.
        let counts_up = numbers.len() >= 3
            && numbers.iter().zip(0..).all(|(&place, k)| first.get(place) == k.to_string());
        let has_fractions = |&place: &usize| self.column(place).all(|c| c.contains(['.', ',']));
        let has_numbers = first.iter().any(is_number);
        match words.first() {
            Some(_) if counts_up => Ok(true),
            Some(&place) => Err(self.doubt(&format!(
                "{} is not a number, but its column and its row hold numbers",
                quoted(first.get(place))
            ))),
            None if counts_up && numbers.iter().any(has_fractions) => {
                Err(self.doubt("the row counts up from 0, as the names of columns may"))
            }
            None if !has_numbers && !places.clone().any(|place| self.recurs(place)) => Ok(true),
            None if self.is_first_edition => Ok(false),
            None if has_numbers => self.names_by_numbers(&numbers),
            None => self.names_by_words(),
        }
    }

    /// For a row of words of which some recur, as "smoker" may above "smoker" and "non-smoker".
    fn names_by_words(&self) -> Result<bool, Error> {
        let places = 0..self.first.len();
        let new = places.clone().filter(|&place| self.is_new_word(place)).count();
        let recurring = places.filter(|&place| self.recurs(place)).count();
        match self.body.len() >= FEWEST_ROWS && 2 * new >= recurring {
            true if new > recurring => Ok(true),
            true => Err(self.doubt("some of the row's words recur below it, and some do not")),
            false => Ok(false),
        }
    }

    /// For a row with numbers at the places `numbers`, which may be years, doses or wavelengths.
    fn names_by_numbers(&self, numbers: &[usize]) -> Result<bool, Error> {
        let value = |cell: &str| readings(cell).into_iter().flatten().next();
        let values = |row: &Fields| -> Vec<_> {
            numbers.iter().filter_map(|&place| value(row.get(place))).collect()
        };
        let is_series = |values: &[f64]| {
            let mut steps = values.windows(2).map(|pair| pair[1] - pair[0]);
            let step = steps.next().unwrap_or(0.0);
            values.len() >= 3 && step != 0.0 && steps.all(|next| (next / step - 1.0).abs() < 1e-6)
        };
        let is_year = |value: &f64| YEARS.contains(value) && value.fract() == 0.0;
        let own = values(self.first);
        let column = |place| self.column(place).filter_map(value);
        let is_outside = |&(&place, &own): &(&usize, &f64)| {
            column(place).all(|value| value < own) || column(place).all(|value| value > own)
        };
        let outside = numbers.iter().zip(&own).filter(is_outside).count();
        let holds_years =
            |&place: &usize| 2 * column(place).filter(is_year).count() > self.body.len();

        let is_long = self.body.len() >= FEWEST_ROWS;
        let has_new_word = (0..self.first.len()).any(|place| self.is_new_word(place));
        let is_lone_series =
            is_series(&own) && !self.body.iter().any(|row| is_series(&values(row)));
        let are_years = own.iter().all(is_year)
            && (own.is_sorted_by(|a, b| a < b) || own.is_sorted_by(|a, b| a > b))
            && (is_lone_series || !numbers.iter().any(holds_years));
        let is_unlike = match own.len() {
            0 => false,
            _ if are_years && is_lone_series => return Ok(true),
            1 => are_years && has_new_word && outside == 1,
            _ if are_years && has_new_word && outside > 0 => return Ok(true),
            _ if are_years => outside == own.len(),
            count if is_lone_series => {
                is_long && (has_new_word || count > 4 || 2 * outside > count)
            }
            count => is_long && has_new_word && outside == count,
        };
        if is_unlike {
            Err(self.doubt("the row's numbers are unlike those below it"))
        } else {
            Ok(false)
        }
    }

    fn doubt(&self, cause: &str) -> Error {
        let [yes, no] = ["yes", "no"].map(|answer| Setting::named("header").to(answer));
        let help = phrase![
            "if this row names the columns, pass ",
            yes,
            "; otherwise correct it, or pass ",
            no
        ];
        Error::malformed(cause).at_line(self.first.line).with_help(help)
    }
}
