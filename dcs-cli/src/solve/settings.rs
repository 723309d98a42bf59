//! What defines a job. Every host of a job must have the same settings.

use clap::ValueEnum;
use dcs_io::data::{Recipe, Schema, Task};
use dcs_oracle::loss;
use dcs_solvers::{BaselineOptions, DpdOptions, Method, Model};
use serde::{Deserialize, Deserializer, Serialize};

use super::sliding::ScheduleName;
use crate::failure::Failure;

/// The flags that define a job, and the `[problem]` table of a job file by the same names.
#[derive(Debug, Clone, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// hinge, squared-hinge, logistic, squared, absolute, quantile:Q, huber:D or
    /// epsilon-insensitive:E [default: logistic for classes, squared for numbers]
    #[arg(long, help_heading = "Model")]
    pub loss: Option<String>,
    /// Add (L2/2)·‖x‖² to the mean loss [default: 1/rows, or 0 with --l1]
    #[arg(long, allow_hyphen_values = true, help_heading = "Model")]
    pub l2: Option<f64>,
    /// Add L1·‖x‖₁ to the mean loss
    #[arg(long, allow_hyphen_values = true, help_heading = "Model")]
    pub l1: Option<f64>,
    /// Keep the weights in box:LO:HI, ball:R, l1-ball:R, nonnegative or simplex
    #[arg(long, value_name = "SET", help_heading = "Model")]
    pub constraint: Option<String>,
    /// Fit no intercept
    #[arg(long, help_heading = "Model")]
    pub no_intercept: bool,

    /// A table's label column, by name or by position from 1 [default: the last]
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    #[serde(deserialize_with = "one_name")]
    pub label: Option<String>,
    /// Make two classes: this label is -1, and all others are +1
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true, help_heading = "Columns")]
    #[serde(deserialize_with = "one_name")]
    pub negative: Option<String>,
    /// Drop these columns unread
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', help_heading = "Columns")]
    #[serde(deserialize_with = "names")]
    pub ignore: Vec<String>,
    /// One-hot encode these columns, even if they hold numbers
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', help_heading = "Columns")]
    #[serde(deserialize_with = "names")]
    pub categorical: Vec<String>,
    /// What to do with cells that are empty, ? or NA
    #[arg(long, value_enum, default_value_t, value_name = "RULE", help_heading = "Columns")]
    pub missing: Missing,
    /// Scale numeric features by their pooled mean and deviation
    #[arg(long, help_heading = "Columns")]
    pub standardize: bool,

    /// The method
    #[arg(long, value_enum, default_value_t, help_heading = "Method")]
    pub method: MethodName,
    /// Stop when the objective is proved within this share of the optimum [default: 1e-4]
    #[arg(long, allow_hyphen_values = true, help_heading = "Method")]
    pub tol: Option<f64>,
    /// The most rounds of communication. A method of fixed length uses them all
    #[arg(long, value_name = "N", allow_hyphen_values = true, help_heading = "Method")]
    pub max_rounds: Option<u64>,
    /// What the agents share at the set-up of the method auto
    #[arg(long, value_enum, default_value_t, help_heading = "Method")]
    pub metric: Metric,
    /// The seed of all random choices
    #[arg(
        long,
        default_value_t,
        value_name = "N",
        allow_hyphen_values = true,
        help_heading = "Method"
    )]
    pub seed: u64,

    /// Which theorem's parameters to use [default: convex]
    #[arg(long, value_enum, help_heading = "The paper's methods")]
    pub schedule: Option<ScheduleName>,
    /// Run on S times the objective, which lengthens the convex schedule's steps [default: 1]
    #[arg(
        long,
        value_name = "S",
        allow_hyphen_values = true,
        help_heading = "The paper's methods"
    )]
    pub scale: Option<f64>,
    /// Local steps in each iteration [default: the theorem's number]
    #[arg(
        long,
        value_name = "T",
        allow_hyphen_values = true,
        help_heading = "The paper's methods"
    )]
    pub inner_steps: Option<u64>,
    /// Rows in each sample [default: 1 for sdcs; exact subgradients for the baselines]
    #[arg(
        long,
        value_name = "N",
        allow_hyphen_values = true,
        help_heading = "The paper's methods"
    )]
    pub batch_size: Option<usize>,
    /// The theorem's M, for one agent's share of the objective [default: from the data]
    #[arg(
        long,
        value_name = "M",
        allow_hyphen_values = true,
        help_heading = "The paper's methods"
    )]
    pub nonsmoothness: Option<f64>,
    /// The theorem's σ, for one sample [default: from the data]
    #[arg(
        long,
        value_name = "SIGMA",
        allow_hyphen_values = true,
        help_heading = "The paper's methods"
    )]
    pub noise: Option<f64>,
    /// The theorem's D̃, a guess of ½‖x⁰ − x*‖² summed over the agents [default: from the data]
    #[arg(
        long,
        value_name = "D",
        allow_hyphen_values = true,
        help_heading = "The paper's methods"
    )]
    pub distance: Option<f64>,

    /// The step, applied to each agent's share of the objective [default: from the data]
    #[arg(long, value_name = "ALPHA", allow_hyphen_values = true, help_heading = "Baselines")]
    pub step: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MethodName {
    /// Needs no tuning, and proves its accuracy
    #[default]
    Auto,
    /// The paper's primal-dual method, with exact local steps
    Dpd,
    /// The paper's communication sliding, with a pass over the rows for each local step
    Dcs,
    /// The same with a sampled row for each local step
    Sdcs,
    /// Baseline: the decentralized subgradient method, stochastic with --batch-size
    Subgradient,
    /// Baseline: distributed dual averaging, stochastic with --batch-size
    DualAveraging,
    /// Baseline for smooth losses, without --l1 or --constraint
    GradientTracking,
    /// Baseline for smooth losses
    Nids,
    /// Centralized baseline, for --graph ring:1
    MirrorDescent,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Missing {
    /// Stop, and name the cell
    #[default]
    Refuse,
    /// Fill them with the column's mean over all agents
    Mean,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    /// The Gram matrix, where it saves rounds
    #[default]
    Auto,
    /// Each column's mean and mean square alone: fewer bytes, more rounds
    Diagonal,
}

impl Settings {
    /// Refuses bad settings, before any file is read.
    pub fn check(&self) -> Result<(), Failure> {
        if self.max_rounds == Some(0) {
            return Err(Failure::input("--max-rounds is 0, but it must be at least 1"));
        }
        self.check_sliding_flags()?;
        Ok(self.model_with(self.loss.as_deref().unwrap_or("squared"))?.check()?)
    }

    /// How files become rows.
    pub fn recipe(&self) -> Result<Recipe, Failure> {
        let task = match self.loss.as_deref().map(loss::parse).transpose()? {
            None => Task::Detect,
            Some(loss) if loss.is_classifier() => Task::Classification,
            Some(_) => Task::Regression,
        };
        let mut recipe = Recipe::new().task(task).standardize(self.standardize);
        recipe = recipe.fill_with_mean(self.missing == Missing::Mean);
        recipe = self.label.iter().fold(recipe, Recipe::label);
        recipe = self.negative.as_deref().into_iter().fold(recipe, Recipe::negative);
        recipe = self.ignore.iter().fold(recipe, Recipe::ignore);
        Ok(self.categorical.iter().fold(recipe, Recipe::categorical))
    }

    /// The name of the loss: the one given, or else one that suits the labels.
    pub fn loss_for(&self, schema: &Schema) -> &str {
        let picked = if schema.classes().is_empty() { "squared" } else { "logistic" };
        self.loss.as_deref().unwrap_or(picked)
    }

    /// The model for data of this schema.
    pub fn model(&self, schema: &Schema) -> Result<Model, Failure> {
        self.model_with(self.loss_for(schema))
    }

    fn model_with(&self, loss: &str) -> Result<Model, Failure> {
        let metric = match self.metric {
            Metric::Auto => dcs_solvers::Metric::Auto,
            Metric::Diagonal => dcs_solvers::Metric::Diagonal,
        };
        let constraint = self.constraint.as_deref().map(str::parse).transpose()?;
        let mut model = Model::with_shared_loss(loss::parse(loss)?).intercept(!self.no_intercept);
        model = self.l2.into_iter().fold(model, Model::l2);
        model = self.l1.into_iter().fold(model, Model::l1);
        model = constraint.into_iter().fold(model, Model::constraint);
        model = self.tol.into_iter().fold(model, Model::tolerance);
        model = self.max_rounds.into_iter().fold(model, Model::max_rounds);
        Ok(model.method(self.solver_method()?).metric(metric).seed(self.seed))
    }

    fn baseline_options(&self) -> BaselineOptions {
        let options = self.step.into_iter().fold(BaselineOptions::default(), BaselineOptions::step);
        self.batch_size.into_iter().fold(options, BaselineOptions::batch_size)
    }

    fn solver_method(&self) -> Result<Method, Failure> {
        Ok(match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Dpd => Method::Dpd(DpdOptions::default().scale(self.scale.unwrap_or(1.0))),
            MethodName::Dcs => Method::Dcs(self.sliding_options()),
            MethodName::Sdcs => Method::Sdcs(self.sliding_options()),
            MethodName::Subgradient => Method::Subgradient(self.baseline_options()),
            MethodName::DualAveraging => Method::DualAveraging(self.baseline_options()),
            MethodName::GradientTracking => Method::GradientTracking(self.baseline_options()),
            MethodName::Nids => Method::Nids(self.baseline_options()),
            MethodName::MirrorDescent => Method::MirrorDescent(self.baseline_options()),
        })
    }
}

/// A label or a column in a job file, where `0` is as natural as `"0"`.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name or a number")]
enum Name {
    Text(String),
    Number(f64),
    Truth(bool),
}

impl Name {
    fn into_text(self) -> String {
        match self {
            Name::Text(text) => text,
            Name::Number(number) => number.to_string(),
            Name::Truth(truth) => truth.to_string(),
        }
    }
}

fn one_name<'de, D: Deserializer<'de>>(source: D) -> Result<Option<String>, D::Error> {
    Ok(Option::deserialize(source)?.map(Name::into_text))
}

/// A list of names, or one text with commas as on the command line.
fn names<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a name or a list of names")]
    enum Names {
        One(Name),
        Many(Vec<Name>),
    }
    Ok(match Names::deserialize(source)? {
        Names::One(name) => name.into_text().split(',').map(str::to_owned).collect(),
        Names::Many(names) => names.into_iter().map(Name::into_text).collect(),
    })
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        settings: Settings,
    }

    fn flags(line: &str) -> Settings {
        Flags::parse_from(["dcs"].into_iter().chain(line.split_whitespace())).settings
    }

    #[test]
    fn a_job_file_says_what_the_flags_say() {
        let table = "l2 = 1\nnegative = -1\nno-intercept = true\nignore = 'a,b'\n\
                     categorical = ['c', 4]\nmissing = 'mean'\nmax-rounds = 9";
        let line = "--l2 1 --negative -1 --no-intercept --ignore a,b --categorical c \
                    --categorical 4 --missing mean --max-rounds 9";
        assert_eq!(toml::from_str::<Settings>(table).unwrap(), flags(line));
        assert_eq!(toml::from_str::<Settings>("").unwrap(), flags(""));
        assert!(toml::from_str::<Settings>("max_rounds = 9").is_err());
    }
}
