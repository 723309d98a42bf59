//! Lines become cells.
//!
//! The `csv` crate is not used here: it cannot split at runs of blanks, takes a quote after a
//! space as text, and reads an unclosed quote to the end of the file without a limit.

use crate::Error;
use crate::data::Cell;
use crate::data::number::spell;
use crate::limits::{LINE_BYTES, TABLE_COLUMNS};

/// The cells of one row, without their quotes.
#[derive(Debug, Clone, Default)]
pub(in crate::data) struct Fields {
    /// The line that the row starts on.
    pub line: u64,
    /// The cells, each followed by one byte that parts it from the next.
    text: String,
    ends: Vec<usize>,
    /// Whether a quote is open, so that the row goes on in the next line.
    open: bool,
    /// Whether the first cell is in quotes, which makes it data whatever it starts with.
    pub starts_quoted: bool,
    /// The value of each cell that came as a number. A row of text has no entry here.
    numbers: Vec<Option<f64>>,
}

impl Fields {
    /// A row that came as typed cells.
    pub fn of_cells(line: u64, cells: &[Cell]) -> Result<Self, Error> {
        let mut fields = Self { line, ..Self::default() };
        for &cell in cells {
            let (text, value) = match cell {
                Cell::Text(text) => (text.to_owned(), None),
                Cell::Number(value) if !value.is_nan() => (spell(value), Some(value)),
                _ => (String::new(), None),
            };
            fields.end_cell(&text)?;
            fields.numbers.push(value);
        }
        Ok(fields)
    }

    /// Adds empty cells until there are `width`.
    pub fn pad(&mut self, width: usize) {
        while self.len() < width {
            self.ends.push(self.text.len());
            self.text.push(' ');
        }
    }

    /// Takes in line `number`, and says whether that completes a row.
    pub fn feed(&mut self, line: &str, number: u64, delimiter: char) -> Result<bool, Error> {
        if !self.open {
            self.line = number;
            self.text.clear();
            self.ends.clear();
            self.starts_quoted = false;
        }
        let is_plain = !self.open && delimiter.is_ascii() && delimiter != ' ';
        if is_plain && line.len() < TABLE_COLUMNS && memchr::memchr(b'"', line.as_bytes()).is_none()
        {
            self.text.push_str(line);
            let cuts = line.bytes().enumerate().filter(|&(_, byte)| byte == delimiter as u8);
            self.ends.extend(cuts.map(|(at, _)| at).chain([line.len()]));
            return Ok(true);
        }
        let delimits = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
        let (mut rest, mut spans_lines) = (line, self.open);
        loop {
            if !self.open {
                rest = rest.trim_start_matches(|c| c == ' ' || (c == '\t' && delimiter != '\t'));
                if rest.is_empty() && delimiter == ' ' {
                    return Ok(true);
                }
                if let Some(inside) = rest.strip_prefix('"') {
                    (rest, self.open) = (inside, true);
                    self.starts_quoted |= self.ends.is_empty();
                }
            }
            let Some(unquoted) = self.take_quoted(rest) else {
                return if self.text.len() > LINE_BYTES { Err(self.unclosed()) } else { Ok(false) };
            };
            let (cell, after) = match unquoted.split_once(delimits) {
                Some((cell, after)) => (cell, Some(after)),
                None => (unquoted, None),
            };
            // A stray quote that the next quoted cell seems to close would swallow the rows between.
            if std::mem::take(&mut spans_lines) && !cell.trim().is_empty() {
                return Err(self.unclosed());
            }
            self.end_cell(cell)?;
            let Some(after) = after else { return Ok(true) };
            rest = after;
        }
    }

    /// Takes the rest of an open quote, and gives the text after it if it closes.
    #[inline]
    fn take_quoted<'a>(&mut self, mut rest: &'a str) -> Option<&'a str> {
        while self.open {
            let Some((inside, after)) = rest.split_once('"') else {
                self.text.extend([rest, "\n"]);
                return None;
            };
            self.text.push_str(inside);
            self.open = after.starts_with('"');
            self.text.extend(self.open.then_some('"'));
            rest = &after[usize::from(self.open)..];
        }
        Some(rest)
    }

    #[inline]
    fn end_cell(&mut self, last_part: &str) -> Result<(), Error> {
        self.text.push_str(last_part);
        self.ends.push(self.text.len());
        self.text.push(' ');
        if self.ends.len() > TABLE_COLUMNS {
            let cause = format!("the row has more than {TABLE_COLUMNS} cells, the limit");
            let error = Error::too_large(cause).at_line(self.line);
            return Err(error.with_help("save such wide data in the LIBSVM format"));
        }
        Ok(())
    }

    /// Refuses a row that the file ends in the middle of.
    pub fn check_closed(&self) -> Result<(), Error> {
        if self.open { Err(self.unclosed()) } else { Ok(()) }
    }

    fn unclosed(&self) -> Error {
        Error::malformed("a quote opens in this row and is not closed")
            .at_line(self.line)
            .with_help("close it; within a quoted cell, write a quote as \"\"")
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The cell at `place`, trimmed. Cells past the last are empty.
    #[inline]
    pub fn get(&self, place: usize) -> &str {
        let Some(&end) = self.ends.get(place) else { return "" };
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before] + 1);
        trim(&self.text[start..end])
    }

    /// The cell at `place`, as a number if it came as one.
    #[inline]
    pub fn cell(&self, place: usize) -> Cell<'_> {
        match self.numbers.get(place) {
            Some(&Some(value)) => Cell::Number(value),
            _ => Cell::Text(self.get(place)),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator + Clone {
        (0..self.len()).map(|place| self.get(place))
    }

    /// Whether the row reads as a comment. A row that starts with `#17` or `#N/A` does not.
    pub fn is_comment(&self) -> bool {
        let rest = self.get(0).strip_prefix('#');
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '#']) || self.len() == 1)
    }

    /// The number of cells that are not empty.
    pub fn filled(&self) -> usize {
        self.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The number of cells up to the last that is not empty.
    pub fn used(&self) -> usize {
        self.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// `cell` without the blanks and invisible marks around it.
#[inline]
pub(super) fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')),
    }
}
