//! Which of a table's columns are read, and as what.

use std::collections::HashMap;

use dcs_core::{Setting, phrase};

use super::column::Treatment;
use super::names::{Names, key};
use super::reader::Purpose;
use super::records::list;
use super::rules::Rules;
use super::schema::{Column, Features, Role};
use super::{Recipe, Schema};
use crate::Error;
use crate::error::{Faults, quoted};

/// How one column is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Plan {
    pub treatment: Treatment,
    /// Whether it is read only as weights, offsets, times or the names of agents.
    pub is_aside: bool,
}

impl From<Treatment> for Plan {
    fn from(treatment: Treatment) -> Self {
        Self { treatment, is_aside: false }
    }
}

impl Purpose<'_> {
    pub(super) fn rules(self) -> Rules {
        match self {
            Purpose::Fitting(recipe) => recipe.rules(),
            Purpose::Predicting(schema) => schema.rules.clone(),
        }
    }

    /// The plan for each of the columns `names`. A model may give them its own names.
    pub(super) fn plans(self, names: &mut [String], has_header: bool) -> Result<Vec<Plan>, Error> {
        let aliases = self.rules().aliases;
        aliases.rename(names);
        match self {
            Purpose::Fitting(Recipe { declared: Some(declared), .. }) => declared.plans(names),
            Purpose::Fitting(recipe) => recipe.plans(names),
            Purpose::Predicting(schema) => {
                schema.plans(names, has_header || !aliases.columns.is_empty())
            }
        }
    }
}

impl Recipe {
    fn plans(&self, names: &[String]) -> Result<Vec<Plan>, Error> {
        let index = Names::new(names.iter().map(String::as_str));
        self.check_present(&index, names)?;
        let marked = |list: &[String]| {
            let mut marks = vec![false; names.len()];
            index.meant_by_each(list).concat().into_iter().for_each(|place| marks[place] = true);
            marks
        };
        let [listed, ignored, mut texts] =
            [&self.features, &self.ignored, &self.categorical].map(|list| marked(list));
        let referenced = self.references.iter().flat_map(|(column, _)| index.meant(column));
        referenced.for_each(|place| texts[place] = true);

        let labels = self.label_candidates(&index, (0..names.len()).filter(|&at| !ignored[at]));
        if let (None, Some(&place)) = (&self.label, labels.iter().find(|&&place| listed[place])) {
            let cause = "the last column would be the label, but it is listed as a feature";
            let help = phrase!["name the label with ", Setting::named("label")];
            return Err(Error::mismatch(cause).in_column(&names[place]).with_help(help));
        }
        let is_wanted = |place: usize| listed[place] || labels.contains(&place);
        let plan = |place: usize| match () {
            () if ignored[place] || !(self.features.is_empty() || is_wanted(place)) => {
                Treatment::Skip
            }
            () if texts[place] => Treatment::Text,
            () => Treatment::Detect,
        };
        let mut plans: Vec<Plan> = (0..names.len()).map(|place| plan(place).into()).collect();
        for place in self.split_by.iter().flat_map(|column| index.meant(column)) {
            if ignored[place] || !is_wanted(place) {
                plans[place] = Plan { treatment: Treatment::Text, is_aside: true };
            }
        }
        for place in self.roles.iter().flat_map(|(_, column)| index.meant(column)) {
            plans[place] = Plan { treatment: Treatment::Numbers, is_aside: !is_wanted(place) };
        }
        Ok(plans)
    }

    /// The columns among `usable` that are named as the label, or else the last with no other job.
    pub(super) fn label_candidates(
        &self,
        index: &Names,
        usable: impl DoubleEndedIterator<Item = usize>,
    ) -> Vec<usize> {
        if let Some(wanted) = &self.label {
            let meant = index.meant(wanted);
            return usable.filter(|place| meant.contains(place)).collect();
        }
        let taken: Vec<_> = self.asides().flat_map(|(_, column)| index.meant(column)).collect();
        usable.rev().filter(|place| !taken.contains(place)).take(1).collect()
    }

    /// Refuses a table that lacks a column which every file needs.
    fn check_present(&self, index: &Names, names: &[String]) -> Result<(), Error> {
        let features = self.features.iter().zip(index.meant_by_each(&self.features));
        let features = features.map(|(column, places)| ("columns", column.as_str(), places));
        let references = self.references.iter().map(|(column, _)| ("reference", column.as_str()));
        let others = self.asides().chain(references);
        let others = others.map(|(setting, column)| (setting, column, index.meant(column)));
        let mut faults = Faults::default();
        for (setting, column, _) in features.chain(others).filter(|named| named.2.is_empty()) {
            let cause = format!("there is no column {}, which ", quoted(column));
            let error = Error::mismatch(phrase![cause, Setting::named(setting), " names"]);
            faults.add(error.with_help(format!("the columns are {}", list(names))))?;
        }
        faults.finish()
    }
}

impl Schema {
    /// The name of each column that new rows are read for, and `None` for the others.
    pub(super) fn needs(&self) -> Vec<Option<&str>> {
        let has_role = |name: &str| self.rules.roles.iter().any(|(_, column)| column == name);
        let columns = self.columns().iter();
        let needs = columns.map(|c| (c.role != Role::Ignored || has_role(&c.name), &c.name));
        needs.map(|(is_needed, name)| is_needed.then_some(name.as_str())).collect()
    }

    /// Where the table or the schema has no header, the columns are matched by position and get
    /// the schema's names.
    fn plans(&self, names: &mut [String], has_header: bool) -> Result<Vec<Plan>, Error> {
        if !(has_header && matches!(self.features, Features::Table { header: true, .. })) {
            let layout = self.layout(names.len())?;
            names.iter_mut().zip(layout).for_each(|(name, column)| name.clone_from(&column.name));
        }
        let places = Names::new(names.iter().map(String::as_str)).pair(&self.needs());
        let treatment = |column: &Column| match column.role {
            Role::Label => self.label_treatment(),
            Role::Text { .. } => Treatment::Text,
            Role::Number { .. } | Role::Ignored => Treatment::Numbers,
        };
        // By key, so that a second column of the same name is read too, and then refused.
        let treatments: HashMap<_, _> = (self.columns().iter().zip(places))
            .filter_map(|(column, place)| Some((key(&names[place?]), treatment(column))))
            .collect();
        let plan = |name: &String| treatments.get(&key(name)).map_or(Treatment::Skip, |t| *t);
        Ok(names.iter().map(|name| plan(name).into()).collect())
    }

    /// The columns that a table of `count` unnamed columns holds.
    fn layout(&self, count: usize) -> Result<Vec<&Column>, Error> {
        let all = self.columns().len();
        let dropped: [&[Role]; 3] = [&[], &[Role::Label], &[Role::Label, Role::Ignored]];
        let without = |roles: &[Role]| -> Vec<_> {
            self.columns().iter().filter(|column| !roles.contains(&column.role)).collect()
        };
        dropped.into_iter().map(without).find(|layout| layout.len() == count).ok_or_else(|| {
            let cause = format!(
                "there are {count} columns, but the model was fitted on {all} with the label"
            );
            let names = list(self.columns().iter().map(|column| &column.name));
            Error::mismatch(cause).with_help(format!("without names, give these in order: {names}"))
        })
    }
}
