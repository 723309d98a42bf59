//! A file is matched with the declared columns.

use std::collections::HashMap;

use dcs_core::{Setting, phrase};

use super::{Column, Declared};
use crate::Error;
use crate::data::Records;
use crate::data::column::Treatment;
use crate::data::names::Names;
use crate::data::plan::Plan;
use crate::data::records::{Format, Source, list};
use crate::error::{Faults, quoted};

impl Declared {
    /// The columns by their names.
    pub fn by_name(&self) -> HashMap<&str, &Column> {
        self.columns.iter().map(|column| (column.name.as_str(), column)).collect()
    }

    pub fn is_libsvm(&self) -> bool {
        self.indices.is_some()
    }

    pub fn check_format(&self, is_libsvm: bool) -> Result<(), Error> {
        let cause = match (is_libsvm, self.is_libsvm()) {
            (true, false) => "this is a LIBSVM file, but the job declares the columns of tables",
            (false, true) => "this is a table, but the job declares LIBSVM files",
            _ => return Ok(()),
        };
        Err(Error::mismatch(cause).with_help("check that this is the right file"))
    }

    /// The plan for each of a table's columns. Those that are declared get their declared `names`.
    pub fn plans(&self, names: &mut [String]) -> Result<Vec<Plan>, Error> {
        let own = names.to_vec();
        let index = Names::new(own.iter().map(String::as_str));
        let (mut plans, mut faults) = (vec![Treatment::Skip.into(); own.len()], Faults::default());
        for Column { name, plan, .. } in &self.columns {
            let places = index.meant(name);
            if places.is_empty() {
                let rename = Setting::named("rename").to(quoted(&format!("OWN={name}")));
                let start =
                    format!("the columns are {}; if one of them is meant, pass ", list(&own));
                let cause = format!("there is no column {}, which the job declares", quoted(name));
                faults.add(Error::mismatch(cause).with_help(phrase![start, rename]))?;
            }
            places
                .into_iter()
                .for_each(|place| (plans[place], names[place]) = (*plan, name.clone()));
        }
        faults.finish().map(|()| plans)
    }

    /// The place in `records` of each declared column.
    pub(super) fn places(&self, records: &Records) -> Result<Vec<usize>, Error> {
        let source = &records.source;
        self.check_format(source.format == Format::Libsvm)?;
        self.check_indices(source)?;
        let read = source.columns.iter().zip(0..).filter(|(c, _)| c.treatment != Treatment::Skip);
        let read: HashMap<_, _> = read.map(|(column, place)| (&column.name, place)).collect();
        let places = self.columns.iter().map(|column| read.get(&column.name).copied());
        let other = || Error::mismatch("the rows were not read by the declared columns");
        places.collect::<Option<_>>().ok_or_else(other)
    }

    fn check_indices(&self, source: &Source) -> Result<(), Error> {
        let Some(indices) = &self.indices else { return Ok(()) };
        let (first, last) = (*indices.start(), *indices.end());
        let error = |index: u32| {
            let cause =
                format!("the index {index} is used, but the job declares {first} to {last}");
            let help =
                "number the features as the job does, or have its width or first-index changed";
            Error::mismatch(cause).with_help(help)
        };
        match source.index_zero.filter(|_| first > 0) {
            Some(line) => Err(error(0).at_line(line)),
            None if source.index_end > last + 1 => Err(error(source.index_end - 1)),
            None => Ok(()),
        }
    }
}
