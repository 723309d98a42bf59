//! DCS agents in separate processes: MPI, gRPC with mutual TLS, and checkpoints.

mod checkpoint;

pub use checkpoint::Checkpoints;
