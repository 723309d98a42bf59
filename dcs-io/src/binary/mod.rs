//! Tables that are not text: Excel workbooks and Parquet files. They give their cells to a
//! [`Grid`], and so are read by the rules of all tables.

mod excel;
mod parquet;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};

use dcs_core::Phrase;

pub(crate) use excel::SheetName;

use crate::data::Grid;
use crate::limits::{UNPACKED_FREE_BYTES, UNPACKED_RATIO};
use crate::text::{Unpacked, unpacks_too_far};
use crate::{Error, ErrorKind};

/// What a cell takes in a CSV file at the least: one character and a delimiter.
const CELL_BYTES: u64 = 2;

/// The formats of this module.
#[derive(Clone, Copy)]
pub(crate) enum Format {
    Workbook,
    Parquet,
}

/// A table in a file that has been opened.
pub(crate) trait Table {
    /// The names of the columns, if the format keeps them apart from the rows.
    fn names(&self) -> Option<&[String]>;

    /// What was chosen or assumed in opening it.
    fn notes(&self) -> &[Phrase] {
        &[]
    }

    /// Gives `grid` all rows.
    fn push_rows(&self, grid: &mut Grid) -> Result<(), Error>;
}

impl Format {
    /// The format of a file that starts with `head`, if it is one of these.
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(Self::Workbook),
            [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Self::Parquet),
            _ => None,
        }
    }

    /// Opens the table in `source`, and lends it to `read`.
    pub fn read<T>(
        self,
        source: Unpacked,
        sheet: Option<SheetName>,
        read: impl FnOnce(&dyn Table) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (bytes, size) = source.into_bytes()?;
        let allowance = Allowance(UNPACKED_FREE_BYTES + UNPACKED_RATIO * size);
        let open = || match self {
            Self::Workbook => excel::read(&bytes, sheet, allowance, read),
            Self::Parquet => read(&parquet::File::open(bytes.into(), allowance)?),
        };
        // The decoders index by numbers from the file, and a damaged one can make them panic.
        catch_unwind(AssertUnwindSafe(open))
            .unwrap_or_else(|_| Err(self.damaged("its parts do not fit together")))
    }

    fn damaged(self, cause: impl std::fmt::Display) -> Error {
        let what = match self {
            Self::Workbook => "workbook",
            Self::Parquet => "Parquet file",
        };
        Error::new(ErrorKind::Unreadable, format!("cannot read the {what}: {cause}"))
            .with_help("it may be damaged or cut short; copy it again, or save it as CSV")
    }
}

/// The bytes that a file may still unpack to.
#[derive(Clone, Copy)]
struct Allowance(u64);

impl Allowance {
    fn spend(&mut self, bytes: u64) -> Result<(), Error> {
        let refusal = || unpacks_too_far().with_help("if you trust it, save it as CSV");
        self.0 = self.0.checked_sub(bytes).ok_or_else(refusal)?;
        Ok(())
    }

    fn spend_cells(&mut self, rows: u64, columns: usize) -> Result<(), Error> {
        self.spend(rows.saturating_mul(CELL_BYTES * columns as u64))
    }

    /// A text is stored once, but each cell that holds it is compared with the known ones. So it
    /// counts by the blocks that a processor compares at a time.
    fn spend_text(&mut self, bytes: usize) -> Result<(), Error> {
        const BLOCK: u64 = 64;
        self.spend(bytes as u64 / BLOCK)
    }
}

/// A truth value as spreadsheets write it.
fn truth(value: bool) -> &'static str {
    if value { "TRUE" } else { "FALSE" }
}
