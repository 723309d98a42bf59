//! The runtime on any layout of hosts: equal bits, failures, halts and checkpoints.

mod checkpoints;
mod faults;
mod gossip;
mod job;
mod layouts;
mod methods;
mod resume;
mod versions;
