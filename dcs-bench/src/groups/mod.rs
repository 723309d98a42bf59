//! The benchmarks. A group is a module, a line here, and a marked section of `docs/benchmarks.md`.

mod cluster;
mod dense;
mod kernels;
mod liblinear;
mod limits;
mod masks;
mod networks;
mod paper;
mod peers;
mod reader;
mod rounds;
mod scale;
mod scaling;
mod sites;
mod spectra;
mod trips;
mod validation;

use std::ffi::{OsStr, OsString};

use crate::harness::{Bench, Result, Section, process};

pub struct Group {
    pub name: &'static str,
    pub about: &'static str,
    pub run: fn(&Bench, &mut Section) -> Result,
}

pub const GROUPS: &[Group] = &[
    Group { name: "liblinear", about: "one machine with pooled data", run: liblinear::run },
    Group { name: "dense", about: "a dense table against scikit-learn", run: dense::run },
    Group { name: "trips", about: "trips against plain Newton", run: trips::run },
    Group { name: "rounds", about: "the default method against tuned baselines", run: rounds::run },
    Group { name: "peers", about: "tvopt, DISROPT and scikit-learn", run: peers::run },
    Group {
        name: "limits",
        about: "problems on which the default method gains little, or loses",
        run: limits::run,
    },
    Group { name: "validation", about: "choosing the penalty", run: validation::run },
    Group { name: "paper", about: "the paper's rates", run: paper::run },
    Group { name: "scale", about: "DCS and SDCS against their best fixed scale", run: scale::run },
    Group {
        name: "networks",
        about: "rounds against the size and shape of the network",
        run: networks::run,
    },
    Group { name: "scaling", about: "ten times the rows or the agents", run: scaling::run },
    Group { name: "reader", about: "reading LIBSVM files", run: reader::run },
    Group {
        name: "kernels",
        about: "SIMD, threads, sparse steps and memory bandwidth",
        run: kernels::run,
    },
    Group { name: "spectra", about: "spectra of large networks", run: spectra::run },
    Group { name: "cluster", about: "MPI, and thousands of agents", run: cluster::run },
    Group { name: "sites", about: "separate sites on slow links", run: sites::run },
    Group { name: "masks", about: "the cost of masking the sums", run: masks::run },
];

/// The other end of [`process::child`].
pub fn run_child(name: &OsStr, arguments: &[OsString]) -> Result {
    match name.to_str() {
        Some("gossip") => cluster::gossip(arguments),
        Some("peak-memory") => process::report_peak_memory(arguments),
        Some("read") => reader::read_and_count(arguments),
        _ => Err(format!("no child process is called {}", name.display()).into()),
    }
}
