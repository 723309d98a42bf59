use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::Aliases;
use super::declared::Declared;
use super::number::{self, DecimalMark};
use super::rules::{self, Roles, Rules};

/// What the labels are taken to be.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Classes if they are text, two numbers, or up to 20 whole numbers that repeat. Otherwise
    /// numbers to predict.
    #[default]
    Detect,
    /// Classes.
    Classification,
    /// Numbers to predict.
    Regression,
    /// Two classes, of which the larger is an event. If all rows have one positive number, that is
    /// an event too, and the labels stay numbers.
    Events,
}

/// The labels that a loss is defined for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LabelRange {
    /// All finite numbers.
    #[default]
    Any,
    /// 0 and above, as counts are.
    NonNegative,
    /// Above 0.
    Positive,
}

/// Which categories of a text column get a 0/1 feature.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// All of them.
    #[default]
    OneHot,
    /// All but the first in sorted order, which the intercept stands for.
    Treatment,
    /// As `Treatment`, but the first text column keeps all of its own, as in R.
    TreatmentWithoutIntercept,
}

/// How to turn files into rows. All agents of a job must use the same one.
///
/// A column is given by its name, in any case and spacing, or by its position from 1.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Recipe {
    pub(super) task: Task,
    pub(super) label: Option<String>,
    pub(super) label_range: LabelRange,
    pub(super) negative: Option<String>,
    /// The only features. If there is none, every column is one.
    pub(super) features: Vec<String>,
    pub(super) ignored: Vec<String>,
    pub(super) categorical: Vec<String>,
    pub(super) coding: Coding,
    /// Columns, each with the category that gets no feature.
    pub(super) references: Vec<(String, String)>,
    pub(super) roles: Roles,
    pub(super) split_by: Option<String>,
    pub(super) missing_codes: Option<Vec<String>>,
    pub(super) fill_with_mean: bool,
    pub(super) drop_incomplete: bool,
    pub(super) standardize: bool,
    pub(super) keep_faults: bool,
    pub(super) aliases: Aliases,
    pub(super) declared: Option<Arc<Declared>>,
    pub(super) skips_unused: bool,
}

impl Recipe {
    /// The last column is the label, every other is a feature, and nothing is filled or scaled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says what the labels are.
    pub fn task(self, task: Task) -> Self {
        Self { task, ..self }
    }

    /// Takes a table's labels from this column.
    pub fn label(self, column: impl Into<String>) -> Self {
        Self { label: Some(column.into()), ..self }
    }

    /// Refuses labels outside this range, each with its place.
    pub fn label_range(self, label_range: LabelRange) -> Self {
        Self { label_range, ..self }
    }

    /// Makes two classes: this label is −1, and all others are +1.
    pub fn negative(self, label: &str) -> Self {
        Self { negative: Some(label.trim().nfc().collect()), ..self }
    }

    /// Takes a column as a feature. Once one is named, those that are not are left unread.
    pub fn feature(mut self, column: impl Into<String>) -> Self {
        self.features.push(column.into());
        self
    }

    /// Drops a column unread. It need not be in every file.
    pub fn ignore(mut self, column: impl Into<String>) -> Self {
        self.ignored.push(column.into());
        self
    }

    /// Takes a column's values as categories, even if they are numbers or rarely repeat.
    pub fn categorical(mut self, column: impl Into<String>) -> Self {
        self.categorical.push(column.into());
        self
    }

    /// Says which categories of the text columns get a feature.
    pub fn coding(self, coding: Coding) -> Self {
        Self { coding, ..self }
    }

    /// Takes a column's values as categories, of which `category` alone gets no feature.
    pub fn reference(mut self, column: impl Into<String>, category: &str) -> Self {
        let category = rules::code(category.trim(), Some(DecimalMark::Point));
        self.references.push((column.into(), category));
        self
    }

    /// Takes each row's prior weight from this column. Like the three below, it is then no feature
    /// unless [`feature`](Self::feature) names it, and its missing cells are never filled.
    pub fn weights(mut self, column: impl Into<String>) -> Self {
        self.roles.weights = Some(column.into());
        self
    }

    /// Takes each row's offset from this column.
    pub fn offset(mut self, column: impl Into<String>) -> Self {
        self.roles.offset = Some(column.into());
        self
    }

    /// Adds the logarithm of this column to each row's offset.
    pub fn exposure(mut self, column: impl Into<String>) -> Self {
        self.roles.exposure = Some(column.into());
        self
    }

    /// Takes the time of each row's event or censoring from this column.
    pub fn time(mut self, column: impl Into<String>) -> Self {
        self.roles.time = Some(column.into());
        self
    }

    /// Names the column that [`Records::split_by`](super::Records::split_by) deals the rows by. It
    /// is no feature unless [`feature`](Self::feature) names it.
    pub fn split_by(self, column: impl Into<String>) -> Self {
        Self { split_by: Some(column.into()), ..self }
    }

    /// Replaces the [`MISSING_CODES`](super::MISSING_CODES). An empty cell is always missing.
    pub fn missing_codes(self, codes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let codes = codes.into_iter().map(|code| code.as_ref().trim().to_owned());
        Self { missing_codes: Some(codes.filter(|code| !code.is_empty()).collect()), ..self }
    }

    /// Whether to fill missing cells with the pooled mean. Otherwise they are refused.
    pub fn fill_with_mean(self, fill_with_mean: bool) -> Self {
        Self { fill_with_mean, ..self }
    }

    /// Whether to leave out every row with a missing cell in a column that is read.
    pub fn drop_incomplete(self, drop_incomplete: bool) -> Self {
        Self { drop_incomplete, ..self }
    }

    /// Whether the schema may leave out the indices of sparse rows that no agent uses, which it
    /// does if they are many. That is right wherever such a feature's best weight is 0.
    pub fn skip_unused(self, skips_unused: bool) -> Self {
        Self { skips_unused, ..self }
    }

    /// Whether to scale numeric features by their pooled mean and population deviation.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Whether a table with faults in its cells is read all the same, for an
    /// [`Inspection`](super::Inspection). Such records cannot be encoded.
    pub fn keep_faults(self, keep_faults: bool) -> Self {
        Self { keep_faults, ..self }
    }

    /// The columns that are named by `ignore` or `categorical`, which a file may lack.
    pub(super) fn treated(&self) -> impl Iterator<Item = &String> {
        self.ignored.iter().chain(&self.categorical)
    }

    /// The columns that are read for another purpose than as features, each after its setting.
    pub(super) fn asides(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.roles.iter().chain(self.split_by.as_deref().map(|column| ("split-by", column)))
    }

    /// Every column that the recipe names.
    pub(super) fn named(&self) -> impl Iterator<Item = &str> {
        let references = self.references.iter().map(|(column, _)| column);
        let named = self.treated().chain(&self.label).chain(&self.features).chain(references);
        named.map(String::as_str).chain(self.asides().map(|(_, column)| column))
    }

    /// The negative label as a class, among labels that `are_words` or else numbers.
    pub(super) fn negative_class(&self, are_words: bool) -> Option<String> {
        let spell = if are_words { rules::code } else { number::canonical };
        Some(spell(self.negative.as_deref()?, Some(DecimalMark::Point)))
    }

    /// The rules that cells are read by. They name no column yet.
    pub(super) fn rules(&self) -> Rules {
        let (drops_incomplete, aliases) = (self.drop_incomplete, self.aliases.clone());
        Rules { drops_incomplete, aliases, ..Rules::new(self.missing_codes.clone()) }
    }
}
