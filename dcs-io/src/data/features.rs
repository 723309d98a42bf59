//! The features of a file's rows, as a schema says.

use std::collections::HashMap;

use dcs_core::{Rows, RowsBuilder};

use super::indices::InUse;
use super::notes::Notes;
use super::records::{Pairs, Source, list};
use super::schema::{Column, Role, Scale};
use super::summary::check_added;
use super::{Records, Schema};
use crate::Error;

pub(super) fn check_indices(
    source: &Source,
    first: u32,
    width: usize,
    notes: &mut Notes,
) -> Result<(), Error> {
    if let Some(line) = source.index_zero.filter(|_| first > 0) {
        let error = Error::mismatch("the index 0 is used, but the model's indices start at 1");
        return Err(error
            .at_line(line)
            .with_help("if this file counts from 0, add 1 to its indices"));
    }
    let top = first as usize + width - 1;
    if source.index_end as usize > top + 1 {
        let mut note = format!("the model has no features past index {top}; they count as 0");
        if first == 0 && source.index_zero.is_none() {
            note += "; it counts from index 0, so if this file counts from 1, lower its indices";
        }
        notes.add(note);
    }
    Ok(())
}

pub(super) fn indexed_rows(
    mut pairs: Pairs,
    first: u32,
    width: usize,
    scales: &[Scale],
    in_use: Option<&InUse>,
) -> Result<Rows, Error> {
    let count = pairs.starts.len() - 1;
    pairs.indices.iter_mut().for_each(|index| *index -= first);
    in_use.inspect(|in_use| in_use.renumber(&mut pairs));
    let fits = pairs.indices.iter().max().is_none_or(|&top| (top as usize) < width);
    if fits && scales.is_empty() {
        let Pairs { starts, indices, values, .. } = pairs;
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

impl Schema {
    /// The features of a table whose columns have these `places`, one for each of the schema's.
    /// A missing cell that is not filled adds 0.
    pub(super) fn named_rows(
        &self,
        records: &Records,
        places: &[Option<usize>],
        notes: &mut Notes,
    ) -> Result<Rows, Error> {
        let (mut feeds, mut first_feature) = (Vec::new(), 0);
        for (Column { name, role }, &place) in self.columns().iter().zip(places) {
            let Some(place) = place.filter(|_| role.is_feature()) else { continue };
            let mut feed = Feed { role, place, first_feature, categories: Vec::new() };
            if let Role::Text { categories, fill } = role {
                let found = &records.source.columns[place];
                check_added(found.missing.count as usize, fill.as_ref().map_or(0, Vec::len))?;
                feed.categories = self.categories(name, categories, &found.words, notes);
            }
            feeds.push(feed);
            first_feature += role.width() as u32;
        }
        fed_rows(records, &feeds, self.width())
    }

    /// The place of each of a file's `words` among the `categories` of the column `name`.
    fn categories(
        &self,
        name: &str,
        categories: &[String],
        words: &[String],
        notes: &mut Notes,
    ) -> Vec<Option<u32>> {
        let identity = |word| self.rules.identity(word);
        let mut known: HashMap<_, _> =
            categories.iter().zip(0..).map(|(word, place)| (identity(word), Some(place))).collect();
        known.extend(self.rules.references.get(name).map(|word| (identity(word), None)));
        let mut new = words.iter().filter(|word| !known.contains_key(identity(word))).peekable();
        if new.peek().is_some() {
            notes.in_column(name, format!("the model has no category {}; it adds 0", list(new)));
        }
        words.iter().map(|word| known.get(identity(word)).copied().flatten()).collect()
    }
}

fn fed_rows(records: &Records, feeds: &[Feed], width: usize) -> Result<Rows, Error> {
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
            Role::Number { fill: None, .. } if cell.is_nan() => {}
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
