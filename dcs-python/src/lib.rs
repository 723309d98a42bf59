//! `dcs_learn._native`: the compiled part of the Python package.
//!
//! It moves arrays, exceptions and signals between Python and the libraries. The package's own
//! interface, with its checks and docstrings, is in `python/dcs_learn`, and `_native.pyi` there
//! gives the types of this module.

#![cfg(feature = "extension")]

mod error;
mod frame;
mod graph;
mod job;
mod matrix;
mod model;
mod paper;
mod settings;
mod worker;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

/// Runs the `dcs` command, and gives its exit code. `program` starts the command again.
#[pyfunction]
fn command(py: Python<'_>, program: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    let code = py.detach(|| dcs_cli::run(&program, &arguments));
    // Python's exit does not flush Rust's buffer, and a failure has nowhere to be told.
    let _ = std::io::stdout().flush();
    code
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        command,
        graph::Graph,
        job::{fit, join, preview},
        model::{Model, concordance},
        paper::{Schedule, minimize, multiplier_bound, plan, project, solve, theorem_bound},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
