//! The one collective step, at the start of a job and at its end.

use std::fs;

use mpi::Rank;
use mpi::collective::{CommunicatorCollectives, Root};
use mpi::topology::{Communicator, SimpleCommunicator};
use sha2::{Digest, Sha256};

/// Where a rank stands. The lowest rank with the lowest standing speaks for the job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Failed,
    /// It failed because a neighbour had left.
    CutOff,
    Done,
    Starting,
}

/// Why a job failed.
#[derive(Debug, Clone)]
pub(super) struct Verdict {
    pub rank: usize,
    pub message: String,
    pub bad_input: bool,
}

/// What all ranks answered.
pub(super) struct Roll {
    pub verdict: Option<Verdict>,
    /// The ranks that may run on the same cores as this one, itself included.
    pub core_sharers: usize,
}

/// Calls the roll. `words` is the message of a rank that failed, or the job of one that starts.
pub(super) fn call(standing: Standing, words: &str, bad_input: bool) -> Roll {
    let world = SimpleCommunicator::world();
    let own = [standing as u64, words.len() as u64, bad_input.into(), digest(words), cores()];
    let mut answers = vec![own; world.size() as usize];
    world.all_gather_into(&own[..], answers.as_flattened_mut());

    let speaker = (0..answers.len()).min_by_key(|&rank| answers[rank][0]).unwrap_or(0);
    let [lowest, length, bad_input, job, _] = answers[speaker];
    let verdict = if lowest <= Standing::CutOff as u64 {
        let mut message = words.as_bytes().to_vec();
        message.resize(length as usize, 0);
        world.process_at_rank(speaker as Rank).broadcast_into(&mut message[..]);
        let message = String::from_utf8_lossy(&message).into_owned();
        Some(Verdict { rank: speaker, message, bad_input: bad_input != 0 })
    } else if answers.iter().any(|answer| answer[0] != lowest) {
        let message = "it left before the job began".into();
        Some(Verdict { rank: speaker, message, bad_input: false })
    } else {
        let message = "its network or its release of DCS is not that of rank 0; give all ranks \
                       the same program and files";
        let stray = answers.iter().position(|answer| answer[3] != job);
        stray.map(|rank| Verdict { rank, message: message.into(), bad_input: true })
    };
    Roll { verdict, core_sharers: answers.iter().filter(|answer| answer[4] == own[4]).count() }
}

/// A digest of this machine's name and, on Linux, of the cores that this rank is bound to.
fn cores() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let allowed = status.lines().find(|line| line.starts_with("Cpus_allowed_list"));
    digest(&format!("{:?} {allowed:?}", mpi::environment::processor_name().ok()))
}

fn digest(text: &str) -> u64 {
    Sha256::digest(text)[..8].iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}
