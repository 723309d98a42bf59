//! The `dcs` binary, run as a user runs it.

mod frame;
mod networks;
mod sliding;
mod support;
