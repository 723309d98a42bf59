//! The third stage: one fit, or one for each class against the rest.

use dcs_core::Dataset;
use dcs_io::data::Schema;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Fit, Status};

use super::prepare::announce;
use super::settings::MethodName;
use super::{Prepared, Session, Settings};
use crate::failure::Failure;

/// What a job found. Every host gets the same.
pub struct Outcome {
    pub schema: Schema,
    /// One fit, or one for each of more than two classes. Each counts only itself.
    pub fits: Vec<Fit>,
    pub agents: usize,
    /// What the agreement on the columns took, if the method's counts include it.
    pub preparation: Traffic,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Traffic {
    pub rounds: u64,
    pub bytes: u64,
}

/// Fits the model to the hosted agents' rows, on the runtime that has prepared them.
///
/// `prepared` is left as it was. With the method `auto`, the preparation and all classes share
/// the limit on rounds.
pub fn fit(
    runtime: &mut Runtime,
    settings: &Settings,
    prepared: &mut Prepared,
    session: &Session,
) -> Result<Outcome, Failure> {
    let Prepared { schema, data } = prepared;
    let model = announce(runtime, settings.model(schema))?.trace(session.observes());
    let is_auto = settings.method == MethodName::Auto;
    let spent = Traffic { rounds: runtime.rounds(), bytes: runtime.bytes() };
    let preparation = if is_auto { spent } else { Traffic::default() };
    let mut budget = settings.max_rounds.map(|most| most.saturating_sub(preparation.rounds));

    let mut fits = Vec::new();
    let count = schema.scores();
    for class in 0..count {
        let share = budget.filter(|_| is_auto).map(|left| left / (count - class) as u64);
        let model = share.into_iter().fold(model.clone(), |model, share| model.max_rounds(share));
        let _meter = session.watch_fit((count > 1).then(|| &*schema.classes()[class]), settings);
        let fit = match count {
            1 => model.fit_on(runtime, data)?,
            _ => against_the_rest(data, class, |data| model.fit_on(runtime, data))??,
        };
        budget = budget.map(|left| left.saturating_sub(fit.rounds));
        fits.push(fit);
    }
    Ok(Outcome { schema: schema.clone(), fits, agents: runtime.graph().nodes(), preparation })
}

/// Lets `work` see `data` with the label +1 for `class` and −1 for the rest. No row is copied.
pub fn against_the_rest<T>(
    data: &mut Vec<Dataset>,
    class: usize,
    work: impl FnOnce(&[Dataset]) -> T,
) -> Result<T, Failure> {
    let sign = |label: &f64| if *label == class as f64 { 1.0 } else { -1.0 };
    let signs = data.iter().map(|data| data.labels().iter().map(sign).collect()).collect();
    let classes = relabel(data, signs)?;
    let result = work(data);
    relabel(data, classes)?;
    Ok(result)
}

/// Gives each agent's rows new labels, and returns the old.
fn relabel(data: &mut Vec<Dataset>, labels: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>, Failure> {
    let (rows, old): (Vec<_>, _) = data.drain(..).map(Dataset::into_parts).unzip();
    let paired = rows.into_iter().zip(labels).map(|(rows, labels)| Dataset::new(rows, labels));
    *data = paired.collect::<Result<_, _>>()?;
    Ok(old)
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
        self.fits.iter().map(|fit| fit.status).max_by_key(badness).unwrap_or(Status::Completed)
    }

    /// The rounds and bytes of the whole job.
    pub fn traffic(&self) -> Traffic {
        self.fits.iter().fold(self.preparation, Traffic::after)
    }
}

impl Traffic {
    /// This traffic, and that of `fit`.
    pub fn after(self, fit: &Fit) -> Self {
        Self { rounds: self.rounds + fit.rounds, bytes: self.bytes + fit.bytes }
    }
}
