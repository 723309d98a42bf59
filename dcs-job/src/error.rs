//! Why a job failed, in parts that each front end can word for itself.

use std::fmt;

use dcs_core::{Phrase, Setting, phrase};
use dcs_net::sites;

/// Why a job failed. It prints as the place and the cause; [`text`](Self::text) adds the way out.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, Default)]
struct Details {
    is_bad_input: bool,
    /// The place as it is printed, and its parts.
    place: Option<String>,
    file: Option<String>,
    line: Option<u64>,
    column: Option<String>,
    cause: Phrase,
    help: Option<Phrase>,
    quotes_data: bool,
    /// Whether its words are known to hold nothing of one site's own.
    is_shared: bool,
    /// What other sites are told in place of its words.
    stand_in: Option<&'static str>,
    /// The host that broke the protocol, and how.
    breach: Option<(usize, &'static str)>,
    further: Vec<Error>,
    is_cut_short: bool,
}

impl Error {
    /// The files or the settings are at fault.
    pub fn input(cause: impl Into<Phrase>) -> Self {
        Self::new(cause, true)
    }

    /// Anything else is at fault, such as a link or a disk.
    pub fn other(cause: impl fmt::Display) -> Self {
        Self::new(cause.to_string(), false)
    }

    fn new(cause: impl Into<Phrase>, is_bad_input: bool) -> Self {
        Self(Box::new(Details { is_bad_input, cause: cause.into(), ..Details::default() }))
    }

    /// Adds the way out.
    pub fn with_help(mut self, help: impl Into<Phrase>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// The same error, no longer blamed on the input.
    pub fn not_input(mut self) -> Self {
        self.0.is_bad_input = false;
        self
    }

    /// Names the file at fault.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        (self.0.file, self.0.place) = (Some(file.to_string()), Some(file.to_string()));
        self.0.is_shared = false;
        self
    }

    /// Names the job file before the place.
    pub(crate) fn in_job(self, file: impl fmt::Display) -> Self {
        let part = self.0.place.clone();
        part.iter().fold(self.in_file(file), |error, part| error.in_part(part))
    }

    /// Names a part of the file, such as a table of a job file.
    pub(crate) fn in_part(mut self, part: &str) -> Self {
        self.0.place = self.0.place.take().map(|place| format!("{place}, {part}"));
        self
    }

    /// Gives the words that other sites are told in place of its own.
    pub(crate) fn told_as(mut self, words: &'static str) -> Self {
        self.0.stand_in = Some(words);
        self
    }

    /// Only its place, with a `cause` that quotes no data.
    pub(crate) fn without_data(self, cause: &str) -> Self {
        let Details { is_bad_input, place, file, column, .. } = *self.0;
        let cause = cause.into();
        Self(Box::new(Details { is_bad_input, place, file, column, cause, ..Details::default() }))
    }

    /// Vouches that it holds no path, so that other sites may read it unless it quotes data.
    pub(crate) fn shared(mut self) -> Self {
        self.0.is_shared = true;
        self
    }

    /// Whether the files or the settings are at fault, so that a retry cannot help.
    pub fn is_bad_input(&self) -> bool {
        self.0.is_bad_input
    }

    /// The name of the file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The name of the column at fault.
    pub fn column(&self) -> Option<&str> {
        self.0.column.as_deref()
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &Phrase {
        &self.0.cause
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&Phrase> {
        self.0.help.as_ref()
    }

    /// Whether the error may hold the text of a cell.
    pub fn quotes_data(&self) -> bool {
        self.0.quotes_data
    }

    /// The other faults that were found in the same file.
    pub fn further(&self) -> &[Error] {
        &self.0.further
    }

    /// Whether other sites may be told what it says.
    pub(crate) fn is_shareable(&self) -> bool {
        self.0.is_shared && !self.0.quotes_data
    }

    pub(crate) fn stand_in(&self) -> Option<&'static str> {
        self.0.stand_in
    }

    pub(crate) fn breach(&self) -> Option<(usize, &'static str)> {
        self.0.breach
    }

    /// All faults with their help, on lines of their own. `spell` writes each setting; for flags,
    /// pass `Setting::to_string`.
    pub fn text(&self, spell: impl Fn(&Setting) -> String) -> String {
        let faults: Vec<_> = [self].into_iter().chain(self.further()).collect();
        let mut lines = Vec::new();
        for (place, fault) in faults.iter().enumerate() {
            let head = if place == 0 { "" } else { "error: " };
            lines.push(format!("{head}{}", fault.headline().worded(&spell)));
            // Faults in a row with one way out share it.
            let is_repeated = faults.get(place + 1).is_some_and(|next| next.help() == fault.help());
            let help = fault.help().filter(|_| !is_repeated);
            lines.extend(help.map(|help| format!("help: {}", help.worded(&spell))));
        }
        lines.extend(self.0.is_cut_short.then(|| "and more faults, which are not listed".into()));
        lines.join("\n")
    }

    fn headline(&self) -> Phrase {
        let place = self.0.place.as_ref().map_or(String::new(), |place| format!("{place}: "));
        phrase![place, self.0.cause.clone()]
    }

    /// The error as the runtime carries it to other hosts.
    pub(crate) fn to_runtime(&self) -> dcs_solvers::Error {
        let text = self.text(Setting::to_string);
        match self.is_bad_input() {
            true => dcs_solvers::Error::Input(text),
            false => dcs_solvers::Error::Transport(text.into()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.headline().fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<dcs_io::Error> for Error {
    fn from(error: dcs_io::Error) -> Self {
        Self(Box::new(Details {
            is_bad_input: true,
            place: error.place(),
            file: error.file().map(str::to_owned),
            line: error.line(),
            column: error.column().map(str::to_owned),
            cause: error.cause().clone(),
            help: error.help_phrase().cloned(),
            quotes_data: error.quotes_data(),
            further: error.further().iter().cloned().map(Self::from).collect(),
            is_cut_short: error.is_cut_short(),
            ..Details::default()
        }))
    }
}

impl From<dcs_solvers::Error> for Error {
    fn from(error: dcs_solvers::Error) -> Self {
        use dcs_solvers::Error as Source;
        let mut converted = Self::new(error.to_string(), error.is_bad_input());
        match error {
            Source::Refused { cause, help } => Self::input(cause).with_help(help).shared(),
            Source::Setting { .. } | Source::Agent { .. } => converted.shared(),
            Source::Checkpoint(_) => converted.told_as("its checkpoints have failed"),
            Source::Protocol { host, fault } => {
                converted.0.breach = Some((host, fault));
                converted
            }
            _ => converted,
        }
    }
}

impl From<sites::Error> for Error {
    fn from(error: sites::Error) -> Self {
        let converted = Self::new(error.to_string(), error.is_bad_input());
        let resume = Setting::named("resume");
        match error {
            sites::Error::Absent { .. } | sites::Error::Remote { bad_input: false, .. } => {
                converted
                    .with_help(phrase!["when all sites are ready, start each again with ", resume])
            }
            sites::Error::Interrupted { .. } => {
                converted.with_help(phrase!["pass ", resume, " to rejoin the others"])
            }
            sites::Error::Refused { cause, help, .. } => Self::input(cause).with_help(help),
            sites::Error::Work(error) => error.into(),
            _ => converted,
        }
    }
}

macro_rules! bad_input {
    ($($source:ty),*) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Self::input(error.to_string())
            }
        }
    )*};
}
bad_input!(dcs_core::Error, dcs_graph::Error, dcs_oracle::Error);
