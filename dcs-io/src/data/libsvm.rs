//! The LIBSVM format: `LABEL INDEX:VALUE INDEX:VALUE ... # comment`.

use std::ops::Range;
use std::sync::Arc;

use super::column::{Treatment, not_finite};
use super::draft::Draft;
use super::judge::{self, Findings};
use super::pipeline::{self, Block};
use super::reader::{Purpose, Sample};
use super::records::{Format, Pairs, Reading, Records, Source};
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
        let has_times = pairs + 1 < tokens.len() && tokens.iter().filter(is_pair).all(is_time);
        if pairs > 0 && 2 * pairs + 1 >= tokens.len() && !delimited && !has_times {
            with_pairs += 1;
        } else if tokens.len() > 1 || row.trim().parse::<f64>().is_err() {
            others += 1;
        }
    }
    if with_pairs > 0 { with_pairs >= others } else { others == 0 && labels_alone }
}

/// Whether `token` starts as a time of day does. Among other cells, that marks a table.
fn is_time(token: &&str) -> bool {
    let Some((hour, rest)) = token.split_once(':') else { return false };
    hour.len() <= 2 && rest.bytes().take_while(u8::is_ascii_digit).count() == 2
}

pub(super) fn read(
    name: &str,
    lines: &mut Lines,
    purpose: Purpose,
    threads: usize,
) -> Result<Records, Error> {
    let treatment = match purpose {
        Purpose::Fitting(_) => Treatment::Detect,
        Purpose::Predicting(schema) => schema.label_treatment(),
    };
    let mut labels = Draft::new(vec![("label".into(), treatment.into())], purpose.rules(), None);
    let (mut all, mut found) = (Parser::default(), Findings::on(name));
    all.pairs.starts.push(0);
    pipeline::run(lines, threads, Parser::parse, |Block { text, parsed: block, .. }| {
        block.faults.drain(..).try_for_each(|fault| found.fault(fault))?;
        for (line, span) in block.labels.drain(..) {
            let label = decode(&text[span]);
            labels.push(line, |_| Cell::Text(&label));
        }
        all.append(block)
    })?;
    let Parser { mut pairs, index_zero, index_end, .. } = all;
    let dropped = judge::rows(&mut labels, Format::Libsvm, purpose, &mut found)?;
    let (notes, faults) = found.finish();
    faults?;
    pairs.remove(&dropped);
    let (name, (columns, cells)) = (name.to_owned(), labels.settle());
    let (format, reading) = (Format::Libsvm, Reading { rows: cells.len(), ..Reading::default() });
    let source = Source { name, format, columns, index_zero, index_end, notes, reading };
    Ok(Records { source: Arc::new(source), cells, pairs })
}

/// The rows of some lines.
#[derive(Default)]
struct Parser {
    /// Each row's line, and where its label is in the text.
    labels: Vec<(u64, Range<usize>)>,
    faults: Vec<Error>,
    /// In a block, `starts` lacks the leading 0.
    pairs: Pairs,
    index_zero: Option<u64>,
    index_end: u32,
}

impl Parser {
    fn parse(mut block: Block<Self>) -> Block<Self> {
        let (Block { text, ends, first, parsed }, mut start) = (&mut block, 0);
        for (&end, number) in ends.iter().zip(*first..) {
            if let Err(fault) = parsed.line(&text[start..end], end, number) {
                parsed.faults.push(fault.at_line(number));
            }
            start = end;
        }
        block
    }

    /// Takes the features out of the next `block`.
    fn append(&mut self, block: &mut Self) -> Result<(), Error> {
        let Pairs { starts, indices, values, .. } = &mut self.pairs;
        let more = block.pairs.values.len();
        if !(make_room(values, more) && make_room(indices, more)) {
            let bytes = (size_of::<u32>() + size_of::<f64>()) * (values.len() + more);
            let cause = format!("the rows need more than {} MB of memory", bytes / 1_000_000);
            let help = "give the process more memory, or deal the rows to several machines";
            return Err(Error::too_large(cause).with_help(help).free_of_data());
        }
        starts.extend(block.pairs.starts.drain(..).map(|start| indices.len() + start));
        indices.append(&mut block.pairs.indices);
        values.append(&mut block.pairs.values);
        self.index_zero = self.index_zero.or(block.index_zero);
        self.index_end = self.index_end.max(block.index_end);
        Ok(())
    }

    /// Parses the line that stops at `end` in its block's text.
    fn line(&mut self, line: &[u8], end: usize, number: u64) -> Result<(), Error> {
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
        self.labels.push((number, end - line.len()..end - rest.len()));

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

/// Whether `items` could grow by `more`. Near a limit on memory it grows by less than double.
fn make_room<T>(items: &mut Vec<T>, more: usize) -> bool {
    items.try_reserve(more).is_ok() || items.try_reserve_exact(more + items.len() / 16).is_ok()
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
