//! The problem that all methods get, and single runs on it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use dcs_core::{Dataset, RowsBuilder, Setting, phrase};
use dcs_graph::Graph;
use dcs_solvers::runtime::{Progress, Runtime};
use dcs_solvers::{Fit, Model};
use serde::Serialize;

use super::ACCURACIES;
use super::contender::{Contender, Knob};
use crate::stages::Prepared;
use crate::{Error, Resources, Settings};

/// The gap and the rounds that the search for the optimum is given.
const REFERENCE_GAP: f64 = 1e-7;
const REFERENCE_ROUNDS: u64 = 10_000;
/// A run whose error has grown this many times over is diverging.
const DIVERGED: f64 = 1e12;

/// What errors are measured against.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Optimum {
    /// The objective of the pooled rows at their optimum.
    #[serde(rename = "optimum")]
    pub objective: f64,
    /// The proved relative distance of `objective` from the true optimum.
    #[serde(rename = "optimum_gap")]
    pub gap: Option<f64>,
}

impl Optimum {
    pub(super) fn error(&self, progress: &Progress) -> f64 {
        (progress.objective / self.objective - 1.0).max(0.0)
    }
}

pub(super) struct Arena<'a> {
    pub graph: &'a Graph,
    pub optimum: Optimum,
    prepared: &'a Prepared,
    given: &'a Settings,
    resources: &'a Resources,
    /// One agent with all the rows.
    centre: (Graph, [Dataset; 1]),
}

impl<'a> Arena<'a> {
    /// Finds the optimum, by the default method on the pooled rows.
    pub fn new(
        graph: &'a Graph,
        prepared: &'a Prepared,
        given: &'a Settings,
        resources: &'a Resources,
    ) -> Result<Self, Error> {
        let Prepared { schema, data } = prepared;
        if schema.scores() > 1 {
            let cause = format!(
                "the labels have {} classes, but a comparison needs a single fit",
                schema.scores()
            );
            return Err(Error::input(cause).with_help(phrase![
                "make two classes with ",
                Setting::named("negative").to("LABEL")
            ]));
        }
        let centre = (Graph::ring(1)?, [pooled(data, schema.width())?]);
        let model = Contender::Auto.settings(given, 1).model(schema)?.metric(Default::default());
        let fit = model
            .tolerance(REFERENCE_GAP)
            .max_rounds(REFERENCE_ROUNDS)
            .fit(&centre.0, &centre.1)?;
        let optimum = Optimum { objective: fit.objective, gap: fit.gap().filter(|&gap| gap < 1.0) };
        let start = fit.trace.first().map_or(fit.objective, |first| first.objective);
        if !(fit.objective > 0.0)
            || (optimum.gap.is_none() && fit.objective <= 1e-3 * start.max(1.0))
        {
            let error = Error::input("the optimum is about 0, so relative errors mean nothing");
            return Err(error
                .with_help(phrase!["add a penalty, such as ", Setting::named("l2").to("1e-4")]));
        }
        Ok(Self { graph, optimum, prepared, given, resources, centre })
    }

    pub fn rows(&self) -> u64 {
        self.prepared.schema.rows()
    }

    /// The settings of `contender`, with its knob at `value` if that is given.
    pub fn settings(&self, contender: Contender, value: Option<f64>) -> Settings {
        let agents = self.graph.nodes() as u64;
        let mut settings = contender.settings(self.given, self.rows().div_ceil(agents));
        match contender.knob() {
            Some(Knob::Step) => settings.step = value.or(settings.step),
            Some(Knob::Scale) => settings.scale = value.map(Into::into).or(settings.scale),
            None => {}
        }
        // It gets as many samples as all agents of the stochastic subgradient method.
        if contender == Contender::StochasticMirrorDescent {
            settings.max_rounds = settings.max_rounds.map(|rounds| rounds.saturating_mul(agents));
        }
        settings
    }

    /// The model of `contender`, or why the method does not apply.
    pub fn model(&self, contender: Contender, value: Option<f64>) -> Result<Model, Error> {
        let model = self.settings(contender, value).model(&self.prepared.schema)?;
        model.check()?;
        Ok(model)
    }

    pub fn ground(&self, contender: Contender) -> (&Graph, &[Dataset]) {
        match contender.is_centralized() {
            true => (&self.centre.0, &self.centre.1),
            false => (self.graph, &self.prepared.data),
        }
    }

    /// An observed run. It ends early at the last accuracy, or once it diverges, or after `enough`
    /// rounds.
    pub fn observe(
        &self,
        contender: Contender,
        value: Option<f64>,
        enough: u64,
    ) -> Result<Fit, Error> {
        let (optimum, mut least) = (self.optimum, f64::INFINITY);
        let stops = move |round, progress: Option<&Progress>| {
            let Some(error) = progress.map(|progress| optimum.error(progress)) else {
                return false;
            };
            least = least.min(error);
            round >= enough || error <= ACCURACIES[ACCURACIES.len() - 1] || error > DIVERGED * least
        };
        self.run(
            contender,
            &self.model(contender, value)?.trace(true),
            self.resources.max_seconds,
            stops,
        )
    }

    /// The seconds that the same run takes to reach each of `rounds` when nothing observes it.
    pub fn time(
        &self,
        contender: Contender,
        value: Option<f64>,
        rounds: &[u64],
    ) -> Result<Vec<f64>, Error> {
        let model = self.model(contender, value)?;
        let last = rounds.iter().copied().max().unwrap_or(0);
        let (clock, ticks) = mpsc::channel();
        let started = Instant::now();
        let fit = self.run(contender, &model, None, move |round, _| {
            clock.send((round, started.elapsed())).is_err() || round >= last
        })?;
        let (whole, ticks): (_, Vec<_>) = (started.elapsed(), ticks.try_iter().collect());
        // The rounds of a set-up come before the first tick, and a trip has one tick for all its own.
        let set_up = fit.rounds.saturating_sub(ticks.last().map_or(0, |(round, _)| *round));
        let at = |&round: &u64| {
            let next = ticks.partition_point(|(ticked, _)| ticked + set_up < round);
            ticks.get(next).map_or(whole, |(_, time)| *time).as_secs_f64()
        };
        Ok(rounds.iter().map(at).collect())
    }

    fn run(
        &self,
        contender: Contender,
        model: &Model,
        time_limit: Option<Duration>,
        mut stops: impl FnMut(u64, Option<&Progress>) -> bool + Send + 'static,
    ) -> Result<Fit, Error> {
        let (graph, data) = self.ground(contender);
        let stop = Arc::new(AtomicBool::new(false));
        let runtime =
            Runtime::new(graph).interrupt_on(stop.clone()).on_round(move |round, progress| {
                stop.fetch_or(stops(round, progress), Ordering::Relaxed);
            });
        let runtime = time_limit.into_iter().fold(runtime, Runtime::time_limit);
        let mut runtime = self.resources.threads.into_iter().fold(runtime, Runtime::threads);
        Ok(model.fit_on(&mut runtime, data)?)
    }
}

fn pooled(data: &[Dataset], columns: usize) -> Result<Dataset, Error> {
    let mut rows = RowsBuilder::new();
    for row in data.iter().flat_map(|data| data.rows().iter()) {
        rows.push(row.entries().map(|(column, value)| (column as u32, value)))?;
    }
    let labels = data.iter().flat_map(Dataset::labels).copied().collect();
    Ok(Dataset::new(rows.finish(columns)?.compact(), labels)?)
}
