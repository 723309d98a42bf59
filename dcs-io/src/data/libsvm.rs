//! The LIBSVM format: `LABEL INDEX:VALUE INDEX:VALUE ... # comment`.

use std::sync::Arc;

use super::column::{Treatment, not_finite};
use super::draft::Draft;
use super::judge::{self, Findings};
use super::reader::{Purpose, Sample};
use super::records::{Format, Pairs, Records, Source};
use super::{Cell, number};
use crate::Error;
use crate::error::quoted;
use crate::limits::FEATURE_INDEX;
use crate::text::{Lines, decode};

const FORM: &str = "write each row as LABEL INDEX:VALUE INDEX:VALUE ...";

/// Whether most sampled rows are LIBSVM rows. Rows of one number each count if `labels_alone`.
pub(super) fn recognize(sample: &Sample, labels_alone: bool) -> bool {
    let (mut with_pairs, mut others) = (0, 0);
    let rows = sample.iter().filter_map(|(_, line)| line.split('#').next());
    for row in rows.filter(|row| !row.trim().is_empty()).take(100) {
        let tokens: Vec<_> = row.split_ascii_whitespace().take(9).collect();
        // A table's "2024-05-01 12:30,7" is a date and a time, not a label and a pair.
        let plain = tokens.first().is_some_and(|first| number::is_number(first));
        let is_pair = |token: &&&str| {
            token.split_once(':').is_some_and(|(index, value)| {
                let commas = value.matches(',').count();
                (index == "qid" || index.parse::<f64>().is_ok())
                    && !value.contains([':', ';', '|'])
                    && commas <= usize::from(plain)
            })
        };
        let pairs = tokens.iter().filter(is_pair).count();
        let delimited = !plain && tokens.len() == 2 && tokens[0].contains([',', ';']);
        if pairs > 0 && 2 * pairs + 1 >= tokens.len() && !delimited {
            with_pairs += 1;
        } else if tokens.len() > 1 || row.trim().parse::<f64>().is_err() {
            others += 1;
        }
    }
    if with_pairs > 0 { with_pairs >= others } else { others == 0 && labels_alone }
}

pub(super) fn read(name: &str, lines: &mut Lines, purpose: Purpose) -> Result<Records, Error> {
    let treatment = match purpose {
        Purpose::Fitting(_) => Treatment::Detect,
        Purpose::Predicting(schema) => schema.label_treatment(),
    };
    let mut parser = Parser {
        labels: Draft::new(vec![("label".into(), treatment.into())], purpose.rules(), None),
        pairs: Pairs { starts: vec![0], ..Pairs::default() },
        index_zero: None,
        index_end: 0,
    };
    let (mut found, mut number) = (Findings::on(name), 0);
    while let Some(line) = lines.next()? {
        number += 1;
        if let Err(fault) = parser.line(line, number) {
            found.fault(fault.at_line(number))?;
        }
    }
    let Parser { mut labels, mut pairs, index_zero, index_end } = parser;
    let dropped = judge::rows(&mut labels, Format::Libsvm, purpose, &mut found)?;
    let (notes, faults) = found.finish();
    faults?;
    pairs.remove(&dropped);
    let (name, (columns, cells)) = (name.to_owned(), labels.settle());
    let source = Source { name, format: Format::Libsvm, columns, index_zero, index_end, notes };
    Ok(Records { source: Arc::new(source), cells, pairs })
}

struct Parser {
    labels: Draft,
    pairs: Pairs,
    index_zero: Option<u64>,
    index_end: u32,
}

impl Parser {
    fn line(&mut self, line: &[u8], number: u64) -> Result<(), Error> {
        // Files that were joined with `cat` have a byte-order mark at each seam.
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii_start();
        let (label, rest) = match split_token(line) {
            ([], _) => return Ok(()),
            (token, _) if token.contains(&b':') => (&[][..], line),
            split => split,
        };
        if label.contains(&b',') {
            let cause = format!("the row has several labels, {}", quoted(&decode(label)));
            let help = "give each row one label, and write decimals with a point";
            return Err(Error::malformed(cause).with_help(help));
        }
        let label = decode(label);
        self.labels.push(number, |_| Cell::Text(&label));

        let start = self.pairs.indices.len();
        let has_zeros = self.features(rest)?;
        if !self.pairs.indices[start..].is_sorted_by(|a, b| a < b) {
            self.sort(start)?;
        }
        let indices = &self.pairs.indices[start..];
        if indices.first() == Some(&0) {
            self.index_zero.get_or_insert(number);
        }
        self.index_end = self.index_end.max(indices.last().map_or(0, |top| top + 1));
        if has_zeros {
            self.drop_zeros(start);
        }
        self.pairs.starts.push(self.pairs.indices.len());
        Ok(())
    }

    /// Appends the pairs of a row as they come, and says whether any value is zero.
    #[inline]
    fn features(&mut self, mut rest: &[u8]) -> Result<bool, Error> {
        let mut has_zeros = false;
        loop {
            rest = rest.trim_ascii_start();
            if let Some((index, value, after)) = pair(rest) {
                self.pairs.indices.push(index);
                self.pairs.values.push(value);
                has_zeros |= value == 0.0;
                rest = after;
                continue;
            }
            match split_token(rest) {
                ([], _) => return Ok(has_zeros),
                (token, after) if token.starts_with(b"qid:") => rest = after,
                (token, _) => return Err(diagnose(&decode(token))),
            }
        }
    }

    fn sort(&mut self, start: usize) -> Result<(), Error> {
        let Pairs { indices, values, .. } = &mut self.pairs;
        let mut row: Vec<_> = indices.drain(start..).zip(values.drain(start..)).collect();
        row.sort_unstable_by_key(|pair| pair.0);
        if let Some(twice) = row.windows(2).find(|pairs| pairs[0].0 == pairs[1].0) {
            let cause = format!("the index {} appears twice", twice[0].0);
            return Err(Error::malformed(cause).with_help("keep one of its values"));
        }
        indices.extend(row.iter().map(|pair| pair.0));
        values.extend(row.iter().map(|pair| pair.1));
        Ok(())
    }

    fn drop_zeros(&mut self, start: usize) {
        let Pairs { indices, values, .. } = &mut self.pairs;
        let mut kept = start;
        for k in start..values.len() {
            (indices[kept], values[kept]) = (indices[k], values[k]);
            kept += usize::from(values[k] != 0.0);
        }
        indices.truncate(kept);
        values.truncate(kept);
    }
}

fn ends_token(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte == b'#'
}

fn split_token(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().position(ends_token).unwrap_or(text.len()))
}

/// The valid pair that `text` starts with, and the text after it.
#[inline(always)]
fn pair(text: &[u8]) -> Option<(u32, f64, &[u8])> {
    let (mut index, mut rest) = (0, text);
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        index = index * 10 + u32::from(digit - b'0');
        if index > FEATURE_INDEX {
            return None;
        }
        rest = after;
    }
    let has_digits = rest.len() < text.len();
    match rest {
        // Indicator features are most of the values of many files.
        [b':', digit @ b'0'..=b'9', b' ', after @ ..] if has_digits => {
            Some((index, f64::from(digit - b'0'), after))
        }
        [b':', number @ ..] if has_digits => {
            let (value, length) = fast_float2::parse_partial::<f64, _>(number).ok()?;
            let after = &number[length..];
            (value.is_finite() && after.first().is_none_or(ends_token))
                .then_some((index, value, after))
        }
        _ => None,
    }
}

/// Why `token` is not a valid pair.
#[cold]
fn diagnose(token: &str) -> Error {
    let shown = quoted(token);
    let Some((index, value)) = token.split_once(':') else {
        return Error::malformed(format!("{shown} is not of the form INDEX:VALUE")).with_help(FORM);
    };
    if index.is_empty() || !index.bytes().all(|byte| byte.is_ascii_digit()) {
        let cause = format!("the index of {shown} is not a whole number from 0 up");
        return Error::malformed(cause).with_help(FORM);
    }
    if !index.parse().is_ok_and(|index: u32| index <= FEATURE_INDEX) {
        let cause = format!("the index of {shown} is past the limit of {FEATURE_INDEX}");
        return Error::too_large(cause).with_help("number the features from 1, without gaps");
    }
    if value.parse::<f64>().is_ok() {
        return not_finite(token).with_help("correct it or remove the row");
    }
    Error::malformed(format!("the value of {shown} is not a number"))
        .with_help("write it with a decimal point, straight after the colon")
}
