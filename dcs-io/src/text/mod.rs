//! Text as people save it: packed or not, in any common encoding, with any line ends.

mod foreign;
mod lines;
mod unpack;
mod utf16;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub(crate) use lines::Lines;
pub(crate) use unpack::{Unpacked, unpacks_too_far};

use crate::{Error, ErrorKind};

/// The whole text of a file of at most `max_bytes`, unpacked, with `\n` after every line.
///
/// The path `-` is standard input. gzip, bzip2, UTF-16 and byte-order marks are recognized by
/// content, and bytes that are not UTF-8 are read as Windows-1252.
pub fn read_text(path: impl AsRef<Path>, max_bytes: usize) -> Result<String, Error> {
    let path = path.as_ref();
    let text = check_size(path, max_bytes).and_then(|()| decode_text(open(path)?, max_bytes));
    text.map_err(|error| error.in_file(name_of(path)))
}

/// As [`read_text`], from any source. The error names no file.
pub(crate) fn decode_text(source: impl Read, max_bytes: usize) -> Result<String, Error> {
    join_lines(Lines::new(source, max_bytes)?, max_bytes)
}

/// The rest of `lines` as one text of at most `max_bytes`.
pub(crate) fn join_lines(mut lines: Lines, max_bytes: usize) -> Result<String, Error> {
    let mut text = String::new();
    while let Some(line) = lines.next()? {
        if text.len() + line.len() > max_bytes {
            return Err(too_long(max_bytes));
        }
        text.push_str(&decode(line));
        text.push('\n');
    }
    Ok(text)
}

/// Refuses a file of more than `max_bytes` without reading it.
pub(crate) fn check_size(path: &Path, max_bytes: usize) -> Result<(), Error> {
    let is_long = path.metadata().is_ok_and(|found| found.len() > max_bytes as u64);
    if is_long { Err(too_long(max_bytes)) } else { Ok(()) }
}

fn too_long(max_bytes: usize) -> Error {
    Error::too_large(format!("the text is longer than the limit of {max_bytes} bytes"))
        .with_help("check that this is the right file")
        .free_of_data()
}

/// The bytes of a file, or of standard input for `-`.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Read>, Error> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    if path.is_dir() {
        let error = Error::new(ErrorKind::Unreadable, "this is a folder");
        return Err(error.with_help("name the files in it").free_of_data());
    }
    let file = File::open(path).map_err(|cause| {
        Error::new(ErrorKind::Unreadable, format!("cannot open the file: {cause}"))
            .with_help("check the path and its permissions")
            .free_of_data()
    })?;
    Ok(Box::new(file))
}

/// What messages call the file at `path`.
pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// `bytes` as UTF-8, with those that are not read as Windows-1252.
#[inline]
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let windows = |bytes| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let parts =
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), windows(chunk.invalid())]);
    Cow::Owned(parts.collect())
}

/// The error of a read, which may have come from a layer of this module.
fn read_failure(cause: io::Error) -> Error {
    cause.downcast::<Error>().unwrap_or_else(|cause| {
        Error::new(ErrorKind::Unreadable, format!("cannot read the file: {cause}"))
            .with_help("it may be damaged or cut short; copy it again")
            .free_of_data()
    })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const TEXT: &str = "größe;€\n1;2\n";

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        packer.write_all(bytes).unwrap();
        packer.finish().unwrap()
    }

    fn bzip2(bytes: &[u8]) -> Vec<u8> {
        let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        packer.write_all(bytes).unwrap();
        packer.finish().unwrap()
    }

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn every_way_to_save_a_text_reads_the_same() {
        let marked = format!("\u{feff}{TEXT}");
        let (first, second) = TEXT.as_bytes().split_at(3);
        let forms = [
            marked.clone().into_bytes(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            TEXT.trim_end().into(),
            format!("{TEXT}\x1a").into_bytes(),
            encoding_rs::WINDOWS_1252.encode(TEXT).0.into_owned(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            gzip(&utf16(&marked, u16::to_le_bytes)),
            [gzip(first), gzip(second)].concat(),
            [bzip2(first), bzip2(second)].concat(),
            [gzip(first), vec![0; 3], gzip(second), vec![0; 10_000]].concat(),
            [bzip2(TEXT.as_bytes()), vec![0; 512]].concat(),
        ];
        for form in forms {
            assert_eq!(decode_text(&form[..], 100).unwrap(), TEXT, "{form:?}");
        }
    }

    #[test]
    fn line_ends_and_characters_survive_the_edges_of_buffers() {
        let text = "é𝛼\r\n".repeat(200_000);
        let clean = text.replace('\r', "");
        assert!(decode_text(format!("abc{text}").as_bytes(), 1 << 22).unwrap()[3..] == clean);
        let wide = utf16(&format!("\u{feff}{text}"), u16::to_le_bytes);
        assert!(decode_text(&wide[..], 1 << 22).unwrap() == clean);
    }

    #[test]
    fn damaged_foreign_and_oversized_files_are_refused_by_name() {
        let refusal = |bytes: &[u8]| decode_text(bytes, 1 << 30).unwrap_err();
        let packed = gzip(TEXT.as_bytes());
        assert_eq!(refusal(&packed[..packed.len() - 6]).kind(), ErrorKind::Unreadable);
        assert!(refusal(b"PK\x03\x04rest").to_string().contains("Excel"));
        assert!(refusal(b"\x7fELF\x02\x01\x01\0\0\0").to_string().contains("not text"));

        let bomb = gzip(&[b'\n'; 1 << 20]).repeat(1000);
        assert!(refusal(&bomb).to_string().contains("unpacks to more than"));
        let endless = decode_text(io::repeat(b'1'), 1 << 20).unwrap_err();
        assert_eq!((endless.kind(), endless.line()), (ErrorKind::TooLarge, Some(1)));
    }
}
