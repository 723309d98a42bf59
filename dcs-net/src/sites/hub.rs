//! What the computing thread and the network's thread share.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;

use super::audit::Audit;
use super::job::Member;
use super::state::State;
use super::wire::{Farewell, Fault, Hello, Packet};
use super::{Error, Event};

/// After this many refusals, ever fewer are told, so that a scanner cannot fill the log.
const REFUSALS_TOLD: u64 = 32;

pub(super) type Listener = Box<dyn Fn(&Event) + Send + Sync>;

pub(super) struct Hub {
    pub hello: Hello,
    /// One for each link.
    pub neighbours: Vec<Member>,
    pub peer_timeout: Duration,
    /// Stands in for `peer_timeout`, if it is shorter, until some neighbour has been met.
    pub alone_timeout: Duration,
    pub interrupt: Arc<AtomicBool>,
    pub audit: Option<Audit>,
    pub listener: Listener,
    pub refusals: AtomicU64,
    pub state: Mutex<State>,
    /// Wakes the computing thread.
    pub changed: Condvar,
    /// Wakes the writer of each link.
    pub writers: Vec<Notify>,
}

impl Hub {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and wakes all that may be waiting for the change.
    pub fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let outcome = change(&mut self.state());
        self.changed.notify_all();
        self.writers.iter().for_each(Notify::notify_waiters);
        outcome
    }

    pub fn name(&self, link: usize) -> String {
        self.neighbours[link].name.clone()
    }

    pub fn tell(&self, event: Event) {
        (self.listener)(&event);
    }

    pub fn tell_refusal(&self, from: impl ToString, cause: impl ToString) {
        let count = self.refusals.fetch_add(1, Ordering::Relaxed);
        if count < REFUSALS_TOLD || count.is_power_of_two() {
            self.tell(Event::Refused { from: from.to_string(), cause: cause.to_string() });
        }
    }

    /// Ends the job because of the neighbour on `link`, and speaks to it no more.
    pub fn expel(&self, link: usize, error: Error) {
        self.update(|state| {
            state.links[link].left = Some(Farewell::default());
            state.fatal.get_or_insert(error);
        });
    }

    pub fn expel_for(&self, link: usize, fault: Fault) {
        self.expel(link, Error::Protocol { site: self.name(link), fault });
    }

    /// Logs a packet. One that cannot be logged is not passed on, and the job stops.
    pub fn log(&self, direction: &str, link: usize, packet: &Packet) -> Result<(), String> {
        let Some(audit) = &self.audit else { return Ok(()) };
        let peer = &self.neighbours[link].name;
        audit.record(direction, peer, packet).map_err(|error| {
            let cause = error.to_string();
            self.update(|state| _ = state.fatal.get_or_insert(error));
            cause
        })
    }
}
