//! Columns that are not what they are read as: ids, dates, amounts with a unit, and codes.

use std::collections::HashMap;

use dcs_core::{Phrase, phrase};

use super::Findings;
use crate::Error;
use crate::data::column::{Treatment, categorical, ignore_hint};
use crate::data::draft::View;
use crate::data::number::{is_number, spell};
use crate::error::quoted;
use crate::limits::CATEGORIES;

/// With this many texts, nearly all different, a column cannot be one of categories.
const FEWEST_IDS: u64 = 20;

/// With this many texts, most of them different, a column may be one of ids.
const FEWEST_LIKELY_IDS: u64 = 8;

/// The rows that show a column of numbers to count them, or to hold dates.
const FEWEST_ROWS: u64 = 10;

/// Units that are also written without a space. `2nd` and `3b` are no amounts.
const UNITS: [&str; 34] = [
    "kg", "g", "mg", "µg", "lb", "lbs", "oz", "m", "cm", "mm", "km", "mi", "ft", "in", "m2", "m²",
    "sqm", "l", "ml", "s", "ms", "min", "h", "y", "yr", "yrs", "°", "°c", "°f", "k", "kb", "mb",
    "gb", "mmhg",
];

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Judges a column that holds only numbers or only words.
pub(super) fn judge(column: View, is_label: bool, found: &mut Findings) -> Result<(), Error> {
    let name = column.name.as_str();
    if column.words().count() > CATEGORIES {
        let cause =
            format!("more than {CATEGORIES} different texts, the limit; it looks like an id");
        return found.fault(Error::too_large(cause).in_column(name).with_help(ignore_hint(name)));
    }
    if column.plan.treatment == Treatment::Text {
        merged_codes(column).into_iter().for_each(|note| found.notes.in_column(name, note));
    }
    if column.plan.treatment != Treatment::Detect {
        return Ok(());
    }
    if let Some(fault) = signed_amounts(column).or_else(|| too_varied(column)) {
        return found.fault(fault.in_column(name));
    }
    let for_features = [dates, amounts, likely_id, numbered_dates];
    let rules = if is_label { &for_features[1..2] } else { &for_features };
    let spelling = found.spellings.binary_search_by_key(&column.place, |(place, _)| *place);
    let spelling = spelling.ok().filter(|_| column.numbers > 0);
    let codes = spelling.and_then(|at| found.spellings[at].1.note(name, is_label));
    if let Some(note) =
        rules.iter().find_map(|rule| rule(column)).or(codes).or_else(|| error_values(column))
    {
        found.notes.in_column(name, note);
    }
    Ok(())
}

/// The first word of a column, if nearly all its cells are words that pass `test`.
fn mostly(column: View<'_>, test: fn(&str) -> bool) -> Option<(u64, &str)> {
    let passing = column.words().filter(|word| test(&word.spelled));
    if 10 * passing.map(|word| word.count).sum::<u64>() <= 8 * column.word_cells() {
        return None;
    }
    let words = column.written().filter(|(_, text)| !text.is_missing);
    words.map(|(line, text)| (line, text.spelled.as_str())).find(|(_, word)| test(word))
}

/// `12%` and `$5`.
fn signed_amounts(column: View) -> Option<Error> {
    let is_signed =
        |word: &str| is_number(word.replace(['%', '$', '€', '£', '¥', '(', ')'], "").trim());
    let (line, word) = mostly(column, is_signed)?;
    let mut help = Phrase::from("format the column as plain numbers");
    if 3 * column.words().count() as u64 <= column.word_cells() {
        help = phrase![help, ", or pass ", categorical(&column.name), " if these are categories"];
    }
    let error = Error::malformed(format!("{} is a number with a sign around it", quoted(word)));
    Some(error.at_line(line).with_help(help))
}

pub(super) fn is_id(column: View) -> bool {
    let different = column.words().count() as u64;
    different >= FEWEST_IDS && 10 * different > 9 * column.word_cells()
}

/// Texts that hardly repeat would each get a feature of one row.
fn too_varied(column: View) -> Option<Error> {
    if !is_id(column) {
        return None;
    }
    let ignore = ignore_hint(&column.name);
    let (kind, help) = if let Some((_, word)) = mostly(column, is_date) {
        (format!("they are dates or times, such as {}", quoted(word)), as_days().then(ignore))
    } else if let Some((_, word)) = mostly(column, is_amount) {
        let help = "write plain numbers in one unit, and put the unit in the header";
        (format!("they are numbers with a unit, such as {}", quoted(word)), help.into())
    } else {
        ("it looks like an id".into(), ignore)
    };
    let (different, cells) = (column.words().count(), column.word_cells());
    let cause = format!("{different} different texts in {cells} rows; {kind}");
    Some(Error::malformed(cause).with_help(help))
}

fn as_days() -> Phrase {
    "write them as a number, such as the days since a start, or ".into()
}

fn dates(column: View) -> Option<Phrase> {
    let (_, word) = mostly(column, is_date)?;
    let start = format!("each date or time, such as {}, is read as a category; ", quoted(word));
    let keep = phrase!["; ", categorical(&column.name), " keeps the categories"];
    Some(phrase![start, as_days(), ignore_hint(&column.name), keep])
}

fn amounts(column: View) -> Option<Phrase> {
    let (_, word) = mostly(column, is_amount)?;
    let start = format!(
        "each amount, such as {}, is read as a category; write plain numbers in one unit, or pass ",
        quoted(word)
    );
    Some(phrase![start, categorical(&column.name), " to keep the categories"])
}

/// A column that is named as an id, counts the rows, or has a new word in most of them.
fn likely_id(column: View) -> Option<Phrase> {
    let last_word = column.name.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let camel_case = last_word.strip_suffix("Id").or(last_word.strip_suffix("ID"));
    let is_named = last_word.eq_ignore_ascii_case("id")
        || camel_case.is_some_and(|start| start.ends_with(char::is_lowercase));
    let different = column.words().count() as u64;
    let rarely_repeats = different >= FEWEST_LIKELY_IDS && 2 * different > column.word_cells();
    (is_named || rarely_repeats || counts_rows(column))
        .then(|| phrase!["it looks like an id; ", ignore_hint(&column.name)])
}

/// Whether the numbers rise by one from row to row. The count may start again where tables were
/// joined, and it goes on through rows that were dropped.
fn counts_rows(column: View) -> bool {
    let (values, mut restarts) = (column.values(), 0);
    let first = values.clone().next().map(|(_, value)| value);
    column.numbers >= FEWEST_ROWS
        && values.clone().zip(values.skip(1)).all(|((above, a), (below, b))| {
            let rises = b - a == 1.0 || b - a == (below - above) as f64;
            restarts += u64::from(!rises);
            rises
                || (Some(b) == first
                    && b <= 1.0
                    && restarts <= JOINS
                    && a - b >= FEWEST_ROWS as f64)
        })
}

/// More restarts than this are the visits of patients or the days of months, not joined tables.
const JOINS: u64 = 4;

/// `20240301`.
fn numbered_dates(column: View) -> Option<Phrase> {
    let is_date = |value: f64| {
        let (year, month, day) =
            (value as u32 / 10_000, value as u32 / 100 % 100, value as u32 % 100);
        (1900..2100).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day)
    };
    let are_dates = column.numbers >= FEWEST_ROWS && column.values().all(|(_, v)| is_date(v));
    let (_, first) = column.values().next().filter(|_| are_dates)?;
    let start = format!("{} looks like a date, but is read as an amount; ", spell(first));
    Some(phrase![start, as_days(), ignore_hint(&column.name)])
}

/// `#DIV/0!` and `#VALUE!` among words.
fn error_values(column: View) -> Option<Phrase> {
    let word = &column.words().find(|word| is_error_value(&word.spelled))?.spelled;
    let codes = super::missing::with_codes(column.draft, std::slice::from_ref(word));
    let start = format!("the spreadsheet's error {} is read as a category; pass ", quoted(word));
    Some(phrase![start, codes, " to take it as missing"])
}

pub(super) fn is_error_value(word: &str) -> bool {
    word.starts_with('#') && (word.ends_with(['!', '?']) || word == "#N/A")
}

/// `250` and `250.0` are one category, which is wrong for some systems of codes.
fn merged_codes(column: View) -> Option<Phrase> {
    let (draft, mut seen) = (column.draft, HashMap::new());
    let numbers = column.words().map(|word| &word.spelled).filter(|word| is_number(word));
    let mut twins =
        numbers.map(|word| (seen.insert(draft.rules.word(word, draft.mark), word), word));
    let (first, second) = twins.find_map(|(first, second)| Some((first?, second)))?;
    let (first, second) = (quoted(first), quoted(second));
    Some(format!("{first} and {second} count as one category; if they differ, rename one").into())
}

/// `2024-03-01`, `1/3/24 12:30`, `01MAR2024`, `March 1, 2024`, `2024-03` or `12:30`.
fn is_date(word: &str) -> bool {
    let runs = |is_part: fn(&char) -> bool| {
        word.split(move |c| !is_part(&c)).filter(|part| !part.is_empty()).collect::<Vec<_>>()
    };
    let (numbers, letters) = (runs(char::is_ascii_digit), runs(|c| c.is_alphabetic()));
    let is_month = |part: &&str| {
        part.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(&part.to_lowercase()))
    };
    let is_year = |part: &str| part.len() == 4 && matches!(&part[..2], "18" | "19" | "20");
    let up_to = |part: &str, top: u32| part.len() <= 2 && part.parse().is_ok_and(|n: u32| n <= top);
    let starts_with_digit = word.starts_with(|c: char| c.is_ascii_digit());
    match numbers[..] {
        [] => false,
        _ if letters.iter().any(is_month) => letters.len() <= 4,
        _ if !starts_with_digit => false,
        [hour, minute, ..] if word[hour.len()..].starts_with(':') => {
            up_to(hour, 24) && minute.len() == 2 && up_to(minute, 59)
        }
        [a, b] => letters.is_empty() && (is_year(a) && up_to(b, 12) || up_to(a, 12) && is_year(b)),
        [a, b, c, ..] if is_year(a) => up_to(b, 12) && up_to(c, 31),
        [a, b, c, ..] => up_to(a, 31) && up_to(b, 31) && (is_year(c) || c.len() == 2),
        _ => false,
    }
}

/// `3 kg`, `12.5mg`, `EUR 40`.
fn is_amount(word: &str) -> bool {
    let currencies = ["USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD"];
    if let Some((_, amount)) = word.split_once(' ').filter(|(code, _)| currencies.contains(code)) {
        return is_number(amount);
    }
    let Some(start) = word.find(|c: char| c.is_alphabetic() || c == '°') else { return false };
    let (amount, unit) = word.split_at(start);
    let is_apart = amount.ends_with(char::is_whitespace);
    let is_lower = unit.len() >= 3 && unit.starts_with(char::is_lowercase);
    let is_word = match unit.split_once(char::is_whitespace) {
        Some((first, _)) => is_apart && is_lower && !["or", "and", "to"].contains(&first),
        None => is_apart || is_lower,
    };
    let is_known = unit.contains('/') || UNITS.contains(&unit.to_lowercase().as_str());
    is_number(amount.trim()) && (is_word || is_known)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_told_from_other_words() {
        let dates = "2024-03-01|1/3/24 12:30|01.03.2024|01MAR2024|March 1, 2024|Mar-24|2024-03|9:05 PM\
                     |2024-03-01T10:00:00Z";
        dates.split('|').for_each(|word| assert!(is_date(word), "{word}"));
        let others = "May|10-19|1.2.3|A-001|1:2|120/80|2019-2020|192.168.1.1|market 1";
        others.split('|').for_each(|word| assert!(!is_date(word), "{word}"));
    }

    #[test]
    fn amounts_are_told_from_other_words() {
        let amounts = "3 kg|12.5mg|1,5 Liter|EUR 40|37°C|5.1mmol/L|-4 days|3rooms|80 sq ft";
        amounts.split('|').for_each(|word| assert!(is_amount(word), "{word}"));
        let others = "kg|2nd|3b|4WD|10-19 years|5 or more|A 4|1st class|12 Main St";
        others.split('|').for_each(|word| assert!(!is_amount(word), "{word}"));
    }
}
