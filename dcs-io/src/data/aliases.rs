//! How one agent's files differ from the names and values that all have agreed on.

use std::collections::HashMap;

use super::names::{Names, key};
use super::number::{self, DecimalMark};
use super::rules::{code, identity};
use super::{Cell, Recipe, Schema};

/// One agent's own names, values and missing codes. They change how its tables are read, and are
/// never part of a saved model.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Aliases {
    /// Each own name, with the agreed one.
    pub(super) columns: Vec<(String, String)>,
    /// A column, an own value in it, and the agreed one.
    pub(super) values: Vec<[String; 3]>,
    pub(super) missing_codes: Option<Vec<String>>,
}

impl Aliases {
    /// None at all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the column `own`, given by its name or its position from 1, as `agreed`.
    pub fn column(mut self, own: &str, agreed: &str) -> Self {
        self.columns.push((own.trim().into(), agreed.trim().into()));
        self
    }

    /// Reads the value `own` of a `column`, given by either name, as `agreed`. An empty one is
    /// missing.
    pub fn value(mut self, column: &str, own: &str, agreed: &str) -> Self {
        self.values.push([column, own, agreed].map(|text| text.trim().into()));
        self
    }

    /// Replaces the missing codes of the recipe or the model.
    pub fn missing_codes(self, codes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let codes = codes.into_iter().map(|code| code.as_ref().trim().to_owned());
        Self { missing_codes: Some(codes.filter(|code| !code.is_empty()).collect()), ..self }
    }

    /// Gives a table's columns their agreed `names`. A column whose name another takes is set aside.
    pub(super) fn rename(&self, names: &mut [String]) {
        if self.columns.is_empty() {
            return;
        }
        let own = names.to_vec();
        let index = Names::new(own.iter().map(String::as_str));
        let found = self.columns.iter().map(|(own, agreed)| (index.meant(own), agreed));
        let found: Vec<_> = found.filter(|(places, _)| !places.is_empty()).collect();
        for (_, agreed) in &found {
            let taken = names.iter_mut().filter(|name| key(name) == key(agreed));
            taken.for_each(|name| name.push_str(" (replaced)"));
        }
        for (places, agreed) in found {
            places.into_iter().for_each(|place| names[place].clone_from(agreed));
        }
    }

    /// The agreed name of a column that is given by either.
    pub(super) fn agreed_name<'a>(&'a self, column: &'a str) -> &'a str {
        let is_agreed = self.columns.iter().any(|(_, agreed)| key(agreed) == key(column));
        let renamed = self.columns.iter().find(|(own, _)| !is_agreed && key(own) == key(column));
        renamed.map_or(column, |(_, agreed)| agreed)
    }

    /// The values that change in the column with the agreed `name`, if any do.
    pub(super) fn recoding(&self, name: &str) -> Option<Recoding> {
        let own =
            self.values.iter().filter(|[column, ..]| key(self.agreed_name(column)) == key(name));
        let pair = |[_, own, agreed]: &[String; 3]| {
            (identity(&code(own, Some(DecimalMark::Point))).to_owned(), agreed.clone())
        };
        Some(Recoding(own.map(pair).collect())).filter(|recoding| !recoding.0.is_empty())
    }
}

impl Recipe {
    /// Reads tables with these aliases. Unlike the rest of a recipe, they may differ between agents.
    pub fn aliases(self, aliases: Aliases) -> Self {
        Self { aliases, ..self }
    }
}

impl Schema {
    /// Reads new rows with these aliases.
    pub fn with_aliases(mut self, aliases: Aliases) -> Self {
        self.rules.aliases = aliases;
        self
    }
}

/// The agreed value for each own one of a column.
#[derive(Debug, Clone)]
pub(super) struct Recoding(HashMap<String, String>);

impl Recoding {
    /// `cell` as agreed. The file writes its numbers with `mark`.
    pub fn apply<'a>(&'a self, cell: Cell<'a>, mark: Option<DecimalMark>) -> Cell<'a> {
        let own = match cell {
            Cell::Text(text) => code(text, mark),
            Cell::Number(value) => number::spell(value),
            _ => String::new(),
        };
        let Some(agreed) = self.0.get(identity(&own)) else { return cell };
        // An agreed number has a decimal point, whatever the file has.
        let as_number = agreed.parse().ok().filter(|&value| number::spell(value) == *agreed);
        as_number.map_or(Cell::Text(agreed), Cell::Number)
    }
}
