//! Recognizes a file by its first bytes, and turns it into a stream of plain text.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::read_failure;
use super::utf16::Transcoder;
use crate::Error;
use crate::limits::{UNPACKED_FREE_BYTES, UNPACKED_RATIO};

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

/// The first bytes of formats that are not read, what they are, and the way out.
const FOREIGN: [(&[u8], &str, &str); 8] = [
    (b"PK\x03\x04", "an Excel workbook or a zip archive", "save the sheet as CSV, or unzip it"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (b"\xfd7zXZ\0", "packed with xz", "unpack it, or pipe `xz -dc FILE` into the file name -"),
    (
        b"\x28\xb5\x2f\xfd",
        "packed with zstd",
        "unpack it, or pipe `zstd -dc FILE` into the file name -",
    ),
    (b"PAR1\x15", "a Parquet file", "save it as CSV"),
    (b"\x93NUMPY", "a NumPy array", "save it with numpy.savetxt"),
    (b"\xff\xfe\0\0", "UTF-32 text", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text", "save it as UTF-8"),
];

/// `source` unpacked, without a byte-order mark, and in UTF-8 if it was UTF-16.
pub(super) fn plain_text<'a>(source: impl Read + 'a) -> Result<Stream<'a>, Error> {
    let (mut head, mut rest) = peek(Box::new(source))?;
    let is_gzip = head.starts_with(b"\x1f\x8b");
    if is_gzip || matches!(head[..], [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..])
    {
        let taken = Rc::new(Cell::new(0));
        let packed = Counted { source: join(head, rest), taken: taken.clone() };
        let source: Stream = match is_gzip {
            true => Box::new(flate2::read::MultiGzDecoder::new(packed)),
            false => Box::new(bzip2::read::MultiBzDecoder::new(packed)),
        };
        (head, rest) = peek(Box::new(Bounded { source, taken, given: 0 }))?;
    }
    if let Some((_, what, help)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        return Err(Error::malformed(format!("this is {what}")).with_help(*help).free_of_data());
    }
    let wide = match head[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    if let Some(encoding) = wide {
        (head, rest) = peek(Box::new(Transcoder::new(join(head, rest), encoding)))?;
    }
    if head.contains(&0) {
        return Err(Error::malformed("this is not text")
            .with_help("save it as plain text")
            .free_of_data());
    }
    while head.starts_with("\u{feff}".as_bytes()) {
        head.drain(..3);
    }
    Ok(join(head, rest))
}

/// The first bytes of a stream, and the rest of it.
fn peek(mut source: Stream<'_>) -> Result<(Vec<u8>, Stream<'_>), Error> {
    let mut head = Vec::new();
    source.by_ref().take(512).read_to_end(&mut head).map_err(read_failure)?;
    Ok((head, source))
}

fn join(head: Vec<u8>, rest: Stream<'_>) -> Stream<'_> {
    Box::new(Cursor::new(head).chain(rest))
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
            let cause = format!("the file unpacks to more than {UNPACKED_RATIO} times its size");
            let error = Error::too_large(cause)
                .with_help("if you trust it, unpack it first")
                .free_of_data();
            return Err(io::Error::other(error));
        }
        Ok(count)
    }
}
