//! The `dcs` binary, run as a user runs it.

mod baselines;
mod cluster;
mod compare;
mod docs;
mod formats;
mod frame;
mod models;
mod networks;
mod plan;
mod released;
mod report;
mod sites;
mod sliding;
mod solve;
mod statistics;
mod stopping;
mod support;
mod tables;
