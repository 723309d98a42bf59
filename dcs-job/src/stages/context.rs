//! What the stages know of a job and of this host.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use dcs_core::Phrase;
use dcs_io::data::{Aliases, Recipe, Records};
use dcs_solvers::runtime::Runtime;

use super::{Checkpointing, HeldOut};
use crate::private::Private;
use crate::{Dialect, Error, Input, Observer, Resources, Settings, Silent, input};

/// Where the agents run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Venue {
    Process,
    Rank,
    Site,
}

/// What messages and reports call the parts of a job. None of it is sent to another host.
#[derive(Debug, Clone, Default)]
pub(crate) struct Names {
    pub agents: Vec<String>,
    /// Each agent's input, or the one input of all.
    pub inputs: Vec<String>,
    /// Which network holds which inputs.
    pub network: Phrase,
}

pub(crate) struct Context {
    pub settings: Settings,
    pub dialect: Dialect,
    pub aliases: Aliases,
    /// At a site of a job file of version 2, its terms.
    pub private: Option<Private>,
    /// The column whose values name the agents.
    pub split_by: Option<String>,
    pub resources: Resources,
    pub checkpoints: Checkpointing,
    pub held_out: Option<HeldOut>,
    pub traces: bool,
    /// Whether the job goes on from states that have a weight for each unused index too.
    pub keeps_unused: bool,
    pub observer: Arc<dyn Observer>,
    pub interrupt: Arc<AtomicBool>,
    pub started: Instant,
    pub venue: Venue,
    pub names: Names,
}

impl Context {
    pub fn new() -> Self {
        Self {
            settings: Settings::default(),
            dialect: Dialect::default(),
            aliases: Aliases::new(),
            private: None,
            split_by: None,
            resources: Resources::default(),
            checkpoints: Checkpointing::default(),
            held_out: None,
            traces: false,
            keeps_unused: false,
            observer: Arc::new(Silent),
            interrupt: Arc::default(),
            started: Instant::now(),
            venue: Venue::Process,
            names: Names::default(),
        }
    }

    pub fn note(&self, note: impl Into<Phrase>) {
        self.observer.note(&note.into());
    }

    /// How inputs become rows.
    pub fn recipe(&self) -> Result<Recipe, Error> {
        let recipe = self.settings.recipe()?.aliases(self.aliases.clone());
        let recipe = self.split_by.iter().fold(recipe, Recipe::split_by);
        let recipe = recipe.skip_unused(self.settings.can_skip_unused());
        Ok(self.private.iter().try_fold(recipe, |recipe, job| recipe.declared(&job.declaration))?)
    }

    /// Reads one input, and passes on what the reader noticed.
    pub fn read(&self, input: &mut Input) -> Result<Records, Error> {
        Ok(self.read_all(vec![input])?.remove(0))
    }

    /// Reads several side by side. Their notes, and the first error, come in their order.
    pub fn read_all(&self, inputs: Vec<&mut Input>) -> Result<Vec<Records>, Error> {
        let (reader, threads) = (self.dialect.reader(), self.resources.thread_count());
        let tell = |records: &Records| {
            records.note_phrases().iter().for_each(|note| self.observer.note(note))
        };
        let results = input::read_all(inputs, &reader, &self.recipe()?, threads);
        results.into_iter().map(|result| result.inspect(tell)).collect()
    }

    /// `runtime` with this process's threads, time limit, interrupt and observer.
    pub fn configure(&self, runtime: Runtime) -> Runtime {
        let Resources { max_seconds, threads } = self.resources;
        let time_left = max_seconds.map(|most| most.saturating_sub(self.started.elapsed()));
        let runtime = time_left.into_iter().fold(runtime, Runtime::time_limit);
        let runtime = threads.into_iter().fold(runtime, Runtime::threads);
        let observer = self.observer.clone();
        let runtime = runtime.interrupt_on(self.interrupt.clone());
        runtime.on_round(move |round, progress| observer.round(round, progress))
    }
}

impl Names {
    /// What messages call the input of `agent`. The number may come from another host.
    pub fn input(&self, agent: usize) -> String {
        let name = self.inputs.get(agent).or(self.inputs.first());
        let name = name.filter(|_| agent < self.agents.len());
        name.cloned().unwrap_or_else(|| format!("agent {agent}"))
    }
}
