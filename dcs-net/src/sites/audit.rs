//! A line of CSV for every message that is sent or received.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use prost::Message;

use super::Error;
use super::wire::{Body, Kind, Packet};

const HEADER: &str = "time,direction,peer,kind,bytes";

pub(super) struct Audit {
    path: PathBuf,
    file: File,
    has_contents: bool,
}

impl Audit {
    /// Appends to `path`, so that a restarted site keeps its earlier lines.
    pub fn open(path: &Path, has_contents: bool) -> Result<Self, Error> {
        let header = &format!("{HEADER}{}\n", if has_contents { ",contents" } else { "" });
        let open = || -> io::Result<File> {
            let mut options = File::options();
            // The messages of a job without masks tell of the rows.
            #[cfg(unix)]
            if has_contents {
                std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            }
            let mut file = options.create(true).append(true).open(path)?;
            if file.metadata()?.len() == 0 {
                file.write_all(header.as_bytes())?;
            } else if io::read_to_string(File::open(path)?.take(header.len() as u64))? != *header {
                return Err(io::Error::other(
                    "the file exists and is not an audit log with these columns",
                ));
            }
            Ok(file)
        };
        let file = open().map_err(|cause| {
            Error::in_file(path, format!("cannot write the audit log: {cause}; name another file"))
        })?;
        Ok(Self { path: path.to_owned(), file, has_contents })
    }

    pub fn record(&self, direction: &str, peer: &str, packet: &Packet) -> Result<(), Error> {
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let mut line =
            format!("{time:.3},{direction},{peer},{},{}", kind(packet), packet.encoded_len());
        if self.has_contents {
            let digits = packet.encode_to_vec().into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
            line.push(',');
            line.extend(digits.filter_map(|digit| char::from_digit(digit.into(), 16)));
        }
        line.push('\n');
        (&self.file).write_all(line.as_bytes()).map_err(|cause| {
            Error::System(format!("{}: cannot write the audit log: {cause}", self.path.display()))
        })
    }
}

fn kind(packet: &Packet) -> &'static str {
    match &packet.body {
        None => "heartbeat",
        Some(Body::Hello(_) | Body::Duplicate(_)) => "hello",
        Some(Body::Farewell(farewell)) if farewell.failure.is_some() => "failure",
        Some(Body::Farewell(_)) => "farewell",
        Some(Body::Piece(piece)) => match piece.kind() {
            Kind::Round => "round",
            Kind::Agreement => "agreement",
            Kind::Closing => "closing",
        },
    }
}
