//! What all agents have agreed about their columns and labels.

use std::collections::{HashMap, HashSet};

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use super::column::Treatment;
use super::judge::loosely;
use super::names::key;
use super::rules::{EDITION, Rules};
use crate::Error;
use crate::error::quoted;
use crate::limits::FEATURE_INDEX;

/// How the cells of a file become features and labels. It is the same for all agents of a job,
/// and a model keeps it to read new rows by.
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Schema {
    pub(super) rows: u64,
    pub(super) classes: Vec<String>,
    pub(super) last_class_is_all_others: bool,
    pub(super) features: Features,
    #[serde(default = "Rules::first_edition")]
    pub(super) rules: Rules,
}

/// A model of version 1 is written back without rules. A binary format cannot leave a field out.
impl Serialize for Schema {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_rules = !(self.rules.is_first_edition() && serializer.is_human_readable());
        let mut fields = serializer.serialize_struct("Schema", 4 + usize::from(has_rules))?;
        fields.serialize_field("rows", &self.rows)?;
        fields.serialize_field("classes", &self.classes)?;
        fields.serialize_field("last_class_is_all_others", &self.last_class_is_all_others)?;
        fields.serialize_field("features", &self.features)?;
        if has_rules {
            fields.serialize_field("rules", &self.rules)?;
        }
        fields.end()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Features {
    /// `scales` is empty unless the features are standardized.
    Libsvm { first_index: u32, width: usize, scales: Vec<Scale> },
    /// All columns of the first agent's file, in its order.
    Table { header: bool, columns: Vec<Column> },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Column {
    pub name: String,
    pub role: Role,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Role {
    Ignored,
    Label,
    Number {
        fill: Option<f64>,
        scale: Option<Scale>,
    },
    /// One 0/1 feature for each category but the reference. A missing cell gets the shares in `fill`.
    Text {
        categories: Vec<String>,
        fill: Option<Vec<f64>>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Scale {
    pub mean: f64,
    pub deviation: f64,
}

impl Scale {
    #[inline]
    pub fn apply(&self, value: f64) -> f64 {
        (value - self.mean) / self.deviation
    }
}

impl Role {
    pub fn is_feature(&self) -> bool {
        matches!(self, Role::Number { .. } | Role::Text { .. })
    }

    /// Whether a missing cell gets a pooled mean.
    pub fn fills(&self) -> bool {
        matches!(self, Role::Number { fill: Some(_), .. } | Role::Text { fill: Some(_), .. })
    }

    /// The number of features that the column makes.
    pub fn width(&self) -> usize {
        match self {
            Role::Ignored | Role::Label => 0,
            Role::Number { .. } => 1,
            Role::Text { categories, .. } => categories.len(),
        }
    }
}

impl Schema {
    /// The rows of all agents.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The number of features.
    pub fn width(&self) -> usize {
        match &self.features {
            Features::Libsvm { width, .. } => *width,
            Features::Table { columns, .. } => {
                columns.iter().map(|column| column.role.width()).sum()
            }
        }
    }

    /// The classes in order, or none for a regression. Of two, the first is −1 and the second +1.
    pub fn classes(&self) -> &[String] {
        &self.classes
    }

    /// The number of weight vectors in a model: one, or one for each of more than two classes.
    pub fn scores(&self) -> usize {
        if self.classes.len() > 2 { self.classes.len() } else { 1 }
    }

    /// The name of the label column, for tables.
    pub fn label_name(&self) -> Option<&str> {
        let label = self.columns().iter().find(|column| column.role == Role::Label);
        label.map(|column| column.name.as_str())
    }

    /// The index of the first feature, 0 or 1, for LIBSVM files.
    pub fn first_index(&self) -> Option<u32> {
        match self.features {
            Features::Libsvm { first_index, .. } => Some(first_index),
            Features::Table { .. } => None,
        }
    }

    /// The name of each feature: a column's name, `column=category`, or a LIBSVM index.
    pub fn feature_names(&self) -> impl Iterator<Item = String> {
        let indices = self.first_index().map(|first| {
            (0..self.width()).map(move |feature| first as usize + self.place(feature))
        });
        let named = self.columns().iter().flat_map(|Column { name, role }| match role {
            Role::Text { categories, .. } => {
                categories.iter().map(|c| format!("{name}={c}")).collect()
            }
            _ => vec![name.clone(); role.width()],
        });
        indices.into_iter().flatten().map(|index| index.to_string()).chain(named)
    }

    /// The text columns, each with the categories that it is one-hot encoded by.
    pub fn one_hot(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.columns().iter().filter_map(|column| match &column.role {
            Role::Text { categories, .. } => Some((column.name.as_str(), &categories[..])),
            _ => None,
        })
    }

    /// Sentences about values that may be one value spelled in two ways.
    pub fn notes(&self) -> Vec<String> {
        let lists = self.one_hot().chain([(self.label_name().unwrap_or("label"), self.classes())]);
        let twins = lists.filter_map(|(name, words)| {
            let mut seen = HashMap::new();
            let (a, b) =
                words.iter().find_map(|word| Some((seen.insert(loosely(word), word)?, word)))?;
            let (name, a, b) = (quoted(name), quoted(a), quoted(b));
            Some(format!("column {name} has both {a} and {b}; they count as different values"))
        });
        twins.collect()
    }

    /// The text columns that have a category without a feature, each with that category.
    pub fn references(&self) -> impl Iterator<Item = (&str, &str)> {
        self.rules.references.iter().map(|(column, category)| (column.as_str(), category.as_str()))
    }

    /// Whether each row has an offset or an exposure, which predictions need too.
    pub fn has_offset(&self) -> bool {
        self.rules.roles.offset.is_some() || self.rules.roles.exposure.is_some()
    }

    /// The mean and the deviation that each feature is scaled by, or `None` where it is not scaled.
    pub fn scales(&self) -> Vec<Option<(f64, f64)>> {
        let parts = |scale: &Scale| (scale.mean, scale.deviation);
        let mut all: Vec<_> = match &self.features {
            Features::Libsvm { scales, .. } => {
                scales.iter().map(|scale| Some(parts(scale))).collect()
            }
            Features::Table { columns, .. } => {
                let of = |column: &Column| match &column.role {
                    Role::Number { scale, .. } => vec![scale.as_ref().map(parts)],
                    role => vec![None; role.width()],
                };
                columns.iter().flat_map(of).collect()
            }
        };
        all.resize(self.width(), None);
        all
    }

    pub(super) fn columns(&self) -> &[Column] {
        match &self.features {
            Features::Libsvm { .. } => &[],
            Features::Table { columns, .. } => columns,
        }
    }

    pub(super) fn label_treatment(&self) -> Treatment {
        if self.classes.is_empty() { Treatment::Numbers } else { Treatment::Text }
    }

    /// Refuses a schema that no summary could have decided, such as a damaged one.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let is_scale =
            |s: &Scale| s.mean.is_finite() && s.deviation > 0.0 && s.deviation.is_finite();
        let is_role = |column: &Column| match &column.role {
            Role::Number { scale, .. } => scale.iter().all(is_scale),
            Role::Text { categories, fill } => {
                fill.iter().all(|fill| fill.len() == categories.len())
            }
            Role::Ignored | Role::Label => true,
        };
        let features_fit = match &self.features {
            Features::Libsvm { first_index, width, scales } => {
                *first_index <= 1
                    && *width <= FEATURE_INDEX as usize + 1
                    && (scales.is_empty() || scales.len() == *width)
                    && scales.iter().all(is_scale)
            }
            Features::Table { columns, .. } => {
                let mut keys = HashSet::new();
                let mut read = columns.iter().filter(|column| column.role != Role::Ignored);
                read.all(|column| is_role(column) && keys.insert(key(&column.name)))
            }
        };
        let classes_fit = self.classes.len() == 2 || !self.last_class_is_all_others;
        let is_column = |name: &str| self.columns().iter().any(|column| column.name == name);
        let rules_fit = self.indices_fit()
            && (1..=EDITION).contains(&self.rules.edition)
            && self.rules.roles.iter().all(|(_, name)| is_column(name));
        let fits =
            rules_fit && features_fit && classes_fit && self.classes.len() != 1 && self.width() > 0;
        fits.then_some(())
            .ok_or_else(|| Error::malformed("the description of the columns is damaged"))
    }
}
