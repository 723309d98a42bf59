//! One column of one file, once it is read.

use dcs_core::{Phrase, Setting, phrase};

use super::number;
use crate::Error;
use crate::error::quoted;

/// How a column's cells are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Treatment {
    /// As numbers or as words, whichever they all are.
    Detect,
    Numbers,
    Text,
    Skip,
}

/// The lines that a message lists for one column.
pub(super) const LISTED_LINES: usize = 6;

/// A column's missing cells.
#[derive(Debug, Clone, Default)]
pub(super) struct Gaps {
    pub count: u64,
    /// The first few, each with its line and its text.
    pub first: Vec<(u64, String)>,
}

/// What a file's column holds. Its cells are stored elsewhere, each as a number: its value, its
/// place in [`words`](Self::words), or NaN if it is missing.
#[derive(Debug, Clone)]
pub(super) struct Column {
    pub name: String,
    pub treatment: Treatment,
    /// Whether it is read only as weights, offsets, times or the names of agents.
    pub is_aside: bool,
    /// The different words, in order of appearance. A column of numbers has none.
    pub words: Vec<String>,
    /// How many cells are numbers.
    pub numbers: u64,
    pub missing: Gaps,
}

impl Column {
    /// The name of the class or category that a stored cell stands for.
    pub fn spell(&self, cell: f64) -> String {
        if self.words.is_empty() { number::spell(cell) } else { self.words[cell as usize].clone() }
    }
}

/// What a column's missing cells stand in the way of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Label,
    Feature,
    /// A weight, an offset, a time or an agent's name, which no mean can stand for.
    Aside,
    /// A feature of a model that neither fills nor drops.
    Prediction,
}

impl Gaps {
    /// The fault of having any missing cell. It names no column.
    pub fn fault(&self, need: Need) -> Option<Error> {
        let ((line, cell), others) = self.first.split_first()?;
        let mut cause = match (need, cell.as_str()) {
            (Need::Label, "") => "the row has no label".to_owned(),
            (Need::Label, _) => format!("the row has no label, only {}", quoted(cell)),
            (_, "") => "the cell is empty".to_owned(),
            _ => format!("the value is missing ({})", quoted(cell)),
        };
        if !others.is_empty() {
            let lines = lines(others.iter().map(|(line, _)| *line), self.count - 1);
            cause += &format!("; the same goes for {lines}");
        }
        let [mean, drop] = ["mean", "drop"].map(|rule| Setting::named("missing").to(rule));
        let help = match need {
            Need::Feature => {
                phrase!["pass ", mean, " to fill it, or ", drop, " to leave such rows out"]
            }
            Need::Label | Need::Aside => {
                phrase!["fill it in, or pass ", drop, " to leave such rows out"]
            }
            Need::Prediction => phrase!["fill it in, or fit the model with ", mean, " or ", drop],
        };
        let may_be_a_name = need != Need::Prediction && cell.eq_ignore_ascii_case("NA");
        let help = if may_be_a_name { help.then("; ").then(unless_a_value(cell)) } else { help };
        Some(Error::malformed(cause).at_line(*line).with_help(help))
    }
}

/// The way out if `code` is no missing value.
pub(super) fn unless_a_value(code: &str) -> Phrase {
    let start = format!("if {} is a value, list the true codes with ", quoted(code));
    phrase![start, Setting::named("missing-codes")]
}

/// "line 4", "lines 4, 9", or "lines 4, 9 and 7 more", of `count` in all.
pub(super) fn lines(first: impl IntoIterator<Item = u64>, count: u64) -> String {
    let shown: Vec<_> = first.into_iter().take(LISTED_LINES).map(|line| line.to_string()).collect();
    let noun = if count == 1 { "line" } else { "lines" };
    match count.saturating_sub(shown.len() as u64) {
        0 => format!("{noun} {}", shown.join(", ")),
        more => format!("{noun} {} and {more} more", shown.join(", ")),
    }
}

/// The advice to drop the column `name`.
pub(super) fn ignore_hint(name: &str) -> Phrase {
    phrase!["pass ", Setting::named("ignore").to(argument(name)), " to drop it"]
}

pub(super) fn categorical(name: &str) -> Setting {
    Setting::named("categorical").to(argument(name))
}

/// A user's text as a setting's value in advice, in quotes that a shell takes nothing out of.
pub(super) fn argument(text: &str) -> String {
    match text.contains(['$', '`', '!']) {
        true => format!("'{}'", text.replace('\'', "'\\''")),
        false => format!("{text:?}"),
    }
}

pub(super) fn not_finite(cell: &str) -> Error {
    Error::malformed(format!("{} is not a finite number", quoted(cell)))
        .with_help("correct it or remove the row; a table's unknown cell is empty, ? or NA")
}
