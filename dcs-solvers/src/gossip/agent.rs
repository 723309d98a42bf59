//! One agent of gossip. It fits all its classes in the same rounds.

use dcs_core::{Dataset, Stream};
use serde::{Deserialize, Serialize};

use super::check::{Topic, Trips};
use super::class::{Class, ClassState};
use super::{Context, first_release, packet};
use crate::pdhg::Calendar;
use crate::runtime::relay::{Place, Relay};
use crate::runtime::{
    Agent, AgentError, Flow, Inbox, Outbox, Runtime, StateFormat, misfit, other_size,
};

/// The version of [`State`]. Version 1 is in [`first_release`].
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    /// It comes first, so that [`saved_classes`] need read no further than its length.
    pub classes: Vec<ClassState>,
    pub iteration: u64,
    pub calendar: Calendar,
    pub relay: Relay<(usize, Topic)>,
    /// The digest of the basis that the vectors are in.
    pub basis: u64,
}

/// The number of classes in the next saved run of a resumed job, if that is one of gossip.
pub(super) fn saved_classes(runtime: &Runtime) -> Option<usize> {
    runtime.resumed_method().filter(|&method| method == "gossip")?;
    match runtime.resumed_state()? {
        (1, _) => Some(1),
        (_, state) => Some(postcard::take_from_bytes(state).ok()?.0),
    }
}

pub(super) struct GossipAgent<'a> {
    context: &'a Context<'a>,
    place: Place,
    pub classes: Vec<Class<'a>>,
    iteration: u64,
    calendar: Calendar,
    /// Each trip is for one class.
    relay: Relay<(usize, Topic)>,
}

impl<'a> GossipAgent<'a> {
    /// Agent `id`, with its rows as each class labels them.
    pub fn new(context: &'a Context<'a>, id: usize, labelled: &'a [Dataset], seed: u64) -> Self {
        let tree = context.graph.spanning_tree();
        let damping = context.network.damping(context.graph.degree(id));
        let class = |data| Class::new(context, data, damping, Stream::for_agent(seed, id));
        Self {
            context,
            place: Place::new(tree, id),
            classes: labelled.iter().map(class).collect(),
            iteration: 0,
            calendar: Calendar::new(tree.height()),
            relay: Relay::new(context.problem.dimension() * labelled.len()),
        }
    }

    pub fn oracle_calls(&self) -> u64 {
        self.classes.iter().map(|class| class.state.local.passes()).sum()
    }

    fn running(&self) -> impl Iterator<Item = &Class<'a>> {
        self.classes.iter().filter(|class| class.is_running())
    }

    /// One iteration of every class that has not ended. Each has one packet in a message.
    fn iterate(&mut self, inbox: &Inbox<'_>) -> Result<(), AgentError> {
        let length = packet::length(self.context.problem.dimension());
        let messages = inbox.packets(length * self.running().count())?;
        let (iteration, probe) = (self.iteration, self.calendar.starts(self.iteration));
        let mut point = self.context.borrow_vector();
        let running = self.classes.iter_mut().enumerate().filter(|(_, class)| class.is_running());
        for (slot, (index, class)) in running.enumerate() {
            let packets = messages.clone().map(|message| &message[slot * length..][..length]);
            let trips = &mut Trips { relay: &mut self.relay, class: index, iteration };
            class.iterate(packets, probe, &mut point, trips)?;
        }
        self.context.return_vector(point);
        Ok(())
    }

    /// Answers the totals that have reached the root, and acts on the replies that have reached all.
    ///
    /// With one agent a trip takes no round, so a whole check passes through here at once.
    fn follow_trips(&mut self) -> Option<()> {
        let Self { place, classes, iteration, relay, .. } = self;
        loop {
            if let Some((at, (class, topic), total)) = relay.take_total(place, *iteration) {
                let mut message = relay.buffer();
                let ahead = relay.topics().take(at).filter(|&trip| trip == (class, Topic::Score));
                classes[class].answer(*iteration, topic, ahead.count(), &total, &mut message)?;
                relay.reply(at, message);
                relay.recycle(total);
                continue;
            }
            let before = relay.carried();
            let Some(((class, topic), reply)) = relay.take_reply(place, *iteration) else {
                return Some(());
            };
            classes[class].count_relayed(relay.carried() - before);
            classes[class].hear(
                topic,
                reply,
                &mut Trips { relay, class, iteration: *iteration },
            )?;
            if !classes[class].is_running() {
                relay.cancel(|(other, _)| other == class);
            }
        }
    }
}

impl Agent for GossipAgent<'_> {
    type State = State;

    fn send(&self, outbox: &mut Outbox) {
        self.running().for_each(|class| outbox.broadcast_packet(class.state.outer.packet()));
        self.relay.send(&self.place, outbox);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        self.iteration += 1;
        self.iterate(inbox)?;
        let complete = |(class, topic): (usize, Topic), sum: &mut Vec<f64>| {
            self.classes[class].complete(topic, sum)
        };
        self.relay.listen(&self.place, self.iteration, inbox, complete)?;
        self.follow_trips().ok_or_else(misfit)?;
        self.relay.prepare(&self.place, self.iteration);
        Ok(if self.running().next().is_some() { Flow::Continue } else { Flow::Finished })
    }

    fn state_format(&self) -> StateFormat {
        StateFormat::new("gossip", VERSION)
    }

    fn state(&self) -> State {
        State {
            classes: self.classes.iter().map(|class| class.state.clone()).collect(),
            iteration: self.iteration,
            calendar: self.calendar.clone(),
            relay: self.relay.clone(),
            basis: self.context.metric.digest(),
        }
    }

    fn restore(&mut self, state: State) -> Result<(), AgentError> {
        let count = self.classes.len();
        if state.classes.len() != count || state.relay.topics().any(|(class, _)| class >= count) {
            return Err(other_size());
        }
        let is_familiar = state.basis == self.context.metric.digest();
        for (class, saved) in self.classes.iter_mut().zip(state.classes) {
            class.restore(saved, is_familiar).ok_or_else(other_size)?;
        }
        (self.iteration, self.calendar) = (state.iteration, state.calendar);
        if is_familiar {
            self.relay = state.relay;
        }
        Ok(())
    }

    fn migrate(&mut self, _: u32, state: &[u8]) -> Result<(), AgentError> {
        let [class] = &mut self.classes[..] else { return Err(other_size()) };
        self.iteration = first_release::migrate(state, self.context, class)?;
        Ok(())
    }
}
