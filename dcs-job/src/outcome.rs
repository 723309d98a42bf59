//! What a job found.

use dcs_core::{Phrase, Setting, phrase};
use dcs_io::data::Schema;
use dcs_io::model::{Metrics, SavedFit, SavedModel};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::validation::Validation;
use dcs_solvers::{Fit, Status};

use crate::{Error, Roster, Settings, Table};

/// What a job found. Every host gets the same columns, fits and counts.
///
/// It serializes as the object that `dcs solve --json` prints.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The job's settings.
    pub settings: Settings,
    /// The columns and classes that the agents agreed on.
    pub schema: Schema,
    /// One fit, or one for each of more than two classes.
    pub fits: Vec<Fit>,
    /// The l2 penalty of the fits: the given one, the default, or the one that was chosen.
    pub l2: f64,
    /// Their l1 penalty.
    pub l1: f64,
    /// The table of coefficients, if the settings ask for inference and the fit came to its end.
    pub table: Option<Table>,
    /// What cross-validation found, if the settings ask for it.
    pub validation: Option<Validation>,
    /// The rounds and bytes of the whole job.
    pub traffic: Traffic,
    /// The part of them that came before the first fit.
    pub preparation: Traffic,
    /// The agents, as far as this host knows them.
    pub roster: Roster,
    /// The metrics on the rows of [`Job::test`](crate::Job::test). A failure to get them does not
    /// cost the model.
    pub held_out: Option<Result<Metrics, Error>>,
    /// The time since the job was made.
    pub seconds: f64,
}

/// What communication took.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The exchanges between neighbours.
    pub rounds: u64,
    /// The bytes of all messages, each counted once for each edge that it crossed.
    pub bytes: u64,
}

impl Traffic {
    /// All that `runtime` has counted so far.
    pub(crate) fn of(runtime: &Runtime) -> Self {
        Self { rounds: runtime.rounds(), bytes: runtime.bytes() }
    }

    /// This traffic, and that of `fit`.
    pub fn after(self, fit: &Fit) -> Self {
        Self { rounds: self.rounds + fit.rounds, bytes: self.bytes + fit.bytes }
    }
}

impl Outcome {
    /// The least good status of the fits.
    pub fn status(&self) -> Status {
        let badness = |status: &Status| match status {
            Status::Certified => 0,
            Status::Converged | Status::Completed => 1,
            Status::RoundLimit => 2,
            _ => 3,
        };
        let folds = self.validation.as_ref().and_then(|validation| validation.stopped);
        self.fits
            .iter()
            .map(|fit| fit.status)
            .chain(folds)
            .max_by_key(badness)
            .unwrap_or(Status::Completed)
    }

    /// The number of agents.
    pub fn agents(&self) -> usize {
        self.roster.graph.nodes()
    }

    /// The name of the method that ran, such as `newton` where the setting was `auto`.
    pub fn method(&self) -> &str {
        self.fits.first().map_or("", |fit| &fit.method)
    }

    /// The name of the loss.
    pub fn loss(&self) -> &str {
        self.settings.loss_for(&self.schema)
    }

    /// Doubts about the columns, why there is no certificate, and what would help. Each comes once.
    pub fn notes(&self) -> Vec<Phrase> {
        let mut all: Vec<_> = self.schema.notes().into_iter().map(Phrase::from).collect();
        for hint in self.fits.iter().flat_map(|fit| &fit.hints) {
            if !all.contains(hint) {
                all.push(hint.clone());
            }
        }
        all.extend(self.validation.iter().flat_map(Validation::hints));
        match &self.table {
            Some(table) => all.extend(table.notes(&self.settings)),
            None if self.settings.inference => {
                all.push("The fit stopped early, so there is no table of coefficients.".into());
            }
            None => {}
        }
        if self.settings.is_cox() && self.agents() > 1 {
            all.push(phrase![
                format!("The Cox model is stratified by site: each of the {} agents has its own baseline hazard. ", self.agents()),
                "For one baseline, give one file to one agent with ", Setting::named("graph").to("ring:1"), "."
            ]);
        }
        all
    }

    /// The model as a file holds it. It names no path and no time, so all hosts write equal bytes.
    pub fn model(&self) -> Result<SavedModel, Error> {
        let Self { settings, schema, .. } = self;
        let save = |fit: &Fit| {
            let saved = SavedFit::new(fit.weights.clone(), fit.intercept);
            saved.certificate(&fit.status.to_string(), fit.objective, fit.lower_bound)
        };
        let model =
            SavedModel::new(schema.clone(), self.loss(), self.fits.iter().map(save).collect());
        let model = model
            .and_then(|model| model.regularized(self.l2, self.l1, settings.constraint.as_deref()));
        let model = match &self.table {
            Some(table) => model.and_then(|model| model.with_coefficients(table.saved())),
            None => model,
        };
        model.map_err(|error| Error::from(error).not_input())
    }
}
