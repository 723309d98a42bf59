//! The three formats of workbooks behind one face.

use std::io::{self, Cursor, Read};

use calamine::{
    DataRef, Dimensions, Reader, SheetType, SheetVisible, Xls, XlsError, XlsOptions, Xlsb, Xlsx,
    XlsxError,
};
use zip::ZipArchive;

use crate::Error;
use crate::binary::{Allowance, CELL_BYTES, Format};
use crate::text::unpacks_too_far;

/// A cell's row and column, both from 0, and its value.
pub(super) type Placed<'a> = ((u32, u32), DataRef<'a>);

pub(super) enum Book<'a> {
    Xlsx(Box<Xlsx<Cursor<&'a [u8]>>>),
    Xlsb(Box<Xlsb<Cursor<&'a [u8]>>>),
    Xls(Box<Xls<Cursor<&'a [u8]>>>),
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Format::Workbook.damaged(cause)
}

fn refusal(what: &str, help: &str) -> Error {
    Error::malformed(format!("this is {what}")).with_help(help).free_of_data()
}

impl<'a> Book<'a> {
    pub fn open(bytes: &'a [u8], allowance: Allowance) -> Result<Self, Error> {
        let source = || Cursor::new(bytes);
        if !bytes.starts_with(b"PK") {
            return Self::open_compound(bytes, allowance);
        }
        let mut archive = ZipArchive::new(source()).map_err(damaged)?;
        let has = |end: &str| {
            archive.file_names_raw().any(|name| name.to_ascii_lowercase().ends_with(end.as_bytes()))
        };
        let is_binary = match (has("workbook.xml"), has("workbook.bin")) {
            (false, false) if has("content.xml") => {
                return Err(refusal("an OpenDocument file", "save the sheet as .xlsx or CSV"));
            }
            (false, false) => {
                return Err(refusal("a zip archive, but no Excel workbook", "unzip it"));
            }
            (is_xml, _) => !is_xml,
        };
        check_parts(&mut archive, allowance)?;
        Ok(match is_binary {
            true => Self::Xlsb(Xlsb::new(source()).map_err(damaged)?.into()),
            false => Self::Xlsx(Xlsx::new(source()).map_err(damaged)?.into()),
        })
    }

    /// Opens Microsoft's old container, which holds an `.xls` or any encrypted workbook.
    fn open_compound(bytes: &'a [u8], allowance: Allowance) -> Result<Self, Error> {
        let mut options = XlsOptions::default();
        options.max_cells = options.max_cells.min((allowance.0 / CELL_BYTES) as usize);
        let is_encrypted = || matches!(Xlsx::new(Cursor::new(bytes)), Err(XlsxError::Password));
        match Xls::new_with_options(Cursor::new(bytes), options) {
            Ok(book) => Ok(Self::Xls(book.into())),
            Err(XlsError::CellLimitExceeded { .. }) => {
                Err(unpacks_too_far().with_help("save it as .xlsx or CSV"))
            }
            Err(cause) if matches!(cause, XlsError::Password) || is_encrypted() => {
                Err(refusal("an Excel workbook with a password", "save a copy without one"))
            }
            Err(cause) => Err(damaged(cause)),
        }
    }

    /// The names of the sheets that have cells, unlike a chart.
    pub fn sheets(&self, with_hidden: bool) -> Vec<String> {
        let all = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xlsb(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
        };
        let tables = all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let shown = tables.filter(|sheet| with_hidden || sheet.visible == SheetVisible::Visible);
        shown.map(|sheet| sheet.name.clone()).collect()
    }

    /// The visible sheets that hold anything.
    pub fn filled_sheets(&mut self) -> Result<Vec<String>, Error> {
        let mut filled = Vec::new();
        for name in self.sheets(false) {
            if !self.cells(&name, 1, |_| {})?.is_empty() {
                filled.push(name);
            }
        }
        Ok(filled)
    }

    /// Up to `most` of a sheet's cells that hold something. They are taken one by one, since a
    /// rectangle around a stray cell could fill the memory.
    ///
    /// `uncomputed` hears the row of each formula with no stored result, as scripts write them.
    pub fn cells(
        &mut self,
        sheet: &str,
        most: usize,
        mut uncomputed: impl FnMut(u32),
    ) -> Result<Vec<Placed<'_>>, Error> {
        match self {
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                filled(most, || {
                    let cell = cells.next_cell_with_formula_metadata().map_err(damaged)?;
                    if let Some(cell) = &cell
                        && cell.formula.is_some()
                        && cell.value == DataRef::Empty
                    {
                        uncomputed(cell.pos.0);
                    }
                    Ok(cell.map(|cell| (cell.pos, cell.value)))
                })
            }
            Self::Xlsb(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                filled(most, || {
                    let cell = cells.next_cell().map_err(damaged)?;
                    Ok(cell.map(|cell| (cell.get_position(), cell.get_value().clone())))
                })
            }
            Self::Xls(book) => {
                let range = book.worksheet_range(sheet).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                let mut cells = range.used_cells().map(|(row, column, value)| {
                    ((top + row as u32, left + column as u32), owned(value.clone()))
                });
                filled(most, || Ok(cells.next()))
            }
        }
    }

    /// The areas of merged cells that are one column wide.
    pub fn merged_rows(&mut self, sheet: &str) -> Result<Vec<Dimensions>, Error> {
        let merged = match self {
            Self::Xlsx(book) => book.merge_cells_by_sheet_name(sheet).map_err(damaged)?,
            Self::Xlsb(book) => book.merge_cells_by_sheet_name(sheet).map_err(damaged)?,
            Self::Xls(book) => book.merge_cells_by_sheet_name(sheet).map_err(damaged)?,
        };
        Ok(merged.into_iter().filter(|area| area.start.1 == area.end.1).collect())
    }
}

/// Unpacks each part of an archive into nothing, since the sizes that it states may be false.
fn check_parts(
    archive: &mut ZipArchive<Cursor<&[u8]>>,
    mut allowance: Allowance,
) -> Result<(), Error> {
    (0..archive.len()).try_for_each(|place| {
        let part = archive.by_index(place).map_err(damaged)?;
        let size = io::copy(&mut part.take(allowance.0 + 1), &mut io::sink()).map_err(damaged)?;
        allowance.spend(size)
    })
}

fn filled<'a>(
    most: usize,
    mut next: impl FnMut() -> Result<Option<Placed<'a>>, Error>,
) -> Result<Vec<Placed<'a>>, Error> {
    let is_blank = |cell: &Placed| match &cell.1 {
        DataRef::String(text) => text.trim().is_empty(),
        DataRef::SharedString(text) => text.trim().is_empty(),
        value => *value == DataRef::Empty,
    };
    let cells = std::iter::from_fn(|| next().transpose());
    cells.filter(|cell| !cell.as_ref().is_ok_and(is_blank)).take(most).collect()
}

fn owned(value: calamine::Data) -> DataRef<'static> {
    use calamine::Data;
    match value {
        Data::Int(number) => DataRef::Int(number),
        Data::Float(number) => DataRef::Float(number),
        Data::Bool(value) => DataRef::Bool(value),
        Data::DateTime(moment) => DataRef::DateTime(moment),
        Data::Error(error) => DataRef::Error(error),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
            DataRef::String(text)
        }
        Data::Empty => DataRef::Empty,
    }
}
