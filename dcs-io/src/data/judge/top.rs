//! What stands above a table's data: titles, the header, and rows of units.

use std::collections::HashSet;

use dcs_core::{Setting, phrase};

use crate::Error;
use crate::data::names::key;
use crate::data::number::{is_number, is_word};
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

/// Whether `first` names the columns of `body`.
pub(in crate::data) fn has_header(
    first: &Fields,
    body: &[Fields],
    known: &HashSet<String>,
) -> Result<bool, Error> {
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
    let [yes, no] = ["yes", "no"].map(|answer| Setting::named("header").to(answer));
    let help = phrase![
        "if this row names the columns, pass ",
        yes,
        "; otherwise correct it, or pass ",
        no
    ];
    Err(Error::malformed(doubt).at_line(first.line).with_help(help))
}
