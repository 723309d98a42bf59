//! The loop of a method that is made of [sums](Runtime::sum).

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::control::Halt;
use super::journal::Saved;
use super::{Ending, Flow, Phase, Progress, Run, Runtime};
use crate::Error;

/// One agent of a method whose every step is a trip: a sum up the spanning tree, and the root's
/// reply down. Like an [`Agent`](super::Agent), it does no I/O and sees no other agent.
pub(crate) trait Summand: Saved + Send {
    /// What the root decides.
    type Reply: Serialize + DeserializeOwned + Send + Sync;
    /// What the root keeps between trips. Only the root's agent has one.
    type Root: Send;

    /// The number of terms in the next trip. It is the same at all agents.
    fn length(&self) -> usize;

    /// Writes the agent's terms over zeros.
    fn terms(&mut self, terms: &mut [f64]) -> Result<(), Error>;

    /// Where the root's agent keeps its [`Root`](Self::Root).
    fn root(&mut self) -> &mut Option<Self::Root>;

    /// The reply to the network's `totals`.
    fn decide(root: &mut Self::Root, totals: Vec<f64>) -> Result<Self::Reply, Error>;

    /// Takes in the reply, which all agents of a process share.
    fn hear(&mut self, reply: &Arc<Self::Reply>) -> Result<Flow, Error>;

    /// How good the model is, without the round and the bytes.
    fn progress(&self) -> Option<Progress>;
}

impl Runtime {
    /// The rounds that a trip counts as. A lone agent's trip counts as one, as its rounds do, so
    /// that limits, traces and checkpoints have something to go by.
    pub(crate) fn rounds_of_a_trip(&self) -> u64 {
        (2 * self.graph.spanning_tree().height() as u64).max(1)
    }

    /// Makes trips until the hosted `agents` finish, or until the next would pass `max_rounds`.
    /// Halts and checkpoints fall between trips.
    pub(crate) fn run_trips<A: Summand>(
        &mut self,
        agents: &mut [A],
        max_rounds: u64,
    ) -> Result<Run, Error> {
        let run = self.drive_trips(agents, max_rounds);
        self.announce(run)
    }

    fn drive_trips<A: Summand>(&mut self, agents: &mut [A], max_rounds: u64) -> Result<Run, Error> {
        let mut phase = self.open_phase(agents, max_rounds)?;
        // Every host knows a trip's bytes, so each agent is saved with those of the whole run.
        let resumed_bytes = phase.agents.drain(..).next().map_or(0, |saved| saved.bytes_sent);
        let (first_round, bytes_before) = (phase.rounds, self.bytes);
        (self.rounds, self.bytes) = (self.rounds + first_round, self.bytes + resumed_bytes);
        let capture = |runtime: &Self, phase: &Phase, agents: &[A]| {
            runtime.capture(phase, agents, &vec![runtime.bytes - bytes_before; agents.len()])
        };
        let stride = self.rounds_of_a_trip();

        let ending = loop {
            if let Some(ending) = phase.ending {
                break ending;
            }
            // The first trip is always made, so that a halted run has a model and its objective.
            let halt = self.control.poll_halt().filter(|_| phase.rounds > 0);
            if self.save_is_due(halt.is_some(), stride.min(phase.rounds - first_round)) {
                self.save(Some(capture(self, &phase, agents)?))?;
            }
            self.confirm_saves()?;
            phase.ending = match halt {
                Some(Halt::Interrupted) => Some(Ending::Interrupted),
                Some(Halt::TimeLimit) => Some(Ending::TimeLimit),
                None if phase.rounds + stride > max_rounds => Some(Ending::RoundLimit),
                None => {
                    let flow = self.trip(agents)?;
                    // A masked sum may have been repeated.
                    phase.rounds = (self.rounds - phase.start).max(phase.rounds + stride);
                    self.rounds = phase.start + phase.rounds;
                    let (round, bytes) = (phase.rounds, self.bytes - bytes_before);
                    let progress = agents[0].progress();
                    phase.trace.extend(progress.map(|now| Progress { round, bytes, ..now }));
                    if let Some(listener) = &mut self.listener {
                        listener(phase.rounds, phase.trace.last());
                    }
                    (flow == Flow::Finished).then_some(Ending::Finished)
                }
            };
        };

        self.close_phase(|runtime| capture(runtime, &phase, agents))?;
        let bytes = self.bytes - bytes_before;
        Ok(Run { ending, rounds: phase.rounds, bytes, trace: phase.trace })
    }

    fn trip<A: Summand>(&mut self, agents: &mut [A]) -> Result<Flow, Error> {
        let place = self.hosts.hosted.binary_search(&self.graph.spanning_tree().root()).ok();
        let mut root = place.and_then(|place| agents[place].root().take());
        let decide = |totals| A::decide(root.as_mut().expect("the root has its state"), totals);
        let reply = Arc::new(self.sum(agents, agents[0].length(), A::terms, decide)?);
        place.into_iter().for_each(|place| *agents[place].root() = root.take());
        agents.iter_mut().try_fold(Flow::Continue, |_, agent| agent.hear(&reply))
    }
}
