//! Missing cells, and numbers that may stand for them.

use dcs_core::{Phrase, Setting, phrase};

use super::{Findings, names};
use crate::Error;
use crate::data::Recipe;
use crate::data::column::{Need, Treatment, argument, unless_a_value};
use crate::data::draft::{Draft, View};
use crate::data::notes::{Notes, counted, in_columns};
use crate::data::number::spell;

/// A code lies at least this many times the range of the other values away from them.
const CODE_DISTANCE: f64 = 2.0;

/// With fewer other values, their range says little.
const FEWEST_OTHERS: u64 = 8;

/// What instruments and databases write for no value, besides runs of nines.
const FILL_VALUES: [f64; 9] =
    [-100.0, -999.25, -1000.0, -32768.0, 32767.0, 65535.0, -2147483648.0, 2147483647.0, 1e30];

/// Removes the incomplete rows if the rules say so, and gives their places.
pub(super) fn drop_incomplete(draft: &mut Draft, notes: &mut Notes) -> Result<Vec<usize>, Error> {
    let gapped: Vec<_> = draft.views().filter(|column| column.missing_cells() > 0).collect();
    if gapped.is_empty() || !draft.rules.drops_incomplete {
        return Ok(Vec::new());
    }
    let lacks = |row: &[f64], c: &View| c.text(row[c.place]).is_some_and(|text| text.is_missing);
    let is_incomplete = |&row: &usize| gapped.iter().any(|column| lacks(draft.row(row), column));
    let dropped: Vec<_> = (0..draft.rows()).filter(is_incomplete).collect();
    if dropped.len() == draft.rows() {
        let cause = phrase!["no row is complete; cells are missing: ", by_column(&gapped)];
        let (ignore, mean) = (Setting::named("ignore"), Setting::named("missing").to("mean"));
        let help = phrase!["leave out the emptiest columns with ", ignore, ", or pass ", mean];
        return Err(Error::mismatch(cause).with_help(help));
    }
    let rows = counted(draft.rows() as u64, "row");
    let start = format!("dropped {} of {rows} for their missing cells: ", dropped.len());
    notes.add(phrase![start, by_column(&gapped)]);
    draft.remove(&dropped);
    Ok(dropped)
}

/// Counts the cells that will be filled, and looks for codes that are read as numbers.
pub(super) fn judge(
    draft: &Draft,
    recipe: &Recipe,
    label: usize,
    found: &mut Findings,
) -> Result<(), Error> {
    let asides: Vec<_> = recipe.asides().flat_map(|(_, name)| names(draft).meant(name)).collect();
    let mut filled = Vec::new();
    for column in draft.views().filter(|column| column.missing_cells() > 0) {
        let need = match column.place {
            place if place == label => Need::Label,
            place if asides.contains(&place) => Need::Aside,
            _ => Need::Feature,
        };
        match column.gaps().fault(need) {
            _ if need == Need::Feature && recipe.fill_with_mean => filled.push(column),
            // On their own, these faults wait for the schema if that may still change the label.
            Some(fault)
                if found.is_faulty
                    || recipe.label.is_some()
                    || recipe.keep_faults
                    || need == Need::Aside
                    || recipe.declared.is_some() =>
            {
                found.fault(fault.in_column(&column.name))?;
            }
            _ => {}
        }
    }
    if !filled.is_empty() {
        let cells = counted(filled.iter().map(|column| column.missing_cells()).sum(), "cell");
        found.notes.add(phrase![format!("filled {cells} with pooled means: "), by_column(&filled)]);
    }
    for (column, extremes) in draft.views().zip(extremes(draft)) {
        if extremes.into_iter().any(looks_like_code) && column.plan.treatment != Treatment::Text {
            extreme_codes(column, &mut found.notes);
        }
    }
    Ok(())
}

/// How many cells each column lacks. Among words, a code such as `NA` may be one more word.
fn by_column(columns: &[View]) -> Phrase {
    let counts = in_columns(columns.iter().map(|c| (c.missing_cells(), c.name.as_str())));
    let texts = columns.iter().filter(|column| column.word_cells() > 0);
    let mut codes = texts.flat_map(|column| column.codes().map(|code| &code.spelled));
    match codes.find(|code| !code.is_empty() && code.chars().all(char::is_alphabetic)) {
        Some(code) => phrase![counts, "; ", unless_a_value(code)],
        None => counts.into(),
    }
}

/// The lowest and the highest number of each column that is read.
fn extremes(draft: &Draft) -> Vec<[f64; 2]> {
    let mut all = vec![[f64::INFINITY, f64::NEG_INFINITY]; draft.columns.len()];
    for row in 0..draft.rows() {
        for ([low, high], &cell) in all.iter_mut().zip(draft.row(row)) {
            *low = if cell < *low { cell } else { *low };
            *high = if cell > *high { cell } else { *high };
        }
    }
    draft.views().map(|column| all[column.place]).collect()
}

/// Whether surveys and instruments write `value` for "unknown": -1, 9, -99, 999.9, 998, 7777.
fn looks_like_code(value: f64) -> bool {
    let digits = spell(value.abs()).replace('.', "");
    let all = |digit: char, text: &str| text.chars().all(|c| c == digit);
    let (head, last) = digits.split_at(digits.len() - 1);
    let is_long = digits.len() >= 2 && value.abs() >= 10.0;
    value == -1.0
        || FILL_VALUES.contains(&value)
        || (all('9', &digits) && (is_long || value.abs() == 9.0))
        || (is_long && all('9', head) && matches!(last, "7" | "8"))
        || (is_long && (all('8', &digits) || all('7', &digits)))
}

/// Notes the numbers that look like codes and lie far from all others.
fn extreme_codes(column: View, notes: &mut Notes) {
    let is_round =
        |value: f64| value == -1.0 || (value.abs() >= 9.0 && (value * 100.0) % 1.0 == 0.0);
    let (mut low, mut high, mut others) = (f64::INFINITY, f64::NEG_INFINITY, 0);
    let mut suspects: Vec<(f64, u64, u64)> = Vec::new();
    for (line, value) in column.values() {
        if (low..=high).contains(&value) {
            others += 1;
        } else if let Some(known) = suspects.iter_mut().find(|known| known.0 == value) {
            known.2 += 1;
        } else if is_round(value) && looks_like_code(value) {
            suspects.push((value, line, 1));
        } else {
            (low, high, others) = (low.min(value), high.max(value), others + 1);
        }
    }
    let range = high - low;
    suspects.retain(|&(value, ..)| match value {
        // -1 and +1 are a coding, and -1 beside 0 a difference.
        -1.0 => low > 1.0 && low + 1.0 > range / 4.0,
        _ => (value < 0.0 && low >= 0.0) || (low - value).max(value - high) > CODE_DISTANCE * range,
    });
    let Some(&(_, line, _)) = suspects.first().filter(|_| others >= FEWEST_OTHERS && range > 0.0)
    else {
        return;
    };
    let codes: Vec<_> = suspects.iter().map(|&(value, ..)| spell(value)).collect();
    let cells = counted(suspects.iter().map(|&(.., count)| count).sum(), "cell");
    let (shown, low, high) = (codes.join(" or "), spell(low), spell(high));
    let start = format!(
        "{shown} stands in {cells}, far from the other values, {low} to {high}; \
         if it means unknown, pass "
    );
    notes.at(Some(line), Some(&column.name), phrase![start, with_codes(column.draft, &codes)]);
}

/// The setting that makes `new` missing too. It replaces the list, so it repeats the codes in use.
pub(super) fn with_codes(draft: &Draft, new: &[String]) -> Setting {
    let is_used = |code: &&String| {
        let occurs = |column: &View| column.texts.iter().any(|text| text.spelled == **code);
        draft.has_own_codes() || draft.views().any(|column| occurs(&column))
    };
    let used = draft.rules.missing_codes.iter().filter(is_used);
    let codes: Vec<_> = new.iter().chain(used).map(String::as_str).collect();
    Setting::named("missing-codes").to(argument(&codes.join(",")))
}

impl Draft {
    fn has_own_codes(&self) -> bool {
        self.rules.missing_codes != crate::data::MISSING_CODES
    }
}
