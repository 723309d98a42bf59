//! The settings of a study: the columns' roles, inference and cross-validation.

use dcs_core::{Phrase, Setting, phrase};
use dcs_io::data::{Coding, LabelRange, Recipe, Task};
use dcs_oracle::loss::{self, Family};
use dcs_solvers::validation::{Folds, Tuned};
use dcs_solvers::{Model, inference};
use serde::{Deserialize, Serialize};

use super::{Settings, Tunable};
use crate::Error;

/// Where standard errors come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Covariance {
    /// The expected information, as in R's glm
    #[default]
    Model,
    /// The HC0 sandwich, which does not trust the family's variance
    Robust,
}

impl From<Covariance> for inference::Covariance {
    fn from(covariance: Covariance) -> Self {
        match covariance {
            Covariance::Model => Self::Model,
            Covariance::Robust => Self::Robust,
        }
    }
}

impl Settings {
    /// Whether the model is Cox's, which is stratified by agent.
    pub fn is_cox(&self) -> bool {
        self.loss.as_deref() == Some("cox")
    }

    /// Whether all classes share one softmax.
    pub fn is_multinomial(&self) -> bool {
        self.loss.as_deref() == Some("multinomial")
    }

    /// The penalty that cross-validation chooses, if any.
    pub(crate) fn tuned(&self) -> Option<Tuned> {
        let penalties = [(self.l1, Tuned::L1), (self.l2, Tuned::L2)];
        penalties.into_iter().find(|pair| pair.0 == Some(Tunable::Auto)).map(|pair| pair.1)
    }

    /// The folds, if the job cross-validates.
    pub fn folds(&self) -> Result<Option<Folds>, Error> {
        Ok(match self.cv.as_deref() {
            None | Some("false") => self.tuned().map(|_| Folds::default()),
            Some("true") => Some(Folds::default()),
            Some(text) => Some(text.parse()?),
        })
    }

    /// Refuses settings that contradict each other or `model`.
    pub(super) fn check_study(&self, model: &Model) -> Result<(), Error> {
        let named = Setting::named;
        let refuse = |cause: Phrase, help: Phrase| Err(Error::input(cause).with_help(help));
        self.references()?;
        if self.l1 == Some(Tunable::Auto) && self.l2 == Some(Tunable::Auto) {
            let help = phrase!["give ", named("l1"), " or ", named("l2"), " a number"];
            return refuse("cross-validation chooses one penalty, not two".into(), help);
        }
        if self.folds()?.is_some() && self.method.has_fixed_length() {
            let cause = "cross-validation needs a method that stops at the optimum";
            return refuse(cause.into(), phrase!["remove ", named("method")]);
        }
        if self.is_cox() && self.time.is_none() {
            let help = phrase!["name their column with ", named("time")];
            return refuse("a Cox model needs the times of events and censorings".into(), help);
        }
        if !self.is_cox() && self.time.is_some() {
            let help = phrase![
                "pass ",
                named("loss").to("cox"),
                ", or ",
                named("exposure"),
                " for a rate"
            ];
            return refuse(phrase![named("time"), " is for a Cox model alone"], help);
        }
        let offsets = [("offset", &self.offset), ("exposure", &self.exposure)];
        if let Some((name, _)) =
            offsets.iter().find(|pair| pair.1.is_some() && self.is_multinomial())
        {
            let cause = "an offset would move all classes of a multinomial model alike";
            return refuse(cause.into(), phrase!["remove ", named(name)]);
        }
        if !self.inference && self.covariance != Covariance::default() {
            let cause = phrase![named("covariance"), " is for the table of coefficients"];
            return refuse(cause, phrase!["add ", named("inference")]);
        }
        if self.inference {
            // A penalty that is still to be chosen is refused like any other.
            let chosen = match self.tuned() {
                Some(Tuned::L1) => model.clone().l1(1.0),
                Some(Tuned::L2) => model.clone().l2(1.0),
                None => model.clone(),
            };
            chosen.check_inference(1)?;
        }
        Ok(())
    }

    /// Each column with its reference category. A category may hold `=`.
    fn references(&self) -> Result<Vec<(&str, &str)>, Error> {
        let refuse = |text: &String| {
            let cause = phrase![Setting::named("reference"), format!(" is {text:?}")];
            Error::input(cause).with_help("write it as COLUMN=VALUE")
        };
        self.reference.iter().map(|text| text.split_once('=').ok_or_else(|| refuse(text))).collect()
    }

    /// A recipe that knows what the labels are, the columns' roles, and their coding and scale.
    pub(super) fn study_recipe(&self) -> Result<Recipe, Error> {
        let mut recipe = match self.loss.as_deref() {
            None => Recipe::new().task(Task::Detect),
            Some("cox") => Recipe::new().task(Task::Events),
            Some("multinomial") => Recipe::new().task(Task::Classification),
            Some(name) => {
                let (loss, numbers) = (loss::parse(name)?, Recipe::new().task(Task::Regression));
                match loss.family() {
                    _ if loss.is_classifier() => Recipe::new().task(Task::Classification),
                    Some(Family::Poisson) => numbers.label_range(LabelRange::NonNegative),
                    Some(Family::Gamma) => numbers.label_range(LabelRange::Positive),
                    _ => numbers,
                }
            }
        };
        // Inference scales the columns itself, and reports in their own units.
        recipe = recipe.standardize(self.standardize && !self.inference);
        if self.inference {
            let has_baseline = !self.no_intercept || self.is_cox();
            recipe = recipe.coding(if has_baseline {
                Coding::Treatment
            } else {
                Coding::TreatmentWithoutIntercept
            });
        }
        recipe = self.weights.iter().fold(recipe, Recipe::weights);
        recipe = self.offset.iter().fold(recipe, Recipe::offset);
        recipe = self.exposure.iter().fold(recipe, Recipe::exposure);
        recipe = self.time.iter().fold(recipe, Recipe::time);
        let refer = |recipe: Recipe, (column, category)| recipe.reference(column, category);
        Ok(self.references()?.into_iter().fold(recipe, refer))
    }
}
