//! From pooled counts to a schema. Only vectors of numbers pass between agents.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::pooled::pooled_moments;
use super::reading::{Column, Declared};
use crate::Error;
use crate::data::column::Treatment;
use crate::data::indices::Indices;
use crate::data::moments::Moments;
use crate::data::records::Format;
use crate::data::rules::identity;
use crate::data::summary::{Facts, Kind};
use crate::data::{Recipe, Records, Schema, Summary};
use crate::error::quoted;

/// How many rows there are, and how many hold each class, each category and a number in each
/// column, for a [declared](Recipe::declared) recipe. The counts of agents add up.
#[derive(Debug, Clone)]
pub struct Census<'a> {
    recipe: &'a Recipe,
    declared: &'a Declared,
    /// The rows, and then each column's [groups](Self::groups). With weights, all that follows
    /// again for the rows of a positive weight.
    counts: Vec<f64>,
}

/// Rows that have something in common, which sums over them could single out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// The column.
    pub column: String,
    /// What the rows hold there, in words such as `the category "never"`.
    pub holding: String,
    /// How many of them count in a fit.
    pub rows: u64,
}

impl<'a> Census<'a> {
    /// The counts of one agent's `records`, which `recipe` has read. An agent may have none.
    pub fn of(records: Option<&Records>, recipe: &'a Recipe) -> Result<Self, Error> {
        let undeclared = || Error::mismatch("no columns are declared");
        let declared = recipe.declared.as_deref().ok_or_else(undeclared)?;
        let mut census = Self { recipe, declared, counts: Vec::new() };
        let weights = recipe.roles.weights.as_ref();
        let weights = declared.columns.iter().position(|column| Some(&column.name) == weights);
        for weights in [None].into_iter().chain(weights.map(Some)) {
            let counts = match records {
                Some(records) => {
                    census.count(records, weights).map_err(|error| error.in_file(records.name()))?
                }
                None => {
                    let groups =
                        declared.columns.iter().map(|column| census.holdings(column).len());
                    vec![0.0; 1 + groups.sum::<usize>()]
                }
            };
            census.counts.extend(counts);
        }
        Ok(census)
    }

    /// The counts of all rows, or of those with a positive cell in the declared column `weights`.
    fn count(&self, records: &Records, weights: Option<usize>) -> Result<Vec<f64>, Error> {
        let places = self.declared.places(records)?;
        let is_counted: Vec<_> = match weights {
            Some(at) => records.column(places[at]).map(|weight| weight > 0.0).collect(),
            None => vec![true; records.rows()],
        };
        let mut all = vec![is_counted.iter().filter(|&&counts| counts).count() as f64];
        for (column, place) in self.declared.columns.iter().zip(places) {
            let cells = records.column(place).zip(&is_counted);
            let cells = cells.filter(|(cell, counts)| **counts && !cell.is_nan());
            let mut counts = vec![0.0; self.holdings(column).len()];
            if column.categories.is_empty() && self.negative(column).is_none() {
                counts.fill(cells.count() as f64);
            } else {
                let mut tally = HashMap::<_, f64>::new();
                cells.for_each(|(cell, _)| *tally.entry(cell.to_bits()).or_default() += 1.0);
                for (cell, count) in tally {
                    let value = records.source.columns[place].spell(f64::from_bits(cell));
                    counts[self.group(column, &value)?] += count;
                }
            }
            all.extend(counts);
        }
        Ok(all)
    }

    /// The class that stands against all others in `column`, if one does.
    fn negative(&self, column: &Column) -> Option<String> {
        self.recipe.negative_class(!column.categories.is_empty()).filter(|_| column.is_label)
    }

    /// What the rows of each group that is counted hold in `column`.
    fn holdings(&self, column: &Column) -> Vec<String> {
        let noun = if column.is_label { "class" } else { "category" };
        let named = |value: &String| format!("the {noun} {}", quoted(value));
        match self.negative(column) {
            Some(negative) => {
                vec![named(&negative), format!("another class than {}", quoted(&negative))]
            }
            None if !column.categories.is_empty() => column.categories.iter().map(named).collect(),
            None if column.is_label || column.plan.is_aside => Vec::new(),
            None => vec!["a number".into()],
        }
    }

    /// The reader has refused all values that are not declared, but a matrix has not been read.
    fn group(&self, column: &Column, value: &str) -> Result<usize, Error> {
        let group = match self.negative(column) {
            Some(negative) => Some(usize::from(identity(&negative) != identity(value))),
            None => column.place(value),
        };
        let undeclared = || Error::mismatch(format!("{} is not declared", quoted(value)));
        group.ok_or_else(|| undeclared().in_column(&column.name))
    }

    /// The counts, to be added to those of all other agents.
    pub fn counts(&self) -> &[f64] {
        &self.counts
    }

    /// The census of all agents, from the `totals` of their counts.
    pub fn pooled(self, totals: Vec<f64>) -> Result<Self, Error> {
        let is_count = |&total: &f64| total == total as u64 as f64;
        match totals.len() == self.counts.len() && totals.iter().all(is_count) {
            true => Ok(Self { counts: totals, ..self }),
            false => {
                Err(Error::mismatch("the pooled counts do not fit the columns").free_of_data())
            }
        }
    }

    /// The counts of the rows that count in a fit.
    fn fitted(&self) -> &[f64] {
        let skipped = if self.recipe.roles.weights.is_some() { self.counts.len() / 2 } else { 0 };
        &self.counts[skipped..]
    }

    /// The rows that count in a fit, which are those of a positive weight.
    pub fn rows(&self) -> u64 {
        self.fitted()[0] as u64
    }

    /// Every class, every category, and the rows with a number in each column of features.
    pub fn groups(&self) -> Vec<Group> {
        let columns = self.declared.columns.iter();
        let groups = columns.flat_map(|c| self.holdings(c).into_iter().map(|held| (&c.name, held)));
        let group = |((column, held), &rows): ((&String, _), _)| Group {
            column: column.clone(),
            holding: held,
            rows: rows as u64,
        };
        groups.zip(&self.fitted()[1..]).map(group).collect()
    }

    /// The schema, but for its means and scales. As in one process, a category or a class that no
    /// row holds is left out.
    pub fn outline(&self) -> Result<Schema, Error> {
        self.summary().decide(self.recipe)
    }

    /// The schema. If the recipe fills or scales, it takes one or two more sums over the agents'
    /// `records`: `sum` adds a vector up over all of them.
    pub fn schema<E: From<Error>>(
        &self,
        records: Option<&Records>,
        sum: impl FnMut(Vec<f64>) -> Result<Vec<f64>, E>,
    ) -> Result<Schema, E> {
        let (mut summary, with_squares) = (self.summary(), self.recipe.standardize);
        let rows = summary.rows;
        if self.declared.indices.is_some() && with_squares {
            let own = records.map_or_else(Vec::new, |records| {
                let all = records.indices(self.recipe).unwrap_or_default();
                let all = all.moments(0, summary.index_end as usize).into_iter();
                all.map(|moments| moments.with_zeros(records.rows() as u64)).collect()
            });
            let counts = vec![rows; summary.index_end as usize];
            summary.indices = Indices::all(pooled_moments(&own, &counts, true, sum)?);
        } else if with_squares || self.recipe.fill_with_mean {
            let places = records.map(|records| self.declared.places(records)).transpose()?;
            let numbers = summary.columns.iter_mut().enumerate();
            let mut numbers: Vec<_> =
                numbers.filter_map(|(at, facts)| Some((at, facts.moments.as_mut()?))).collect();
            let moments = |at: usize| {
                let cells =
                    records.zip(places.as_ref()).map(|(records, all)| records.column(all[at]));
                let mut moments = Moments::default();
                cells
                    .into_iter()
                    .flatten()
                    .filter(|cell| !cell.is_nan())
                    .for_each(|cell| moments.add(cell));
                moments
            };
            let (own, counts): (Vec<_>, Vec<_>) =
                numbers.iter().map(|(at, all)| (moments(*at), all.count)).unzip();
            let pooled = pooled_moments(&own, &counts, with_squares, sum)?;
            numbers.iter_mut().zip(pooled).for_each(|((_, all), pooled)| **all = pooled);
        }
        summary.check_finite()?;
        Ok(summary.decide(self.recipe)?)
    }

    /// What merging the agents' summaries would give, but for the means and the squares.
    fn summary(&self) -> Summary {
        let indices = self.declared.indices.as_ref();
        let mut summary = Summary {
            agent: 0,
            rows: self.counts[0] as u64,
            format: indices.map_or(Format::Table { header: true }, |_| Format::Libsvm),
            columns: Vec::new(),
            label_is_disputed: false,
            classes: None,
            has_negative: false,
            unmatched: BTreeSet::new(),
            has_index_zero: indices.is_some_and(|indices| indices.contains(&0)),
            index_end: indices.map_or(0, |indices| indices.end() + 1),
            indices: Indices::default(),
        };
        let mut counts = self.counts[1..].iter().map(|&count| count as u64);
        for column in &self.declared.columns {
            let counts: Vec<_> = counts.by_ref().take(self.holdings(column).len()).collect();
            let mut facts = facts(column, &counts);
            if column.is_label {
                let held = std::mem::take(&mut facts.categories).into_keys();
                summary.classes =
                    (column.plan.treatment == Treatment::Text).then(|| held.collect());
            }
            if let Some(negative) = self.negative(column) {
                let others =
                    column.categories.iter().filter(|c| identity(c) != identity(&negative));
                let others: BTreeSet<_> = others.filter(|_| counts[1] > 0).cloned().collect();
                summary.classes = Some(others).filter(|others| others.len() == 1 || counts[1] == 0);
                summary.has_negative = counts[0] > 0;
            }
            summary.columns.push(facts);
        }
        summary
    }
}

fn facts(column: &Column, counts: &[u64]) -> Facts {
    let (mut moments, mut categories) = (None, BTreeMap::new());
    let kind = match column.plan.treatment {
        _ if column.plan.is_aside => Kind::Ignored,
        Treatment::Text => {
            let counted = column.categories.iter().cloned().zip(counts.iter().copied());
            categories.extend(counted.filter(|(_, count)| *count > 0));
            Kind::Words(0)
        }
        _ => {
            let all = Moments { count: counts.iter().sum(), ..Moments::default() };
            moments = Some(all).filter(|_| !column.is_label);
            Kind::Numbers(0)
        }
    };
    Facts { name: column.name.clone(), is_label: column.is_label, kind, moments, categories }
}
