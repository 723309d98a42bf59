//! The paper's methods on linear models: the schedule that suits the rows, and the fit.

mod dpd;
mod estimate;
mod guarded;
mod multipliers;
mod options;
mod scale;
mod shifted;
mod stages;

use dcs_core::{Dataset, Phrase, Setting, phrase};
use dcs_prox::Euclidean;

pub use dpd::DpdOptions;
pub use estimate::Estimate;
pub use options::SlidingOptions;

use super::{Node, PrimalDual, ROUNDS_IN_AN_ITERATION};
use crate::Error;
use crate::problem::fixed::{self, Tracked};
use crate::problem::{Controls, Fit, Problem};
use crate::runtime::Runtime;
use crate::schedule::{Constants, Schedule, Theorem};
use estimate::Survey;
use options::Scaling;
use stages::{Spent, Stages, trip_rounds};

/// The values that one core reads in an hour, roughly.
const VALUES_IN_AN_HOUR: f64 = 3.6e12;
/// A run of this many hours is said to take more than a year.
const HOURS_IN_A_YEAR: f64 = 1e4;
/// A row costs about as much to reach and to score as this many of its values.
const ROW_COST: f64 = 10.0;
/// The inner steps of DCS unless they are given or a theorem's. More buy little for their time.
const EXACT_STEPS: u64 = 10;
/// The rows that an agent of SDCS samples in an iteration, at least and at most. Within these
/// limits they cost what one pass over its rows does.
const SAMPLES: [f64; 2] = [500.0, 10_000.0];

fn auto_scale() -> Setting {
    Setting::named("scale").to("auto")
}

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
        let fit = match (self.options.scale, self.options.strongly_convex) {
            (Scaling::Auto, false) => self.fit_in_stages(controls, problem, runtime, data),
            _ => self.fit_at_once(controls, problem, runtime, data),
        };
        Ok(fit?.advised(self.hint(problem)))
    }

    fn fit_at_once(
        self,
        controls: &Controls,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Fit, Error> {
        let iterations = fixed::iterations(controls, ROUNDS_IN_AN_ITERATION)?;
        let survey = Survey::take(problem, runtime, data)?;
        let schedule = self.schedule(problem, &survey, iterations, runtime, data)?;
        let agent = |(&id, data)| {
            PrimalDual::new(id, self.node(problem, &survey, data)?, &schedule, controls.seed)
        };
        let agents = runtime.hosted().iter().zip(data).map(agent);
        let mut agents = agents.collect::<Result<Vec<_>, Error>>()?;
        let rounds = ROUNDS_IN_AN_ITERATION * iterations;
        fixed::fit(controls, problem, runtime, data, &mut agents, rounds)
    }

    fn fit_in_stages(
        self,
        controls: &Controls,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Fit, Error> {
        let (rounds, trip) =
            (controls.max_rounds.unwrap_or(fixed::DEFAULT_ROUNDS), trip_rounds(runtime));
        // The survey, one iteration, and the two trips that close a stage.
        let least = trip + ROUNDS_IN_AN_ITERATION + 2 * trip;
        if rounds < least {
            return Err(Error::refused(
                phrase![auto_scale(), format!(" needs at least {least} rounds on this network")],
                phrase!["raise ", Setting::named("max-rounds")],
            ));
        }
        let spent = Spent::so_far(runtime);
        let survey = Survey::agree(problem, runtime, data)?;
        let inner_steps = self.options.inner_steps.unwrap_or(self.usual_steps(problem, &survey));
        let stages = Stages { method: self, controls, problem, data, survey, inner_steps };
        stages.fit(runtime, rounds - trip, spent)
    }

    /// What a user should know about any run with these options.
    fn hint(self, problem: &Problem) -> Option<Phrase> {
        if self.options.strongly_convex {
            let uncovered = "The intercept has no penalty, so the strongly convex theorems do not \
                             cover this run. They do with ";
            return problem
                .intercept
                .then(|| phrase![uncovered, Setting::named("no-intercept"), "."]);
        }
        let slow = "The scale is 1, as in the paper, and on most data that stops far from the \
                    optimum. With ";
        (self.options.scale == Scaling::Printed)
            .then(|| phrase![slow, auto_scale(), " the method finds a better one."])
    }

    fn node<'d>(
        self,
        problem: &Problem,
        survey: &Survey,
        data: &'d Dataset,
    ) -> Result<Node<'d>, Error> {
        let oracle = problem.oracle(data, survey.weight, survey.agents, self.batch)?;
        Ok(Node::sliding(oracle, Euclidean::new(problem.set()?)))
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

    /// The theorem's schedule with a scale and a number of inner steps that are not its own.
    fn given_schedule(
        self,
        problem: &Problem,
        survey: &Survey,
        iterations: u64,
        scale: f64,
        inner_steps: u64,
    ) -> Result<Schedule, Error> {
        let network = Constants::new(survey.agents, survey.laplacian_norm);
        let builder = Schedule::builder(self.theorem(), iterations).scale(scale);
        builder
            .inner_steps(inner_steps)
            .build(&network.strong_convexity(survey.strong_convexity(problem)))
    }

    fn schedule(
        self,
        problem: &Problem,
        survey: &Survey,
        iterations: u64,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Schedule, Error> {
        let theorem = self.theorem();
        if theorem.is_strongly_convex() && survey.strong_convexity(problem) == 0.0 {
            return Err(Error::refused(
                "the strongly convex schedule needs an l2 penalty",
                phrase!["give ", Setting::named("l2"), ", or use the convex schedule"],
            ));
        }
        // The strongly convex schedule has no scale, so only its inner steps are left to find.
        let (scale, usual) = (self.options.scale.fixed(), self.usual_steps(problem, survey));
        let steps = self.options.inner_steps.or(scale.is_none().then_some(usual));
        let scale = scale.unwrap_or(1.0);
        if let Some(steps) = steps {
            return self.given_schedule(problem, survey, iterations, scale, steps);
        }

        let builder = Schedule::builder(theorem, iterations).scale(scale);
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
                let hours = match hours < HOURS_IN_A_YEAR {
                    true => format!("about {:.0} hours", hours.ceil().max(2.0)),
                    false => "more than a year".into(),
                };
                format!("{steps} inner steps in each iteration, which would take {hours}")
            }
        };
        let help = phrase![
            "use ",
            auto_scale(),
            ", or choose the number yourself, such as ",
            Setting::named("inner-steps").to(usual),
            ", and standardize columns that hold large values",
        ];
        Err(Error::refused(format!("{theorem} asks for {asked}"), help))
    }

    /// A number of inner steps that does well in practice.
    fn usual_steps(self, problem: &Problem, survey: &Survey) -> u64 {
        let Some(batch) = self.batch else { return EXACT_STEPS };
        let pass = Self::exact(self.options).values_read(problem, survey);
        let [least, most] = SAMPLES.map(|samples| (samples / batch as f64).max(EXACT_STEPS as f64));
        (pass / self.values_read(problem, survey)).clamp(least, most) as u64
    }

    /// About how many values all agents read in one inner step each.
    fn values_read(self, problem: &Problem, survey: &Survey) -> f64 {
        let agents = survey.agents as f64;
        let row = survey.values / survey.rows + ROW_COST;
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
