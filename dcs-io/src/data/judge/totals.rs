//! Rows that sum or average other rows. They are found by their [arithmetic](super::arithmetic),
//! and a name such as "Total" only adds to that evidence.

use dcs_core::{Setting, phrase};

use super::Findings;
use super::arithmetic::{self, Match};
use crate::Error;
use crate::data::column::{LISTED_LINES, Treatment, lines};
use crate::data::draft::Draft;
use crate::data::reader::Purpose;

/// A row is skipped if clean data would match as well with at most this probability.
const SURE: f64 = 1e-6;

/// What spreadsheets call a row of sums. A row with such a name is suspect on that ground alone.
const SUMS: [&str; 11] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "gesamt",
    "summe",
    "totaal",
    "totale",
    "somme",
    "suma",
    "insgesamt",
];

/// Names of rows of sums or means that are ordinary categories too.
const OVERALL: [&str; 8] =
    ["mean", "average", "avg", "all", "overall", "mittelwert", "moyenne", "media"];

/// Names of the other statistics that stand next to sums and means.
const COMPANIONS: [&str; 13] = [
    "median", "sd", "std", "stdev", "variance", "min", "max", "minimum", "maximum", "count", "25%",
    "50%", "75%",
];

/// The word in a row's first cell that may name a statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::data) struct Caption {
    word: &'static str,
    /// Whether the cell says nothing else, unlike "North total" or "total knee replacement".
    is_bare: bool,
    /// Whether it is "Subtotal" or "North total", which several rows may be called.
    names_a_group: bool,
}

impl Caption {
    #[inline]
    pub fn of(cell: &str) -> Option<Self> {
        let cell = cell.trim_end_matches([':', '.']);
        let known = |part: &str| {
            let mut all = SUMS.iter().chain(&OVERALL).chain(&COMPANIONS);
            all.find(|word| word.eq_ignore_ascii_case(part)).copied()
        };
        if cell.as_bytes().last().is_none_or(u8::is_ascii_digit) {
            return None;
        }
        let Some((first, rest)) = cell.split_once([' ', '-']) else {
            return known(cell).map(|word| Self {
                word,
                is_bare: true,
                names_a_group: word == "subtotal",
            });
        };
        let is_bare = ["grand", "sub"].iter().any(|word| word.eq_ignore_ascii_case(first));
        let last = known(rest.rsplit(' ').next()?);
        let names_a_group = last == Some("total") && !first.eq_ignore_ascii_case("grand");
        Some(Self { word: last.or_else(|| known(first))?, is_bare, names_a_group })
    }

    fn is_sum(self) -> bool {
        self.is_bare && SUMS.contains(&self.word)
    }

    fn is_companion(self) -> bool {
        COMPANIONS.contains(&self.word)
    }
}

/// `skips` is what the user has said of such rows, if anything.
pub(super) fn judge(
    draft: &mut Draft,
    purpose: Purpose,
    skips: Option<bool>,
    found: &mut Findings,
) -> Result<(), Error> {
    if skips == Some(false) {
        return Ok(());
    }
    let captions = std::mem::take(&mut found.captions);
    let placed = |&(line, caption)| Some((draft.lines.binary_search(&line).ok()?, caption));
    let captions: Vec<(usize, Caption)> = captions.iter().filter_map(placed).collect();
    let lone = lone(&captions);
    let matches = match draft.rules.is_first_edition() {
        true => Vec::new(),
        false => matches(draft, &captions, &lone),
    };
    let is_called_so =
        |row: usize| lone.iter().any(|&(own, caption)| own == row && caption.is_sum());
    // Several rows that may each match by chance do not all do so.
    let are_sure =
        skips == Some(true) || matches.iter().filter(|found| found.chance > SURE).count() > 1;
    let (sure, doubtful): (Vec<&Match>, Vec<_>) = matches
        .iter()
        .partition(|found| are_sure || found.chance <= SURE || is_called_so(found.row));
    let mut skipped: Vec<_> = sure.iter().map(|found| (found.row, found.noun())).collect();
    add_companions(&mut skipped, &lone);

    let is_matched = |row: &usize| matches.binary_search_by_key(row, |found| found.row).is_ok();
    for row in called_totals(draft, &captions, &lone).into_iter().filter(|row| !is_matched(row)) {
        if skips == Some(true) {
            skipped.push((row, "totals"));
        } else if draft.columns[0].plan.treatment != Treatment::Text {
            // A word that the user calls a category is data.
            named_only(draft, row, is_called_so(row), found)?;
        }
    }
    for suspect in doubtful {
        let start = format!("this may be a row of {}, but it is read as data; ", suspect.noun());
        found.notes.at_line(draft.lines[suspect.row], phrase![start, "pass ", either()]);
    }
    skipped.sort_unstable();
    skipped.dedup_by_key(|(row, _)| *row);
    skip(draft, &skipped, purpose, found);
    Ok(())
}

fn either() -> dcs_core::Phrase {
    let [skip, keep] = ["skip", "keep"].map(|rule| Setting::named("totals").to(rule));
    phrase![skip, " or ", keep]
}

/// The captions whose word no other row has. A word that recurs may be a category.
fn lone(captions: &[(usize, Caption)]) -> Vec<(usize, Caption)> {
    let only = |word: &&str| {
        let mut rows = captions.iter().filter(|(_, caption)| caption.word == *word);
        rows.next().filter(|_| rows.next().is_none()).copied()
    };
    SUMS.iter().chain(&OVERALL).chain(&COMPANIONS).filter_map(only).collect()
}

/// The rows that are suspect for their captions alone.
fn called_totals(
    draft: &Draft,
    captions: &[(usize, Caption)],
    lone: &[(usize, Caption)],
) -> Vec<usize> {
    let of_groups = captions.iter().filter(|(_, caption)| caption.names_a_group);
    let are_few = 3 * of_groups.clone().count() <= draft.rows();
    let overall = lone.iter().filter(|(_, caption)| caption.is_sum() && !caption.names_a_group);
    overall.chain(of_groups.filter(|_| are_few)).map(|&(row, _)| row).collect()
}

/// Captions count as evidence only if most of the rows that have one do add up.
fn matches(draft: &Draft, captions: &[(usize, Caption)], lone: &[(usize, Caption)]) -> Vec<Match> {
    let apart: Vec<_> = lone.iter().filter(|(_, c)| c.is_companion() && c.is_bare).collect();
    let apart: Vec<_> = apart.into_iter().map(|&(row, _)| row).collect();
    let named = captions.iter().filter(|(_, caption)| !caption.is_companion());
    let named: Vec<_> = named.map(|&(row, _)| row).collect();
    let matches = arithmetic::matches(draft, &named, &apart);
    let adding_up = matches.iter().filter(|found| named.binary_search(&found.row).is_ok()).count();
    match adding_up == 0 || 2 * adding_up > named.len() {
        true => matches,
        false => arithmetic::matches(draft, &[], &apart),
    }
}

/// Adds the medians, deviations and the like that adjoin the `skipped` rows.
fn add_companions(skipped: &mut Vec<(usize, &'static str)>, lone: &[(usize, Caption)]) {
    let mut left: Vec<_> = lone.iter().filter(|(_, c)| c.is_companion() && c.is_bare).collect();
    left.retain(|(row, _)| skipped.iter().all(|(other, _)| other != row));
    while let Some(at) =
        left.iter().position(|(row, _)| skipped.iter().any(|(other, _)| other.abs_diff(*row) == 1))
    {
        skipped.push((left.swap_remove(at).0, "statistics"));
    }
}

/// A row that is called a total, but is none of the rows around it.
fn named_only(draft: &Draft, row: usize, is_lone: bool, found: &mut Findings) -> Result<(), Error> {
    let line = draft.lines[row];
    if row + 1 < draft.rows() || !is_lone {
        let start = "this row is called a total, but does not add up and is read as data; pass ";
        found.notes.at_line(line, phrase![start, either()]);
        return Ok(());
    }
    let error = Error::malformed("the last row looks like a total of the others");
    found.fault(error.at_line(line).with_help(phrase!["remove it, or pass ", either()]))
}

/// Among new rows a total keeps its place, so that each row has its line of predictions.
fn skip(draft: &mut Draft, skipped: &[(usize, &str)], purpose: Purpose, found: &mut Findings) {
    let is_fitted = matches!(purpose, Purpose::Fitting(_));
    let verb = if is_fitted { "skipped" } else { "took as empty" };
    let (listed, rest) = skipped.split_at(skipped.len().min(LISTED_LINES));
    let keep = || phrase!["; if it is data, pass ", Setting::named("totals").to("keep")];
    for &(row, noun) in listed {
        found.notes.at_line(draft.lines[row], phrase![format!("{verb} a row of {noun}"), keep()]);
    }
    if !rest.is_empty() {
        let lines = lines(rest.iter().map(|&(row, _)| draft.lines[row]), rest.len() as u64);
        found.notes.add(format!("{verb} more such rows: {lines}"));
    }
    let rows: Vec<_> = skipped.iter().map(|&(row, _)| row).collect();
    if is_fitted { draft.remove(&rows) } else { rows.into_iter().for_each(|row| draft.clear(row)) }
}
