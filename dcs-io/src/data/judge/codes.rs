//! Numbers that are no amounts: codes, which show in how they are spelled, and a frame's index.

use std::collections::HashMap;

use dcs_core::{Phrase, phrase};

use crate::data::column::categorical;
use crate::data::number::{DecimalMark, parse};
use crate::error::quoted;

/// Why a column of numbers may hold codes.
pub(in crate::data) enum Spelling {
    /// Such as `038`.
    LeadingZero(String),
    /// Such as `250.1` and `250.10`.
    Twins(String, String),
}

impl Spelling {
    /// What the sampled `cells` of a column show.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, mark: Option<DecimalMark>) -> Option<Self> {
        let (mut seen, mut count) = (HashMap::new(), 0);
        let (mut padded, mut twins) = (None, None);
        for (cell, value) in cells.filter_map(|cell| Some((cell, parse(cell, mark)?))) {
            let is_padded = |cell: &str| matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
            let first = *seen.entry(value.to_bits()).or_insert(cell);
            // 3 and 3.0, or .5 and 0.5, are how programs differ.
            let is_longer = first.starts_with(cell) || cell.starts_with(first);
            let is_code =
                is_padded(first) || is_padded(cell) || (is_longer && value.fract() != 0.0);
            twins = twins.or((first != cell && is_code).then_some((first, cell)));
            padded = padded.or(is_padded(cell).then_some(cell));
            count += 1;
        }
        let twins = twins.filter(|_| 2 * seen.len() <= count || padded.is_some());
        let twins = twins.map(|(first, second)| Self::Twins(first.into(), second.into()));
        twins.or(padded.map(|cell| Self::LeadingZero(cell.into())))
    }

    /// Padded labels are classes either way.
    pub(super) fn note(&self, column: &str, is_label: bool) -> Option<Phrase> {
        let start = match self {
            Self::LeadingZero(_) if is_label => return None,
            Self::LeadingZero(cell) => format!("{} is read as an amount", quoted(cell)),
            Self::Twins(a, b) => format!("{} and {} are read as one number", quoted(a), quoted(b)),
        };
        Some(phrase![start, "; if these are codes, pass ", categorical(column)])
    }
}

/// Whether a column at the left edge is the index of a data frame, which starts again where frames
/// were joined. pandas calls it "Unnamed: 0" once it has been read and saved again.
pub(in crate::data) fn is_index<'a>(name: &str, cells: impl Iterator<Item = &'a str>) -> bool {
    let is_unnamed = name.is_empty() || name.starts_with("Unnamed: ") || name == "...1";
    let is_count = |cell: &str| cell.strip_suffix(".0").unwrap_or(cell).parse::<u64>().is_ok();
    is_unnamed && cells.filter(|cell| !cell.is_empty() && *cell != name).all(is_count)
}
