//! Both directions of one link in one epoch: no frame is lost, repeated or held without bound.

use std::collections::VecDeque;

use dcs_solvers::runtime::frame_kind;
use prost::bytes::Bytes;

use super::wire::{Fault, Kind, MALFORMED, MAX_FRAME, MAX_PIECE, OVERSIZED, Piece, TOO_EARLY};

#[derive(Default)]
pub(super) struct Ledger {
    /// The pieces that the neighbour has not acknowledged, in order.
    kept: VecDeque<Piece>,
    acknowledged: u64,
    frames_acknowledged: u64,
    /// The next piece to send on the present connection.
    cursor: u64,
    received: u64,
    frames_received: u64,
    /// The bytes that have arrived since the last acknowledgement went out.
    unanswered: usize,
    partial: Vec<u8>,
    arrived: VecDeque<Vec<u8>>,
}

impl Ledger {
    /// Whether the neighbour's present process has left a mark here.
    pub fn is_used(&self) -> bool {
        self.received > 0 || self.acknowledged > 0
    }

    pub fn send(&mut self, frame: &[u8]) {
        let kind =
            Kind::from_str_name(&frame_kind(frame).to_uppercase()).unwrap_or_default().into();
        let frame = Bytes::copy_from_slice(frame);
        for start in (0..frame.len().max(1)).step_by(MAX_PIECE) {
            let end = frame.len().min(start + MAX_PIECE);
            let sequence = self.acknowledged + self.kept.len() as u64;
            let last = end == frame.len();
            self.kept.push_back(Piece { sequence, data: frame.slice(start..end), last, kind });
        }
    }

    /// Starts a new connection with the oldest piece that may have been lost.
    pub fn rewind(&mut self) {
        self.cursor = self.acknowledged;
    }

    pub fn next_piece(&mut self) -> Option<Piece> {
        let piece = self.kept.get((self.cursor - self.acknowledged) as usize)?.clone();
        self.cursor += 1;
        Some(piece)
    }

    /// Whether so much has arrived that an acknowledgement should not wait for other traffic.
    pub fn owes_answer(&self) -> bool {
        self.unanswered >= MAX_PIECE
    }

    /// The count to acknowledge.
    pub fn answer(&mut self) -> u64 {
        self.unanswered = 0;
        self.received
    }

    /// Forgets the first `count` pieces, which the neighbour has.
    pub fn acknowledge(&mut self, count: u64) -> Result<(), Fault> {
        let news = count.saturating_sub(self.acknowledged);
        if news > self.kept.len() as u64 {
            return Err(TOO_EARLY);
        }
        let frames = self.kept.drain(..news as usize).filter(|piece| piece.last).count();
        self.frames_acknowledged += frames as u64;
        self.acknowledged += news;
        self.cursor = self.cursor.max(self.acknowledged);
        Ok(())
    }

    pub fn receive(&mut self, piece: &Piece) -> Result<(), Fault> {
        self.unanswered += piece.data.len();
        if piece.sequence < self.received {
            return Ok(());
        }
        // A neighbour writes a frame only once it has our last one, so at most two ever wait.
        if piece.sequence > self.received || self.frames_received > self.frames_acknowledged {
            return Err(TOO_EARLY);
        }
        if piece.data.len() > MAX_PIECE || self.partial.len() + piece.data.len() > MAX_FRAME {
            return Err(OVERSIZED);
        }
        if !piece.last && piece.data.len() < MAX_PIECE {
            return Err(MALFORMED);
        }
        self.partial.extend_from_slice(&piece.data);
        self.received += 1;
        if piece.last {
            self.arrived.push_back(std::mem::take(&mut self.partial));
            self.frames_received += 1;
        }
        Ok(())
    }

    pub fn has_frame(&self) -> bool {
        !self.arrived.is_empty()
    }

    pub fn take_frame(&mut self) -> Option<Vec<u8>> {
        self.arrived.pop_front()
    }
}
