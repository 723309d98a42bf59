//! The rows of a table go into a draft, one by one.

use std::collections::HashMap;
use std::sync::Arc;

use super::Cell;
use super::fields::Fields;
use super::layout::Layout;
use crate::Error;
use crate::data::column::Treatment;
use crate::data::draft::Draft;
use crate::data::judge::{self, Findings, marks, names_a_total};
use crate::data::names::key;
use crate::data::plan::Plan;
use crate::data::reader::{Purpose, no_rows};
use crate::data::records::{Format, Pairs, Source};
use crate::data::{Reader, Records};
use crate::error::quoted;

/// A table that is being read.
pub(super) struct Table<'a> {
    purpose: Purpose<'a>,
    has_header: bool,
    /// The last line that belongs to the header.
    header_end: Option<u64>,
    /// The number of cells in a row.
    width: usize,
    /// The place of each column among a row's cells.
    places: Vec<usize>,
    /// The places of cells that have no name and no value.
    blanks: Vec<usize>,
    /// Blank lines of a table of one column. They are rows if another row follows.
    blank_lines: Vec<u64>,
    draft: Draft,
    pub found: Findings,
}

impl<'a> Table<'a> {
    pub fn new(
        name: &str,
        layout: &Layout,
        delimiter: Option<char>,
        reader: &Reader,
        purpose: Purpose<'a>,
    ) -> Result<Self, Error> {
        let mut found = Findings::on(name);
        let notes = &mut found.notes;
        if let Some(title) = layout.titles.iter().rfind(|row| !row.is_comment()) {
            notes.add(format!("skipped the text above the table, up to line {}", title.line));
        }
        let (given, has_header) = (layout.names(), layout.header.is_some());
        let is_unnamed = |place: usize| has_header && given[place].is_empty();
        let (blanks, mut places): (Vec<_>, Vec<_>) =
            (0..given.len()).partition(|&place| is_unnamed(place) && layout.is_blank(place));
        if places.len() > 1 && places[0] == 0 && is_unnamed(0) && layout.is_distinct(0) {
            notes.add("skipped the first column, which has no name and labels the rows");
            places.remove(0);
        }
        let name = |(&place, position): (&usize, usize)| match given[place].as_str() {
            "" => format!("column {position}"),
            name => name.to_owned(),
        };
        let mut names: Vec<_> = places.iter().zip(1..).map(name).collect();
        let plans = purpose.plans(&mut names, has_header)?;
        let columns: Vec<_> = names.into_iter().zip(plans).collect();
        let header_end = layout.header.map(|header| header.line);
        check_names(&columns).map_err(|error| error.at_line(header_end.unwrap_or(1)))?;

        let read = places.iter().zip(&columns).filter(|(_, c)| c.1.treatment != Treatment::Skip);
        let sampled = layout.body.iter().flat_map(|row| read.clone().map(|(&at, _)| row.cell(at)));
        let texts = sampled.filter_map(Cell::text);
        let mark = (reader.decimal_mark)
            .or_else(|| marks::decimal_mark(texts, delimiter.unwrap_or(','), notes));
        let (width, draft) = (given.len(), Draft::new(columns, purpose.rules(), mark));
        let blank_lines = Vec::new();
        Ok(Self {
            purpose,
            has_header,
            header_end,
            width,
            places,
            blanks,
            blank_lines,
            draft,
            found,
        })
    }

    /// Takes a row of text.
    #[inline]
    pub fn push(&mut self, row: &Fields) -> Result<(), Error> {
        if self.header_end.is_some_and(|end| row.line <= end) {
            return Ok(());
        }
        let used = row.used();
        if used == 0 && (row.len() < self.width || self.width == 1 && !row.starts_quoted) {
            self.blank_lines.extend((self.width == 1).then_some(row.line));
            return Ok(());
        }
        if row.len() < self.width || used > self.width {
            return if row.is_comment() { Ok(()) } else { self.ragged(row.line, row.len()) };
        }
        for line in std::mem::take(&mut self.blank_lines) {
            self.take(line, |_| Cell::Missing)?;
        }
        self.take(row.line, |place| row.cell(place))
    }

    /// Takes a row of typed cells. It may end before the last column.
    pub fn push_cells(&mut self, line: u64, cells: &[Cell]) -> Result<(), Error> {
        if cells.iter().skip(self.width).any(|cell| !cell.trimmed().is_empty()) {
            return self.ragged(line, cells.len());
        }
        self.take(line, |place| cells.get(place).map_or(Cell::Missing, |cell| cell.trimmed()))
    }

    #[cold]
    fn ragged(&mut self, line: u64, cells: usize) -> Result<(), Error> {
        let cause =
            format!("the table has {} cells in a row, but this row has {cells}", self.width);
        let help =
            "quote cells that hold the delimiter, and remove notes within or below the table";
        self.found.fault(Error::malformed(cause).at_line(line).with_help(help).free_of_data())
    }

    #[inline]
    fn take<'c>(&mut self, line: u64, cell: impl Fn(usize) -> Cell<'c>) -> Result<(), Error> {
        match (0..self.width).map(&cell).find(|cell| !cell.is_empty()) {
            // Each new row gets a line of predictions, but an empty one holds nothing to fit.
            None if matches!(self.purpose, Purpose::Fitting(_)) => return Ok(()),
            Some(Cell::Text(first)) if names_a_total(first) => self.found.named_totals.push(line),
            _ => {}
        }
        if let Some(stray) = self.blanks.iter().map(|&at| cell(at)).find(|cell| !cell.is_empty()) {
            let cause = format!("{} stands in a column with no name", quoted(&stray.spell()));
            let fault = Error::malformed(cause).with_help("name the column, or clear it");
            self.blanks.clear();
            self.found.fault(fault.at_line(line))?;
        }
        self.draft.push(line, |column| cell(self.places[column]));
        Ok(())
    }

    pub fn finish(mut self, name: &str) -> Result<Records, Error> {
        let format = Format::Table { header: self.has_header };
        if self.draft.cells.is_empty() {
            return self.found.finish().1.and(Err(no_rows()));
        }
        judge::rows(&mut self.draft, format, self.purpose, &mut self.found)?;
        let (notes, faults) = self.found.finish();
        faults?;
        let (name, (columns, cells)) = (name.to_owned(), self.draft.settle());
        let source = Source { name, format, columns, index_zero: None, index_end: 0, notes };
        Ok(Records { source: Arc::new(source), cells, pairs: Pairs::default() })
    }
}

/// Refuses two columns that are read and cannot be told apart by name.
fn check_names(columns: &[(String, Plan)]) -> Result<(), Error> {
    let mut seen = HashMap::new();
    let read = columns.iter().zip(1..).filter(|((_, plan), _)| plan.treatment != Treatment::Skip);
    for ((name, _), position) in read {
        if let Some(first) = seen.insert(key(name), position) {
            let cause = format!("columns {first} and {position} are both called {}", quoted(name));
            let help = "rename one; case and spacing do not count";
            return Err(Error::malformed(cause).with_help(help));
        }
    }
    Ok(())
}
