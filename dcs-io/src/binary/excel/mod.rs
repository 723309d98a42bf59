//! Excel workbooks: `.xlsx` and `.xlsm`, the binary `.xlsb`, and the old `.xls`.

mod book;

use calamine::{DataRef, Dimensions, ExcelDateTime};
use dcs_core::{Phrase, Setting, phrase};

use super::{Allowance, Table, truth};
use crate::Error;
use crate::data::{Cell, Grid, list};
use crate::error::quoted;
use book::{Book, Placed};

/// Excel allows 31 characters in a sheet's name, and each takes up to four bytes.
const NAME_BYTES: usize = 124;

/// The name or the number of a sheet. It is held in place, so that a reader stays `Copy`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SheetName {
    bytes: [u8; NAME_BYTES],
    length: usize,
}

impl SheetName {
    pub fn new(name: &str) -> Self {
        let (mut bytes, length) = ([0; NAME_BYTES], name.floor_char_boundary(NAME_BYTES));
        bytes[..length].copy_from_slice(&name.as_bytes()[..length]);
        Self { bytes, length }
    }

    fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length]).unwrap_or_default()
    }

    /// The sheet of this name, in any case as in Excel, or else the visible one of this number.
    fn find(&self, book: &Book) -> Result<String, Error> {
        let plain = |name: &str| Self::new(name).as_str().trim().to_lowercase();
        let named = book.sheets(true).into_iter().find(|name| plain(name) == plain(self.as_str()));
        let visible = book.sheets(false);
        let numbered =
            || visible.get(self.as_str().parse::<usize>().ok()?.checked_sub(1)?).cloned();
        named.or_else(numbered).ok_or_else(|| {
            Error::mismatch(format!("there is no sheet {}", quoted(self.as_str())))
                .with_help(format!("the sheets are {}", list(&visible)))
        })
    }
}

/// Lends `read` the `wanted` sheet, or else the first visible one that holds anything.
pub(super) fn read<T>(
    bytes: &[u8],
    wanted: Option<SheetName>,
    allowance: Allowance,
    read: impl FnOnce(&dyn Table) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut book = Book::open(bytes, allowance)?;
    let names = match wanted {
        Some(wanted) => vec![wanted.find(&book)?],
        None => book.filled_sheets()?,
    };
    let [name, others @ ..] = &names[..] else {
        return Err(Error::malformed("the workbook has no rows")
            .with_help("check that this is the right file")
            .free_of_data());
    };
    let (merged, mut uncomputed) = (book.merged_rows(name)?, None);
    let cells = book.cells(name, usize::MAX, |row| uncomputed = uncomputed.or(Some(row)))?;
    let mut notes = Vec::new();
    if !others.is_empty() {
        let told = format!("read the sheet {}, and not {}; ", quoted(name), list(others));
        notes.push(phrase![told, Setting::named("sheet"), " chooses one"]);
    }
    notes.extend(uncomputed.map(|row| {
        phrase![format!(
            "formulas with no stored result count as empty, first in line {}; to compute them, open the workbook and save it",
            row + 1
        )]
    }));
    let mut sheet = Sheet { cells, notes, allowance };
    sheet.fill_down(&merged)?;
    read(&sheet)
}

struct Sheet<'a> {
    /// The cells that hold something, row after row.
    cells: Vec<Placed<'a>>,
    notes: Vec<Phrase>,
    allowance: Allowance,
}

impl Sheet<'_> {
    /// Repeats the value of each `merged` area in all its rows. The file holds it only in the first.
    fn fill_down(&mut self, merged: &[Dimensions]) -> Result<(), Error> {
        self.cells.sort_by_key(|cell| cell.0);
        let last = self.cells.last().map_or(0, |cell| cell.0.0);
        let mut copies = Vec::new();
        for &Dimensions { start: (row, column), end: (end, _) } in merged {
            let Ok(at) = self.cells.binary_search_by_key(&(row, column), |cell| cell.0) else {
                continue;
            };
            let (rows, value) = (row..end.min(last), &self.cells[at].1);
            let length = if let DataRef::String(text) = value { text.len() } else { 0 };
            self.allowance.spend(rows.len() as u64 * (size_of::<Placed>() + length) as u64)?;
            copies.extend(rows.map(|above| ((above + 1, column), value.clone())));
        }
        self.cells.append(&mut copies);
        self.cells.sort_by_key(|cell| cell.0);
        Ok(())
    }
}

impl Table for Sheet<'_> {
    fn names(&self) -> Option<&[String]> {
        None
    }

    fn notes(&self) -> &[Phrase] {
        &self.notes
    }

    fn push_rows(&self, grid: &mut Grid) -> Result<(), Error> {
        let left = self.cells.iter().map(|cell| cell.0.1).min().unwrap_or(0);
        let (mut allowance, mut widest, mut next) = (self.allowance, 0, None);
        for row in self.cells.chunk_by(|a, b| a.0.0 == b.0.0) {
            let line = u64::from(row[0].0.0) + 1;
            let empty = next.replace(line + 1).unwrap_or(line)..line;
            let width = (row[row.len() - 1].0.1 - left) as usize + 1;
            allowance.spend_cells(empty.end - empty.start, widest)?;
            widest = width.max(widest);
            allowance.spend_cells(1, widest)?;
            empty.into_iter().try_for_each(|line| grid.push(line, &[]))?;

            let written: Vec<_> = row.iter().map(|cell| written(&cell.1)).collect();
            let mut cells = vec![Cell::Missing; width];
            for (((_, column), value), written) in row.iter().zip(&written) {
                let cell = written.as_deref().map_or_else(|| plain(value), Cell::Text);
                if let Cell::Text(text) = cell {
                    allowance.spend_text(text.len())?;
                }
                cells[(column - left) as usize] = cell;
            }
            grid.push(line, &cells)?;
        }
        Ok(())
    }
}

/// A value that needs no writing out.
fn plain<'a>(value: &'a DataRef) -> Cell<'a> {
    match value {
        DataRef::Int(number) => Cell::Number(*number as f64),
        DataRef::Float(number) => Cell::Number(*number),
        DataRef::Bool(value) => Cell::Text(truth(*value)),
        DataRef::SharedString(text) => Cell::Text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::Text(text)
        }
        DataRef::DateTime(_) | DataRef::Error(_) | DataRef::Empty => Cell::Missing,
    }
}

/// The text of a date or of an error such as `#DIV/0!`. The file holds both as numbers.
fn written(value: &DataRef) -> Option<String> {
    match value {
        DataRef::DateTime(moment) => Some(date(moment)),
        DataRef::Error(error) => Some(error.to_string()),
        _ => None,
    }
}

fn date(moment: &ExcelDateTime) -> String {
    const DAY: f64 = 86_400.0;
    if moment.is_duration() || moment.as_f64() < 1.0 {
        let seconds = (moment.as_f64().abs() * DAY).round() as u64;
        let sign = if moment.as_f64() < 0.0 { "-" } else { "" };
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    match (hour, minute, second) {
        (0, 0, 0) => format!("{year}-{month:02}-{day:02}"),
        _ => format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"),
    }
}
