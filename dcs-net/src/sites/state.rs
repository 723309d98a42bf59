//! The protocol of one site, as a state machine without I/O.

use std::time::Instant;

use super::Error;
use super::ledger::Ledger;
use super::wire::{Body, Farewell, Fault, MALFORMED, MAX_EPOCH, Packet, TOO_EARLY};

/// A replaced process that returns this often is no straggler: it is still running.
const MAX_RETURNS: u32 = 3;

pub(super) struct State {
    pub epoch: u64,
    /// One for each neighbour, ascending.
    pub links: Vec<Link>,
    /// What this site says to each neighbour, once it is leaving.
    pub farewell: Option<Farewell>,
    /// A reason to stop that the computing thread has yet to see.
    pub fatal: Option<Error>,
}

pub(super) struct Link {
    pub ledger: Ledger,
    /// The serial number of the newest connection. Older ones are no longer served.
    pub connection: u64,
    pub connected: bool,
    /// The neighbour's process, once it has been met.
    pub process: Option<u64>,
    replaced_process: Option<u64>,
    returns: u32,
    pub heard: Instant,
    /// Why there is no connection.
    pub trouble: String,
    /// What the neighbour said as it left.
    pub left: Option<Farewell>,
    /// Whether a packet should go out even with nothing in it.
    pub owes_packet: bool,
    farewell_sent: bool,
}

/// What a connection does next.
pub(super) enum Turn {
    Send(Packet),
    Idle,
    /// Both sides have said farewell.
    Close,
}

impl Link {
    pub fn new(trouble: String, now: Instant) -> Self {
        Self {
            ledger: Ledger::default(),
            connection: 0,
            connected: false,
            process: None,
            replaced_process: None,
            returns: 0,
            heard: now,
            trouble,
            left: None,
            owes_packet: false,
            farewell_sent: false,
        }
    }
}

impl State {
    pub fn new(links: Vec<Link>) -> Self {
        Self { epoch: 0, links, farewell: None, fatal: None }
    }

    /// Takes up a connection to the neighbour's `process`, and gives its serial number.
    pub fn connect(&mut self, link: usize, process: u64, now: Instant) -> Result<u64, Fault> {
        let own = &mut self.links[link];
        let former = own.process.replace(process).filter(|&former| former != process);
        if former.is_some() {
            own.returns += u32::from(own.replaced_process == Some(process));
            own.replaced_process = former;
            if own.returns >= MAX_RETURNS {
                return Err("greetings from two processes that run at once");
            }
            if own.ledger.is_used() {
                self.enter(self.epoch + 1);
            }
        }
        let own = &mut self.links[link];
        own.ledger.rewind();
        own.connection += 1;
        (own.connected, own.heard, own.owes_packet, own.farewell_sent) = (true, now, true, false);
        Ok(own.connection)
    }

    /// Drops all traffic of the present epoch, and tells every neighbour of the new one.
    fn enter(&mut self, epoch: u64) {
        self.epoch = epoch;
        for link in &mut self.links {
            (link.ledger, link.owes_packet) = (Ledger::default(), true);
        }
    }

    pub fn receive(&mut self, link: usize, packet: Packet, now: Instant) -> Result<(), Fault> {
        if packet.epoch > MAX_EPOCH {
            return Err(TOO_EARLY);
        }
        if packet.epoch > self.epoch {
            self.enter(packet.epoch);
        }
        let (current, link) = (packet.epoch == self.epoch, &mut self.links[link]);
        link.heard = now;
        if current {
            link.ledger.acknowledge(packet.received)?;
        }
        match packet.body {
            Some(Body::Hello(_) | Body::Duplicate(_)) => return Err(MALFORMED),
            Some(Body::Piece(piece)) if current => link.ledger.receive(&piece)?,
            Some(Body::Farewell(farewell)) => link.left = Some(farewell),
            Some(Body::Piece(_)) | None => {}
        }
        Ok(())
    }

    pub fn turn(&mut self, link: usize) -> Turn {
        let link = &mut self.links[link];
        let body = match (link.ledger.next_piece(), &self.farewell) {
            (Some(piece), _) => Some(Body::Piece(piece)),
            (None, Some(farewell)) if !link.farewell_sent => {
                link.farewell_sent = true;
                Some(Body::Farewell(farewell.clone()))
            }
            _ if link.farewell_sent && link.left.is_some() => return Turn::Close,
            _ if link.owes_packet || link.ledger.owes_answer() => None,
            _ => return Turn::Idle,
        };
        link.owes_packet = false;
        Turn::Send(Packet { epoch: self.epoch, received: link.ledger.answer(), body })
    }
}
