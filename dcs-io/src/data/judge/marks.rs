//! A file's decimal mark.

use dcs_core::{Setting, phrase};

use crate::data::DecimalMark;
use crate::data::notes::Notes;
use crate::data::number::readings;
use crate::error::quoted;

/// The decimal mark that `cells` show, if they show one. A guess is told in `notes`.
pub(in crate::data) fn decimal_mark<'a>(
    cells: impl Iterator<Item = &'a str>,
    delimiter: char,
    notes: &mut Notes,
) -> Option<DecimalMark> {
    let (mut points, mut commas, mut doubtful) = (0, 0, None);
    for cell in cells.filter(|cell| cell.contains(['.', ','])) {
        match readings(cell) {
            [Some(_), None] => points += 1,
            [None, Some(_)] => commas += 1,
            [Some(_), Some(_)] if doubtful.is_none() || cell.contains(',') => doubtful = Some(cell),
            _ => {}
        }
    }
    if points + commas > 0 {
        return Some(if commas > points { DecimalMark::Comma } else { DecimalMark::Point });
    }
    // Spreadsheets separate with semicolons where the comma marks decimals, but scripts do so too.
    let cell = doubtful.filter(|_| delimiter == ';')?;
    let (mark, other) = match cell.contains(',') {
        true => (DecimalMark::Comma, "point"),
        false => (DecimalMark::Point, "comma"),
    };
    let start = format!("read {} as a decimal; if it means thousands, pass ", quoted(cell));
    notes.add(phrase![start, Setting::named("decimal").to(other)]);
    Some(mark)
}
