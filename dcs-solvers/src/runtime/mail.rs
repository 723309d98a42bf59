use std::ops::Range;

use dcs_core::kernels;

use super::AgentError;

/// Long messages are copied in pieces of this many numbers, each checked while it is in the cache.
pub(super) const PIECE: usize = 1024;

/// An outbox keeps room for notes this many times as long as its last messages, and for a few more.
const KEPT_ROOM: usize = 16;

/// What one agent sends in one round: numbers for all its neighbours, and notes for some.
#[derive(Debug, Clone, Default)]
pub struct Outbox {
    pub(super) values: Vec<f64>,
    /// Bytes for all neighbours, whose meaning and checks are the method's own.
    pub(super) packet: Vec<u8>,
    pub(super) note_values: Vec<f64>,
    /// Each note's addressee and its place in `note_values`.
    pub(super) notes: Vec<(usize, Range<usize>)>,
    /// Whether a number in it is not finite.
    spoiled: bool,
}

impl Outbox {
    /// Appends `values` to what every neighbour gets.
    #[inline]
    pub fn broadcast(&mut self, values: &[f64]) {
        self.spoiled |= !append_finite(&mut self.values, values);
    }

    /// Appends `bytes` to the packet that every neighbour gets.
    pub(crate) fn broadcast_packet(&mut self, bytes: &[u8]) {
        self.packet.extend_from_slice(bytes);
    }

    /// Sends `values` to the neighbours `to` alone. A neighbour gets at most one note a round.
    pub fn note(&mut self, to: &[usize], values: &[f64]) {
        if !to.is_empty() && !values.is_empty() {
            let start = self.note_values.len();
            self.spoiled |= !append_finite(&mut self.note_values, values);
            self.notes.extend(to.iter().map(|&to| (to, start..start + values.len())));
        }
    }

    pub(super) fn clear(&mut self) {
        // A rare note far longer than the usual messages, such as a matrix, gives its memory back.
        let room = KEPT_ROOM * (self.values.len() + self.note_values.len()) + PIECE;
        self.note_values.shrink_to(room);
        self.values.clear();
        self.packet.clear();
        self.note_values.clear();
        self.notes.clear();
        self.spoiled = false;
    }

    /// Checks the messages and returns their bytes, counted once for each edge.
    pub(super) fn seal(&mut self, neighbours: &[usize]) -> Result<u64, AgentError> {
        if self.spoiled {
            return Err(AgentError::new(
                "its message holds NaN or an infinity; check the oracle, and scale down large \
                 values or steps",
            ));
        }
        self.notes.sort_unstable_by_key(|note| note.0);
        let stray = self.notes.iter().any(|note| neighbours.binary_search(&note.0).is_err());
        if stray || self.notes.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(AgentError::new("notes must go to neighbours, at most one to each"));
        }
        let noted: usize = self.notes.iter().map(|note| note.1.len()).sum();
        let to_each = size_of_val(&self.values[..]) + self.packet.len();
        Ok((to_each * neighbours.len() + size_of::<f64>() * noted) as u64)
    }

    pub(super) fn note_for(&self, agent: usize) -> &[f64] {
        match self.notes.binary_search_by_key(&agent, |note| note.0) {
            Ok(at) => &self.note_values[self.notes[at].1.clone()],
            Err(_) => &[],
        }
    }
}

/// What one agent's neighbours sent it in this round.
#[derive(Clone, Copy)]
pub struct Inbox<'a> {
    pub(super) agent: usize,
    pub(super) neighbours: &'a [usize],
    /// Indexed by agent. Only the neighbours' entries are shown.
    pub(super) outboxes: &'a [Outbox],
}

impl<'a> Inbox<'a> {
    /// The agent's neighbours, ascending.
    pub fn neighbours(&self) -> &'a [usize] {
        self.neighbours
    }

    /// The `length` numbers that `neighbour` sent to all. Another length is an error.
    pub fn broadcast(&self, neighbour: usize, length: usize) -> Result<&'a [f64], AgentError> {
        expect_length(&self.outbox_of(neighbour)?.values, neighbour, length)
    }

    /// The neighbours' packets in order of id. One of another `length` is an error.
    pub(crate) fn packets(
        &self,
        length: usize,
    ) -> Result<impl Iterator<Item = &'a [u8]> + Clone + use<'a>, AgentError> {
        let outboxes = self.outboxes;
        for &neighbour in self.neighbours {
            expect_length(&outboxes[neighbour].packet, neighbour, length)?;
        }
        Ok(self.neighbours.iter().map(move |&neighbour| &outboxes[neighbour].packet[..]))
    }

    /// The note from `neighbour`, which is empty if it sent none.
    pub fn note(&self, neighbour: usize) -> Result<&'a [f64], AgentError> {
        Ok(self.outbox_of(neighbour)?.note_for(self.agent))
    }

    /// Sets `result` to Σⱼ (`own` − broadcastⱼ), adding the neighbours in order of id. This is
    /// the agent's block of the Laplacian times the broadcast vectors.
    pub fn laplacian(&self, own: &[f64], result: &mut [f64]) -> Result<(), AgentError> {
        result.fill(0.0);
        for &neighbour in self.neighbours {
            let theirs = expect_length(&self.outboxes[neighbour].values, neighbour, own.len())?;
            kernels::vectorized(
                #[inline(always)]
                || {
                    for ((sum, own), theirs) in result.iter_mut().zip(own).zip(theirs) {
                        *sum += own - theirs;
                    }
                },
            );
        }
        Ok(())
    }

    fn outbox_of(&self, neighbour: usize) -> Result<&'a Outbox, AgentError> {
        match self.neighbours.binary_search(&neighbour) {
            Ok(_) => Ok(&self.outboxes[neighbour]),
            Err(_) => Err(AgentError::new(format!("agent {neighbour} is not its neighbour"))),
        }
    }
}

/// Appends `values`, and says whether all are finite.
fn append_finite(target: &mut Vec<f64>, values: &[f64]) -> bool {
    target.reserve(values.len());
    values.chunks(PIECE).fold(true, |finite, piece| {
        target.extend_from_slice(piece);
        finite & kernels::all_finite(piece)
    })
}

fn expect_length<T>(values: &[T], sender: usize, length: usize) -> Result<&[T], AgentError> {
    if values.len() == length {
        return Ok(values);
    }
    Err(AgentError::new(format!(
        "agent {sender} sent {} numbers where {length} were expected; all agents need the same \
         dimension and settings",
        values.len()
    )))
}
