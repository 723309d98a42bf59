//! Records become rows of numbers, as a schema says.

use std::collections::BTreeMap;

use dcs_core::{Dataset, Rows};

use super::column::{Need, Treatment};
use super::features::{check_indices, indexed_rows};
use super::matrix::Matrix;
use super::names::Names;
use super::notes::{Notes, counted, in_columns};
use super::number::canonical;
use super::records::{Format, Pairs, Source, list};
use super::schema::{Column, Features, Role};
use super::summary::check_weights;
use super::{Examples, Records, Schema};
use crate::Error;
use crate::error::{Faults, quoted};

impl Schema {
    /// The rows and labels of one process's agents, from their `records`, with their weights,
    /// offsets and times if the recipe names such columns.
    ///
    /// The labels are the numbers of a regression, −1 and +1 for two classes, and otherwise the
    /// place of each row's class in [`classes`](Self::classes).
    pub fn encode(&self, records: Vec<Records>) -> Result<Vec<Dataset>, Error> {
        self.check()?;
        check_weights(records.len(), "agents", self.width())?;
        let dataset = |records: Records| {
            let source = records.source.clone();
            let examples = self.examples(records, true);
            let data = examples.and_then(|all| self.dataset(all).map_err(Error::malformed));
            data.map_err(|error| error.in_file(&source.name))
        };
        records.into_iter().map(dataset).collect()
    }

    /// What [`encode`](Self::encode) would give an agent that has no rows.
    pub fn no_rows(&self) -> Result<Dataset, Error> {
        let roles = &self.rules.roles;
        let empty = |has_role: bool| has_role.then(Vec::new);
        let examples = Examples {
            name: String::new(),
            rows: Rows::dense(0, self.width(), Vec::new()).map_err(Error::malformed)?,
            labels: Vec::new(),
            offsets: empty(self.has_offset()),
            weights: empty(roles.weights.is_some()),
            times: empty(roles.time.is_some()),
            incomplete: Vec::new(),
            notes: Notes::on(""),
        };
        self.dataset(examples).map_err(Error::malformed)
    }

    fn dataset(&self, examples: Examples) -> Result<Dataset, dcs_core::Error> {
        let Examples { rows, mut labels, weights, offsets, times, .. } = examples;
        if self.classes.len() == 2 {
            labels.iter_mut().for_each(|label| *label = 2.0 * *label - 1.0);
        }
        let data = Dataset::new(rows.compact(), labels)?;
        let data = weights.into_iter().try_fold(data, Dataset::with_weights)?;
        let data = offsets.into_iter().try_fold(data, Dataset::with_offsets)?;
        times.into_iter().try_fold(data, Dataset::with_times)
    }

    /// Rows that `are_fitted` need every column, and every cell that is not filled.
    pub(super) fn examples(&self, records: Records, are_fitted: bool) -> Result<Examples, Error> {
        let source = records.source.clone();
        source.reading.faults.clone().map_or(Ok(()), Err)?;
        let (mut notes, places) = (source.notes.clone(), self.places(&source));
        let incomplete = self.check_cells(&records, &places, are_fitted)?;
        let mut labels = self.labels(&records, &places, &mut notes);
        let label = self.label_place(&source, &places);
        if let Some(place) = label.filter(|_| self.last_class_is_all_others && !are_fitted) {
            self.check_others(&records, place, &mut notes);
        }
        incomplete.iter().for_each(|&row| labels[row] = f64::NAN);
        if !are_fitted {
            self.count_gaps(&source, &places, incomplete.len(), &mut notes);
        }
        let numbers = |name: &Option<String>| {
            let is_named = |column: &Column| Some(&column.name) == name.as_ref();
            let place = places[self.columns().iter().position(is_named)?]?;
            Some(records.column(place).collect::<Vec<_>>())
        };
        let roles = &self.rules.roles;
        let (mut weights, mut times) = (numbers(&roles.weights), numbers(&roles.time));
        let mut offsets = offsets(numbers(&roles.offset), numbers(&roles.exposure));

        let rows = match (&self.features, source.format) {
            (Features::Libsvm { first_index, width, scales }, Format::Libsvm) => {
                check_indices(&source, *first_index, self.span(), &mut notes)?;
                let (mut pairs, in_use) = (records.pairs, self.rules.in_use.as_ref());
                let data = pairs.matrix.take().map(Matrix::into_data).transpose()?;
                if let Some(data) = &data {
                    let asides = [data.weights(), data.offsets(), data.times()];
                    [weights, offsets, times] = asides.map(|cells| cells.map(<[f64]>::to_vec));
                }
                match data.map(|data| data.into_parts().0) {
                    Some(rows)
                        if rows.columns() == *width && scales.is_empty() && in_use.is_none() =>
                    {
                        Ok(rows)
                    }
                    rows => {
                        let pairs = rows.map_or(pairs, |rows| Pairs::of(&rows));
                        indexed_rows(pairs, *first_index, *width, scales, in_use)
                    }
                }
            }
            (Features::Table { .. }, Format::Table { .. }) => {
                self.named_rows(&records, &places, &mut notes)
            }
            _ => Err(Error::mismatch("the file has another format than was agreed")),
        }?;
        let name = source.name.clone();
        Ok(Examples { name, rows, labels, offsets, weights, times, incomplete, notes })
    }

    /// The place in a file of each of the schema's columns that is needed and was read.
    pub(super) fn places(&self, source: &Source) -> Vec<Option<usize>> {
        let read = source.columns.iter().map(|c| (c.treatment != Treatment::Skip, &c.name));
        Names::new(read.map(|(is_read, name)| is_read.then_some(name.as_str()))).pair(&self.needs())
    }

    pub(super) fn label_place(&self, source: &Source, places: &[Option<usize>]) -> Option<usize> {
        match source.format {
            Format::Libsvm => Some(0),
            Format::Table { .. } => {
                places[self.columns().iter().position(|column| column.role == Role::Label)?]
            }
        }
    }

    /// Why a column must be in the file, if it must.
    fn need(&self, column: &Column, are_fitted: bool) -> Option<Need> {
        let mut roles = self.rules.roles.iter().filter(|(_, name)| *name == column.name);
        let is_aside = roles.any(|(role, _)| are_fitted || matches!(role, "offset" | "exposure"));
        match column.role {
            Role::Label if are_fitted => Some(Need::Label),
            _ if is_aside => Some(Need::Aside),
            Role::Label | Role::Ignored => None,
            _ => Some(Need::Feature),
        }
    }

    /// Refuses absent columns and missing cells, or gives the new rows that cannot be predicted.
    fn check_cells(
        &self,
        records: &Records,
        places: &[Option<usize>],
        are_fitted: bool,
    ) -> Result<Vec<usize>, Error> {
        let (source, mut faults, mut gapped) = (&records.source, Faults::default(), Vec::new());
        if source.format == Format::Libsvm && are_fitted {
            source.columns[0].missing.fault(Need::Label).map_or(Ok(()), Err)?;
        }
        for (column, place) in self.columns().iter().zip(places) {
            let Some(need) = self.need(column, are_fitted) else { continue };
            let is_filled = need == Need::Feature && column.role.fills();
            match *place {
                None => faults.add(absent(&column.name))?,
                Some(place) if is_filled || source.columns[place].missing.count == 0 => {}
                Some(place) => {
                    gapped.push((place, if are_fitted { need } else { Need::Prediction }))
                }
            }
        }
        let rows = records.cells.chunks(source.columns.len()).enumerate();
        let lacking = rows.filter(|(_, row)| gapped.iter().any(|&(place, _)| row[place].is_nan()));
        let is_empty = |row: &[f64]| row.iter().all(|cell| cell.is_nan());
        let may_lack = |row| !are_fitted && (self.rules.drops_incomplete || is_empty(row));
        if !lacking.clone().all(|(_, row)| may_lack(row)) {
            for (column, need) in gapped.iter().map(|&(place, need)| (&source.columns[place], need))
            {
                let fault = column.missing.fault(need).map(|fault| fault.in_column(&column.name));
                fault.map_or(Ok(()), |fault| faults.add(fault))?;
            }
        }
        faults.finish().map(|()| lacking.map(|(row, _)| row).collect())
    }

    /// Notes by column the missing cells of new rows, which are filled or leave rows `incomplete`.
    fn count_gaps(
        &self,
        source: &Source,
        places: &[Option<usize>],
        incomplete: usize,
        notes: &mut Notes,
    ) {
        let needed =
            self.columns().iter().zip(places).filter(|(c, _)| self.need(c, false).is_some());
        let gaps = needed.filter_map(|(column, &place)| {
            let count = source.columns[place?].missing.count;
            (count > 0).then_some((column.role.fills(), (count, column.name.as_str())))
        });
        let [filled, open] = [true, false]
            .map(|fills| in_columns(gaps.clone().filter(|gap| gap.0 == fills).map(|gap| gap.1)));
        if !filled.is_empty() {
            notes.add(format!("filled missing cells with the model's means: {filled}"));
        }
        if incomplete > 0 {
            let rows = counted(incomplete as u64, "row");
            notes.add(format!("no prediction for {rows}, as cells are missing: {open}"));
        }
    }

    fn labels(&self, records: &Records, places: &[Option<usize>], notes: &mut Notes) -> Vec<f64> {
        let Some(place) = self.label_place(&records.source, places) else {
            return vec![f64::NAN; records.rows()];
        };
        if self.classes.is_empty() {
            return records.column(place).collect();
        }
        let (mut known, mut unknown) = (BTreeMap::new(), Vec::new());
        let mut class_of = |cell: f64| {
            *known.entry(cell.to_bits()).or_insert_with(|| {
                let name = records.source.columns[place].spell(cell);
                let found = self.class(&name).or(self.last_class_is_all_others.then_some(1));
                found.unwrap_or_else(|| {
                    unknown.push(name);
                    self.classes.len()
                }) as f64
            })
        };
        let labels =
            records.column(place).map(|cell| if cell.is_nan() { cell } else { class_of(cell) });
        let labels = labels.collect();
        if !unknown.is_empty() {
            let (unknown, classes) = (list(unknown), list(&self.classes));
            notes.add(format!("the model has no class {unknown}; its classes are {classes}"));
        }
        labels
    }

    /// The place of the class that `label` names, or else of one that it equals as a number.
    pub(super) fn class(&self, label: &str) -> Option<usize> {
        let place = |label: &str| {
            let label = self.rules.identity(label);
            self.classes.iter().position(|class| self.rules.identity(class) == label)
        };
        place(label).or_else(|| place(&canonical(label, None)))
    }
}

/// The offsets plus the logarithms of the exposures. A row that lacks either gets 0.
fn offsets(offsets: Option<Vec<f64>>, exposures: Option<Vec<f64>>) -> Option<Vec<f64>> {
    let logs = exposures.map(|exposures| exposures.into_iter().map(f64::ln).collect());
    let add = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    let sums = offsets.into_iter().chain(logs).reduce(add)?;
    Some(sums.into_iter().map(|sum| if sum.is_nan() { 0.0 } else { sum }).collect())
}

fn absent(column: &str) -> Error {
    Error::mismatch(format!("there is no column {}", quoted(column)))
        .with_help("the model needs it; add or rename the column")
        .free_of_data()
}
