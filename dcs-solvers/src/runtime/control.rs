//! Decisions that one host makes from its clock or a signal, and all hosts must act on together.
//!
//! A host proposes an exchange far enough ahead for the word to reach everyone. Proposals ride in
//! every frame, and the earliest one wins.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use serde::{Deserialize, Serialize};

/// Why all hosts stop early.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Halt {
    Interrupted,
    TimeLimit,
}

/// The earliest proposals that a host has heard of, each with the exchange that it is due after.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Proposals {
    halt: Option<(u64, Halt)>,
    save: Option<u64>,
}

pub(super) struct Control {
    pub deadline: Option<Instant>,
    pub interrupt: Option<Arc<AtomicBool>>,
    pub proposals: Proposals,
    /// The exchanges made so far, counted or not.
    pub exchanges: u64,
    /// No two hosts are further apart than this.
    hops: u64,
}

impl Control {
    pub fn new(hops: u64) -> Self {
        Self {
            deadline: None,
            interrupt: None,
            proposals: Proposals::default(),
            exchanges: 0,
            hops,
        }
    }

    pub fn hear(&mut self, heard: Proposals) {
        let own = &mut self.proposals;
        own.halt = own.halt.into_iter().chain(heard.halt).min();
        own.save = own.save.into_iter().chain(heard.save).min();
    }

    pub fn propose_save(&mut self) {
        self.hear(Proposals { halt: None, save: Some(self.exchanges + self.hops) });
    }

    /// Whether all hosts save now. It answers yes once for each proposal that won.
    pub fn take_save(&mut self) -> bool {
        self.proposals.save.take_if(|due| *due <= self.exchanges).is_some()
    }

    /// Looks at the clock and the interrupt, and says whether all hosts halt now.
    pub fn poll_halt(&mut self) -> Option<Halt> {
        if self.proposals.halt.is_none() {
            let interrupted = self.interrupt.as_ref().is_some_and(|f| f.load(Ordering::Relaxed));
            let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
            let reason =
                interrupted.then_some(Halt::Interrupted).or(late.then_some(Halt::TimeLimit));
            self.proposals.halt = reason.map(|reason| (self.exchanges + self.hops, reason));
        }
        self.proposals.halt.filter(|(due, _)| *due <= self.exchanges).map(|(_, reason)| reason)
    }
}
