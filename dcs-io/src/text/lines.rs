use std::io::Read;

use super::read_failure;
use super::unpack::{self, Stream, Unpacked};
use crate::Error;

/// The bytes read at a time. They fit the processor's second-level cache.
const BLOCK: usize = 128 << 10;

/// The lines of a text, streamed. They may end in LF, CRLF or CR.
pub(crate) struct Lines<'a> {
    source: Stream<'a>,
    buffer: Vec<u8>,
    /// Where the next line starts in the buffer.
    start: usize,
    ended: bool,
    number: u64,
    max_line: usize,
    /// The start and the number to go back to.
    mark: Option<(usize, u64)>,
}

impl<'a> Lines<'a> {
    /// Reads `source`, packed or not, and refuses lines longer than `max_line` bytes.
    pub fn new(source: impl Read + 'a, max_line: usize) -> Result<Self, Error> {
        Self::of(Unpacked::new(source)?, max_line)
    }

    /// As [`new`](Self::new), from a source that is unpacked already.
    pub fn of(source: Unpacked<'a>, max_line: usize) -> Result<Self, Error> {
        let (source, buffer) = (unpack::plain_text(source)?, Vec::new());
        Ok(Self { source, buffer, start: 0, ended: false, number: 0, max_line, mark: None })
    }

    /// The number of the line last given, counted from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Whether the first block of the text starts with `prefix`, after any blanks.
    pub fn starts_with(&mut self, prefix: &[u8]) -> Result<bool, Error> {
        if self.buffer.is_empty() {
            self.refill()?;
        }
        Ok(self.buffer.trim_ascii_start().starts_with(prefix))
    }

    /// Lets `look` read ahead, and then goes back. What it reads stays in memory.
    pub fn look_ahead<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        self.mark = Some((self.start, self.number));
        let seen = look(self);
        if let Some(mark) = self.mark.take() {
            (self.start, self.number) = mark;
        }
        seen
    }

    /// The next line, without its end.
    #[inline]
    pub fn next(&mut self) -> Result<Option<&[u8]>, Error> {
        let mut searched = 0;
        let (length, step) = loop {
            let rest = &self.buffer[self.start..];
            let found = memchr::memchr2(b'\n', b'\r', &rest[searched..]).map(|at| searched + at);
            searched = found.unwrap_or(rest.len());
            if searched > self.max_line {
                return Err(self.too_long());
            }
            match &rest[searched..] {
                [b'\r', b'\n', ..] => break (searched, searched + 2),
                // A CR at the edge of the buffer may be half of a CRLF.
                [] | [b'\r'] if !self.ended => self.refill()?,
                // Old Windows tools end a file with Ctrl-Z.
                [] if matches!(rest, [] | [0x1a]) => return Ok(None),
                [] => break (searched, searched),
                _ => break (searched, searched + 1),
            }
        };
        let line = &self.buffer[self.start..][..length];
        self.start += step;
        self.number += 1;
        Ok(Some(line))
    }

    fn refill(&mut self) -> Result<(), Error> {
        if self.mark.is_none() {
            self.buffer.drain(..self.start);
            self.start = 0;
        }
        self.buffer.reserve(BLOCK);
        let mut block = self.source.by_ref().take(BLOCK as u64);
        self.ended = block.read_to_end(&mut self.buffer).map_err(read_failure)? < BLOCK;
        Ok(())
    }

    #[cold]
    fn too_long(&self) -> Error {
        Error::too_large(format!("the line is longer than the limit of {} bytes", self.max_line))
            .at_line(self.number + 1)
            .with_help("check that this is the right file, and that its lines have ends")
            .free_of_data()
    }
}
