//! The rows of a table go into a draft, one by one.

use std::sync::Arc;

use super::Cell;
use super::columns::{self, Places, Sampled};
use super::fields::Fields;
use super::layout::Layout;
use crate::Error;
use crate::data::draft::Draft;
use crate::data::judge::{self, Caption, Comments, Findings};
use crate::data::reader::{Purpose, no_rows};
use crate::data::records::{Format, Pairs, Reading, Source};
use crate::data::{Reader, Records};
use crate::error::quoted;

/// A table that is being read.
pub(super) struct Table<'a> {
    purpose: Purpose<'a>,
    skips_totals: Option<bool>,
    delimiter: Option<char>,
    /// The line of the header, if there is one.
    header: Option<u64>,
    places: Places,
    /// Blank lines of a table of one column. They are rows if another row follows.
    blank_lines: Vec<u64>,
    comments: Comments,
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
        let (mut found, rules) = (Findings::on(name), purpose.rules());
        let (notes, is_first_edition) = (&mut found.notes, rules.is_first_edition());
        if let Some(title) = layout.titles.iter().rfind(|row| !row.is_comment()) {
            notes.add(format!("skipped the text above the table, up to line {}", title.line));
        }
        let (places, columns) = columns::find(layout, purpose, notes)?;
        let sampled = Sampled { layout, places: &places.columns, columns: &columns };
        let evidence = sampled.evidence(is_first_edition);
        let mark = evidence.mark(reader.decimal_mark, delimiter, is_first_edition, notes);
        sampled.note_spellings(mark, &mut found);
        Ok(Self {
            purpose,
            skips_totals: reader.skips_totals,
            delimiter,
            header: layout.header.map(|header| header.line),
            places,
            blank_lines: Vec::new(),
            comments: Comments::among(layout.body, is_first_edition),
            draft: Draft::new(columns, rules, mark),
            found,
        })
    }

    /// Takes a row of text.
    #[inline]
    pub fn push(&mut self, row: &Fields) -> Result<(), Error> {
        if self.header.is_some_and(|header| row.line <= header) {
            return Ok(());
        }
        let (used, width) = (row.used(), self.places.width);
        if used == 0 && (row.len() < width || width == 1 && !row.starts_quoted) {
            self.blank_lines.extend((width == 1).then_some(row.line));
            return Ok(());
        }
        if row.len() < width || used > width {
            // Between blanks, the # before a whole row is one more cell.
            if used == width + 1 && row.get(0) == "#" && self.delimiter == Some(' ') {
                self.comments.skips(row);
            }
            return if row.is_comment() { Ok(()) } else { self.ragged(row.line, row.len()) };
        }
        if self.comments.skips(row) {
            return Ok(());
        }
        if !self.blank_lines.is_empty() {
            let mut lines = std::mem::take(&mut self.blank_lines).into_iter();
            lines.try_for_each(|line| self.take(line, |_| Cell::Missing))?;
        }
        self.take(row.line, |place| row.cell(place))
    }

    /// Takes a row of typed cells. It may end before the last column.
    pub fn push_cells(&mut self, line: u64, cells: &[Cell]) -> Result<(), Error> {
        if cells.iter().skip(self.places.width).any(|cell| !cell.trimmed().is_empty()) {
            return self.ragged(line, cells.len());
        }
        self.take(line, |place| cells.get(place).map_or(Cell::Missing, |cell| cell.trimmed()))
    }

    #[cold]
    fn ragged(&mut self, line: u64, cells: usize) -> Result<(), Error> {
        let width = self.places.width;
        let cause = format!("the table has {width} cells in a row, but this row has {cells}");
        let help =
            "quote cells that hold the delimiter, and remove notes within or below the table";
        self.found.fault(Error::malformed(cause).at_line(line).with_help(help).free_of_data())
    }

    #[inline]
    fn take<'c>(&mut self, line: u64, cell: impl Fn(usize) -> Cell<'c>) -> Result<(), Error> {
        let Places { width, columns, blanks } = &mut self.places;
        match (0..*width).map(&cell).find(|cell| !cell.is_empty()) {
            // Each new row gets a line of predictions, but an empty one holds nothing to fit.
            None if matches!(self.purpose, Purpose::Fitting(_)) => return Ok(()),
            Some(Cell::Text(first)) => {
                self.found.captions.extend(Some(line).zip(Caption::of(first)))
            }
            _ => {}
        }
        if let Some(stray) = blanks.iter().map(|&at| cell(at)).find(|cell| !cell.is_empty()) {
            let cause = format!("{} stands in a column with no name", quoted(&stray.spell()));
            let fault = Error::malformed(cause).with_help("name the column, or clear it");
            blanks.clear();
            self.found.fault(fault.at_line(line))?;
        }
        self.draft.push(line, |column| cell(columns[column]));
        Ok(())
    }

    pub fn finish(self, name: &str) -> Result<Records, Error> {
        let Self { purpose, delimiter, mut draft, mut found, .. } = self;
        let format = Format::Table { header: self.header.is_some() };
        if draft.cells.is_empty() {
            return found.finish().1.and(Err(no_rows()));
        }
        self.comments.report(&mut found);
        judge::tidy(&mut draft, purpose, self.skips_totals, &mut found)?;
        judge::rows(&mut draft, format, purpose, &mut found)?;
        let (notes, faults) = found.finish();
        let faults = match purpose {
            Purpose::Fitting(recipe) if recipe.keep_faults && draft.rows() > 0 => {
                faults.err().map(|fault| fault.in_file(name))
            }
            _ => faults.map(|()| None)?,
        };
        let reading = Reading { rows: draft.rows(), delimiter, mark: draft.mark, faults };
        let (name, (columns, cells)) = (name.to_owned(), draft.settle());
        let source =
            Source { name, format, columns, index_zero: None, index_end: 0, notes, reading };
        Ok(Records { source: Arc::new(source), cells, pairs: Pairs::default() })
    }
}
