//! Tables that come as typed cells, such as a sheet or a data frame, are read by the rules of files.

use super::fields::{Fields, trim};
use super::layout::Layout;
use super::rows::Table;
use crate::Error;
use crate::data::column::Treatment;
use crate::data::number::spell;
use crate::data::reader::{Purpose, no_rows};
use crate::data::{Reader, Recipe, Records};

/// The first rows, which show the header and the decimal mark of texts, are held back until there
/// are this many.
const SAMPLED_ROWS: usize = 500;

/// Fewer rows of a wide table are held back.
const SAMPLED_CELLS: usize = 200_000;

/// One cell of a [`Grid`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value.
    Missing,
    /// A number. NaN is missing.
    Number(f64),
    /// Read as the same text in a file would be, so it may be a number or a missing value too.
    Text(&'a str),
}

impl<'a> Cell<'a> {
    #[inline]
    pub(in crate::data) fn is_empty(self) -> bool {
        match self {
            Cell::Missing => true,
            Cell::Number(value) => value.is_nan(),
            Cell::Text(text) => text.is_empty(),
        }
    }

    #[inline]
    pub(in crate::data) fn text(self) -> Option<&'a str> {
        if let Cell::Text(text) = self { Some(text) } else { None }
    }

    #[inline]
    pub(super) fn trimmed(self) -> Self {
        self.text().map_or(self, |text| Cell::Text(trim(text)))
    }

    pub(in crate::data) fn spell(self) -> String {
        match self {
            Cell::Number(value) if !value.is_nan() => spell(value),
            _ => self.text().unwrap_or_default().to_owned(),
        }
    }
}

/// A table that takes its rows as typed cells. See [`Reader::read_cells`].
pub struct Grid<'a> {
    name: &'a str,
    reader: Reader,
    purpose: Purpose<'a>,
    /// The names of the columns, if the source knows them.
    header: Option<Fields>,
    /// The named columns that are not read.
    skipped: Vec<bool>,
    sample: Vec<Fields>,
    table: Option<Table<'a>>,
}

impl Reader {
    /// Reads a table whose rows `fill` pushes. Messages call it `name`. Without `names` for its
    /// columns, titles and the header are found among the rows, as in a file.
    ///
    /// ```
    /// use dcs_io::data::{Cell, Reader, Recipe};
    ///
    /// let names = ["dose", "cured"].map(String::from);
    /// let records = Reader::new().read_cells("trial", Some(&names), &Recipe::new(), |grid| {
    ///     grid.push(1, &[Cell::Number(1.5), Cell::Text("yes")])?;
    ///     grid.push(2, &[Cell::Number(0.5), Cell::Text("no")])
    /// })?;
    /// assert_eq!(records.rows(), 2);
    /// # Ok::<(), dcs_io::Error>(())
    /// ```
    pub fn read_cells(
        &self,
        name: &str,
        names: Option<&[String]>,
        recipe: &Recipe,
        fill: impl FnOnce(&mut Grid) -> Result<(), Error>,
    ) -> Result<Records, Error> {
        self.cells(name, names, Purpose::Fitting(recipe), fill)
    }

    pub(in crate::data) fn cells(
        &self,
        name: &str,
        names: Option<&[String]>,
        purpose: Purpose,
        fill: impl FnOnce(&mut Grid) -> Result<(), Error>,
    ) -> Result<Records, Error> {
        let read = || {
            purpose.check_format(false)?;
            let (reader, sample, skipped) = (*self, Vec::new(), Vec::new());
            let mut grid =
                Grid { name, reader, purpose, header: None, skipped, sample, table: None };
            names.map_or(Ok(()), |names| grid.name_columns(names))?;
            fill(&mut grid)?;
            grid.table.take().map_or_else(|| grid.start(), Ok)?.finish(name)
        };
        read().map_err(|error| error.in_file(name))
    }
}

impl<'a> Grid<'a> {
    /// Adds a row, which messages call `line`. Cells past its end are missing.
    pub fn push(&mut self, line: u64, cells: &[Cell]) -> Result<(), Error> {
        if let Some(table) = &mut self.table {
            return table.push_cells(line, cells);
        }
        self.sample.push(Fields::of_cells(line, cells)?);
        if self.sample.len() >= (SAMPLED_CELLS / cells.len().max(1)).clamp(3, SAMPLED_ROWS) {
            self.table = Some(self.start()?);
        }
        Ok(())
    }

    /// Whether the column at `place` may be read. The cells of any other can be left missing.
    pub fn reads(&self, place: usize) -> bool {
        !self.skipped.get(place).is_some_and(|&is_skipped| is_skipped)
    }

    fn name_columns(&mut self, names: &[String]) -> Result<(), Error> {
        let cells: Vec<_> = names.iter().map(|name| Cell::Text(name)).collect();
        let header = self.header.insert(Fields::of_cells(0, &cells)?);
        // A column with no name may drop out, which shifts the positions of the others.
        if header.filled() == names.len() {
            let mut names: Vec<_> = header.iter().map(String::from).collect();
            let plans = self.purpose.plans(&mut names, true)?;
            self.skipped = plans.iter().map(|plan| plan.treatment == Treatment::Skip).collect();
        }
        Ok(())
    }

    /// Lays the table out by the rows so far, and gives it those rows.
    fn start(&mut self) -> Result<Table<'a>, Error> {
        let mut sample = std::mem::take(&mut self.sample);
        let width = sample.iter().map(Fields::len).max().ok_or_else(no_rows)?;
        sample.iter_mut().for_each(|row| row.pad(width));
        let filled: Vec<_> = sample.iter().filter(|row| row.used() > 0).cloned().collect();
        let layout = match &self.header {
            Some(header) => Layout::below(header, &filled),
            None if filled.is_empty() => return Err(no_rows()),
            None => Layout::find(&filled, self.reader.header, self.purpose)?,
        };
        let mut table = Table::new(self.name, &layout, None, &self.reader, self.purpose)?;
        for row in sample.iter().filter(|row| self.header.is_some() || layout.is_body(row.line)) {
            let cells: Vec<_> = (0..width).map(|place| row.cell(place)).collect();
            table.push_cells(row.line, &cells)?;
        }
        Ok(table)
    }
}
