//! A table's delimiter, found from its first rows.

use std::collections::BTreeMap;

use super::fields::Fields;
use crate::data::number::is_word;
use crate::data::reader::Sample;
use crate::{Error, ErrorKind};

/// In order of preference: a comma may be a decimal mark, and a space a part of a name.
const DELIMITERS: [char; 5] = ['\t', ';', ',', '|', ' '];

/// The delimiter that a first line such as Excel's `sep=;` declares.
pub(super) fn declared(sample: &Sample) -> Option<char> {
    let line = sample.first()?.1.trim_matches('"');
    line.strip_prefix("sep=")?.parse().ok()
}

/// The delimiter that gives the most regular rows, and among those the most numbers.
pub(super) fn delimiter(sample: &Sample) -> Result<char, Error> {
    let sample = &sample[..sample.len().min(100)];
    let mut best = (',', 0.0);
    for delimiter in DELIMITERS {
        if !sample.iter().any(|(_, line)| line.trim().contains(delimiter)) {
            continue;
        }
        let score = match rows(sample, delimiter) {
            Ok(rows) => score(&rows),
            Err(error) if error.kind() == ErrorKind::TooLarge && best.1 == 0.0 => {
                return Err(error);
            }
            Err(_) => 0.0,
        };
        // Words with spaces split evenly by chance, so blanks must win clearly.
        if score > best.1 * if delimiter == ' ' { 1.2 } else { 1.0 } {
            best = (delimiter, score);
        }
    }
    Ok(best.0)
}

fn score(rows: &[Fields]) -> f64 {
    let uncommented: Vec<_> = rows.iter().filter(|row| !row.is_comment()).collect();
    let width = usual_width(uncommented.iter().copied());
    if width < 2 {
        return 0.0;
    }
    let regular: Vec<_> = uncommented.iter().filter(|row| row.len() == width).collect();
    let cells = regular.iter().flat_map(|row| row.iter().take(100));
    let (words, all) = (cells.clone().filter(|cell| is_word(cell)).count(), cells.count());
    regular.len() as f64 / uncommented.len() as f64 * (2.0 - words as f64 / all as f64)
}

/// The most common number of cells in a row.
pub(in crate::data) fn usual_width<'a>(rows: impl Iterator<Item = &'a Fields>) -> usize {
    let mut counts = BTreeMap::<usize, usize>::new();
    rows.for_each(|row| *counts.entry(row.len()).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
}

/// The sampled rows that hold anything. A row with a faulty quote is left to the reader to report.
pub(super) fn rows(sample: &Sample, delimiter: char) -> Result<Vec<Fields>, Error> {
    let (mut rows, mut fields) = (Vec::new(), Fields::default());
    for (number, line) in sample {
        match fields.feed(line, *number, delimiter) {
            Ok(true) if fields.used() > 0 => rows.push(fields.clone()),
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::TooLarge => return Err(error),
            Err(_) => fields = Fields::default(),
        }
    }
    Ok(rows)
}
