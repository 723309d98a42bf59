//! The loop over rounds.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::control::Halt;
use super::{Agent, AgentError, Flow, Inbox, Outbox, Phase, Progress, Runtime, Watch};
use crate::Error;
use crate::error::same_size;

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ending {
    /// The agents finished.
    Finished,
    /// The run made all the rounds that it was allowed.
    RoundLimit,
    /// The runtime's time limit passed.
    TimeLimit,
    /// The runtime was interrupted.
    Interrupted,
}

/// What a run took, over all hosts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// Why it ended.
    pub ending: Ending,
    /// Its rounds.
    pub rounds: u64,
    /// The bytes of its messages, each counted once for each edge that it crossed.
    pub bytes: u64,
    /// What its observer recorded.
    pub trace: Vec<Progress>,
}

/// One hosted agent's next messages, and how its last step went.
struct Desk {
    outbox: Outbox,
    /// The bytes in the outbox, or `None` once the agent has finished.
    outcome: Result<Option<u64>, AgentError>,
}

impl Desk {
    fn fill(&mut self, agent: &impl Agent, neighbours: &[usize]) {
        self.outbox.clear();
        agent.send(&mut self.outbox);
        self.outcome = self.outbox.seal(neighbours).map(Some);
    }
}

/// The buffers of a run. They are reused, so a round allocates nothing.
struct Post {
    desks: Vec<Desk>,
    /// This round's messages, indexed by agent.
    outboxes: Vec<Outbox>,
    bytes_sent: Vec<u64>,
}

type Observer<'a, A> = dyn FnMut(&[A], &mut Watch<'_>) -> Result<(), Error> + Send + 'a;

impl Runtime {
    /// Runs the [`hosted`](Self::hosted) agents until they finish, or for `max_rounds` rounds.
    pub fn run<A: Agent>(&mut self, agents: &mut [A], max_rounds: u64) -> Result<Run, Error> {
        self.run_observed(agents, max_rounds, |_, _| Ok(()))
    }

    /// As [`run`](Self::run), calling `observer` after every round.
    pub fn run_observed<A: Agent>(
        &mut self,
        agents: &mut [A],
        max_rounds: u64,
        observer: impl FnMut(&[A], &mut Watch<'_>) -> Result<(), Error> + Send,
    ) -> Result<Run, Error> {
        Ok(self.run_counting(agents, max_rounds, |_| 0, observer).map_err(Error::in_one_text)?.0)
    }

    /// As [`run_observed`](Self::run_observed), with the sum of all agents' `count` at the end.
    /// It travels with the sum of the bytes, which saves a trip over slow links.
    pub(crate) fn run_counting<A: Agent>(
        &mut self,
        agents: &mut [A],
        max_rounds: u64,
        count: fn(&A) -> u64,
        mut observer: impl FnMut(&[A], &mut Watch<'_>) -> Result<(), Error> + Send,
    ) -> Result<(Run, u64), Error> {
        let result = self.thread_pool().and_then(|pool| match pool {
            Some(pool) => pool.install(|| self.drive(agents, max_rounds, count, &mut observer)),
            None => self.drive(agents, max_rounds, count, &mut observer),
        });
        self.announce(result)
    }

    fn thread_pool(&mut self) -> Result<Option<Arc<rayon::ThreadPool>>, Error> {
        let threads = self.threads.min(self.hosts.hosted.len());
        if threads > 1 && self.pool.is_none() {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            self.pool = Some(Arc::new(pool.map_err(|cause| Error::Transport(cause.into()))?));
        }
        Ok(self.pool.clone())
    }

    fn drive<A: Agent>(
        &mut self,
        agents: &mut [A],
        max_rounds: u64,
        count: fn(&A) -> u64,
        observer: &mut Observer<'_, A>,
    ) -> Result<(Run, u64), Error> {
        same_size("agents, one for each hosted node", self.hosts.hosted.len(), agents.len())?;
        let mut phase = self.open_phase(agents, max_rounds)?;
        let mut post = self.open_post(agents, &mut phase);
        let first_round = phase.rounds;
        self.rounds += first_round;

        let ending = loop {
            if let Some(ending) = phase.ending {
                break ending;
            }
            let halt = self.control.poll_halt();
            if self.save_is_due(halt.is_some(), u64::from(phase.rounds > first_round)) {
                self.save(Some(self.capture(&phase, agents, &post.bytes_sent)?))?;
            }
            self.confirm_saves()?;
            phase.ending = match halt {
                Some(Halt::Interrupted) => Some(Ending::Interrupted),
                Some(Halt::TimeLimit) => Some(Ending::TimeLimit),
                None if phase.rounds >= max_rounds => Some(Ending::RoundLimit),
                None => {
                    phase.rounds += 1;
                    let flow = self.round(agents, &mut post, phase.rounds)?;
                    self.observe(agents, &post, &mut phase, observer)?;
                    (flow == Flow::Finished).then_some(Ending::Finished)
                }
            };
        };

        self.close_phase(|runtime| runtime.capture(&phase, agents, &post.bytes_sent))?;
        let own = [post.bytes_sent.iter().sum(), agents.iter().map(count).sum()];
        let [bytes, counted] = self.totals(own)?;
        self.bytes = self.bytes.saturating_add(bytes);
        Ok((Run { ending, rounds: phase.rounds, bytes, trace: phase.trace }, counted))
    }

    fn open_post<A: Agent>(&self, agents: &[A], phase: &mut Phase) -> Post {
        let desk = |(agent, &id): (&A, &usize)| {
            let mut desk = Desk { outbox: Outbox::default(), outcome: Ok(None) };
            if phase.ending.is_none() {
                desk.fill(agent, self.graph.neighbours(id));
            }
            desk
        };
        let desks = agents.iter().zip(&self.hosts.hosted).map(desk).collect();
        let mut bytes_sent: Vec<_> = phase.agents.drain(..).map(|saved| saved.bytes_sent).collect();
        bytes_sent.resize(agents.len(), 0);
        Post { desks, outboxes: vec![Outbox::default(); self.graph.nodes()], bytes_sent }
    }

    /// Moves the messages one edge. Then every agent computes and writes its next messages.
    fn round<A: Agent>(
        &mut self,
        agents: &mut [A],
        post: &mut Post,
        round: u64,
    ) -> Result<Flow, Error> {
        self.flow(&post.desks, round)?;
        for ((desk, &id), sent) in
            post.desks.iter_mut().zip(&self.hosts.hosted).zip(&mut post.bytes_sent)
        {
            std::mem::swap(&mut desk.outbox, &mut post.outboxes[id]);
            *sent += desk.outcome.iter().flatten().sum::<u64>();
        }
        self.hosts.swap_outboxes(&mut self.control, &mut post.outboxes)?;
        self.rounds += 1;

        let (graph, hosted) = (&self.graph, &self.hosts.hosted);
        let outboxes = &post.outboxes;
        let step = |(place, (agent, desk)): (usize, (&mut A, &mut Desk))| {
            let id = hosted[place];
            let neighbours = graph.neighbours(id);
            match agent.receive(&Inbox { agent: id, neighbours, outboxes }) {
                Ok(Flow::Continue) => desk.fill(agent, neighbours),
                Ok(Flow::Finished) => desk.outcome = Ok(None),
                Err(cause) => desk.outcome = Err(cause),
            }
        };
        if self.pool.is_some() {
            // Small pieces let a free thread take over from one that has the larger agents.
            let piece = agents.len().div_ceil(16 * self.threads);
            let pairs = agents.par_iter_mut().zip(&mut post.desks).enumerate();
            pairs.with_max_len(piece).for_each(step);
        } else {
            agents.iter_mut().zip(&mut post.desks).enumerate().for_each(step);
        }
        self.flow(&post.desks, round)
    }

    /// The first agent's error, or else whether the agents have finished.
    fn flow(&self, desks: &[Desk], round: u64) -> Result<Flow, Error> {
        let (mut finished, mut running) = (None, false);
        for (desk, &agent) in desks.iter().zip(&self.hosts.hosted) {
            match &desk.outcome {
                Ok(Some(_)) => running = true,
                Ok(None) => finished = finished.or(Some(agent)),
                Err(cause) => return Err(Error::Agent { agent, round, cause: cause.to_string() }),
            }
        }
        match (finished, running) {
            (None, _) => Ok(Flow::Continue),
            (Some(_), false) => Ok(Flow::Finished),
            (Some(agent), true) => {
                let cause = "it finished before the others; all must finish in one round".into();
                Err(Error::Agent { agent, round, cause })
            }
        }
    }

    fn observe<A: Agent>(
        &mut self,
        agents: &[A],
        post: &Post,
        phase: &mut Phase,
        observer: &mut Observer<'_, A>,
    ) -> Result<(), Error> {
        let mut watch = Watch::new(self);
        (watch.round, watch.bytes_sent) = (phase.rounds, &post.bytes_sent);
        observer(agents, &mut watch)?;
        phase.trace.extend(watch.recorded);
        if let Some(listener) = &mut self.listener {
            listener(phase.rounds, phase.trace.last());
        }
        Ok(())
    }
}
