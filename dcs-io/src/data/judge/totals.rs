//! Rows that sum or average other rows.

use super::Findings;
use crate::Error;
use crate::data::column::Treatment;
use crate::data::draft::Draft;

/// What spreadsheets call a row that sums the rows above it.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "gesamt", "summe", "totaal"];

pub(in crate::data) fn names_a_total(cell: &str) -> bool {
    TOTALS.iter().any(|word| word.eq_ignore_ascii_case(cell.trim_end_matches(':')))
}

pub(super) fn judge(draft: &mut Draft, found: &mut Findings) -> Result<(), Error> {
    // A word that recurs, or that the user calls a category, is data.
    let are_categories = draft.columns.first().is_some_and(|c| c.plan.treatment == Treatment::Text);
    match found.named_totals[..] {
        [line] if draft.lines.last() == Some(&line) && !are_categories => {
            let error = Error::malformed("the last row looks like a total of the others");
            found.fault(error.at_line(line).with_help("remove it; if it is data, move it up"))
        }
        _ => Ok(()),
    }
}
