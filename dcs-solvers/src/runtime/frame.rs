//! The bytes that one host sends a neighbouring host in one exchange: a header, then a body.

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use super::Outbox;
use super::control::Proposals;
use super::mail::PIECE;

/// What is wrong with a frame, worded to follow "sent".
pub(super) type Fault = &'static str;

pub(super) const MALFORMED: Fault = "a malformed message";
pub(super) const NOT_FINITE: Fault = "a number that is not finite";

/// What a frame's body holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    /// The outboxes of the sender's agents that have a neighbour on the receiver.
    Round,
    /// Values on their way up or down the spanning tree.
    Agreement,
    /// Nothing: the job is ending.
    Closing,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Header<'a> {
    Data {
        kind: Kind,
        exchange: u64,
        proposals: Proposals,
    },
    /// The sender's last frame.
    Failure {
        host: usize,
        message: &'a str,
        bad_input: bool,
    },
}

impl<'a> Header<'a> {
    /// Starts `frame` afresh with this header.
    pub fn begin(&self, frame: &mut Vec<u8>) {
        frame.clear();
        postcard::to_io(self, frame).expect("a header serializes, and a Vec takes any write");
    }

    /// The header and the body of `frame`.
    pub fn split(frame: &'a [u8]) -> Result<(Self, Body<'a>), Fault> {
        let (header, body) = postcard::take_from_bytes(frame).map_err(|_| MALFORMED)?;
        Ok((header, Body(body)))
    }

    /// The host, the message and whether the input was bad, if `frame` tells of a failure.
    pub fn failure(frame: &'a [u8]) -> Option<(usize, &'a str, bool)> {
        match Self::split(frame) {
            Ok((Self::Failure { host, message, bad_input }, _)) => Some((host, message, bad_input)),
            _ => None,
        }
    }
}

/// What a frame that a [`Transport`](super::Transport) carries is for: `round`, `agreement`,
/// `closing`, `failure` or `unknown`. The frame's first 64 KB are enough.
pub fn frame_kind(frame: &[u8]) -> &'static str {
    match Header::split(frame) {
        Ok((Header::Data { kind: Kind::Round, .. }, _)) => "round",
        Ok((Header::Data { kind: Kind::Agreement, .. }, _)) => "agreement",
        Ok((Header::Data { kind: Kind::Closing, .. }, _)) => "closing",
        Ok((Header::Failure { .. }, _)) => "failure",
        Err(_) => "unknown",
    }
}

fn put_count(frame: &mut Vec<u8>, count: usize) {
    frame.extend_from_slice(&(count as u64).to_le_bytes());
}

pub(super) fn put_bytes(frame: &mut Vec<u8>, bytes: &[u8]) {
    put_count(frame, bytes.len());
    frame.extend_from_slice(bytes);
}

fn put_numbers(frame: &mut Vec<u8>, numbers: &[f64]) {
    put_count(frame, size_of_val(numbers));
    frame.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
}

/// Appends the numbers and the packet that `outbox` has for all, and its note for each of `receivers`.
pub(super) fn put_outbox(frame: &mut Vec<u8>, outbox: &Outbox, receivers: &[usize]) {
    put_numbers(frame, &outbox.values);
    put_bytes(frame, &outbox.packet);
    for &receiver in receivers {
        put_numbers(frame, outbox.note_for(receiver));
    }
}

/// The unread part of a frame's body.
pub(super) struct Body<'a>(&'a [u8]);

impl<'a> Body<'a> {
    pub fn take_bytes(&mut self) -> Result<&'a [u8], Fault> {
        let (count, rest) = self.0.split_first_chunk().ok_or(MALFORMED)?;
        let count = usize::try_from(u64::from_le_bytes(*count)).map_err(|_| MALFORMED)?;
        let (bytes, rest) = rest.split_at_checked(count).ok_or(MALFORMED)?;
        self.0 = rest;
        Ok(bytes)
    }

    fn take_numbers(&mut self, into: &mut Vec<f64>) -> Result<(), Fault> {
        let (numbers, []) = self.take_bytes()?.as_chunks() else { return Err(MALFORMED) };
        into.reserve(numbers.len());
        numbers.chunks(PIECE).try_for_each(|piece| {
            let start = into.len();
            into.extend(piece.iter().map(|bytes| f64::from_le_bytes(*bytes)));
            kernels::all_finite(&into[start..]).then_some(()).ok_or(NOT_FINITE)
        })
    }

    /// Reads what [`put_outbox`] wrote.
    pub fn take_outbox(&mut self, outbox: &mut Outbox, receivers: &[usize]) -> Result<(), Fault> {
        outbox.clear();
        self.take_numbers(&mut outbox.values)?;
        outbox.packet.extend_from_slice(self.take_bytes()?);
        for &receiver in receivers {
            let start = outbox.note_values.len();
            self.take_numbers(&mut outbox.note_values)?;
            outbox.notes.push((receiver, start..outbox.note_values.len()));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), Fault> {
        if self.0.is_empty() { Ok(()) } else { Err(MALFORMED) }
    }
}
