//! Other programs: their time, their output and their peak memory.

use std::env;
use std::ffi::OsString;
use std::process::{Command, Stdio};

use serde::de::DeserializeOwned;
use wait4::Wait4;

use super::{Result, ensure, timed};

/// A program that ended well.
pub struct Finished {
    /// From its start to its exit.
    pub seconds: f64,
    /// Its standard output.
    pub output: String,
}

impl Finished {
    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        Ok(serde_json::from_str(&self.output)?)
    }
}

/// Runs `command` to its end. Any exit status but 0 is an error that quotes the program.
pub fn run(command: &mut Command) -> Result<Finished> {
    let (output, seconds) = timed(|| command.stdin(Stdio::null()).output());
    let output = output.map_err(|error| format!("{command:?}: {error}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure(output.status.success(), format!("{command:?}: {}\n{complaint}", output.status))?;
    Ok(Finished { seconds, output: String::from_utf8(output.stdout)? })
}

/// As [`run`], and also gives the most bytes that the program held in memory.
///
/// A new process starts with its parent's peak, so a small process stands between the two.
pub fn run_with_peak_memory(command: &Command) -> Result<(Finished, f64)> {
    let finished = run(child("peak-memory")?.arg(command.get_program()).args(command.get_args()))?;
    let (output, report) = finished.output.rsplit_once('\n').ok_or("no report of memory")?;
    let (seconds, bytes) = serde_json::from_str(report)?;
    Ok((Finished { seconds, output: output.to_owned() }, bytes))
}

/// The process in between: it runs a command, then adds a line with its seconds and its peak.
pub fn report_peak_memory(command: &[OsString]) -> Result {
    let (program, arguments) = command.split_first().ok_or("no command to run")?;
    let (usage, seconds) = timed(|| Command::new(program).args(arguments).spawn()?.wait4());
    let usage = usage?;
    print!("\n[{seconds}, {}]", usage.rusage.maxrss);
    ensure(usage.status.success(), usage.status.to_string())
}

/// A command that runs the function `name` of [`crate::groups::run_child`] in a new process.
pub fn child(name: &str) -> Result<Command> {
    let mut command = Command::new(env::current_exe()?);
    command.args(["--child", name]);
    Ok(command)
}

/// Whether a program of this name is on the search path.
pub fn is_installed(name: &str) -> bool {
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|at| at.join(name).is_file())
}
