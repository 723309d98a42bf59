//! Two summaries become one, or show that their files do not fit together.

use std::collections::HashMap;

use super::column::key;
use super::moments::Moments;
use super::records::Format;
use super::summary::{Facts, Kind};
use super::{Recipe, Summary};
use crate::Error;
use crate::error::quoted;
use crate::limits::CATEGORIES;

/// Gives what messages call an agent's file.
type Names<'a> = &'a dyn Fn(usize) -> String;

impl Summary {
    /// Takes in the summary of other agents. In an error, `name_of(agent)` names an agent's file.
    pub fn merge(
        &mut self,
        mut other: Summary,
        recipe: &Recipe,
        name_of: impl Fn(usize) -> String,
    ) -> Result<(), Error> {
        if other.agent < self.agent {
            std::mem::swap(self, &mut other);
        }
        self.check_format(&other, &name_of)?;
        let partners = self.partners(&other, &name_of)?;
        for (own, partner) in self.columns.iter_mut().zip(partners) {
            let Some(theirs) = partner.map(|place| &mut other.columns[place]) else { continue };
            self.label_is_disputed |= own.is_label != theirs.is_label;
            own.merge(theirs, &name_of)?;
        }
        self.label_is_disputed |= other.label_is_disputed;
        self.rows = self.rows.saturating_add(other.rows);
        self.has_negative |= other.has_negative;
        self.classes = self.classes.take().zip(other.classes).map(|(own, theirs)| &own | &theirs);
        self.forget_unneeded_classes(recipe);
        self.unmatched = &self.unmatched & &other.unmatched;

        self.has_index_zero |= other.has_index_zero;
        self.index_end = self.index_end.max(other.index_end);
        let length = self.index_moments.len().max(other.index_moments.len());
        self.index_moments.resize(length, Moments::default());
        let pairs = self.index_moments.iter_mut().zip(other.index_moments);
        pairs.for_each(|(own, theirs)| own.merge(theirs));
        self.check_finite()
    }

    fn check_format(&self, other: &Summary, name_of: Names) -> Result<(), Error> {
        let describe = |summary: &Summary| match summary.format {
            Format::Libsvm => "is a LIBSVM file".to_owned(),
            Format::Table { header: true } => "is a table with a header".to_owned(),
            Format::Table { header: false } => {
                format!("is a table of {} columns with no header", summary.columns.len())
            }
        };
        let (own, theirs) = (describe(self), describe(other));
        if own == theirs {
            return Ok(());
        }
        let cause = format!("{} {own}, but {} {theirs}", name_of(self.agent), name_of(other.agent));
        Err(Error::mismatch(cause).with_help("give all files the same form and the same columns"))
    }

    /// For each column that is read, the place of the one with its name in `other`.
    fn partners(&self, other: &Summary, name_of: Names) -> Result<Vec<Option<usize>>, Error> {
        let absent = |facts: &Facts, holder: &Summary, lacker: &Summary| {
            let (column, holder) = (quoted(&facts.name), name_of(holder.agent));
            Error::mismatch(format!("there is no column {column}, which {holder} has"))
                .in_file(name_of(lacker.agent))
                .with_help(format!("add or rename the column, or pass --ignore {column}"))
        };
        let read =
            other.columns.iter().enumerate().filter(|(_, facts)| facts.kind != Kind::Ignored);
        let mut places: HashMap<_, _> =
            read.map(|(place, facts)| (key(&facts.name), place)).collect();
        let partner = |facts: &Facts| match facts.kind {
            Kind::Ignored => Ok(None),
            _ => {
                places.remove(&key(&facts.name)).map(Some).ok_or_else(|| absent(facts, self, other))
            }
        };
        let partners = self.columns.iter().map(partner).collect::<Result<_, _>>()?;
        match places.into_values().min() {
            Some(place) => Err(absent(&other.columns[place], other, self)),
            None => Ok(partners),
        }
    }
}

impl Facts {
    fn merge(&mut self, other: &mut Facts, name_of: Names) -> Result<(), Error> {
        let column = || quoted(&self.name);
        match (self.kind, other.kind) {
            (Kind::Numbers(numbers), Kind::Words(words))
            | (Kind::Words(words), Kind::Numbers(numbers)) => {
                let example = self.categories.keys().chain(other.categories.keys()).next();
                let example =
                    example.map_or(String::new(), |word| format!(" such as {}", quoted(word)));
                let cause = format!("it holds text{example}, but numbers in {}", name_of(numbers));
                let help =
                    format!("write it the same way in both, or pass --categorical {}", column());
                let error = Error::mismatch(cause).in_file(name_of(words)).in_column(&self.name);
                return Err(error.with_help(help));
            }
            (Kind::Empty, kind) => self.kind = kind,
            _ => {}
        }
        if let Some(theirs) = other.moments {
            self.moments.get_or_insert_default().merge(theirs);
        }
        for (word, count) in std::mem::take(&mut other.categories) {
            let total = self.categories.entry(word).or_default();
            *total = total.saturating_add(count);
        }
        if self.categories.len() > CATEGORIES {
            let cause = format!("the files hold more than {CATEGORIES} different texts, the limit");
            let help = format!("pass --ignore {} to drop it", column());
            return Err(Error::too_large(cause).in_column(&self.name).with_help(help));
        }
        Ok(())
    }
}
