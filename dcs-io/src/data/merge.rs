//! Two summaries become one, or show that their files do not fit together.

use std::collections::BTreeSet;

use dcs_core::{Phrase, Setting, phrase};

use super::column::ignore_hint;
use super::names;
use super::records::Format;
use super::rules::identity;
use super::summary::{Facts, Kind};
use super::{Recipe, Summary};
use crate::Error;
use crate::error::{Faults, quoted};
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
        let mut faults = Faults::default();
        for (own, partner) in self.columns.iter_mut().zip(partners) {
            let Some(theirs) = partner.map(|place| &mut other.columns[place]) else { continue };
            self.label_is_disputed |= own.is_label != theirs.is_label;
            own.merge(theirs, &name_of).or_else(|fault| faults.add(fault))?;
        }
        faults.finish()?;
        self.label_is_disputed |= other.label_is_disputed;
        self.rows = self.rows.saturating_add(other.rows);
        self.has_negative |= other.has_negative;
        self.classes =
            self.classes.take().zip(other.classes).map(|(own, theirs)| union(own, theirs));
        self.forget_unneeded_classes(recipe);
        self.unmatched = &self.unmatched & &other.unmatched;

        self.has_index_zero |= other.has_index_zero;
        self.index_end = self.index_end.max(other.index_end);
        self.indices.merge(&other.indices);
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
        Err(Error::mismatch(cause)
            .with_help("give all files the same form and the same columns")
            .free_of_data())
    }

    /// For each column that is read, the place of the one with its name in `other`.
    fn partners(&self, other: &Summary, name_of: Names) -> Result<Vec<Option<usize>>, Error> {
        let (own, mut theirs) = (self.read_names(), other.read_names());
        let partners = names::Names::new(theirs.iter().copied()).pair(&own);
        partners.iter().flatten().for_each(|&place| theirs[place] = None);
        let unpaired = own.iter().zip(&partners).filter(|(_, partner)| partner.is_none());
        let own: Vec<_> = unpaired.filter_map(|(name, _)| *name).collect();
        let theirs: Vec<_> = theirs.into_iter().flatten().collect();

        let mut faults = Faults::default();
        for (names, holder, lacker, spare) in
            [(&own, self, other, &theirs), (&theirs, other, self, &own)]
        {
            for name in names {
                let (column, holder) = (quoted(name), name_of(holder.agent));
                let help = match spare[..] {
                    [spare] => format!("if {} is the same column, rename it", quoted(spare)).into(),
                    _ => Phrase::from("add or rename the column"),
                };
                let error =
                    Error::mismatch(format!("there is no column {column}, which {holder} has"));
                let help = phrase![help, "; otherwise ", ignore_hint(name)];
                faults.add(error.in_file(name_of(lacker.agent)).with_help(help).free_of_data())?;
            }
        }
        faults.finish().map(|()| partners)
    }

    fn read_names(&self) -> Vec<Option<&str>> {
        let columns = self.columns.iter();
        columns.map(|facts| (facts.kind != Kind::Ignored).then_some(facts.name.as_str())).collect()
    }
}

/// The spelling among `known` of the truth value `word`, if that is one.
fn spelling<'a>(word: &str, mut known: impl Iterator<Item = &'a String>) -> Option<String> {
    let truth = Some(identity(word)).filter(|word| matches!(*word, "TRUE" | "FALSE"))?;
    known.find(|known| identity(known) == truth).cloned()
}

fn union(mut own: BTreeSet<String>, theirs: BTreeSet<String>) -> BTreeSet<String> {
    for class in theirs {
        own.insert(spelling(&class, own.iter()).unwrap_or(class));
    }
    own
}

impl Facts {
    fn merge(&mut self, other: &mut Facts, name_of: Names) -> Result<(), Error> {
        match (self.kind, other.kind) {
            (Kind::Numbers(numbers), Kind::Words(words))
            | (Kind::Words(words), Kind::Numbers(numbers)) => {
                let example = self.categories.keys().chain(other.categories.keys()).next();
                let example =
                    example.map_or(String::new(), |word| format!(" such as {}", quoted(word)));
                let cause = format!("it holds text{example}, but numbers in {}", name_of(numbers));
                // As categories, the numbers and the words would still share no value.
                let help = match self.is_label || other.is_label {
                    true => phrase![
                        "write the labels the same way in both, or check ",
                        Setting::named("label")
                    ],
                    false => phrase!["write it the same way in both, or ", ignore_hint(&self.name)],
                };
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
            let word = spelling(&word, self.categories.keys()).unwrap_or(word);
            let total = self.categories.entry(word).or_default();
            *total = total.saturating_add(count);
        }
        if self.categories.len() > CATEGORIES {
            let cause = format!("the files hold more than {CATEGORIES} different texts, the limit");
            let help = ignore_hint(&self.name);
            return Err(Error::too_large(cause).in_column(&self.name).with_help(help));
        }
        Ok(())
    }
}
