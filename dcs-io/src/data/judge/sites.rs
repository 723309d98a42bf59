//! Files that disagree. Each is compared with the pooled figures that its agent has anyway: those of
//! the schema, and those of the other files in the same process.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use dcs_core::Phrase;

use super::scales::{Figures, Sums, recoded, rounded};
use super::spellings::{FEWEST_ROWS, Values, against_negative, disagreement, values};
use crate::data::notes::{LISTED, Notes};
use crate::data::number::spell;
use crate::data::records::list;
use crate::data::schema::{Column, Role};
use crate::data::{Records, Schema};
use crate::limits::CLASSES;

/// One of the files of this process.
struct Site<'a> {
    records: &'a Records,
    /// The place in it of each of the schema's columns.
    places: Vec<Option<usize>>,
    notes: Notes,
}

struct Comparison<'a> {
    schema: &'a Schema,
    sites: Vec<Site<'a>>,
    /// Whether this process holds the files of all agents.
    is_complete: bool,
}

impl Schema {
    /// Notes on how the `records` of this process's agents disagree with those of the others: in
    /// the spelling or coding of values, in units, or in the first index. Nothing is sent for them.
    pub fn compare(&self, records: &[Records]) -> Vec<Phrase> {
        let mut seen = HashSet::new();
        let files = records.iter().filter(|records| seen.insert(Arc::as_ptr(&records.source)));
        let sites = files.map(|records| Site {
            records,
            places: self.places(&records.source),
            notes: Notes::on(records.name()),
        });
        let is_complete = records.iter().map(|own| own.rows() as u64).sum::<u64>() == self.rows;
        let mut all = Comparison { schema: self, sites: sites.collect(), is_complete };
        all.labels();
        for (index, column) in self.columns().iter().enumerate() {
            all.categories(index, column);
        }
        // The shares of one file differ only as its rows do.
        if all.sites.iter().all(|site| site.is_whole() && site.records.rows() as u64 != self.rows) {
            all.numbers();
            all.first_index();
        }
        all.sites.into_iter().flat_map(|site| site.notes.phrases).take(LISTED).collect()
    }

    /// Notes on the labels of new rows that count as +1 without being a class of the model.
    pub(in crate::data) fn check_others(&self, records: &Records, place: usize, notes: &mut Notes) {
        let negative = &self.classes[0];
        let as_class =
            |label: String| self.class(&label).map_or(label, |at| self.classes[at].clone());
        let own: Vec<_> = labels(records, place).into_iter().map(as_class).collect();
        let unknown: Vec<_> = own.iter().filter(|label| self.class(label).is_none()).collect();
        let is_new = !unknown.is_empty() && self.classes[1] != format!("not {negative}");
        let new = || format!("the model has not seen the label {}; it counts as +1", list(unknown));
        let note = against_negative(&values(&own), records.rows(), negative).or(is_new.then(new));
        note.into_iter().for_each(|note| notes.add(note));
    }
}

/// The different labels of a file, or the first of very many.
fn labels(records: &Records, place: usize) -> Values {
    let (column, mut seen) = (&records.source.columns[place], HashSet::new());
    let numbers =
        records.column(place).filter(|cell| !cell.is_nan() && seen.insert(cell.to_bits()));
    match column.words.is_empty() {
        true => numbers.take(CLASSES).map(spell).collect(),
        false => values(&column.words),
    }
}

impl Site<'_> {
    fn is_whole(&self) -> bool {
        self.records.rows() == self.records.source.reading.rows
    }
}

impl Comparison<'_> {
    fn labels(&mut self) {
        let schema = self.schema;
        let own = |site: &Site| {
            let place = schema.label_place(&site.records.source, &site.places)?;
            let is_known = site.is_whole() || !site.records.source.columns[place].words.is_empty();
            (is_known && !schema.classes.is_empty()).then(|| labels(site.records, place))
        };
        let mut own: Vec<_> = self.sites.iter().map(own).collect();
        let mut pooled = values(&schema.classes);
        if schema.last_class_is_all_others {
            pooled = own.iter().flatten().flatten().cloned().collect();
            for (site, own) in self.sites.iter_mut().zip(&mut own) {
                let rows = site.records.rows();
                let note =
                    own.as_ref().and_then(|own| against_negative(own, rows, &schema.classes[0]));
                note.into_iter().for_each(|note| site.notes.at(None, schema.label_name(), note));
            }
            let is_told = self.sites.iter().any(|site| !site.notes.phrases.is_empty());
            if is_told || !self.is_complete {
                return;
            }
        }
        self.values(schema.label_name(), &own, &pooled, true);
    }

    fn categories(&mut self, index: usize, Column { name, role }: &Column) {
        for site in self.sites.iter_mut().filter(|_| role.fills()) {
            let source = &site.records.source;
            if site.places[index]
                .is_some_and(|at| source.columns[at].missing.count == source.reading.rows as u64)
            {
                site.notes.in_column(name, "it is empty in this file, so every cell is filled in");
            }
        }
        let Role::Text { categories, .. } = role else { return };
        let pooled = values(categories.iter().chain(self.schema.rules.references.get(name)));
        let own =
            |site: &Site| Some(values(&site.records.source.columns[site.places[index]?].words));
        let own: Vec<_> = self.sites.iter().map(own).collect();
        self.values(Some(name), &own, &pooled, false);
    }

    fn values(
        &mut self,
        name: Option<&str>,
        own: &[Option<Values>],
        pooled: &Values,
        is_label: bool,
    ) {
        let all: BTreeSet<_> = own.iter().flatten().collect();
        let all = self.is_complete.then_some(&all);
        let sites = self.sites.iter_mut().zip(own);
        let notes = sites.filter_map(|(site, own)| {
            Some((disagreement(own.as_ref()?, site.records.rows(), pooled, all, is_label)?, site))
        });
        notes.take(LISTED).for_each(|(note, site)| site.notes.at(None, name, note));
    }

    fn numbers(&mut self) {
        let figures: Vec<_> =
            self.sites.iter().map(|site| Figures::of_each(site.records)).collect();
        for (index, Column { name, role }) in self.schema.columns().iter().enumerate() {
            let (mean, deviation) = match *role {
                Role::Number { scale: Some(scale), .. } => {
                    (Some(scale.mean), Some(scale.deviation))
                }
                Role::Number { fill, .. } => (fill, None),
                Role::Label if self.schema.classes.is_empty() => (None, None),
                _ => continue,
            };
            let own =
                self.sites.iter().zip(&figures).map(|(site, all)| Some(all[site.places[index]?]));
            let own: Vec<_> = own.collect();
            let local =
                own.iter().flatten().fold(Sums::default(), |all, own| all.with(own.sums, 1.0));
            let pairs: Option<Vec<_>> = own.iter().map(|own| own.as_ref()?.pair()).collect();
            for (site, own) in self.sites.iter_mut().zip(&own) {
                let Some(own) = own else { continue };
                let (rows, all_rows) = (site.records.rows() as f64, self.schema.rows as f64);
                let pooled = mean.filter(|_| !self.is_complete);
                let rest = pooled.map_or(local.with(own.sums, -1.0), |mean| {
                    rest_of(own.sums, rows, all_rows, mean, deviation)
                });
                let coding = own.pair().and_then(|pair| {
                    let other = pairs.iter().flatten().find(|other| **other != pair);
                    let other =
                        other.map(|other| format!("{} and {} in another file", other[0], other[1]));
                    let beyond = pooled.filter(|mean| !(pair[0]..=pair[1]).contains(mean));
                    let beyond = beyond.map(|mean| format!("its pooled mean is {}", rounded(mean)));
                    Some(recoded(pair, &other.or(beyond)?))
                });
                let note = coding.or_else(|| own.disagreement(rest));
                note.into_iter().for_each(|note| site.notes.in_column(name, note));
            }
        }
    }

    /// A file that counts from 1, among files that count from 0.
    fn first_index(&mut self) {
        if self.schema.first_index() != Some(0) {
            return;
        }
        let uses_zero = |site: &&Site| site.records.source.index_zero.is_some();
        let (mut rows, mut zeros, mut end) = (0, 0, 0);
        for Site { records, .. } in self.sites.iter().filter(uses_zero) {
            zeros += records.pairs.indices.iter().filter(|&&index| index == 0).count();
            (rows, end) = (rows + records.rows(), end.max(records.source.index_end));
        }
        let top = self.schema.span() as u32;
        for Site { records, notes, .. } in self.sites.iter_mut().filter(|site| !uses_zero(&&**site))
        {
            let own_end = records.source.index_end;
            let is_shifted = match rows {
                0 => own_end == top && records.rows() >= FEWEST_ROWS,
                // The file would have the index 0 several times if it used it as often as the others.
                _ => own_end == end + 1 || 2 * zeros * records.rows() >= FEWEST_ROWS * rows,
            };
            if is_shifted {
                notes.add(
                    "it never uses index 0, but other files do; if it counts from 1, \
                     its features are off by one, so lower its indices",
                );
            }
        }
    }
}

/// The sums of the other agents' rows, from the pooled `mean` and `deviation`. Missing cells count
/// as that mean. With no pooled deviation, theirs is taken to be in proportion to the mean.
fn rest_of(own: Sums, rows: f64, all_rows: f64, mean: f64, deviation: Option<f64>) -> Sums {
    let filled = own.with(Sums::of(rows - own.count, mean, 0.0), 1.0);
    let rest = Sums::of(all_rows, mean, deviation.unwrap_or(0.0)).with(filled, -1.0);
    let likewise = own.deviation() * (rest.mean() / own.mean()).abs();
    let likewise = if likewise.is_finite() { likewise } else { 0.0 };
    deviation.map_or(Sums::of(rest.count, rest.mean(), likewise), |_| rest)
}
