//! Sums that ride up and down the spanning tree inside the ordinary messages.
//!
//! All agents start a trip in the same round. Each passes its subtree's sum to its parent, the
//! root turns the total into a reply, and the reply comes down. All agents get it in the same
//! round, twice the tree's height after the start. Trips overlap freely.

use std::collections::VecDeque;

use dcs_graph::SpanningTree;
use serde::{Deserialize, Serialize};

use super::{AgentError, Inbox, Outbox};

/// An idle buffer keeps room for this many vectors, each with a few scalars, but for no more than
/// [`MOST_ROOM`] numbers. Longer sums are rare, and their memory serves the next agent meanwhile.
const USUAL_VECTORS: usize = 10;
const USUAL_SCALARS: usize = 6;
const MOST_ROOM: usize = 1 << 12;

/// An agent's place in the spanning tree.
#[derive(Debug, Clone)]
pub(crate) struct Place {
    parent: Option<usize>,
    children: Vec<usize>,
    depth: u64,
    height: u64,
}

impl Place {
    pub fn new(tree: &SpanningTree, agent: usize) -> Self {
        let (depth, height) = (tree.depth(agent) as u64, tree.height() as u64);
        Self { parent: tree.parent(agent), children: tree.children(agent).to_vec(), depth, height }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Trip<T> {
    /// The round after which it began.
    start: u64,
    topic: T,
    /// At the root, whether `values` is the reply yet.
    answered: bool,
    /// The length of the sum.
    length: usize,
    /// The sum so far, and later the reply. The first entry is a maximum, not a sum.
    values: Vec<f64>,
}

/// One agent's part of all trips under way. A topic `T` says what each is for.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Relay<T> {
    trips: VecDeque<Trip<T>>,
    /// The numbers that each edge of the tree has carried for the trips that have ended.
    carried: u64,
    /// The most numbers that an idle buffer keeps room for. Longer sums give their memory back.
    room: usize,
    /// The next notes to the parent and to the children: lists of values, each after its length.
    upward: Vec<f64>,
    downward: Vec<f64>,
    /// Buffers of ended trips, kept so that new ones allocate nothing.
    #[serde(skip)]
    spare: Vec<Vec<f64>>,
}

impl<T: Copy> Relay<T> {
    /// For sums of a few vectors of this `dimension`.
    pub fn new(dimension: usize) -> Self {
        Self {
            trips: VecDeque::new(),
            carried: 0,
            room: (USUAL_VECTORS * (dimension + USUAL_SCALARS)).min(MOST_ROOM),
            upward: Vec::new(),
            downward: Vec::new(),
            spare: Vec::new(),
        }
    }

    pub fn carried(&self) -> u64 {
        self.carried
    }

    /// The topics of the trips under way, oldest first.
    pub fn topics(&self) -> impl Iterator<Item = T> {
        self.trips.iter().map(|trip| trip.topic)
    }

    /// An empty buffer, to fill and pass to [`start`](Self::start).
    pub fn buffer(&mut self) -> Vec<f64> {
        self.spare.pop().unwrap_or_default()
    }

    pub fn recycle(&mut self, mut buffer: Vec<f64>) {
        buffer.clear();
        buffer.shrink_to(self.room);
        self.spare.push(buffer);
    }

    pub fn start(&mut self, round: u64, topic: T, values: Vec<f64>) {
        self.trips.push_back(Trip {
            start: round,
            topic,
            answered: false,
            length: values.len(),
            values,
        });
    }

    /// Drops the trips on the `chosen` topics. All agents must do so in the same round.
    pub fn cancel(&mut self, chosen: impl Fn(T) -> bool) {
        self.trips.retain(|trip| !chosen(trip.topic));
    }

    /// Adds the children's sums, and takes the replies that the parent sent. Just before a trip's
    /// sum climbs on, `complete` may append to the agent's own part of it.
    pub fn listen(
        &mut self,
        place: &Place,
        round: u64,
        inbox: &Inbox<'_>,
        mut complete: impl FnMut(T, &mut Vec<f64>),
    ) -> Result<(), AgentError> {
        for trip in aged(&mut self.trips, round, place.height - place.depth) {
            complete(trip.topic, &mut trip.values);
            trip.length = trip.values.len();
        }
        for &child in &place.children {
            let mut note = inbox.note(child)?;
            for trip in aged(&mut self.trips, round, place.height - place.depth) {
                let part = take_list(&mut note).filter(|part| part.len() == trip.values.len());
                let part = part.ok_or_else(|| out_of_step(child))?;
                let mut pairs = trip.values.iter_mut().zip(part);
                pairs.next().into_iter().for_each(|(most, &part)| *most = most.max(part));
                pairs.for_each(|(sum, part)| *sum += part);
            }
        }
        let Some(parent) = place.parent else { return Ok(()) };
        let mut note = inbox.note(parent)?;
        for trip in aged(&mut self.trips, round, place.height + place.depth) {
            trip.values.clear();
            trip.values.extend(take_list(&mut note).ok_or_else(|| out_of_step(parent))?);
        }
        Ok(())
    }

    /// At the root, a total that arrived in this round, with its trip's position and topic.
    /// Answer it with [`reply`](Self::reply).
    pub fn take_total(&mut self, place: &Place, round: u64) -> Option<(usize, T, Vec<f64>)> {
        let due = |trip: &Trip<T>| trip.start + place.height == round && !trip.answered;
        let at = self.trips.iter().position(due).filter(|_| place.parent.is_none())?;
        Some((at, self.trips[at].topic, std::mem::take(&mut self.trips[at].values)))
    }

    pub fn reply(&mut self, at: usize, reply: Vec<f64>) {
        (self.trips[at].values, self.trips[at].answered) = (reply, true);
    }

    /// The topic and reply of a trip that ends in this round.
    pub fn take_reply(&mut self, place: &Place, round: u64) -> Option<(T, Vec<f64>)> {
        let trip = self.trips.pop_front_if(|trip| trip.start + 2 * place.height == round)?;
        self.carried += (trip.length + trip.values.len() + 2) as u64;
        Some((trip.topic, trip.values))
    }

    /// Writes the notes of the next round.
    pub fn prepare(&mut self, place: &Place, round: u64) {
        let climbs = (place.parent.is_some(), place.height - place.depth, &mut self.upward);
        let descends = (!place.children.is_empty(), place.height + place.depth, &mut self.downward);
        for (wanted, age, note) in [climbs, descends] {
            note.clear();
            note.shrink_to(self.room);
            for trip in aged(&mut self.trips, round, age).filter(|_| wanted) {
                note.push(trip.values.len() as f64);
                note.extend(&trip.values);
            }
        }
        if place.parent.is_some() {
            for trip in aged(&mut self.trips, round, place.height - place.depth) {
                trip.values.clear();
                trip.values.shrink_to(self.room);
            }
        }
    }

    pub fn send(&self, place: &Place, outbox: &mut Outbox) {
        outbox.note(place.parent.as_slice(), &self.upward);
        outbox.note(&place.children, &self.downward);
    }
}

fn aged<T>(
    trips: &mut VecDeque<Trip<T>>,
    round: u64,
    age: u64,
) -> impl Iterator<Item = &mut Trip<T>> {
    trips.iter_mut().filter(move |trip| trip.start + age == round)
}

fn take_list<'a>(note: &mut &'a [f64]) -> Option<&'a [f64]> {
    let (&length, rest) = note.split_first()?;
    let (list, rest) = rest.split_at_checked(length as usize)?;
    *note = rest;
    Some(list)
}

fn out_of_step(neighbour: usize) -> AgentError {
    AgentError::new(format!(
        "agent {neighbour} sent a sum that does not fit; all agents need the same settings"
    ))
}
