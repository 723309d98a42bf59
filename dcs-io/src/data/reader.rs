use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use dcs_core::{Phrase, phrase};

use super::{DecimalMark, Recipe, Records, Schema, libsvm, table};
use crate::Error;
use crate::binary::{self, SheetName};
use crate::limits::LINE_BYTES;
use crate::text::{self, Lines, Unpacked};

/// The lines and the bytes that a sample ends at: many ordinary lines, or a few very long ones.
const SAMPLES: [(usize, usize); 2] = [(500, 1 << 20), (3, 8 << 20)];

/// Reads LIBSVM files, tables of text, Excel workbooks and Parquet files, and tells them apart by
/// their content.
///
/// It finds a table's delimiter, header and decimal mark by itself, and refuses where they are in
/// doubt. Its settings are for those cases.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Reader {
    pub(super) header: Option<bool>,
    pub(super) delimiter: Option<char>,
    pub(super) decimal_mark: Option<DecimalMark>,
    sheet: Option<SheetName>,
    pub(super) skips_totals: Option<bool>,
    threads: usize,
}

/// What a file is read for.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    Fitting(&'a Recipe),
    Predicting(&'a Schema),
}

/// The first lines of a file that are not blank, each with its number.
pub(super) type Sample = [(u64, String)];

impl Reader {
    /// A reader that detects everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says whether a table's first row names its columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Says that files are tables with this delimiter. A space stands for any run of blanks.
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// Says whether the rows that may be totals or means of others are all skipped, or all kept.
    pub fn skip_totals(self, skips: bool) -> Self {
        Self { skips_totals: Some(skips), ..self }
    }

    /// Says how a table writes its numbers.
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Parses a LIBSVM file on up to this many threads, in place of one. The rows are the same.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Says which sheet of a workbook to read, by its name or its number from 1. Without it, the
    /// first visible sheet that holds anything is read. Other files are not affected.
    pub fn sheet(self, name: &str) -> Self {
        Self { sheet: Some(SheetName::new(name)), ..self }
    }

    /// Reads a file, which may be packed with gzip or bzip2. The path `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>, recipe: &Recipe) -> Result<Records, Error> {
        self.open(path.as_ref(), Purpose::Fitting(recipe))
    }

    /// As [`read`](Self::read), from any source. Messages call it `name`.
    pub fn parse(&self, name: &str, source: impl Read, recipe: &Recipe) -> Result<Records, Error> {
        self.records(name, source, Purpose::Fitting(recipe))
    }

    pub(super) fn open(&self, path: &Path, purpose: Purpose) -> Result<Records, Error> {
        let name = text::name_of(path);
        self.records(&name, text::open(path).map_err(|error| error.in_file(&name))?, purpose)
    }

    pub(super) fn records(
        &self,
        name: &str,
        source: impl Read,
        purpose: Purpose,
    ) -> Result<Records, Error> {
        let read = || {
            let source = Unpacked::new(source)?;
            if let Some(format) = binary::Format::of(source.head()) {
                return format.read(source, self.sheet, |table| self.binary(name, table, purpose));
            }
            let mut lines = Lines::of(source, LINE_BYTES)?;
            let sample = lines.look_ahead(sample)?;
            let labels_alone = purpose.takes_libsvm();
            let is_libsvm = self.delimiter.is_none() && libsvm::recognize(&sample, labels_alone);
            purpose.check_format(is_libsvm)?;
            let records = match is_libsvm {
                true => libsvm::read(name, &mut lines, purpose, self.threads)?,
                false => table::read(name, &mut lines, &sample, self, purpose)?,
            };
            if records.cells.is_empty() {
                return Err(no_rows());
            }
            Ok(records)
        };
        read().map_err(|error| error.in_file(name))
    }

    fn binary(
        &self,
        name: &str,
        table: &dyn binary::Table,
        purpose: Purpose,
    ) -> Result<Records, Error> {
        let records = self.cells(name, table.names(), purpose, |grid| table.push_rows(grid));
        let mut records =
            records.map_err(|error| table.notes().iter().fold(error, Error::remarking))?;
        if let Some(source) = Arc::get_mut(&mut records.source) {
            table.notes().iter().for_each(|note| source.notes.add(note.clone()));
        }
        Ok(records)
    }
}

pub(super) fn no_rows() -> Error {
    Error::malformed("the file has no rows").with_help("check that this is the right file")
}

/// Enough of the first lines to tell the format by.
fn sample(lines: &mut Lines) -> Result<Vec<(u64, String)>, Error> {
    let (mut sample, mut bytes) = (Vec::new(), 0);
    while SAMPLES.iter().any(|&(count, size)| sample.len() < count && bytes < size) {
        let Some(line) = lines.next()? else { break };
        bytes += line.len() + 1;
        if !line.trim_ascii().is_empty() {
            let line = text::decode(line).into_owned();
            sample.push((lines.number(), line));
        }
    }
    let first = sample.first().ok_or_else(no_rows)?.1.trim();
    let foreign = ["{\"", "[{", "<?xml", "<!DOCTYPE"];
    if matches!(first, "{" | "[") || foreign.iter().any(|start| first.starts_with(start)) {
        let error = Error::malformed("this is JSON or XML, not a table or a LIBSVM file");
        return Err(error.with_help("check that this is the right file, or save it as CSV"));
    }
    Ok(sample)
}

impl Purpose<'_> {
    /// Whether the file may be a LIBSVM file.
    fn takes_libsvm(self) -> bool {
        match self {
            Purpose::Fitting(recipe) => recipe.named().next().is_none(),
            Purpose::Predicting(schema) => schema.first_index().is_some(),
        }
    }

    pub(super) fn check_format(self, is_libsvm: bool) -> Result<(), Error> {
        if let Purpose::Fitting(Recipe { declared: Some(declared), .. }) = self {
            return declared.check_format(is_libsvm);
        }
        let [label, ignore] = ["label", "ignore"].map(dcs_core::Setting::named);
        let (cause, help): (_, Phrase) = match (self, is_libsvm, self.takes_libsvm()) {
            (Purpose::Fitting(_), true, false) => (
                "this is a LIBSVM file, whose features have no names",
                phrase![
                    "leave out the settings that name columns, such as ",
                    label,
                    " and ",
                    ignore
                ],
            ),
            (Purpose::Predicting(_), true, false) => (
                "this is a LIBSVM file, but the model was fitted on tables",
                "give a table with the model's columns".into(),
            ),
            (Purpose::Predicting(_), false, true) => (
                "this is a table, but the model was fitted on LIBSVM files",
                "give rows of the form LABEL INDEX:VALUE INDEX:VALUE ...".into(),
            ),
            _ => return Ok(()),
        };
        Err(Error::mismatch(cause).with_help(help))
    }
}
