//! Columns that are declared beforehand, so that agents agree on a schema through sums alone.

mod census;
mod drafting;
mod matching;
mod pooled;
mod reading;

use std::collections::HashSet;
use std::ops::RangeInclusive;

pub use census::{Census, Group};
pub(super) use reading::{Column, Declared};

use super::names::key;
use crate::Error;
use crate::error::quoted;
use crate::limits::{CATEGORIES, FEATURE_INDEX, TABLE_COLUMNS};

/// What messages call the one column of a LIBSVM file.
const LIBSVM_LABEL: &str = "label";

/// What the cells of a declared column may hold.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Values {
    /// Any finite number.
    Numbers,
    /// One of these.
    Categories(Vec<String>),
}

/// The columns of all agents' tables, or the features and labels of their LIBSVM files.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Declaration {
    columns: Vec<(String, Values)>,
    /// The [`key`]s of the columns' names.
    keys: HashSet<String>,
    indices: Option<RangeInclusive<u32>>,
}

impl Declaration {
    /// A table with no columns yet.
    pub fn table() -> Self {
        Self { columns: Vec::new(), keys: HashSet::new(), indices: None }
    }

    /// LIBSVM files with `width` features, counted from `first_index`, and these labels.
    pub fn libsvm(first_index: u32, width: u32, labels: Values) -> Result<Self, Error> {
        if first_index > 1 {
            return Err(Error::malformed("the first index must be 0 or 1"));
        }
        if !(1..=FEATURE_INDEX).contains(&width) {
            return Err(Error::malformed(format!("the width must be from 1 to {FEATURE_INDEX}")));
        }
        let indices = Some(first_index..=first_index + width - 1);
        Ok(Self { indices, ..Self::table().column(LIBSVM_LABEL, labels)? })
    }

    /// Adds a table's next column.
    pub fn column(mut self, name: &str, values: Values) -> Result<Self, Error> {
        if self.indices.is_some() {
            return Err(Error::mismatch("the features of a LIBSVM file have no names"));
        }
        if self.columns.len() == TABLE_COLUMNS {
            return Err(Error::too_large(format!("more than {TABLE_COLUMNS} columns, the limit")));
        }
        if !self.keys.insert(key(name)) {
            let error = Error::malformed("it is declared twice").in_column(name);
            return Err(error.with_help("remove one; case and spacing do not count"));
        }
        values.check().map_err(|error| error.in_column(name))?;
        self.columns.push((name.to_owned(), values));
        Ok(self)
    }

    /// The columns in order. LIBSVM files have one, which is their label.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &Values)> {
        self.columns.iter().map(|(name, values)| (name.as_str(), values))
    }

    /// The indices of the features, for LIBSVM files.
    pub fn indices(&self) -> Option<RangeInclusive<u32>> {
        self.indices.clone()
    }
}

impl Values {
    fn check(&self) -> Result<(), Error> {
        let Values::Categories(all) = self else { return Ok(()) };
        if !(1..=CATEGORIES).contains(&all.len()) {
            return Err(Error::malformed(format!("it needs from 1 to {CATEGORIES} values")));
        }
        if all.iter().any(|value| value.trim().is_empty()) {
            let error = Error::malformed("an empty cell is missing, and no category");
            return Err(error.with_help("remove the empty value"));
        }
        let mut seen = HashSet::new();
        match all.iter().find(|value| !seen.insert(value.trim())) {
            Some(twice) => Err(Error::malformed(format!("{} is listed twice", quoted(twice)))),
            None => Ok(()),
        }
    }
}
