//! Frames between neighbouring ranks.
//!
//! A link ends with exactly one last message in each direction, which tells of a failure or is
//! empty. So no rank waits for one that has left, and no message is in flight at the end.

use std::error::Error;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dcs_solvers::runtime::Transport;
use mpi::datatype::Equivalence;
use mpi::point_to_point::{Destination, MatchedReceiveVec, Source};
use mpi::request::{self, WaitGuard};
use mpi::topology::{Communicator, SimpleCommunicator};
use mpi::{Count, Rank, Tag};

const FRAME: Tag = 1;
const LAST: Tag = 2;

/// One rank's links to its neighbours. The lock also keeps MPI to one thread at a time.
#[derive(Clone)]
pub(super) struct Links(Arc<Mutex<State>>);

struct State {
    /// The neighbouring ranks, or `None` once the links are closed.
    peers: Option<Vec<usize>>,
    /// The last messages that have arrived, and the first sender of one.
    departures: usize,
    first_gone: Option<usize>,
    last_words: Vec<u8>,
}

impl Links {
    pub fn new(peers: Vec<usize>) -> Self {
        let state =
            State { peers: Some(peers), departures: 0, first_gone: None, last_words: Vec::new() };
        Self(Arc::new(Mutex::new(state)))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether a neighbour left in the middle of the job, so that a failure here is not the first.
    pub fn were_cut(&self) -> bool {
        self.state().first_gone.is_some()
    }

    /// Sends the last messages, and takes in all that the neighbours have sent up to theirs.
    pub fn close(&self) {
        let state = &mut *self.state();
        let Some(peers) = state.peers.take() else { return };
        let world = SimpleCommunicator::world();
        let last_words = &state.last_words[..];
        request::scope(|scope| {
            let send = |&peer: &usize| {
                let peer = world.process_at_rank(peer as Rank);
                WaitGuard::from(peer.immediate_send_with_tag(scope, last_words, LAST))
            };
            let _sends: Vec<_> = peers.iter().map(send).collect();
            // Any order: a neighbour may be unable to leave until its large frame is taken.
            while state.departures < peers.len() {
                let (_, status) = world.any_process().matched_probe().matched_receive_vec::<u8>();
                state.departures += usize::from(status.tag() == LAST);
            }
        });
    }
}

impl Transport for Links {
    fn exchange(
        &mut self,
        peers: &[usize],
        outgoing: &[Vec<u8>],
        incoming: &mut [Vec<u8>],
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        let state = &mut *self.state();
        if state.peers.is_none() {
            return Err("the cluster has finished with this runtime".into());
        }
        if outgoing.iter().any(|frame| Count::try_from(frame.len()).is_err()) {
            return Err("one round sends a rank more than MPI's 2 GiB; use more ranks".into());
        }
        let world = SimpleCommunicator::world();
        request::scope(|scope| {
            // Each guard waits for its transfer as it is dropped, once all have been started.
            let mut transfers = Vec::with_capacity(2 * peers.len());
            for (&peer, frame) in peers.iter().zip(outgoing) {
                let peer = world.process_at_rank(peer as Rank);
                let send = peer.immediate_send_with_tag(scope, &frame[..], FRAME);
                transfers.push(WaitGuard::from(send));
            }
            for (&peer, frame) in peers.iter().zip(incoming) {
                let (message, status) = world.process_at_rank(peer as Rank).matched_probe();
                if status.tag() == LAST {
                    state.departures += 1;
                    state.first_gone.get_or_insert(peer);
                }
                frame.resize(status.count(u8::equivalent_datatype()) as usize, 0);
                transfers
                    .push(message.immediate_matched_receive_into(scope, &mut frame[..]).into());
            }
        });
        match state.first_gone {
            Some(peer) => Err(format!("rank {peer} left in the middle of the job").into()),
            None => Ok(()),
        }
    }

    /// The frame leaves when the links are closed.
    fn abort(&mut self, _: &[usize], frame: &[u8]) {
        self.state().last_words = frame.to_vec();
    }
}
