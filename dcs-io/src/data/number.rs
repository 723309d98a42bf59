//! Numbers as people write them.

use std::cmp::Ordering;

use unicode_normalization::UnicodeNormalization;

/// The character between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Characters that group thousands under either mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The number in `cell`, which may be NaN or infinite. Without a `mark`, commas are not read.
#[inline]
pub(super) fn parse(cell: &str, mark: Option<DecimalMark>) -> Option<f64> {
    // Most cells of a survey are one digit.
    if let &[digit @ b'0'..=b'9'] = cell.as_bytes() {
        return Some(f64::from(digit - b'0'));
    }
    if (mark != Some(DecimalMark::Comma) || !cell.contains('.'))
        && let Ok(value) = fast_float2::parse(cell)
    {
        return Some(value);
    }
    match mark {
        Some(DecimalMark::Comma) => parse_local(cell, ',', '.'),
        None if cell.contains(',') => None,
        _ => parse_local(cell, '.', ','),
    }
}

/// Reads a number with `point` before its fraction, and `grouper` or a spacer between thousands.
fn parse_local(cell: &str, point: char, grouper: char) -> Option<f64> {
    let (sign, body) = match cell.strip_prefix(['-', '−']) {
        Some(body) => (-1.0, body),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    if body.len() > 100 || !body.starts_with(|first: char| first.is_ascii_digit() || first == point)
    {
        return None;
    }
    let (whole, fraction) = body.split_once(point).map_or((body, None), |(w, f)| (w, Some(f)));
    let groups: Vec<_> = whole.split(|c| c == grouper || SPACERS.contains(&c)).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
        let leads = first.len() <= 3 && !first.starts_with('0');
        if !(digits && leads && rest.iter().all(|group| group.len() == 3)) {
            return None;
        }
    }
    let plain = match fraction {
        // "1," is a cell of a comma-separated file that was split at its spaces.
        Some("") if point == ',' => return None,
        Some(fraction) => format!("{}.{}", groups.concat(), fraction.replace('−', "-")),
        None => groups.concat().replace('−', "-"),
    };
    fast_float2::parse::<f64, _>(plain).ok().map(|value| sign * value)
}

/// The readings of `cell` with a decimal point and with a decimal comma.
pub(super) fn readings(cell: &str) -> [Option<f64>; 2] {
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| parse(cell, Some(mark)))
}

/// Whether `cell` is a number under either mark.
pub(super) fn is_number(cell: &str) -> bool {
    parse(cell, Some(DecimalMark::Point))
        .or_else(|| parse(cell, Some(DecimalMark::Comma)))
        .is_some()
}

/// Whether `cell` is neither a number nor one of the usual missing values.
pub(super) fn is_word(cell: &str) -> bool {
    !cell.is_empty() && !is_number(cell) && !super::MISSING_CODES.contains(&cell)
}

/// The one spelling of a number, so that `+1`, `1.0` and `1` are the same class.
pub(super) fn spell(value: f64) -> String {
    (value + 0.0).to_string()
}

/// `cell` as the name of a class or a category. An accent is the same whether composed or not.
pub(super) fn canonical(cell: &str, mark: Option<DecimalMark>) -> String {
    parse(cell, mark).filter(|value| is_exact(*value)).map_or_else(|| cell.nfc().collect(), spell)
}

/// Whether a float holds every digit of `value`. Long codes, such as account numbers, lose some.
pub(super) fn is_exact(value: f64) -> bool {
    value.abs() < 1e15
}

/// The order of classes and categories: numbers by value, then words by the alphabet.
pub(super) fn compare_names(a: &str, b: &str) -> Ordering {
    let value = |name: &str| name.parse::<f64>().ok().filter(|value| value.is_finite());
    let order = match (value(a), value(b)) {
        (Some(x), Some(y)) => x.total_cmp(&y),
        (Some(_), None) => Ordering::Less,
        (None, Some(_)) => Ordering::Greater,
        (None, None) => a.to_lowercase().cmp(&b.to_lowercase()),
    };
    order.then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_readings() {
        let cases = [
            ("-12", Some(-12.0), Some(-12.0)),
            (".7", Some(0.7), None),
            ("0.123", Some(0.123), None),
            ("1.234", Some(1.234), Some(1234.0)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,123", None, Some(0.123)),
            ("−1,5E−2", None, Some(-0.015)),
            ("1,234,567.5", Some(1_234_567.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("1,2,3", None, None),
            ("01.02.2024", None, None),
            ("1 2", None, None),
            ("1,", None, None),
            ("--1", None, None),
        ];
        for (cell, point, comma) in cases {
            assert_eq!(readings(cell), [point, comma], "{cell}");
        }
    }

    #[test]
    fn names_sort_by_value_and_then_by_the_alphabet() {
        let mut names = ["Yes", "10", "no", "-1", "9"];
        names.sort_by(|a, b| compare_names(a, b));
        assert_eq!(names, ["-1", "9", "10", "no", "Yes"]);
    }
}
