//! The `dcs` binary, run as a user runs it.

mod cluster;
mod frame;
mod networks;
mod plan;
mod sites;
mod sliding;
mod support;
