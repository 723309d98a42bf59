//! Columns of both numbers and words. The help depends on which of the two is the mistake.

use std::collections::HashSet;

use dcs_core::{Phrase, Setting, phrase};

use super::Findings;
use super::missing::with_codes;
use crate::Error;
use crate::data::column::{Treatment, categorical, ignore_hint, lines, not_finite};
use crate::data::draft::View;
use crate::data::number::{self, DecimalMark};
use crate::error::quoted;

/// Up to this many stray cells of a column are each a fault of their own.
const SINGLED_OUT: u64 = 8;

/// Up to this many different numbers may be the levels of a category.
const LEVELS: usize = 20;

/// The cells that tell how varied a column's numbers are.
const SAMPLED: usize = 1000;

/// Refuses the cells of the rarer kind, and says whether there are none. `is_label` is `None` where
/// no setting can change the reading: in new rows for a model, and in a LIBSVM file.
pub(super) fn judge(
    column: View,
    is_label: Option<bool>,
    found: &mut Findings,
) -> Result<bool, Error> {
    let is_misspelled =
        |word: &str| number::readings(word).into_iter().flatten().any(f64::is_finite);
    let words = || column.words().map(|word| word.spelled.as_str());
    let wants_numbers = column.plan.treatment == Treatment::Numbers
        || words().any(is_misspelled)
        || words().all(number::is_number);
    let is_pure = column.word_cells() == 0 || (column.numbers == 0 && !wants_numbers);
    if column.plan.treatment == Treatment::Text || is_pure {
        return Ok(true);
    }
    let numbers = column.values().take(SAMPLED).map(|(_, value)| value.to_bits());
    let variety = numbers.collect::<HashSet<_>>().len();
    let holds_numbers = column.is_numeric() || variety > 2 * words().count() + 2;
    if holds_numbers || wants_numbers {
        let is_stray = |word: &str| holds_numbers || number::is_number(word);
        let strays = column.written().filter(|(_, text)| !text.is_missing);
        let strays = strays.map(|(line, text)| (line, text.spelled.as_str()));
        let fault = |word: &str| stray_word(column, word, variety, is_label);
        report(column, strays.filter(|(_, word)| is_stray(word)), fault, found)?;
    } else {
        report(column, column.values(), |value| stray_number(column, value, is_label), found)?;
    }
    Ok(false)
}

fn report<T>(
    column: View,
    mut strays: impl Iterator<Item = (u64, T)> + Clone,
    fault: impl Fn(T) -> (String, Phrase),
    found: &mut Findings,
) -> Result<(), Error> {
    let count = strays.clone().count() as u64;
    while let Some((line, stray)) = strays.next() {
        let (mut cause, help) = fault(stray);
        if count > SINGLED_OUT {
            let others = lines(strays.clone().map(|(line, _)| line), count - 1);
            cause += &format!("; the same goes for {others}");
        }
        found
            .fault(Error::malformed(cause).at_line(line).in_column(&column.name).with_help(help))?;
        if count > SINGLED_OUT {
            break;
        }
    }
    Ok(())
}

fn stray_word(
    column: View,
    word: &str,
    variety: usize,
    is_label: Option<bool>,
) -> (String, Phrase) {
    if number::readings(word).into_iter().flatten().any(f64::is_finite) {
        return wrong_mark(word, column.draft.mark);
    }
    if number::is_number(word) {
        let error = not_finite(word);
        return (error.cause().to_string(), error.help().unwrap_or_default().into());
    }
    let is_placeholder = |word: &str| !word.contains(|c: char| c.is_numeric() || c == ',');
    let is_code = |word: &str| {
        word.starts_with(char::is_alphabetic) && word.ends_with(|c: char| c.is_ascii_digit())
    };
    let words: Vec<_> = column.words().map(|word| word.spelled.clone()).collect();
    let are_levels = variety <= LEVELS && column.numbers >= 3 * variety as u64;
    let may_be_categories = column.plan.treatment == Treatment::Detect
        && column.word_cells() > 1
        && (are_levels || (is_label == Some(false) && words.iter().all(|word| is_code(word))));
    let help = if is_label.is_none() {
        "correct the cell, or clear it if it has no value".into()
    } else if is_placeholder(word) {
        let codes: Vec<_> = words.into_iter().filter(|word| is_placeholder(word)).take(4).collect();
        let codes = with_codes(column.draft, &codes);
        phrase!["correct the cell, or pass ", codes, " if it means that the value is missing"]
    } else if may_be_categories {
        as_categories(column)
    } else {
        "write it as a plain number, or clear the cell if it has no value".into()
    };
    (format!("{} is not a number, but the column holds numbers", quoted(word)), help)
}

fn stray_number(column: View, value: f64, is_label: Option<bool>) -> (String, Phrase) {
    let shown = quoted(&number::spell(value));
    let help = match super::kinds::is_id(column) {
        _ if is_label != Some(false) => "write all labels the same way".into(),
        true => phrase!["the column looks like an id; ", ignore_hint(&column.name)],
        false => as_categories(column),
    };
    (format!("{shown} is a number, but the column holds text"), help)
}

fn as_categories(column: View) -> Phrase {
    let setting = categorical(&column.name);
    phrase!["correct the cell, or pass ", setting, " if its values are categories"]
}

/// For a number that does not read under the file's decimal mark.
fn wrong_mark(cell: &str, mark: Option<DecimalMark>) -> (String, Phrase) {
    let alike = Phrase::from("write all numbers of the file the same way");
    let [comma, point] = ["comma", "point"].map(|mark| Setting::named("decimal").to(mark));
    let (cause, help) = match mark {
        Some(DecimalMark::Point) => ("has a decimal comma, but the file uses points", alike),
        Some(DecimalMark::Comma) => ("has a decimal point, but the file uses commas", alike),
        None => (
            "has a comma that may mark decimals or thousands",
            phrase!["pass ", comma, " if it marks decimals, or else ", point],
        ),
    };
    (format!("{} {cause}", quoted(cell)), help)
}
