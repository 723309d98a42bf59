//! How this command was started.

use std::ffi::OsString;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

struct Invocation {
    program: Vec<OsString>,
    arguments: Vec<OsString>,
}

fn current() -> MutexGuard<'static, Invocation> {
    static CURRENT: Mutex<Invocation> =
        Mutex::new(Invocation { program: Vec::new(), arguments: Vec::new() });
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn set(program: &[OsString], arguments: &[OsString]) {
    *current() = Invocation { program: program.to_vec(), arguments: arguments.to_vec() };
}

pub fn arguments() -> Vec<OsString> {
    current().arguments.clone()
}

/// `dcs` as a new process, with no arguments yet.
pub fn command() -> Command {
    let program = &current().program;
    let mut command = Command::new(program.first().map_or("dcs".as_ref(), OsString::as_os_str));
    command.args(program.iter().skip(1));
    command
}
