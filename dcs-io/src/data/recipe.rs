use super::column::{Treatment, key};
use super::number::{self, DecimalMark};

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
}

/// How to turn files into rows. All agents of a job must use the same one.
///
/// A column is given by its name, in any case and spacing, or by its position from 1.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Recipe {
    pub(super) task: Task,
    pub(super) label: Option<String>,
    pub(super) negative: Option<String>,
    pub(super) ignored: Vec<String>,
    pub(super) categorical: Vec<String>,
    pub(super) fill_with_mean: bool,
    pub(super) standardize: bool,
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

    /// Makes two classes: this label is −1, and all others are +1.
    pub fn negative(self, label: &str) -> Self {
        Self { negative: Some(number::canonical(label.trim(), Some(DecimalMark::Point))), ..self }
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

    /// Whether to fill missing cells with the pooled mean. Otherwise they are refused.
    pub fn fill_with_mean(self, fill_with_mean: bool) -> Self {
        Self { fill_with_mean, ..self }
    }

    /// Whether to scale numeric features by their pooled mean and population deviation.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// The columns that are named by `ignore` or `categorical`.
    pub(super) fn treated(&self) -> impl Iterator<Item = &String> {
        self.ignored.iter().chain(&self.categorical)
    }

    /// How to read each of the columns `names`.
    pub(super) fn treatments(&self, names: &[String]) -> Vec<Treatment> {
        let keys: Vec<_> = names.iter().map(|name| key(name)).collect();
        let mut treatments = vec![Treatment::Detect; names.len()];
        let lists = [(&self.categorical, Treatment::Text), (&self.ignored, Treatment::Skip)];
        for (list, treatment) in lists {
            for place in list.iter().flat_map(|wanted| places(wanted, &keys)) {
                treatments[place] = treatment;
            }
        }
        treatments
    }
}

/// The columns that the user means by `wanted`, among columns with these [`key`]s.
pub(super) fn places(wanted: &str, keys: &[String]) -> Vec<usize> {
    let name = key(wanted);
    let named: Vec<_> = (0..keys.len()).filter(|&place| keys[place] == name).collect();
    match name.parse::<usize>() {
        Ok(position) if named.is_empty() && (1..=keys.len()).contains(&position) => {
            vec![position - 1]
        }
        _ => named,
    }
}
