//! The `dcs` binary, run as a user runs it.

mod baselines;
mod cluster;
mod compare;
mod frame;
mod networks;
mod plan;
mod report;
mod sites;
mod sliding;
mod support;
