//! Records become rows of numbers, as a schema says.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::path::Path;

use dcs_core::{Dataset, Rows, RowsBuilder};

use super::column::{self, Treatment, key};
use super::reader::Purpose;
use super::records::{Format, Pairs, Source, list};
use super::schema::{Column, Features, Role, Scale};
use super::summary::{check_added, check_weights};
use super::{Reader, Records, Schema};
use crate::Error;
use crate::error::quoted;

/// New rows that a [`Schema`] has read, for a model to predict.
#[derive(Debug, Clone)]
pub struct Examples {
    pub(crate) name: String,
    pub(crate) rows: Rows,
    /// Each row's number or the place of its class. A missing label is NaN, and an unknown class
    /// is one past the last.
    pub(crate) labels: Vec<f64>,
    notes: Vec<String>,
}

impl Examples {
    /// Whether any row has a label.
    pub fn has_labels(&self) -> bool {
        self.labels.iter().any(|label| !label.is_nan())
    }

    /// Sentences about what was skipped, or is unknown to the schema.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Schema {
    /// The rows and labels of one process's agents, from their `records`.
    ///
    /// The labels are the numbers of a regression, −1 and +1 for two classes, and otherwise the
    /// place of each row's class in [`classes`](Self::classes).
    pub fn encode(&self, records: Vec<Records>) -> Result<Vec<Dataset>, Error> {
        self.check()?;
        check_weights(records.len(), "agents", self.width())?;
        let dataset = |records: Records| {
            let source = records.source.clone();
            let label = self.label_place(&source).ok_or_else(|| absent(self.label_name()))?;
            check_labelled(&source, label)?;
            let Examples { rows, mut labels, .. } = self.examples(records)?;
            if self.classes.len() == 2 {
                labels.iter_mut().for_each(|label| *label = 2.0 * *label - 1.0);
            }
            Dataset::new(rows.compact(), labels).map_err(Error::malformed)
        };
        let named = |records: Records| {
            let source = records.source.clone();
            dataset(records).map_err(|error| error.in_file(&source.name))
        };
        records.into_iter().map(named).collect()
    }

    /// Reads new rows. They may lack labels, have other columns too, or have fewer indices.
    pub fn read_examples(
        &self,
        reader: &Reader,
        path: impl AsRef<Path>,
    ) -> Result<Examples, Error> {
        self.check()?;
        self.examples(reader.open(path.as_ref(), Purpose::Predicting(self))?)
    }

    /// As [`read_examples`](Self::read_examples), from any source. Messages call it `name`.
    pub fn parse_examples(
        &self,
        reader: &Reader,
        name: &str,
        source: impl Read,
    ) -> Result<Examples, Error> {
        self.check()?;
        self.examples(reader.records(name, source, Purpose::Predicting(self))?)
    }

    fn examples(&self, records: Records) -> Result<Examples, Error> {
        let (name, mut notes) = (records.name().to_owned(), records.notes().to_vec());
        let labels = self.labels(&records, &mut notes);
        let rows = self.feature_rows(records, &mut notes).map_err(|error| error.in_file(&name))?;
        Ok(Examples { name, rows, labels, notes })
    }

    fn feature_rows(&self, records: Records, notes: &mut Vec<String>) -> Result<Rows, Error> {
        match (&self.features, records.source.format) {
            (Features::Libsvm { first_index, width, scales }, Format::Libsvm) => {
                check_indices(&records.source, *first_index, *width, notes)?;
                indexed_rows(records.pairs, *first_index, *width, scales)
            }
            (Features::Table { columns, .. }, Format::Table { .. }) => {
                named_rows(&records, &feeds(columns, &records.source, notes)?, self.width())
            }
            _ => Err(Error::mismatch("the file has another format than was agreed")),
        }
    }

    fn label_place(&self, source: &Source) -> Option<usize> {
        match source.format {
            Format::Libsvm => Some(0),
            Format::Table { .. } => read_columns(source).remove(&key(self.label_name()?)),
        }
    }

    fn labels(&self, records: &Records, notes: &mut Vec<String>) -> Vec<f64> {
        let Some(place) = self.label_place(&records.source) else {
            return vec![f64::NAN; records.rows()];
        };
        if self.classes.is_empty() {
            return records.column(place).collect();
        }
        let (mut known, mut unknown) = (BTreeMap::new(), Vec::new());
        let mut class_of = |cell: f64| {
            *known.entry(cell.to_bits()).or_insert_with(|| {
                let name = records.source.columns[place].spell(cell);
                let found = self.classes.iter().position(|class| *class == name);
                found.or(self.last_class_is_all_others.then_some(1)).unwrap_or_else(|| {
                    unknown.push(name);
                    self.classes.len()
                }) as f64
            })
        };
        let labels =
            records.column(place).map(|cell| if cell.is_nan() { cell } else { class_of(cell) });
        let labels = labels.collect();
        if !unknown.is_empty() {
            let (file, unknown, classes) = (records.name(), list(unknown), list(&self.classes));
            notes.push(format!(
                "{file}: the model has no class {unknown}; its classes are {classes}"
            ));
        }
        labels
    }
}

/// The place of each column that was read, by its key.
fn read_columns(source: &Source) -> HashMap<String, usize> {
    let read = |(_, place): &(String, usize)| source.columns[*place].treatment != Treatment::Skip;
    source.keys().into_iter().zip(0..).filter(read).collect()
}

fn absent(column: Option<&str>) -> Error {
    Error::mismatch(format!("there is no column {}", quoted(column.unwrap_or("label"))))
        .with_help("the model needs it; add or rename the column")
}

fn check_labelled(source: &Source, place: usize) -> Result<(), Error> {
    let column = &source.columns[place];
    let Some((line, _)) = column.missing.first else { return Ok(()) };
    let error = Error::malformed("the row has no label").at_line(line);
    let error = error.with_help("add the label, or remove the row");
    Err(if source.format == Format::Libsvm { error } else { error.in_column(&column.name) })
}

fn check_indices(
    source: &Source,
    first: u32,
    width: usize,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    if let Some(line) = source.index_zero.filter(|_| first > 0) {
        let error = Error::mismatch("the index 0 is used, but the model's indices start at 1");
        return Err(error
            .at_line(line)
            .with_help("if this file counts from 0, add 1 to its indices"));
    }
    let top = first as usize + width - 1;
    if source.index_end as usize > top + 1 {
        notes.push(format!(
            "{}: the model has no features past index {top}; they count as 0",
            source.name
        ));
    }
    Ok(())
}

fn indexed_rows(
    mut pairs: Pairs,
    first: u32,
    width: usize,
    scales: &[Scale],
) -> Result<Rows, Error> {
    let count = pairs.starts.len() - 1;
    pairs.indices.iter_mut().for_each(|index| *index -= first);
    let fits = pairs.indices.iter().max().is_none_or(|&top| (top as usize) < width);
    if fits && scales.is_empty() {
        let Pairs { starts, indices, values } = pairs;
        // With no zero among them, the values are the dense rows already.
        let rows = match values.len() == count * width {
            true => Rows::dense(count, width, values),
            false => Rows::sparse(width, starts, indices, values),
        };
        return rows.map_err(Error::malformed);
    }
    let row = |j| pairs.row(j).take_while(|(index, _)| (*index as usize) < width);
    if scales.is_empty() {
        let mut builder = RowsBuilder::with_capacity(count, pairs.values.len());
        (0..count).try_for_each(|j| builder.push(row(j))).map_err(Error::malformed)?;
        return builder.finish(width).map_err(Error::malformed);
    }
    check_added(count, width)?;
    let mut values = vec![0.0; count * width];
    for (j, cells) in values.chunks_mut(width).enumerate() {
        row(j).for_each(|(index, value)| cells[index as usize] = value);
        cells.iter_mut().zip(scales).for_each(|(cell, scale)| *cell = scale.apply(*cell));
    }
    Rows::dense(count, width, values).map_err(Error::malformed)
}

/// How one column of a file makes its features.
struct Feed<'a> {
    role: &'a Role,
    /// The column's place in the file.
    place: usize,
    first_feature: u32,
    /// The category of each of the file's words, unless the schema lacks it.
    categories: Vec<Option<u32>>,
}

fn feeds<'a>(
    columns: &'a [Column],
    source: &Source,
    notes: &mut Vec<String>,
) -> Result<Vec<Feed<'a>>, Error> {
    let places = read_columns(source);
    let (mut feeds, mut first_feature) = (Vec::new(), 0);
    for Column { name, role } in columns.iter().filter(|column| column.role.width() > 0) {
        let place = *places.get(&key(name)).ok_or_else(|| absent(Some(name)))?;
        let found = &source.columns[place];
        check_filled(found, role)?;
        let mut feed = Feed { role, place, first_feature, categories: Vec::new() };
        if let Role::Text { categories, .. } = role {
            let known: HashMap<_, _> = categories.iter().zip(0..).collect();
            feed.categories = found.words.iter().map(|word| known.get(word).copied()).collect();
            if feed.categories.contains(&None) {
                let new = list(found.words.iter().filter(|word| !known.contains_key(word)));
                let (file, name) = (&source.name, quoted(name));
                notes.push(format!(
                    "{file}, column {name}: the model has no category {new}; it adds 0"
                ));
            }
        }
        feeds.push(feed);
        first_feature += role.width() as u32;
    }
    Ok(feeds)
}

fn check_filled(column: &column::Column, role: &Role) -> Result<(), Error> {
    let Some((line, cell)) = &column.missing.first else { return Ok(()) };
    match role {
        Role::Number { fill: Some(_), .. } => Ok(()),
        Role::Text { fill: Some(shares), .. } => {
            check_added(column.missing.count as usize, shares.len())
        }
        _ => {
            let cause = match cell.as_str() {
                "" => "the cell is empty".to_owned(),
                _ => format!("the value is missing ({})", quoted(cell)),
            };
            let help = "pass --missing mean to `dcs solve` to fill it, or remove the row";
            Err(Error::malformed(cause).at_line(*line).in_column(&column.name).with_help(help))
        }
    }
}

fn named_rows(records: &Records, feeds: &[Feed], width: usize) -> Result<Rows, Error> {
    let rows = records.cells.chunks(records.source.columns.len());
    // A stored pair takes 12 bytes, and a dense value 8.
    let built = if 8 * width <= 12 * feeds.len() {
        let mut values = vec![0.0; rows.len() * width];
        for (cells, row) in rows.zip(values.chunks_mut(width)) {
            feeds.iter().for_each(|feed| feed.emit(cells, |at, value| row[at as usize] = value));
        }
        Rows::dense(records.rows(), width, values)
    } else {
        let mut builder = RowsBuilder::with_capacity(rows.len(), rows.len() * feeds.len());
        let mut row = Vec::new();
        for cells in rows {
            feeds.iter().for_each(|feed| feed.emit(cells, |at, value| row.push((at, value))));
            builder.push(row.drain(..)).map_err(Error::malformed)?;
        }
        builder.finish(width)
    };
    built.map_err(Error::malformed)
}

impl Feed<'_> {
    /// Gives `put` each feature that the column sets in the row `cells`, with its value.
    #[inline]
    fn emit(&self, cells: &[f64], mut put: impl FnMut(u32, f64)) {
        let cell = cells[self.place];
        match self.role {
            Role::Number { fill, scale } => {
                let value = fill.filter(|_| cell.is_nan()).unwrap_or(cell);
                put(self.first_feature, scale.map_or(value, |scale| scale.apply(value)));
            }
            Role::Text { fill, .. } if cell.is_nan() => {
                let shares = (self.first_feature..).zip(fill.iter().flatten());
                shares.for_each(|(feature, &share)| put(feature, share));
            }
            _ => {
                if let Some(Some(category)) = self.categories.get(cell as usize) {
                    put(self.first_feature + category, 1.0);
                }
            }
        }
    }
}
