//! A recipe that reads the declared columns, and nothing else.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use dcs_core::{Phrase, Setting, phrase};

use super::{Declaration, Values};
use crate::Error;
use crate::data::column::Treatment;
use crate::data::names::{Names, key};
use crate::data::plan::Plan;
use crate::data::records::list;
use crate::data::rules::{code, identity};
use crate::data::{DecimalMark, Recipe, Task};
use crate::error::quoted;

/// A declaration, once a recipe has given each column its job.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::data) struct Declared {
    pub(super) columns: Vec<Column>,
    pub(super) indices: Option<RangeInclusive<u32>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(in crate::data) struct Column {
    pub name: String,
    /// Spelled as the reader spells them. A column of numbers has none.
    pub categories: Vec<String>,
    /// The place of each category, by its [`identity`].
    places: HashMap<String, usize>,
    pub(super) plan: Plan,
    pub(super) is_label: bool,
}

impl Recipe {
    /// Reads the columns of `declaration` alone, and refuses any value that it does not allow. The
    /// label is its last column unless one is named. Call it after all other settings.
    pub fn declared(mut self, declaration: &Declaration) -> Result<Self, Error> {
        self.check_names(declaration)?;
        let names = Names::new(declaration.columns().map(|(name, _)| name));
        let label = self.label_candidates(&names, 0..declaration.columns.len());
        let Some(&label) = label.first() else {
            return Err(Error::mismatch("no declared column is left to be the label"));
        };
        let asides: Vec<_> = self.asides().flat_map(|(_, name)| names.meant(name)).collect();
        let listed = names.meant_by_each(&self.features).concat();
        let mut columns = Vec::new();
        for (place, (name, values)) in declaration.columns().enumerate() {
            let (is_label, has_role) = (place == label, asides.contains(&place));
            let is_feature = listed.contains(&place) || (listed.is_empty() && !has_role);
            if is_label || is_feature || has_role {
                let column = Column::new(name, values, is_label, !(is_label || is_feature));
                let column = column.and_then(|column| self.suit(column, has_role));
                columns.push(column.map_err(|error| error.in_column(name))?);
            }
        }
        if declaration.indices.is_none() {
            self.name_as_declared(declaration, &names, label);
            self.features = columns.iter().map(|column| column.name.clone()).collect();
        }
        self.declared = Some(Arc::new(Declared { columns, indices: declaration.indices() }));
        Ok(self)
    }

    /// Refuses settings that name a column which is not declared.
    fn check_names(&self, declaration: &Declaration) -> Result<(), Error> {
        if self.treated().next().is_some() {
            let [ignore, categorical] = ["ignore", "categorical"].map(Setting::named);
            let error = Error::mismatch("the declared columns say what is read, and as what");
            return Err(error.with_help(phrase!["leave out ", ignore, " and ", categorical]));
        }
        let is_table = declaration.indices.is_none();
        let declared = || declaration.columns().map(|(name, _)| name).filter(|_| is_table);
        let names = Names::new(declared());
        let recoded = self.aliases.values.iter().map(|[name, ..]| self.aliases.agreed_name(name));
        let renamed = self.aliases.columns.iter().map(|(_, agreed)| agreed.as_str());
        match self.named().chain(renamed).chain(recoded).find(|name| names.meant(name).is_empty()) {
            Some(name) => Err(Error::mismatch(format!("no column {} is declared", quoted(name)))
                .with_help(format!("the declared columns are {}", list(declared())))),
            None => Ok(()),
        }
    }

    /// Replaces positions by names, since a file may have its columns in another order.
    fn name_as_declared(&mut self, declaration: &Declaration, names: &Names, label: usize) {
        let name = |wanted: &str| declaration.columns[names.meant(wanted)[0]].0.clone();
        self.label = Some(declaration.columns[label].0.clone());
        self.roles = self.roles.map(name);
        self.references.iter_mut().for_each(|(column, _)| *column = name(column));
    }

    /// `column` as its job needs it to be read.
    fn suit(&self, mut column: Column, has_role: bool) -> Result<Column, Error> {
        let agreed = self.rules().missing_codes;
        let mut codes = agreed.iter().chain(self.aliases.missing_codes.iter().flatten());
        if let Some(value) = codes.find(|code| column.place(code).is_some()) {
            let cause = format!("{} is declared as a value, but it means missing", quoted(value));
            let help = "remove it, or leave it out of the missing-codes of the job and of the site";
            return Err(Error::mismatch(cause).with_help(help));
        }
        let negative =
            self.negative_class(!column.categories.is_empty()).filter(|_| column.is_label);
        let is_amount = column.is_label && self.task == Task::Regression && negative.is_none();
        let is_wanted = |(name, _): &&(String, String)| key(name) == key(&column.name);
        let reference = self.references.iter().find(is_wanted).map(|(_, value)| value);
        let needs_classes =
            self.task == Task::Classification && column.is_label && negative.is_none();
        let (cause, help): (_, Phrase) = match &column.categories[..] {
            [] if needs_classes => {
                ("the loss needs classes".into(), "list them, as in [0, 1]".into())
            }
            [] if reference.is_some() => {
                ("a reference needs categories".into(), "list them".into())
            }
            [] => return Ok(column),
            all if has_role || is_amount => {
                if all.iter().all(|value| value.parse::<f64>().is_ok()) {
                    column.plan.treatment = Treatment::Numbers;
                    return Ok(column);
                }
                ("it must hold numbers".into(), "declare it as \"number\"".into())
            }
            all => {
                match negative.iter().chain(reference).find(|value| column.place(value).is_none()) {
                    Some(value) => (
                        format!("{} is none of its values", quoted(value)),
                        format!("name one of {}", list(all)).into(),
                    ),
                    None => return Ok(column),
                }
            }
        };
        Err(Error::mismatch(cause).with_help(help))
    }
}

impl Column {
    fn new(name: &str, values: &Values, is_label: bool, is_aside: bool) -> Result<Self, Error> {
        let (categories, treatment): (Vec<_>, _) = match values {
            Values::Numbers => (Vec::new(), Treatment::Numbers),
            Values::Categories(all) => {
                (all.iter().map(|value| spell(value)).collect(), Treatment::Text)
            }
        };
        let mut places = HashMap::new();
        for (place, category) in categories.iter().enumerate() {
            if places.insert(identity(category).to_owned(), place).is_some() {
                return Err(Error::malformed(format!("{} is listed twice", quoted(category))));
            }
        }
        let plan = Plan { treatment, is_aside };
        Ok(Self { name: name.to_owned(), categories, places, plan, is_label })
    }

    /// The place of the category that the reader spells as `word`.
    pub fn place(&self, word: &str) -> Option<usize> {
        self.places.get(identity(word)).copied()
    }
}

fn spell(value: &str) -> String {
    code(value.trim(), Some(DecimalMark::Point))
}
