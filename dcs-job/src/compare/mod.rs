//! Every method that applies, each at its best step, and what accuracy costs them.

mod arena;
mod contender;
mod link;
mod standing;
mod tuning;

use dcs_core::{Setting, phrase};
use serde::Serialize;

use arena::Arena;
pub use arena::Optimum;
pub use contender::{Contender, Knob};
pub use link::Link;
pub use standing::{Milestone, Point, Standing};

use crate::observer::Task;
use crate::{Error, Job, MethodName, Settings};

/// The relative errors at which the methods are timed, loosest first.
pub const ACCURACIES: [f64; 3] = [1e-2, 1e-3, 1e-4];

/// All that a comparison found. It serializes as the object that `dcs compare --json` prints.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The rows of all agents.
    pub rows: u64,
    /// The number of features.
    pub features: usize,
    /// The number of agents.
    pub agents: usize,
    /// The network's spec or file.
    pub network: String,
    /// The name of the loss.
    pub loss: String,
    /// The most rounds of each run.
    pub max_rounds: u64,
    /// What errors are measured against.
    #[serde(flatten)]
    pub optimum: Optimum,
    /// The modelled network.
    #[serde(flatten)]
    pub link: Link,
    /// The methods that ran.
    pub methods: Vec<Standing>,
    /// The methods that did not.
    pub skipped: Vec<Skipped>,
}

/// A method that does not apply, or that failed at every step.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// Its name.
    pub method: String,
    /// Why, with settings spelled as flags.
    pub reason: String,
}

impl Job {
    /// Runs each of `contenders` in this process, or all if the list is empty. The job's limits
    /// hold for each run. A step or a scale in its settings is used as it is, and not searched for.
    pub fn compare(mut self, contenders: &[Contender], link: Link) -> Result<Comparison, Error> {
        check(&self.context.settings)?;
        let is_wanted = |one: &&Contender| contenders.is_empty() || contenders.contains(one);
        let contenders: Vec<_> = Contender::ALL.iter().filter(is_wanted).copied().collect();
        let (layout, prepared) = self.prepare()?;
        let (context, schema) = (&self.context, &prepared.schema);
        let (settings, observer) = (&context.settings, &*context.observer);
        let _task = Task::begin(observer, "finding the optimum", None);
        let arena = Arena::new(layout.graph(), &prepared, settings, &context.resources)?;

        let (mut methods, mut failures) = (Vec::new(), Vec::new());
        for (&contender, place) in contenders.iter().zip(1..) {
            let count = contenders.len();
            let tell =
                |run| observer.begin(&format!("{contender} ({place} of {count}), run {run}"), None);
            let trials = tuning::trials(&arena, contender, tell);
            match trials.and_then(|trials| Standing::new(&arena, contender, trials, &link)) {
                Ok(standing) => methods.push(standing),
                Err(error) => failures.push((contender, error)),
            }
        }
        if let ([], [(_, first), ..]) = (&methods[..], &failures[..]) {
            return Err(Error::input(first.text(Setting::to_string)));
        }
        let skipped = |(contender, error): (Contender, Error)| Skipped {
            method: contender.to_string(),
            reason: error.to_string(),
        };
        Ok(Comparison {
            rows: schema.rows(),
            features: schema.span(),
            agents: layout.graph().nodes(),
            network: layout.network.label().to_owned(),
            loss: settings.loss_for(schema).to_owned(),
            max_rounds: settings.max_rounds.unwrap_or(contender::DEFAULT_ROUNDS),
            optimum: arena.optimum,
            link,
            methods,
            skipped: failures.into_iter().map(skipped).collect(),
        })
    }
}

/// Refuses settings that no method of a comparison could use.
fn check(settings: &Settings) -> Result<(), Error> {
    if settings.method != MethodName::Auto {
        let cause = " names one method, but this command runs several";
        let methods = Setting::named("methods");
        return Err(Error::input(phrase![Setting::named("method"), cause]).with_help(phrase![
            "use ",
            methods.clone(),
            ", as in ",
            methods.to("auto,nids")
        ]));
    }
    if settings.nonsmoothness.or(settings.noise).or(settings.distance).is_some() {
        return Err(Error::input("the theorems' constants have no effect on a comparison")
            .with_help(phrase!["set the local work with ", Setting::named("inner-steps")]));
    }
    if settings.inference
        || settings.folds()?.is_some()
        || settings.is_cox()
        || settings.is_multinomial()
    {
        let cause = "only newton gives inference, cross-validation, and multinomial and Cox models";
        return Err(Error::input(cause).with_help("use `dcs solve` for those"));
    }
    // These take every loss, and between them every setting.
    [Contender::Auto, Contender::Sdcs, Contender::StochasticSubgradient]
        .iter()
        .try_for_each(|contender| contender.settings(settings, 1).check())
}
