//! Values that the job does not declare.

use std::collections::HashSet;

use dcs_core::{Setting, phrase};

use super::Findings;
use crate::Error;
use crate::data::declared::{Column, Declared};
use crate::data::draft::{Draft, View};
use crate::data::number::spell;
use crate::data::records::list;
use crate::error::quoted;

/// Refuses each value that is not declared, at its first line.
pub(super) fn judge(draft: &Draft, declared: &Declared, found: &mut Findings) -> Result<(), Error> {
    let columns = declared.by_name();
    let listed = |view: &View| columns.get(view.name.as_str()).filter(|c| !c.categories.is_empty());
    for (view, column) in draft.views().filter_map(|view| Some((view, *listed(&view)?))) {
        let (mut texts, mut numbers) = (HashSet::new(), HashSet::new());
        let words =
            view.written().filter(|(_, text)| !text.is_missing && texts.insert(&text.spelled));
        let words = words.map(|(line, text)| (line, draft.rules.word(&text.spelled, draft.mark)));
        let values = view.values().filter(|(_, value)| numbers.insert(value.to_bits()));
        for (line, word) in words.chain(values.map(|(line, value)| (line, spell(value)))) {
            if column.place(&word).is_none() {
                found
                    .fault(fault(column, &word, declared).at_line(line).in_column(&column.name))?;
            }
        }
    }
    Ok(())
}

fn fault(column: &Column, word: &str, declared: &Declared) -> Error {
    let cause =
        format!("{} is not declared; the job allows {}", quoted(word), list(&column.categories));
    if declared.is_libsvm() {
        return Error::mismatch(cause).with_help("correct the label, or have the job file list it");
    }
    let alike = column.categories.iter().find(|value| value.to_lowercase() == word.to_lowercase());
    let recode = format!("{}:{word}={}", column.name, alike.map_or("VALUE", String::as_str));
    let recode = Setting::named("recode").to(quoted(&recode));
    let help = phrase!["correct the cell, pass ", recode, ", or have the job file list it"];
    Error::mismatch(cause).with_help(help)
}
