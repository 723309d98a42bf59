//! Jobs, run as a program runs them.

mod classes;
mod in_use;
mod memory;

use dcs_job::{Dealing, Settings};
use serde::de::DeserializeOwned;

fn parsed<T: DeserializeOwned>(keys: &str) -> T {
    toml::from_str(&keys.replace(", ", "\n")).unwrap()
}

/// Settings from the keys of a job file, with commas between them.
fn settings(keys: &str) -> Settings {
    parsed(keys)
}

fn dealing(keys: &str) -> Dealing {
    parsed(keys)
}
