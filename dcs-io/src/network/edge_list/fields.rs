//! The lines of an edge list, and the fields of a line.

use std::borrow::Cow;

/// The signs that may separate fields, from the least likely to be part of a name.
const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
const ARROWS: [&str; 5] = ["-", "--", "->", "<->", "–"];
/// Fields of an edge past these are not looked at.
const MAX_FIELDS: usize = 64;
/// Whole numbers from here on are not exact as floats.
const LARGEST_ID: f64 = 1e15;

pub(super) type Fields<'a> = Vec<Cow<'a, str>>;

/// A line that is neither blank nor plainly a comment.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: u64,
    pub text: &'a str,
    /// The dictionary that NetworkX appends, if any. It is not part of the text.
    pub attributes: &'a str,
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    (1..).zip(text.lines()).filter_map(|(number, line)| Line::new(number, line))
}

impl<'a> Line<'a> {
    fn new(number: u64, line: &'a str) -> Option<Self> {
        let bare = line.trim_start_matches(|c: char| c.is_whitespace() || "\",;".contains(c));
        let is_comment = match bare.strip_prefix('#') {
            Some(rest) => !rest.starts_with(char::is_alphanumeric),
            None => ["%", "//", "sep=", "```"].iter().any(|mark| bare.starts_with(mark)),
        };
        if bare.is_empty() || is_comment {
            return None;
        }
        let (text, rest) = line.split_at(end_of_values(line));
        // A tab at the start stands after the empty name of pandas' index.
        let text = text.trim_end().trim_start_matches(|c: char| c.is_whitespace() && c != '\t');
        let attributes = if rest.starts_with('{') { rest } else { "" };
        Some(Self { number, text: without_parentheses(text), attributes })
    }

    /// Whether it starts with a `#` that may open a comment. In `#1 #2` both are parts of names.
    pub fn is_marked(&self) -> bool {
        if self.text.starts_with(|c: char| c.is_ascii_alphanumeric()) {
            return false;
        }
        let is_tag = |word: &str| {
            word.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
        };
        let mut words =
            self.text.split([' ', '"', '\t', ';', ',', '|']).filter(|word| !word.is_empty());
        words.next().is_some_and(is_tag) && !words.next().is_some_and(is_tag)
    }

    pub fn starts_quoted(&self) -> bool {
        self.text.starts_with('"')
    }

    /// Its fields, without empty ones at the end.
    pub fn fields(&self, separator: Option<char>) -> Fields<'a> {
        let mut fields: Fields =
            split(self.text.trim_start(), separator).take(MAX_FIELDS).collect();
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        if separator.is_none() && fields.len() > 2 && ARROWS.contains(&&*fields[1]) {
            fields.remove(1);
        }
        fields
    }
}

/// Where a dictionary of attributes or a comment after ` # ` starts, or else the line's length.
fn end_of_values(line: &str) -> usize {
    let (bytes, mut in_quotes) = (line.as_bytes(), false);
    if memchr::memchr2(b'{', b'#', bytes).is_none() {
        return line.len();
    }
    let end = (0..bytes.len()).find(|&at| {
        in_quotes ^= bytes[at] == b'"';
        let opens = match (bytes[at], at.checked_sub(1).map(|before| bytes[before])) {
            (b'{', Some(before)) => before.is_ascii_whitespace() || b",;|".contains(&before),
            // The sign in "Ward # 2" is part of a name.
            (b'#', Some(before)) if before.is_ascii_whitespace() => match &bytes[at + 1..] {
                [b' ', next, ..] => !next.is_ascii_digit(),
                [next, ..] => next.is_ascii_whitespace() || *next == b'#',
                [] => true,
            },
            _ => false,
        };
        opens && !in_quotes
    });
    end.unwrap_or(line.len())
}

/// The inside of an edge that Python printed as a tuple, or else all of `text`.
fn without_parentheses(text: &str) -> &str {
    let inner =
        text.strip_prefix('(').and_then(|rest| rest.trim_end_matches(',').strip_suffix(')'));
    inner.filter(|inner| inner.contains(',') && is_balanced(inner)).unwrap_or(text)
}

fn is_balanced(text: &str) -> bool {
    let depth = text.bytes().try_fold(0_usize, |depth, byte| match byte {
        b'(' | b'[' => Some(depth + 1),
        b')' | b']' => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}

/// All trimmed fields of a text. Double quotes protect separators, and so do a tuple's brackets.
pub(super) fn split(text: &str, separator: Option<char>) -> impl Iterator<Item = Cow<'_, str>> {
    let has_brackets = memchr::memchr2(b'(', b'[', text.as_bytes()).is_some() && is_balanced(text);
    let (mut in_quotes, mut depth) = (false, 0_usize);
    let pieces = text.split(move |c: char| {
        match c {
            '"' => in_quotes = !in_quotes,
            '(' | '[' if has_brackets => depth += 1,
            ')' | ']' if has_brackets => depth -= 1,
            _ => {}
        }
        !in_quotes && depth == 0 && separator.map_or(c.is_whitespace(), |sign| c == sign)
    });
    pieces
        .map(str::trim)
        .filter(move |piece| separator.is_some() || !piece.is_empty())
        .map(unquoted)
}

fn unquoted(field: &str) -> Cow<'_, str> {
    match field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
        Some(inner) => inner.trim().into(),
        None => field.into(),
    }
}

/// The sign that splits most lines in two or more, or `None` for spaces.
pub(super) fn separator(sample: &[Line]) -> Option<char> {
    let splits = |line: &Line, sign: char| {
        // The comma of `a b 0,5` belongs to a weight.
        let spaced = line.fields(None);
        let weighted = sign == ','
            && spaced.len() > 2
            && spaced[2].contains(',')
            && is_number(&spaced[2])
            && !spaced[..2].iter().any(|name| name.contains(',') && !name.starts_with('('));
        !weighted && line.fields(Some(sign)).len() > 1
    };
    let count = |sign| sample.iter().filter(|line| splits(line, sign)).count();
    let is_spaced = |line: &Line| {
        let spaced = line.fields(None);
        spaced.len() == 2 && !line.text.contains([',', ';'])
    };
    let sign = SEPARATORS.into_iter().find(|&sign| 2 * count(sign) >= sample.len().max(1));
    sign.filter(|_| !sample.iter().all(is_spaced))
}

/// The value of a field, with a decimal point or a decimal comma.
pub(super) fn number(field: &str) -> Option<f64> {
    let value = field.parse().ok().or_else(|| field.replace(',', ".").parse().ok());
    value.filter(|_| field.contains(|c: char| c.is_ascii_digit()))
}

pub(super) fn is_number(field: &str) -> bool {
    number(field).is_some()
}

/// The value of `3`, and of `3.0` or `3.000e+00` as programs write it.
pub(super) fn whole(field: &str) -> Option<i64> {
    let value = field.parse::<f64>().ok();
    value.filter(|value| value.fract() == 0.0 && value.abs() < LARGEST_ID).map(|value| value as i64)
}
