//! A line of CSV for every message that is sent or received.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use prost::Message;

use super::Error;
use super::wire::{Body, Kind, Packet};

const HEADER: &str = "time,direction,peer,kind,bytes\n";

pub(super) struct Audit {
    path: PathBuf,
    file: File,
}

impl Audit {
    /// Appends to `path`, so that a restarted site keeps its earlier lines.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let open = || -> io::Result<File> {
            let mut file = File::options().create(true).append(true).open(path)?;
            if file.metadata()?.len() == 0 {
                file.write_all(HEADER.as_bytes())?;
            } else if io::read_to_string(File::open(path)?.take(HEADER.len() as u64))? != HEADER {
                return Err(io::Error::other("the file exists and is not an audit log"));
            }
            Ok(file)
        };
        let file = open().map_err(|cause| {
            Error::in_file(path, format!("cannot write the audit log: {cause}; name another file"))
        })?;
        Ok(Self { path: path.to_owned(), file })
    }

    pub fn record(&self, direction: &str, peer: &str, packet: &Packet) -> Result<(), Error> {
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let line =
            format!("{time:.3},{direction},{peer},{},{}\n", kind(packet), packet.encoded_len());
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
