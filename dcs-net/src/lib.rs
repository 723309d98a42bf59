//! DCS agents in separate processes: MPI, gRPC with mutual TLS, and checkpoints.

mod checkpoint;
#[cfg(feature = "mpi")]
mod cluster;
#[cfg(any(feature = "mpi", test))]
mod launch;
#[cfg(any(feature = "mpi", test))]
mod placement;
pub mod sites;

pub use checkpoint::{CheckpointFolder, Checkpoints};
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
