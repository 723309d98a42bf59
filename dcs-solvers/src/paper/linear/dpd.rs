//! Fits a linear model by DPD. The exact step is gossip's local solver, run to the end.

use dcs_core::{Dataset, Stream};

use super::estimate::Survey;
use crate::Error;
use crate::error::positive;
use crate::local::ExactSteps;
use crate::paper::{Node, PrimalDual, ROUNDS_IN_AN_ITERATION};
use crate::problem::{Controls, Fit, Problem, Setting, fixed, setting};
use crate::runtime::Runtime;
use crate::schedule::{Constants, Schedule, Theorem};

/// The settings of [`Method::Dpd`](crate::Method::Dpd), which follows Theorem 1.
#[derive(Debug, Clone, PartialEq)]
pub struct DpdOptions {
    scale: f64,
}

impl Default for DpdOptions {
    fn default() -> Self {
        Self { scale: 1.0 }
    }
}

impl DpdOptions {
    /// Runs the method on S·F. A larger S takes longer primal steps.
    pub fn scale(self, scale: f64) -> Self {
        Self { scale }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        positive("the scale", self.scale).map(drop)
    }

    pub(crate) fn fit(
        &self,
        controls: &Controls,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Fit, Error> {
        let iterations = fixed::iterations(controls, ROUNDS_IN_AN_ITERATION)?;
        let survey = Survey::take(problem, runtime, data)?;
        let network = Constants::new(survey.agents, survey.laplacian_norm);
        let schedule =
            Schedule::builder(Theorem::Dpd, iterations).scale(self.scale).build(&network)?;
        let steps = ExactSteps::new(problem, survey.weight, survey.agents)?;
        let agent = |(&id, data)| {
            let node = Node::with_step(steps.on(data, Stream::for_agent(controls.seed, id)));
            PrimalDual::new(id, node, &schedule, controls.seed)
        };
        let agents = runtime.hosted().iter().zip(data).map(agent);
        let mut agents = agents.collect::<Result<Vec<_>, Error>>()?;
        fixed::fit(
            controls,
            problem,
            runtime,
            data,
            &mut agents,
            ROUNDS_IN_AN_ITERATION * iterations,
        )
    }

    pub(crate) fn settings(&self) -> Vec<Setting> {
        let Self { scale } = *self;
        vec![setting("scale", Some(scale))]
    }
}
