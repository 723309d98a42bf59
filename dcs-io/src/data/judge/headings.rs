//! Rows of words among the data: a repeated header, a second one, a row of units, a comment.

use std::collections::HashSet;

use super::Findings;
use super::kinds::is_error_value;
use crate::Error;
use crate::data::column::{LISTED_LINES, lines};
use crate::data::draft::{Draft, View};
use crate::data::names::key;
use crate::data::number::{is_number, spell};
use crate::data::reader::Purpose;
use crate::data::table::Fields;

/// The most rows below a header that are taken for more of it.
const SUBHEADERS: usize = 4;

/// With fewer rows, a word that does not recur is nothing special.
const FEWEST_ROWS: usize = 10;

pub(super) fn judge(
    draft: &mut Draft,
    purpose: Purpose,
    found: &mut Findings,
) -> Result<(), Error> {
    if draft.rules.is_first_edition() {
        return Ok(());
    }
    let mut removed = repeated_headers(draft);
    for &row in removed.iter().take(LISTED_LINES) {
        found.notes.at_line(draft.lines[row], "skipped a row that repeats the header");
    }
    if let Some(rest @ [_, ..]) = removed.get(LISTED_LINES..) {
        let lines = lines(rest.iter().map(|&row| draft.lines[row]), rest.len() as u64);
        found.notes.add(format!("skipped more such rows: {lines}"));
    }
    draft.remove(&std::mem::take(&mut removed));

    let columns: Vec<_> = draft.views().map(|column| (column, column.is_numeric())).collect();
    let has_strays = columns.iter().any(|(c, is_numeric)| *is_numeric && c.word_cells() > 0);
    let may_be_wordy = has_strays || matches!(purpose, Purpose::Fitting(_));
    let top = (0..SUBHEADERS.min(draft.rows().saturating_sub(1))).filter(|_| may_be_wordy);
    removed.extend(top.take_while(|&row| is_wordy(draft, &columns, row).is_some()));
    for &row in &removed {
        found.notes.at_line(draft.lines[row], "skipped a second header, or a row of units");
    }
    for row in (removed.len()..draft.rows()).filter(|_| has_strays) {
        if is_wordy(draft, &columns, row).is_some_and(|strays| strays > 0) {
            let cause = "the row has words in place of all numbers, like a header or a remark";
            let help = "remove it; if another table starts here, give that a file of its own";
            let fault = Error::malformed(cause).with_help(help).free_of_data();
            found.fault(fault.at_line(draft.lines[row]))?;
            removed.push(row);
        }
    }
    draft.remove(&removed);
    Ok(())
}

/// The rows in which every column holds its own name, as where files were joined.
fn repeated_headers(draft: &Draft) -> Vec<usize> {
    let named = draft.views().filter(|column| !column.name.starts_with("column "));
    let columns: Vec<_> = named.map(|column| (column, key(&column.name))).collect();
    let echo = |(column, name): &(View, String)| {
        let words = column.words().filter(|word| word.spelled.len() <= 2 * column.name.len());
        words.filter(|word| key(&word.spelled) == *name).map(|word| word.count).sum::<u64>()
    };
    let worded = columns.iter().filter(|(column, _)| !is_number(&column.name));
    let echoes: Vec<_> = worded.map(echo).take_while(|&count| count > 0).collect();
    if echoes.is_empty() {
        return Vec::new();
    }
    let repeats = |&row: &usize| {
        columns.iter().all(|(column, name)| match draft.row(row)[column.place] {
            cell if cell.is_nan() => column.text(cell).is_some_and(|t| key(&t.spelled) == *name),
            cell => spell(cell) == *name,
        })
    };
    let rows: Vec<_> = (0..draft.rows()).filter(repeats).collect();
    // A smoker's row may hold "smoker", but then other rows do too.
    let is_sure = columns.iter().any(|(column, _)| column.is_numeric())
        || (echoes.len() > 1 && echoes.contains(&(rows.len() as u64)));
    if is_sure && rows.len() < draft.rows() { rows } else { Vec::new() }
}

/// How many words a row has in place of numbers, if it is unlike the data in several columns and
/// like them in none.
fn is_wordy(draft: &Draft, columns: &[(View, bool)], row: usize) -> Option<usize> {
    let (mut strays, mut new_words, mut gaps) = (0, 0, 0);
    for (column, is_numeric) in columns {
        let text = column.text(draft.row(row)[column.place])?;
        let repeats = draft.rows() >= FEWEST_ROWS && 3 * column.texts.len() <= 2 * draft.rows();
        match () {
            () if text.is_missing => gaps += 1,
            () if *is_numeric && is_number(&text.spelled) => return None,
            () if *is_numeric => strays += 1,
            () if text.count > 1 => return None,
            () => new_words += usize::from(repeats),
        }
    }
    (strays + new_words > 1 || (strays == 1 && gaps > 0)).then_some(strays)
}

/// Tells rows that are commented out from data that start with `#`.
pub(in crate::data) struct Comments {
    /// The first cells of the sampled rows, or `None` if those usually start with `#`.
    firsts: Option<HashSet<String>>,
    are_numbers: bool,
    skipped: Vec<u64>,
    kept: Vec<u64>,
}

impl Comments {
    pub fn among(body: &[Fields], is_first_edition: bool) -> Self {
        let plain = body.iter().map(|row| row.get(0)).filter(|cell| !cell.starts_with('#'));
        let are_numbers =
            2 * plain.clone().filter(|cell| is_number(cell)).count() > plain.clone().count();
        let are_rare = 5 * plain.clone().count() > body.len() && !is_first_edition;
        let firsts = are_rare.then(|| plain.map(String::from).collect());
        Self { firsts, are_numbers, skipped: Vec::new(), kept: Vec::new() }
    }

    /// Whether a row of the table's width is commented out.
    #[inline]
    pub fn skips(&mut self, row: &Fields) -> bool {
        let first = row.get(0);
        let rest = first.strip_prefix('#').or_else(|| first.strip_prefix("//"));
        let (Some(rest), Some(firsts)) = (rest.map(str::trim_start), &self.firsts) else {
            return false;
        };
        let fits_column = firsts.contains(rest) || (self.are_numbers && is_number(rest));
        let is_comment = row.is_comment() || fits_column;
        if row.starts_quoted || is_error_value(first) || !(is_comment || first.starts_with('#')) {
            return false;
        }
        if is_comment { &mut self.skipped } else { &mut self.kept }.push(row.line);
        is_comment
    }

    pub fn report(self, found: &mut Findings) {
        let notes = [
            (
                self.skipped,
                "skipped a row that is commented out",
                "if it is data, quote its first cell",
            ),
            (
                self.kept,
                "read a row that starts with # as data",
                "if it is a comment, put a space after the #",
            ),
        ];
        for (rows, what, way_out) in notes {
            let Some((&line, rest)) = rows.split_first() else { continue };
            let others = match rest.len() as u64 {
                0 => String::new(),
                count => format!(", and likewise {}", lines(rest.iter().copied(), count)),
            };
            found.notes.at_line(line, format!("{what}{others}; {way_out}"));
        }
    }
}
