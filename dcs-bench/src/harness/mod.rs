//! What all groups share: data, programs, timing and output.

mod bench;
pub mod consortium;
pub mod data;
mod manual;
pub mod mpi;
mod objective;
mod plot;
pub mod process;
pub mod race;
mod search;
mod section;
pub mod show;
mod timing;

pub use bench::{Bench, workspace};
pub use manual::Manual;
pub use objective::{Loss, Objective};
pub use plot::Plot;
pub use search::{Tuned, search};
pub use section::{Ratio, Section};
pub use timing::{Pair, interleave, timed};

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Fails the benchmark unless `holds`.
pub fn ensure(holds: bool, otherwise: impl Into<String>) -> Result {
    if holds { Ok(()) } else { Err(otherwise.into().into()) }
}

/// Fails the benchmark unless two results are within a relative `tolerance` of each other.
pub fn ensure_close(what: &str, first: f64, second: f64, tolerance: f64) -> Result {
    let is_close = (first - second).abs() <= tolerance * first.abs().min(second.abs());
    ensure(is_close, format!("the two sides disagree on {what}: {first} and {second}"))
}
