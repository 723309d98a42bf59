//! One host's part of one checkpoint.
//!
//! | bytes | content |
//! |---|---|
//! | 8 | `DCSCKPT` and a zero |
//! | 4 | the format's version, little-endian |
//! | 8 | the header's length, little-endian |
//! | | the [`Header`], in postcard |
//! | 32 | the SHA-256 of all the above |
//! | | for each agent, its state in each run |
//!
//! The header holds each agent's checksum, so a host reads only its own agents' states.
//!
//! Each run in the header names its method and the version of that method's state, so a method
//! can change without this format. Version 1 lacked those two, and is otherwise the same.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use dcs_solvers::Error;
use dcs_solvers::runtime::{Ending, Phase, Progress, SavedAgent, Snapshot, StateFormat};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use super::fingerprint::{self, Digest, Fingerprint, Settings};
use super::folder::failed;

const MAGIC: &[u8; 8] = b"DCSCKPT\0";
const VERSION: u32 = 2;
/// The bytes of the magic, the version and the header's length.
const LEAD: usize = 20;

/// Names a checkpoint. All its files have the same mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Mark {
    /// Counts the saves in a folder. Two checkpoints can share a round, but not this.
    pub serial: u64,
    pub round: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header<P = Phase> {
    pub mark: Mark,
    /// Whether all agents were known to have some earlier checkpoint.
    pub has_forerunner: bool,
    pub settings: Settings,
    /// The job's runs, without their agents.
    pub phases: Vec<P>,
    pub agents: Vec<Entry>,
}

/// One agent in the header.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub id: usize,
    pub data: Digest,
    /// For each run, the bytes that the agent has sent and the length of its state.
    runs: Vec<(u64, u64)>,
    /// The SHA-256 of those states.
    checksum: Digest,
}

/// A run as version 1 stored it: its start, rounds, ending, trace and an empty list of agents.
type FirstPhase = (u64, u64, Option<Ending>, Vec<Progress>, Vec<SavedAgent>);

impl Header {
    fn decode(version: u32, bytes: &[u8]) -> postcard::Result<Self> {
        if version == VERSION {
            return postcard::from_bytes(bytes);
        }
        let Header { mark, has_forerunner, settings, phases, agents } =
            postcard::from_bytes(bytes)?;
        let named = |(start, rounds, ending, trace, agents): FirstPhase| Phase {
            start,
            rounds,
            ending,
            trace,
            format: StateFormat::default(),
            agents,
        };
        let phases = phases.into_iter().map(named).collect();
        Ok(Self { mark, has_forerunner, settings, phases, agents })
    }

    pub fn new(
        mark: Mark,
        has_forerunner: bool,
        fingerprint: &Fingerprint,
        snapshot: &Snapshot,
    ) -> Self {
        let entry = |(place, (first, &data)): (usize, (&SavedAgent, &Digest))| {
            let saved = || snapshot.phases.iter().map(|phase| &phase.agents[place]);
            let hasher = saved().fold(Sha256::new(), |sum, agent| sum.chain_update(&agent.state));
            let runs = saved().map(|agent| (agent.bytes_sent, agent.state.len() as u64)).collect();
            Entry { id: first.id, data, runs, checksum: hasher.finalize().into() }
        };
        let bare = |phase: &Phase| {
            let (trace, format) = (phase.trace.clone(), phase.format.clone());
            Phase { trace, format, agents: vec![], ..*phase }
        };
        let hosted = snapshot.phases.iter().take(1).flat_map(|phase| &phase.agents);
        Self {
            mark,
            has_forerunner,
            settings: fingerprint.settings.clone(),
            phases: snapshot.phases.iter().map(bare).collect(),
            agents: hosted.zip(&fingerprint.data).enumerate().map(entry).collect(),
        }
    }

    /// Writes the whole file, given the snapshot that this header was made from.
    pub fn write(&self, snapshot: &Snapshot, file: &mut impl Write) -> io::Result<()> {
        let header = postcard::to_stdvec(self).map_err(io::Error::other)?;
        let length = (header.len() as u64).to_le_bytes();
        let front = [&MAGIC[..], &VERSION.to_le_bytes(), &length, &header].concat();
        file.write_all(&front)?;
        file.write_all(&fingerprint::of_bytes(&front))?;
        for place in 0..self.agents.len() {
            snapshot.phases.iter().try_for_each(|run| file.write_all(&run.agents[place].state))?;
        }
        Ok(())
    }
}

/// A file whose header is sound and whose length fits it.
#[derive(Debug)]
pub(super) struct Part {
    pub path: PathBuf,
    pub header: Header,
    /// Where each agent's states start.
    offsets: Vec<u64>,
}

impl Part {
    pub fn open(path: PathBuf) -> Result<Self, Error> {
        let unreadable = |cause| failed("read", &path, &cause);
        let mut file = File::open(&path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        let mut front = vec![0; LEAD];
        if size < (LEAD + size_of::<Digest>()) as u64 {
            return Err(damaged(&path, "it is cut short"));
        }
        file.read_exact(&mut front).map_err(unreadable)?;
        let (version, length) = read_lead(&front, &path)?;
        if length > size - (LEAD + size_of::<Digest>()) as u64 {
            return Err(damaged(&path, "it is cut short"));
        }
        let mut checksum = Digest::default();
        (&mut file).take(length).read_to_end(&mut front).map_err(unreadable)?;
        file.read_exact(&mut checksum).map_err(unreadable)?;
        if checksum != fingerprint::of_bytes(&front) {
            return Err(damaged(&path, "the checksum of its header is wrong"));
        }
        let header = Header::decode(version, &front[LEAD..]).ok().filter(|header| {
            header.agents.iter().all(|agent| agent.runs.len() == header.phases.len())
        });
        let header = header.ok_or_else(|| damaged(&path, "its header makes no sense"))?;

        let (mut offsets, mut end) = (Vec::new(), (front.len() + checksum.len()) as u64);
        for agent in &header.agents {
            offsets.push(end);
            end = agent.runs.iter().fold(end, |end, run| end.saturating_add(run.1));
        }
        if end != size {
            return Err(damaged(&path, &format!("it has {size} bytes, but should have {end}")));
        }
        Ok(Self { path, header, offsets })
    }

    /// The agent at `index` in the header, as it was in each run.
    pub fn load(&self, index: usize) -> Result<Vec<SavedAgent>, Error> {
        let Entry { id, ref runs, checksum, .. } = self.header.agents[index];
        let unreadable = |cause| failed("read", &self.path, &cause);
        let mut file = File::open(&self.path).map_err(unreadable)?;
        file.seek(SeekFrom::Start(self.offsets[index])).map_err(unreadable)?;
        let (mut saved, mut hasher) = (Vec::new(), Sha256::new());
        for &(bytes_sent, length) in runs {
            let mut state = Vec::new();
            (&mut file).take(length).read_to_end(&mut state).map_err(unreadable)?;
            hasher.update(&state);
            saved.push(SavedAgent { id, bytes_sent, state });
        }
        if hasher.finalize()[..] != checksum {
            return Err(damaged(&self.path, &format!("the checksum of agent {id} is wrong")));
        }
        Ok(saved)
    }
}

/// Checks the magic and the version in a file's `lead`, and returns that and the header's length.
fn read_lead(lead: &[u8], path: &Path) -> Result<(u32, u64), Error> {
    let numbers = lead.strip_prefix(MAGIC).and_then(|rest| {
        let (version, rest) = rest.split_first_chunk()?;
        Some((u32::from_le_bytes(*version), u64::from_le_bytes(*rest.first_chunk()?)))
    });
    match numbers {
        Some((version @ 1..=VERSION, length)) => Ok((version, length)),
        Some((version, _)) => Err(Error::Input(format!(
            "{}: the checkpoint has version {version}, but this release reads up to version \
             {VERSION}; resume with the release that wrote it",
            path.display()
        ))),
        None => Err(damaged(path, "it does not start as a checkpoint does")),
    }
}

pub(super) fn damaged(path: &Path, cause: &str) -> Error {
    Error::Input(format!(
        "{}: the file is damaged: {cause}; remove it to go on from another checkpoint",
        path.display()
    ))
}
