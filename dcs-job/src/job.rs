//! A job before it runs.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dcs_core::phrase;
use dcs_graph::Graph;
use dcs_io::data::Schema;
use dcs_solvers::paper::Estimate;
use dcs_solvers::runtime::Runtime;

use crate::layout::Layout;
use crate::stages::{self, Context, HeldOut, Prepared};
use crate::{
    Checkpointing, Dealing, Dialect, Error, Input, Observer, Outcome, Resources, Settings,
};

/// Inputs and settings, ready to [run](Self::run) in this process, on a cluster or
/// [as a site](Self::run_at). All three give the same bits, rounds and bytes.
pub struct Job {
    pub(crate) inputs: Vec<Input>,
    pub(crate) dealing: Dealing,
    pub(crate) network: Option<dcs_io::Network>,
    pub(crate) context: Context,
}

impl Job {
    /// A job with one input for each agent, or one to deal to all. Its clock starts now.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<Input>>) -> Self {
        let inputs = inputs.into_iter().map(Into::into).collect();
        Self { inputs, dealing: Dealing::default(), network: None, context: Context::new() }
    }

    /// Sets the model, the columns and the method.
    pub fn settings(mut self, settings: Settings) -> Self {
        self.context.settings = settings;
        self
    }

    /// Sets the network by its name, and how a single input is dealt.
    pub fn dealing(self, dealing: Dealing) -> Self {
        Self { dealing, ..self }
    }

    /// Uses this network, or this [`Graph`], in place of [`Dealing::graph`].
    pub fn network(self, network: impl Into<dcs_io::Network>) -> Self {
        Self { network: Some(network.into()), ..self }
    }

    /// Says how the tables are written.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.context.dialect = dialect;
        self
    }

    /// Limits the threads and the time.
    pub fn resources(mut self, resources: Resources) -> Self {
        self.context.resources = resources;
        self
    }

    /// Saves the agents' state, or goes on from it.
    pub fn checkpoints(mut self, checkpoints: Checkpointing) -> Self {
        self.context.checkpoints = checkpoints;
        self
    }

    /// Scores the model on these labelled rows. See [`Outcome::held_out`].
    pub fn test(mut self, rows: impl Into<Input>) -> Self {
        self.context.held_out = Some(HeldOut::new(rows.into()));
        self
    }

    /// Whether to keep what costs extra: the trace of a method of fixed length, and the
    /// [roster](crate::Roster) of other ranks. All ranks must choose the same.
    pub fn trace(mut self, trace: bool) -> Self {
        self.context.traces = trace;
        self
    }

    /// Sends notes and progress to `observer`. Without one, they are dropped.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.context.observer = observer;
        self
    }

    /// Ends the job on all hosts, with its best model so far, once `flag` is set.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.context.interrupt = flag;
        self
    }

    /// Runs all agents in this process.
    pub fn run(mut self) -> Result<Outcome, Error> {
        self.context.settings.check()?;
        let mut layout = Layout::new(&mut self, None)?;
        let runtime = &mut self.context.configure(Runtime::new(layout.graph()));
        let records = layout.read(runtime.hosted(), &self.context)?;
        stages::run(runtime, &mut self.context, records)
    }

    /// The columns, and the constants that the paper's methods would use on these rows.
    pub fn estimate(mut self) -> Result<(Graph, Schema, Estimate), Error> {
        self.context.settings.check()?;
        let (layout, Prepared { schema, mut data }) = self.prepare()?;
        let classes = schema.scores();
        if classes > 1 {
            self.context
                .note(phrase![format!("the plan is for one of the {classes} classes' fits")]);
            data = data.iter().map(|data| data.against_rest(0)).collect();
        }
        let estimate = self.context.settings.model(&schema)?.estimate(layout.graph(), &data)?;
        Ok((layout.graph().clone(), schema, estimate))
    }

    /// The rows of all agents, in this process.
    pub(crate) fn prepare(&mut self) -> Result<(Layout, Prepared), Error> {
        let mut layout = Layout::new(self, None)?;
        let runtime = &mut self.context.configure(Runtime::new(layout.graph()));
        let records = layout.read(runtime.hosted(), &self.context)?;
        Ok((layout, stages::prepare(runtime, &self.context, records)?))
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut job = f.debug_struct("Job");
        job.field("inputs", &self.inputs).field("dealing", &self.dealing);
        job.field("settings", &self.context.settings).finish_non_exhaustive()
    }
}
