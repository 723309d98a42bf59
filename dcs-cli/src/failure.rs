//! Why a command failed, and the exit code that says so.

use std::fmt::Display;
use std::process::ExitCode;

use crate::terminal;

/// The exit code of a run that a limit or a signal stopped. Its best result is still given.
pub const STOPPED_EARLY: u8 = 3;

/// A failed command. It prints as an `error:` line and, if there is a way out, a `help:` line.
#[derive(Debug)]
pub struct Failure {
    message: String,
    help: Option<String>,
    bad_input: bool,
}

impl Failure {
    /// The files or the flags are at fault: exit code 2.
    pub fn input(message: impl Display) -> Self {
        Self::new(message, true)
    }

    /// Anything else: exit code 1.
    pub fn other(message: impl Display) -> Self {
        Self::new(message, false)
    }

    /// Takes the help from `message`, if it is the [`text`](Self::text) of another failure.
    fn new(message: impl Display, bad_input: bool) -> Self {
        let message = message.to_string();
        let (message, help) = match message.split_once("\nhelp: ") {
            Some((message, help)) => (message.to_owned(), Some(help.to_owned())),
            None => (message, None),
        };
        Self { message, help, bad_input }
    }

    /// Adds the way out.
    pub fn help(self, help: impl Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    /// Whether the files or the flags are at fault.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    /// The message with its help, to send to other hosts.
    pub fn text(&self) -> String {
        match &self.help {
            Some(help) => format!("{}\nhelp: {help}", self.message),
            None => self.message.clone(),
        }
    }

    /// Prints the failure, and gives its exit code.
    pub fn report(&self) -> ExitCode {
        terminal::tell(format!("error: {}", self.text()));
        ExitCode::from(if self.bad_input { 2 } else { 1 })
    }
}

impl From<dcs_io::Error> for Failure {
    fn from(error: dcs_io::Error) -> Self {
        Self { help: error.help().map(str::to_owned), ..Self::input(&error) }
    }
}

impl From<dcs_solvers::Error> for Failure {
    fn from(error: dcs_solvers::Error) -> Self {
        Self::new(&error, error.is_bad_input())
    }
}

impl From<dcs_core::Error> for Failure {
    fn from(error: dcs_core::Error) -> Self {
        Self::input(error)
    }
}

impl From<dcs_graph::Error> for Failure {
    fn from(error: dcs_graph::Error) -> Self {
        Self::input(error)
    }
}

impl From<dcs_oracle::Error> for Failure {
    fn from(error: dcs_oracle::Error) -> Self {
        Self::input(error)
    }
}
