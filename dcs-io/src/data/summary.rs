//! What one agent tells the others about its records.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use dcs_core::{Setting, phrase};
use serde::{Deserialize, Serialize};

use super::column::{Column, Treatment};
use super::indices::Indices;
use super::moments::Moments;
use super::records::Format;
use super::rules::identity;
use super::{Recipe, Records, Task};
use crate::Error;
use crate::limits::{ADDED_VALUES, CLASSES, WEIGHTS};

/// The most whole numbers that are taken for classes when the task is not given.
const DETECTED_CLASSES: usize = 20;

/// What the records of some agents have in common, and no more than a [`Schema`](super::Schema)
/// needs.
///
/// It holds the number of rows; the columns' names and kinds, or the feature indices in use;
/// the values of text columns; and the labels, if they are or may be classes. Means, spreads and
/// counts are there only if the recipe fills or scales. It does not depend on any file's name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The lowest agent that is summarized. Its file gives the columns' order and spelling.
    pub(super) agent: usize,
    pub(super) rows: u64,
    pub(super) format: Format,
    pub(super) columns: Vec<Facts>,
    /// Whether some agent took another column for the label.
    pub(super) label_is_disputed: bool,
    /// The labels other than the negative one. `None` if they are too many, or not needed.
    pub(super) classes: Option<BTreeSet<String>>,
    pub(super) has_negative: bool,
    /// The places in the recipe's list of treated columns that no file has.
    pub(super) unmatched: BTreeSet<usize>,
    pub(super) has_index_zero: bool,
    pub(super) index_end: u32,
    pub(super) indices: Indices,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Facts {
    pub name: String,
    pub is_label: bool,
    pub kind: Kind,
    pub moments: Option<Moments>,
    /// The words, with their counts if cells are filled and otherwise 0.
    pub categories: BTreeMap<String, u64>,
}

/// What a column holds, with an agent that can show it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    Ignored,
    Empty,
    Numbers(usize),
    Words(usize),
}

impl Summary {
    /// The summaries of all the `agents` of one process, which hold `records`.
    ///
    /// It refuses records that would take more memory than the [`limits`](crate::limits) allow.
    pub fn of_each(
        records: &[Records],
        agents: &[usize],
        recipe: &Recipe,
    ) -> Result<Vec<Self>, Error> {
        let of = |(records, &agent)| Self::of(records, agent, recipe);
        let summaries: Vec<_> = records.iter().zip(agents).map(of).collect::<Result<_, _>>()?;
        // About the number of features: one column is the label, and the index 0 may be unused.
        let width = |own: &Self| {
            let indices = own.indices.count().unwrap_or(own.index_end.saturating_sub(1) as usize);
            indices.max(own.columns.len() - 1)
        };
        if let Some((width, widest)) = summaries.iter().map(width).zip(records).max_by_key(|w| w.0)
        {
            let rows = records.iter().map(Records::rows).sum();
            let densifies = recipe.standardize && widest.source.format == Format::Libsvm;
            check_weights(records.len(), "agents", width)
                .and_then(|()| if densifies { check_added(rows, width) } else { Ok(()) })
                .map_err(|error| error.in_file(widest.name()))?;
        }
        Ok(summaries)
    }

    fn of(records: &Records, agent: usize, recipe: &Recipe) -> Result<Self, Error> {
        let source = &*records.source;
        let label = source.label(recipe)?;
        let facts = |place| Facts::of(records, place, place == label, agent, recipe);
        let names = source.names();
        let treated = [&recipe.ignored, &recipe.categorical].map(|list| names.meant_by_each(list));
        let unmatched = treated.iter().flatten().enumerate().filter(|(_, meant)| meant.is_empty());
        let mut summary = Self {
            agent,
            rows: records.rows() as u64,
            format: source.format,
            columns: (0..source.columns.len()).map(facts).collect(),
            label_is_disputed: false,
            classes: None,
            has_negative: false,
            unmatched: unmatched.map(|(place, _)| place).collect(),
            has_index_zero: source.index_zero.is_some(),
            index_end: source.index_end,
            indices: records.indices(recipe).map_err(|error| error.in_file(&source.name))?,
        };
        summary.note_classes(&source.columns[label], records.column(label), recipe);
        summary.check_finite().map_err(|error| error.in_file(&source.name))?;
        Ok(summary)
    }

    fn note_classes(
        &mut self,
        column: &Column,
        labels: impl Iterator<Item = f64>,
        recipe: &Recipe,
    ) {
        if recipe.task == Task::Regression && recipe.negative.is_none() {
            return;
        }
        let (mut seen, mut classes) = (HashSet::new(), BTreeSet::new());
        let negative = recipe.negative_class(!column.words.is_empty());
        // Most labels are one of the last two new ones, which spares their hash.
        let mut newest = [f64::NAN; 2];
        let is_new = |&label: &f64| {
            let is_new =
                !label.is_nan() && !newest.contains(&label) && seen.insert(label.to_bits());
            if is_new {
                newest = [label, newest[0]];
            }
            is_new
        };
        for label in labels.filter(is_new) {
            let name = column.spell(label);
            if negative.as_deref().map(identity) == Some(identity(&name)) {
                self.has_negative = true;
            } else if classes.len() <= CLASSES {
                classes.insert(name);
            } else if recipe.negative.is_none() || self.has_negative {
                break;
            }
        }
        self.classes = Some(classes);
        self.forget_unneeded_classes(recipe);
    }

    /// Drops the labels as soon as they are known not to be classes.
    pub(super) fn forget_unneeded_classes(&mut self, recipe: &Recipe) {
        let are_words = matches!(self.label().map(|label| label.kind), Some(Kind::Words(_)));
        self.classes.take_if(|classes| {
            let are_whole = classes.iter().all(|name| name.parse::<i64>().is_ok());
            let most = match recipe.task {
                _ if recipe.negative.is_some() => 1,
                _ if are_words => CLASSES,
                _ if !are_whole => 2,
                Task::Detect => DETECTED_CLASSES,
                _ => CLASSES,
            };
            classes.len() > most
        });
    }

    /// The texts of cells that it holds, by column.
    pub fn texts(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        let texts = self.columns.iter().map(|facts| {
            let classes = self.classes.iter().flatten().filter(|_| facts.is_label);
            (
                &*facts.name,
                Vec::from_iter(classes.chain(facts.categories.keys()).map(|text| &**text)),
            )
        });
        texts.filter(|(_, texts)| !texts.is_empty())
    }

    /// Makes the schema keep all indices, though the recipe [skips](Recipe::skip_unused) some.
    pub fn keep_unused(&mut self) {
        self.indices.may_skip = false;
    }

    pub(super) fn label(&self) -> Option<&Facts> {
        self.columns.iter().find(|facts| facts.is_label)
    }

    /// The first file's label, if the files end in different columns and the recipe names none.
    ///
    /// No schema can be decided then. Name this label in the recipe, and summarize again.
    pub fn disputed_label(&self) -> Option<&str> {
        self.label().filter(|_| self.label_is_disputed).map(|label| label.name.as_str())
    }

    pub(super) fn check_finite(&self) -> Result<(), Error> {
        let error = || {
            Error::too_large("the values are too large to square")
                .with_help("divide them by a power of ten, and look for a code that means unknown")
        };
        let overflows = |facts: &&Facts| facts.moments.is_some_and(|moments| !moments.is_finite());
        match self.columns.iter().find(overflows) {
            Some(facts) => Err(error().in_column(&facts.name)),
            None if self.indices.is_finite() => Ok(()),
            None => Err(error()),
        }
    }
}

impl Records {
    pub(super) fn indices(&self, recipe: &Recipe) -> Result<Indices, Error> {
        let (pairs, end) = (&self.pairs, self.source.index_end);
        let Some(matrix) = &pairs.matrix else {
            let entries = pairs.indices.iter().copied().zip(pairs.values.iter().copied());
            return Ok(Indices::of(entries, end, recipe));
        };
        let rows = matrix.data()?.rows();
        let recipe = &recipe.clone().skip_unused(recipe.skips_unused && rows.is_sparse());
        let entries = rows.iter().flat_map(|row| row.entries()).filter(|entry| entry.1 != 0.0);
        Ok(Indices::of(entries.map(|(column, value)| (column as u32, value)), end, recipe))
    }
}

impl Facts {
    fn of(records: &Records, place: usize, is_label: bool, agent: usize, recipe: &Recipe) -> Self {
        let column = &records.source.columns[place];
        let kind = match column.treatment {
            Treatment::Skip => Kind::Ignored,
            _ if column.is_aside => Kind::Ignored,
            _ if !column.words.is_empty() => Kind::Words(agent),
            _ if column.numbers > 0 => Kind::Numbers(agent),
            _ => Kind::Empty,
        };
        let name = column.name.clone();
        let mut facts = Self { name, is_label, kind, moments: None, categories: BTreeMap::new() };
        let cells = records.column(place).filter(|cell| !cell.is_nan());
        match kind {
            _ if is_label => {}
            Kind::Numbers(_) if recipe.fill_with_mean || recipe.standardize => {
                let moments = facts.moments.insert(Moments::default());
                cells.for_each(|cell| moments.add(cell));
                if !recipe.standardize {
                    moments.squares = 0.0;
                }
            }
            Kind::Words(_) => {
                let mut counts = vec![0; column.words.len()];
                cells.for_each(|code| counts[code as usize] += 1);
                let present = column.words.iter().zip(counts).filter(|(_, count)| *count > 0);
                let told = |count| if recipe.fill_with_mean { count } else { 0 };
                facts.categories =
                    present.map(|(word, count)| (word.clone(), told(count))).collect();
            }
            _ => {}
        }
        facts
    }
}

/// Refuses `count` agents or classes that would each hold `features` weights.
pub(super) fn check_weights(count: usize, what: &str, features: usize) -> Result<(), Error> {
    if (count as u64).saturating_mul(features as u64) <= WEIGHTS {
        return Ok(());
    }
    let cause =
        format!("{what} × features is {count} × {features}, past the limit of {WEIGHTS} weights");
    Err(Error::too_large(cause)
        .with_help(format!("use fewer {what}, or number the features without gaps")))
}

/// Refuses to make `rows` sparse rows dense, `width` values each.
pub(super) fn check_added(rows: usize, width: usize) -> Result<(), Error> {
    if (rows as u64).saturating_mul(width as u64) <= ADDED_VALUES {
        return Ok(());
    }
    let cause = format!(
        "filling or standardizing would store {rows} × {width} values, past the limit of {ADDED_VALUES}"
    );
    let (scale, fill) = (Setting::named("standardize"), Setting::named("missing").to("mean"));
    let help = phrase!["leave out ", scale, " or ", fill, ", which make sparse rows dense"];
    Err(Error::too_large(cause).with_help(help))
}
