//! Tables, as spreadsheets and scripts save them.

mod columns;
mod dialect;
mod fields;
mod grid;
mod layout;
mod rows;

pub(super) use dialect::usual_width;
pub(super) use fields::Fields;
pub use grid::{Cell, Grid};

use super::reader::{Purpose, Sample, no_rows};
use super::{Reader, Records};
use crate::Error;
use crate::text::{Lines, decode};
use layout::Layout;
use rows::Table;

pub(super) fn read(
    name: &str,
    lines: &mut Lines,
    sample: &Sample,
    reader: &Reader,
    purpose: Purpose,
) -> Result<Records, Error> {
    let declared = dialect::declared(sample);
    let sample = &sample[usize::from(declared.is_some())..];
    let delimiter = reader.delimiter.or(declared).map_or_else(|| dialect::delimiter(sample), Ok)?;
    let rows = dialect::rows(sample, delimiter)?;
    if rows.is_empty() {
        // Either there is nothing, or the first row has a quote that never closes.
        each_row(lines, delimiter, 0, |row| row.map(drop))?;
        return Err(no_rows());
    }
    let layout = Layout::find(&rows, reader.header, purpose)?;
    let mut table = Table::new(name, &layout, Some(delimiter), reader, purpose)?;
    let first_line = layout.first_line().max(declared.map_or(0, |_| sample[0].0));
    let is_windows = each_row(lines, delimiter, first_line, |row| match row {
        Ok(row) => table.push(row),
        Err(fault) => table.found.fault(fault),
    })?;
    if is_windows {
        table.found.notes.add("read as Windows-1252; if names look wrong, save it as UTF-8");
    }
    table.finish(name)
}

/// Gives `take` each row from `first_line` on, up to a faulty quote. Says whether a line was not
/// UTF-8.
fn each_row(
    lines: &mut Lines,
    delimiter: char,
    first_line: u64,
    mut take: impl FnMut(Result<&Fields, Error>) -> Result<(), Error>,
) -> Result<bool, Error> {
    let (mut fields, mut number, mut is_windows) = (Fields::default(), 0, false);
    while let Some(line) = lines.next()? {
        number += 1;
        let text = decode(line);
        is_windows |= text.len() != line.len();
        if number >= first_line {
            match fields.feed(&text, number, delimiter) {
                Ok(true) => take(Ok(&fields))?,
                Ok(false) => {}
                Err(fault) => return take(Err(fault)).map(|()| is_windows),
            }
        }
    }
    fields.check_closed().or_else(|fault| take(Err(fault))).map(|()| is_windows)
}
