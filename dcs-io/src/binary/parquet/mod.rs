//! Parquet files, read a batch of rows at a time, and only in the columns that are used.

mod pages;
mod values;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use dcs_core::{Setting, phrase};
use parquet::column::reader::get_column_reader;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};

use super::{Allowance, Format, Table};
use crate::Error;
use crate::data::{Cell, Grid};
use crate::error::quoted;
use pages::Pages;
use values::Column;

/// The rows that are decoded at a time.
const BATCH: usize = 512;

pub(super) struct File {
    bytes: Arc<Bytes>,
    metadata: ParquetMetaData,
    names: Vec<String>,
    /// The place of each named column among the file's leaves, unless it holds lists or records.
    leaves: Vec<Option<usize>>,
    allowance: Allowance,
}

/// The error of a decoder, which may have come from this module.
fn failure(cause: ParquetError) -> Error {
    match cause {
        ParquetError::External(cause) => match cause.downcast::<Error>() {
            Ok(own) => *own,
            Err(cause) => Format::Parquet.damaged(cause),
        },
        cause => Format::Parquet.damaged(cause.to_string().trim_start_matches("Parquet error: ")),
    }
}

impl File {
    pub fn open(bytes: Bytes, allowance: Allowance) -> Result<Self, Error> {
        let metadata = ParquetMetaDataReader::new().parse_and_finish(&bytes).map_err(failure)?;
        let schema = metadata.file_metadata().schema_descr();
        let is_flat = |&leaf: &usize| {
            schema.get_column_root(leaf).is_primitive() && schema.column(leaf).max_rep_level() == 0
        };
        let flat = (0..schema.num_columns()).filter(is_flat);
        let flat: HashMap<_, _> =
            flat.map(|leaf| (schema.get_column_root_idx(leaf), leaf)).collect();
        let fields = schema.root_schema().get_fields().iter().enumerate();
        let mut columns: Vec<_> = fields
            .map(|(root, field)| (field.name().to_owned(), flat.get(&root).copied()))
            .collect();
        // pandas stores its index last, where the label is looked for. In a CSV file it is first.
        let index = pandas_index(&metadata);
        columns.retain(|(name, _)| !is_unnamed_index(name));
        columns.sort_by_key(|(name, _)| !index.contains(name));
        let (names, leaves) = columns.into_iter().unzip();
        Ok(Self { bytes: Arc::new(bytes), metadata, names, leaves, allowance })
    }

    /// The place and the leaf of each column that `grid` reads.
    fn used(&self, grid: &Grid) -> Result<Vec<(usize, usize)>, Error> {
        let nested = |name: &String| {
            let help = phrase![
                "give each value a column of its own, or pass ",
                Setting::named("ignore").to(quoted(name))
            ];
            Error::malformed("its cells hold lists or records")
                .in_column(name)
                .with_help(help)
                .free_of_data()
        };
        let read = (0..self.names.len()).filter(|&place| grid.reads(place));
        read.map(|place| Ok((place, self.leaves[place].ok_or_else(|| nested(&self.names[place]))?)))
            .collect()
    }

    fn column(
        &self,
        group: &RowGroupMetaData,
        leaf: usize,
        unpacked: &Arc<Mutex<Allowance>>,
    ) -> Result<Column, Error> {
        let chunk = group.column(leaf);
        let pages = Pages::new(self.bytes.clone(), chunk, unpacked.clone()).map_err(failure)?;
        let description = chunk.column_descr_ptr();
        Ok(Column::new(&description, get_column_reader(description.clone(), Box::new(pages))))
    }
}

impl Table for File {
    fn names(&self) -> Option<&[String]> {
        Some(&self.names)
    }

    fn push_rows(&self, grid: &mut Grid) -> Result<(), Error> {
        let (used, groups) = (self.used(grid)?, self.metadata.row_groups());
        let rows_of = |group: &RowGroupMetaData| {
            u64::try_from(group.num_rows()).map_err(|cause| Format::Parquet.damaged(cause))
        };
        // A few bytes can stand for a long run of equal cells, so the cells count as the pages do.
        let (mut written, unpacked) = (self.allowance, Arc::new(Mutex::new(self.allowance)));
        groups
            .iter()
            .try_for_each(|group| written.spend_cells(rows_of(group)?, self.names.len().max(1)))?;

        let mut lines = 1..;
        for group in groups {
            let columns =
                used.iter().map(|&(place, leaf)| Ok((place, self.column(group, leaf, &unpacked)?)));
            let mut columns: Vec<_> = columns.collect::<Result<_, Error>>()?;
            let rows = rows_of(group)? as usize;
            for batch in (0..rows).step_by(BATCH).map(|first| BATCH.min(rows - first)) {
                columns
                    .iter_mut()
                    .try_for_each(|(_, column)| column.decode(batch).map_err(failure))?;
                let mut cells = vec![Cell::Missing; self.names.len()];
                for (row, line) in (0..batch).zip(&mut lines) {
                    for (place, column) in &columns {
                        let cell = column
                            .cell(row)
                            .map_err(|error| error.at_line(line).in_column(&self.names[*place]))?;
                        if let Cell::Text(text) = cell {
                            written.spend_text(text.len())?;
                        }
                        cells[*place] = cell;
                    }
                    grid.push(line, &cells)?;
                }
            }
        }
        Ok(())
    }
}

/// The columns that pandas says hold the frame's index.
fn pandas_index(metadata: &ParquetMetaData) -> Vec<String> {
    let mut entries = metadata.file_metadata().key_value_metadata().into_iter().flatten();
    let text = entries.find(|entry| entry.key == "pandas").and_then(|entry| entry.value.as_deref());
    let json: serde_json::Value =
        text.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    let names = json["index_columns"].as_array().into_iter().flatten();
    names.filter_map(|name| name.as_str().map(str::to_owned)).collect()
}

/// Whether this is what pandas or Dask call an index that has no name.
fn is_unnamed_index(name: &str) -> bool {
    name.starts_with("__index_level_") || name == "__null_dask_index__"
}
