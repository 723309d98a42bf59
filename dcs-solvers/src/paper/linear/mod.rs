//! The paper's methods on linear models: the schedule that suits the rows, and the fit.

mod dpd;
mod estimate;
mod options;

use dcs_core::{Dataset, Setting, phrase};
use dcs_prox::Euclidean;

pub use dpd::DpdOptions;
pub use estimate::Estimate;
pub use options::SlidingOptions;

use super::{Node, PrimalDual};
use crate::Error;
use crate::problem::fixed::{self, Tracked};
use crate::problem::{Controls, Fit, Problem};
use crate::runtime::Runtime;
use crate::schedule::{Constants, Schedule, Theorem};
use estimate::Survey;

/// The values that one core reads in an hour, roughly.
const VALUES_IN_AN_HOUR: f64 = 3.6e12;

/// DCS or SDCS with its options.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SlidingMethod<'a> {
    options: &'a SlidingOptions,
    /// The rows in a sample, or `None` for DCS.
    batch: Option<usize>,
}

impl<'a> SlidingMethod<'a> {
    pub fn exact(options: &'a SlidingOptions) -> Self {
        Self { options, batch: None }
    }

    pub fn sampled(options: &'a SlidingOptions) -> Self {
        Self { options, batch: Some(options.batch_size.unwrap_or(1)) }
    }

    pub fn check(self) -> Result<(), Error> {
        self.options.check(self.batch.is_some())
    }

    pub fn fit(
        self,
        controls: &Controls,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Fit, Error> {
        let iterations = fixed::iterations(controls, 2)?;
        let survey = Survey::take(problem, runtime, data)?;
        let schedule = self.schedule(problem, &survey, iterations, runtime, data)?;
        let agent = |(&id, data)| {
            let oracle = problem.oracle(data, survey.rows, survey.agents, self.batch)?;
            let node = Node::sliding(oracle, Euclidean::new(problem.set()?));
            PrimalDual::new(id, node, &schedule, controls.seed)
        };
        let agents = runtime.hosted().iter().zip(data).map(agent);
        let mut agents = agents.collect::<Result<Vec<_>, Error>>()?;

        let fit = fixed::fit(controls, problem, runtime, data, &mut agents, 2 * iterations)?;
        let uncovered = "The intercept has no penalty, so the strongly convex theorems do not \
                         cover this run. They do with ";
        let hint = phrase![uncovered, Setting::named("no-intercept"), "."];
        Ok(fit.advised((self.options.strongly_convex && problem.intercept).then_some(hint)))
    }

    /// The constants that this method would use on `data`.
    pub fn estimate(
        self,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Estimate, Error> {
        let survey = Survey::take(problem, runtime, data)?;
        Estimate::agree(self, problem, &survey, runtime, data)
    }

    fn theorem(self) -> Theorem {
        match (self.batch, self.options.strongly_convex) {
            (None, false) => Theorem::DcsConvex,
            (None, true) => Theorem::DcsStronglyConvex,
            (Some(_), false) => Theorem::SdcsConvex,
            (Some(_), true) => Theorem::SdcsStronglyConvex,
        }
    }

    fn schedule(
        self,
        problem: &Problem,
        survey: &Survey,
        iterations: u64,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Schedule, Error> {
        let (theorem, modulus) = (self.theorem(), survey.strong_convexity(problem));
        if theorem.is_strongly_convex() && modulus == 0.0 {
            return Err(Error::Input(
                "the strongly convex schedule needs an l2 penalty; give --l2, or use the convex \
                 schedule"
                    .into(),
            ));
        }
        let builder = Schedule::builder(theorem, iterations).scale(self.options.scale);
        if let Some(steps) = self.options.inner_steps {
            let network = Constants::new(survey.agents, survey.laplacian_norm);
            return builder.inner_steps(steps).build(&network.strong_convexity(modulus));
        }

        let constants = Estimate::agree(self, problem, survey, runtime, data)?.constants();
        // With a count of its own the schedule can only fail for some other cause.
        builder.clone().inner_steps(1).build(&constants)?;
        let asked = match builder.build(&constants) {
            Err(_) => "more inner steps than can be run".into(),
            Ok(schedule) => {
                let values =
                    schedule.total_inner_steps() as f64 * self.values_read(problem, survey);
                let (steps, hours) = (schedule.step(1).inner_steps(), values / VALUES_IN_AN_HOUR);
                if hours < 1.0 || steps == 1 {
                    return Ok(schedule);
                }
                let hours = match hours < 1e4 {
                    true => format!("about {:.0} hours", hours.ceil().max(2.0)),
                    false => "more than a year".into(),
                };
                format!("{steps} inner steps in each iteration, which would take {hours}")
            }
        };
        let usual = if self.batch.is_some() { 1000 } else { 10 };
        Err(Error::Input(format!(
            "{theorem} asks for {asked}; choose the number yourself, such as --inner-steps {usual}, \
             and standardize columns that hold large values"
        )))
    }

    /// About how many values all agents read in one inner step each.
    fn values_read(self, problem: &Problem, survey: &Survey) -> f64 {
        let agents = survey.agents as f64;
        // A row costs about as much to reach and to score as ten of its values.
        let row = survey.values / survey.rows + 10.0;
        let lazy = self.batch.is_some() && problem.constraint.is_none() && problem.l1 == 0.0;
        let vectors = if lazy { 0.0 } else { agents * problem.dimension() as f64 };
        vectors + row * self.batch.map_or(survey.rows, |batch| agents * batch as f64)
    }
}

impl Tracked for PrimalDual<'_> {
    fn answer(&self) -> &[f64] {
        &self.iterates().average
    }

    fn oracle_calls(&self) -> u64 {
        self.iterates().oracle_calls
    }
}
