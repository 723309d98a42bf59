//! Recognizes a file by its first bytes, and turns it into a stream of plain text.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::rc::Rc;

use bzip2::bufread::BzDecoder;
use encoding_rs::{UTF_16BE, UTF_16LE};
use flate2::bufread::GzDecoder;

use super::utf16::Transcoder;
use super::{foreign, read_failure};
use crate::Error;
use crate::limits::{BINARY_BYTES, UNPACKED_FREE_BYTES, UNPACKED_RATIO};

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

/// The bytes from which a format is told. ARFF files start with pages of comments.
const HEAD: u64 = 32 << 10;
/// Binary files have a zero among so many first bytes.
const ZERO_FREE: usize = 512;

/// The bytes of a file, unpacked if it was packed with gzip or bzip2.
pub(crate) struct Unpacked<'a> {
    head: Vec<u8>,
    rest: Stream<'a>,
    /// The bytes of a packed file that have been read.
    taken: Rc<Cell<u64>>,
}

impl<'a> Unpacked<'a> {
    pub fn new(source: impl Read + 'a) -> Result<Self, Error> {
        let (head, rest) = peek(Box::new(source))?;
        let taken = Rc::new(Cell::new(0));
        let counted =
            |head, rest| BufReader::new(Counted { source: join(head, rest), taken: taken.clone() });
        let source: Stream = match head[..] {
            [0x1f, 0x8b, ..] => {
                Members::boxed(counted(head, rest), GzDecoder::new, GzDecoder::into_inner)
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                Members::boxed(counted(head, rest), BzDecoder::new, BzDecoder::into_inner)
            }
            _ => return Ok(Self { head, rest, taken }),
        };
        let (head, rest) = peek(Box::new(Bounded { source, taken: taken.clone(), given: 0 }))?;
        Ok(Self { head, rest, taken })
    }

    /// The first bytes.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// All bytes, and how many they were before they were unpacked.
    pub fn into_bytes(self) -> Result<(Vec<u8>, u64), Error> {
        let Self { head: mut bytes, rest, taken } = self;
        rest.take(BINARY_BYTES).read_to_end(&mut bytes).map_err(read_failure)?;
        let length = bytes.len() as u64;
        if length > BINARY_BYTES {
            let cause = format!("the file is longer than the limit of {BINARY_BYTES} bytes");
            return Err(Error::too_large(cause)
                .with_help("split it, or save it as CSV")
                .free_of_data());
        }
        Ok((bytes, if taken.get() > 0 { taken.get() } else { length }))
    }
}

pub(crate) fn unpacks_too_far() -> Error {
    let cause = format!("the file unpacks to more than {UNPACKED_RATIO} times its size");
    Error::too_large(cause).free_of_data()
}

/// `source` without a byte-order mark, and in UTF-8 if it was UTF-16.
pub(super) fn plain_text(source: Unpacked<'_>) -> Result<Stream<'_>, Error> {
    let Unpacked { mut head, mut rest, .. } = source;
    foreign::refuse_binary(&head)?;
    let wide = match head[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    if let Some(encoding) = wide {
        (head, rest) = peek(Box::new(Transcoder::new(join(head, rest), encoding)))?;
    }
    if head.iter().take(ZERO_FREE).any(|&byte| byte == 0) {
        return Err(Error::malformed("this is not text")
            .with_help("save it as plain text")
            .free_of_data());
    }
    while head.starts_with("\u{feff}".as_bytes()) {
        head.drain(..3);
    }
    foreign::refuse_text(&head)?;
    Ok(join(head, rest))
}

/// The first bytes of a stream, and the rest of it.
fn peek(mut source: Stream<'_>) -> Result<(Vec<u8>, Stream<'_>), Error> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD).read_to_end(&mut head).map_err(read_failure)?;
    Ok((head, source))
}

fn join(head: Vec<u8>, rest: Stream<'_>) -> Stream<'_> {
    Box::new(Cursor::new(head).chain(rest))
}

type Packed<'a> = BufReader<Counted<'a>>;

/// Unpacks one member of a file after another. Zeros may pad them, as tapes and block devices do.
struct Members<'a, D> {
    /// `None` once the file has ended.
    decoder: Option<D>,
    open: fn(Packed<'a>) -> D,
    close: fn(D) -> Packed<'a>,
}

impl<'a, D: Read + 'a> Members<'a, D> {
    fn boxed(
        packed: Packed<'a>,
        open: fn(Packed<'a>) -> D,
        close: fn(D) -> Packed<'a>,
    ) -> Stream<'a> {
        Box::new(Self { decoder: Some(open(packed)), open, close })
    }
}

impl<D: Read> Read for Members<'_, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut decoder) = self.decoder.take() {
            let count = decoder.read(buffer);
            if !matches!(count, Ok(0)) || buffer.is_empty() {
                self.decoder = Some(decoder);
                return count;
            }
            let mut packed = (self.close)(decoder);
            while packed.fill_buf()?.first() == Some(&0) {
                packed.consume(1);
            }
            self.decoder = (!packed.buffer().is_empty()).then(|| (self.open)(packed));
        }
        Ok(0)
    }
}

/// Counts the packed bytes that a decoder takes.
struct Counted<'a> {
    source: Stream<'a>,
    taken: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Small reads keep the count close to what the decoder has really used.
        let length = buffer.len().min(4096);
        let count = self.source.read(&mut buffer[..length])?;
        self.taken.update(|taken| taken + count as u64);
        Ok(count)
    }
}

/// Stops a decoder that gives far more than it takes.
struct Bounded<'a> {
    source: Stream<'a>,
    taken: Rc<Cell<u64>>,
    given: u64,
}

impl Read for Bounded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.given += count as u64;
        if self.given > UNPACKED_FREE_BYTES + UNPACKED_RATIO * self.taken.get() {
            let error = unpacks_too_far().with_help("if you trust it, unpack it first");
            return Err(io::Error::other(error));
        }
        Ok(count)
    }
}
