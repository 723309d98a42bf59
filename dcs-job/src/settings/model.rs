//! From the settings to the reader's recipe and the solvers' model.

use dcs_core::{Setting, phrase};
use dcs_io::data::{Recipe, Schema};
use dcs_solvers::{BaselineOptions, Constraint, Method, Model};

use super::{MethodName, Metric, Missing, Settings, Tunable};
use crate::Error;

impl Settings {
    /// Refuses bad settings, before any file is read.
    pub fn check(&self) -> Result<(), Error> {
        if self.max_rounds == Some(0) {
            return Err(Error::input(phrase![
                Setting::named("max-rounds"),
                " is 0, but it must be at least 1"
            ]));
        }
        self.check_method_settings()?;
        let model = self.model_with(self.loss.as_deref().unwrap_or("squared"))?;
        self.check_study(&model)?;
        Ok(model.check()?)
    }

    /// How files become rows.
    pub fn recipe(&self) -> Result<Recipe, Error> {
        let mut recipe = self.study_recipe()?;
        recipe = recipe.fill_with_mean(self.missing == Missing::Mean);
        recipe = recipe.drop_incomplete(self.missing == Missing::Drop);
        recipe = self.missing_codes.iter().fold(recipe, Recipe::missing_codes);
        recipe = self.columns.iter().fold(recipe, Recipe::feature);
        recipe = self.label.iter().fold(recipe, Recipe::label);
        recipe = self.negative.as_deref().into_iter().fold(recipe, Recipe::negative);
        recipe = self.ignore.iter().fold(recipe, Recipe::ignore);
        Ok(self.categorical.iter().fold(recipe, Recipe::categorical))
    }

    /// Whether a feature that no row has can be left out: its best weight is 0, and the method's
    /// steps do not depend on it.
    pub(crate) fn can_skip_unused(&self) -> bool {
        let set = self.constraint.as_deref().and_then(|set| set.parse().ok());
        let is_held_from_zero = match set {
            Some(Constraint::Box(low, high)) => low > 0.0 || high < 0.0,
            set => set == Some(Constraint::Simplex),
        };
        !(is_held_from_zero || self.method.has_fixed_length())
    }

    /// The name of the loss: the one given, or else one that suits the labels.
    pub fn loss_for(&self, schema: &Schema) -> &str {
        let picked = if schema.classes().is_empty() { "squared" } else { "logistic" };
        self.loss.as_deref().unwrap_or(picked)
    }

    /// The model for data of this schema.
    pub(crate) fn model(&self, schema: &Schema) -> Result<Model, Error> {
        self.model_with(self.loss_for(schema))
    }

    fn model_with(&self, loss: &str) -> Result<Model, Error> {
        let metric = match self.metric {
            Metric::Auto => dcs_solvers::Metric::Auto,
            Metric::Diagonal => dcs_solvers::Metric::Diagonal,
        };
        let constraint = self.constraint.as_deref().map(str::parse).transpose()?;
        let mut model = Model::named(loss)?.intercept(!self.no_intercept);
        model = self
            .l2
            .and_then(Tunable::fixed)
            .or(self.inference.then_some(0.0))
            .into_iter()
            .fold(model, Model::l2);
        model = self.l1.and_then(Tunable::fixed).into_iter().fold(model, Model::l1);
        model = constraint.into_iter().fold(model, Model::constraint);
        model = self.tol.into_iter().fold(model, Model::tolerance);
        model = self.max_rounds.into_iter().fold(model, Model::max_rounds);
        Ok(model.method(self.solver_method()?).metric(metric).seed(self.seed))
    }

    fn baseline_options(&self) -> BaselineOptions {
        let options = self.step.into_iter().fold(BaselineOptions::default(), BaselineOptions::step);
        self.batch_size.into_iter().fold(options, BaselineOptions::batch_size)
    }

    fn solver_method(&self) -> Result<Method, Error> {
        Ok(match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Newton => Method::Newton,
            MethodName::Gossip => Method::Gossip,
            MethodName::Dpd => Method::Dpd(self.dpd_options()?),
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
