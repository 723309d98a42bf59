//! The benchmarks. A group is a module, a line here, and a marked section of `docs/benchmarks.md`.

mod cluster;
mod liblinear;
mod sites;

use std::ffi::{OsStr, OsString};

use crate::harness::{Bench, Result, Section, process};

pub struct Group {
    pub name: &'static str,
    pub about: &'static str,
    pub run: fn(&Bench, &mut Section) -> Result,
}

pub const GROUPS: &[Group] = &[
    Group { name: "liblinear", about: "one machine with pooled data", run: liblinear::run },
    Group { name: "cluster", about: "MPI, and thousands of agents", run: cluster::run },
    Group { name: "sites", about: "separate sites on slow links", run: sites::run },
];

/// The other end of [`process::child`].
pub fn run_child(name: &OsStr, arguments: &[OsString]) -> Result {
    match name.to_str() {
        Some("gossip") => cluster::gossip(arguments),
        Some("peak-memory") => process::report_peak_memory(arguments),
        _ => Err(format!("no child process is called {}", name.display()).into()),
    }
}
