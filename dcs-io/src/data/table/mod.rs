//! Tables, as spreadsheets and scripts save them.

mod dialect;
mod fields;
mod layout;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::column::{Column, Treatment, key};
use super::reader::{Purpose, Sample, no_rows};
use super::records::{Format, Pairs, Source};
use super::{DecimalMark, Reader, Records};
use crate::Error;
use crate::error::quoted;
use crate::text::{Lines, decode};
use fields::Fields;
use layout::Layout;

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
        each_row(lines, 0, delimiter, |_| Ok(()))?;
        return Err(no_rows());
    }
    let layout = Layout::find(&rows, reader.header, &known_names(purpose))?;
    let mut table = Table::new(&layout, delimiter, reader.decimal_mark, purpose)?;
    let first_line = layout.header.or(layout.body.first()).map_or(0, |row| row.line);
    let header_line = layout.header.map(|header| header.line);
    let is_windows =
        each_row(lines, first_line, delimiter, |row| match Some(row.line) == header_line {
            true => Ok(()),
            false => table.push(row),
        })?;
    if is_windows {
        table.notes.push("read as Windows-1252; if names look wrong, save it as UTF-8".into());
    }
    table.finish(name, Format::Table { header: layout.header.is_some() }, purpose)
}

/// Gives `take` each row from `first_line` on that holds anything. Says whether a line was not UTF-8.
fn each_row(
    lines: &mut Lines,
    first_line: u64,
    delimiter: char,
    mut take: impl FnMut(&Fields) -> Result<(), Error>,
) -> Result<bool, Error> {
    let (mut fields, mut number, mut is_windows) = (Fields::default(), 0, false);
    while let Some(line) = lines.next()? {
        number += 1;
        let text = decode(line);
        is_windows |= text.len() != line.len();
        if number >= first_line && fields.feed(&text, number, delimiter)? && fields.used() > 0 {
            take(&fields)?;
        }
    }
    fields.check_closed().map(|()| is_windows)
}

/// The keys of the columns that the file is expected to name.
fn known_names(purpose: Purpose) -> HashSet<String> {
    match purpose {
        Purpose::Fitting(recipe) => {
            recipe.treated().chain(&recipe.label).map(|name| key(name)).collect()
        }
        Purpose::Predicting(schema) => {
            schema.columns().iter().map(|column| key(&column.name)).collect()
        }
    }
}

/// What spreadsheets call a row that sums the rows above it.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "gesamt", "summe", "totaal"];

/// A table that is being read.
struct Table {
    /// The number of cells in a row.
    width: usize,
    columns: Vec<Column>,
    /// The place of each column among a row's cells.
    places: Vec<usize>,
    /// The places of cells that have no name and no value.
    blanks: Vec<usize>,
    mark: Option<DecimalMark>,
    cells: Vec<f64>,
    /// The number of rows that start with one of [`TOTALS`].
    totals: usize,
    /// The line of the latest row, if it is one of those.
    ends_in_total: Option<u64>,
    notes: Vec<String>,
}

impl Table {
    fn new(
        layout: &Layout,
        delimiter: char,
        mark: Option<DecimalMark>,
        purpose: Purpose,
    ) -> Result<Self, Error> {
        let mut notes = Vec::new();
        if let Some(title) = layout.titles.iter().rfind(|row| !row.is_comment()) {
            notes.push(format!("skipped the text above the table, up to line {}", title.line));
        }
        let given = layout.names();
        let is_unnamed = |place: usize| layout.header.is_some() && given[place].is_empty();
        let (blanks, mut places): (Vec<_>, Vec<_>) =
            (0..given.len()).partition(|&place| is_unnamed(place) && layout.is_blank(place));
        if places.len() > 1 && places[0] == 0 && is_unnamed(0) && layout.is_distinct(0) {
            notes.push("skipped the first column, which has no name and labels the rows".into());
            places.remove(0);
        }
        let name = |(&place, position): (&usize, usize)| match given[place].as_str() {
            "" => format!("column {position}"),
            name => name.to_owned(),
        };
        let mut names: Vec<_> = places.iter().zip(1..).map(name).collect();
        let treatments = match purpose {
            Purpose::Fitting(recipe) => recipe.treatments(&names),
            Purpose::Predicting(schema) => {
                schema.treatments(&mut names, layout.header.is_some())?
            }
        };
        let columns: Vec<_> =
            names.into_iter().zip(treatments).map(|(n, t)| Column::new(n, t)).collect();
        check_names(&columns)
            .map_err(|error| error.at_line(layout.header.map_or(1, |row| row.line)))?;

        let read = || {
            places.iter().zip(&columns).filter(|(_, column)| column.treatment != Treatment::Skip)
        };
        let sampled = layout.body.iter().flat_map(|row| read().map(|(&place, _)| row.get(place)));
        let mark = mark.or_else(|| dialect::decimal_mark(sampled, delimiter, &mut notes));
        let (width, cells) = (given.len(), Vec::new());
        Ok(Self {
            width,
            columns,
            places,
            blanks,
            mark,
            cells,
            totals: 0,
            ends_in_total: None,
            notes,
        })
    }

    fn push(&mut self, row: &Fields) -> Result<(), Error> {
        if row.len() < self.width || row.used() > self.width {
            if row.is_comment() {
                return Ok(());
            }
            let cause = format!(
                "the table has {} cells in a row, but this row has {}",
                self.width,
                row.len()
            );
            let help =
                "quote cells that hold the delimiter, and remove notes within or below the table";
            return Err(Error::malformed(cause).at_line(row.line).with_help(help));
        }
        if let Some(place) = self.blanks.iter().find(|&&place| !row.get(place).is_empty()) {
            let cause = format!("{} stands in a column with no name", quoted(row.get(*place)));
            return Err(Error::malformed(cause)
                .at_line(row.line)
                .with_help("name the column, or clear it"));
        }
        let first =
            row.iter().find(|cell| !cell.is_empty()).unwrap_or_default().trim_end_matches(':');
        self.ends_in_total =
            TOTALS.iter().any(|word| word.eq_ignore_ascii_case(first)).then_some(row.line);
        self.totals += usize::from(self.ends_in_total.is_some());
        for (column, &place) in self.columns.iter_mut().zip(&self.places) {
            self.cells.push(column.push(row.get(place), row.line, self.mark)?);
        }
        Ok(())
    }

    fn finish(mut self, name: &str, format: Format, purpose: Purpose) -> Result<Records, Error> {
        // A word that recurs, or that the user calls a category, is data.
        let are_categories = self.columns.first().is_some_and(|c| c.treatment == Treatment::Text);
        if let Some(line) = self.ends_in_total.filter(|_| self.totals == 1 && !are_categories) {
            let error = Error::malformed("the last row looks like a total of the others");
            return Err(error.at_line(line).with_help("remove it; if it is data, move it up"));
        }
        self.columns.iter().try_for_each(Column::check_unmixed)?;
        self.columns.iter().try_for_each(Column::check_categories)?;
        let ids: Vec<_> =
            (0..self.columns.len()).filter(|&place| self.looks_like_id(place)).collect();
        let (name, columns) = (name.to_owned(), self.columns);
        let mut source =
            Source { name, format, columns, index_zero: None, index_end: 0, notes: Vec::new() };
        if let Purpose::Fitting(recipe) = purpose {
            let label = source.label(recipe)?;
            for column in
                ids.into_iter().filter(|&place| place != label).map(|place| &source.columns[place])
            {
                self.notes.push(format!(
                    "column {} looks like an id; {}",
                    quoted(&column.name),
                    column.ignore_hint()
                ));
            }
        }
        source.notes = self.notes.iter().map(|note| format!("{}: {note}", source.name)).collect();
        Ok(Records { source: Arc::new(source), cells: self.cells, pairs: Pairs::default() })
    }

    /// Whether a column is named as an id, counts the rows, or has a new word in most of them.
    fn looks_like_id(&self, place: usize) -> bool {
        let column = &self.columns[place];
        let last_word =
            column.name.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
        let camel_case = last_word.strip_suffix("Id").or(last_word.strip_suffix("ID"));
        let is_named = last_word.eq_ignore_ascii_case("id")
            || camel_case.is_some_and(|s| s.ends_with(char::is_lowercase));
        let cells = self.cells.iter().skip(place).step_by(self.columns.len());
        let counts_rows = column.numeric.count >= 10
            && cells.clone().zip(cells.skip(1)).all(|(a, b)| b - a == 1.0);
        let rarely_repeats =
            column.words.len() >= 8 && 2 * column.words.len() as u64 > column.textual.count;
        column.treatment == Treatment::Detect && (is_named || counts_rows || rarely_repeats)
    }
}

/// Refuses two columns that are read and cannot be told apart by name.
fn check_names(columns: &[Column]) -> Result<(), Error> {
    let mut seen = HashMap::new();
    for (column, position) in
        columns.iter().zip(1..).filter(|(c, _)| c.treatment != Treatment::Skip)
    {
        if let Some(first) = seen.insert(key(&column.name), position) {
            let cause =
                format!("columns {first} and {position} are both called {}", quoted(&column.name));
            return Err(
                Error::malformed(cause).with_help("rename one; case and spacing do not count")
            );
        }
    }
    Ok(())
}
