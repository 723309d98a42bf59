//! Every judgement on a table, apart from the parsing.
//!
//! Each is a small rule with its own test. Where one reading is right, a rule takes it. Where two
//! are plausible, it names the place and the setting that decides. A clean file gets no note.
//!
//! | module | judges | from |
//! |---|---|---|
//! | [`top`] | titles and the header | the first rows |
//! | [`marks`] | the decimal mark | the first rows |
//! | [`codes`] | numbers that are spelled as codes, and a frame's index | the first rows |
//! | [`headings`] | repeated and second headers, units, rows that are commented out | all rows |
//! | [`totals`], [`arithmetic`] | rows that sum or average others | all rows |
//! | [`missing`] | missing cells, and numbers that may stand for them | all rows |
//! | [`mixed`] | columns of both numbers and words | all rows |
//! | [`kinds`] | ids, dates and amounts | all rows |
//! | [`ranges`] | labels, weights and exposures out of range | all rows |
//! | [`undeclared`] | values that a job does not declare | all rows |
//! | [`sites`], [`spellings`], [`scales`] | files that disagree | the pooled figures |

mod arithmetic;
pub(super) mod codes;
mod headings;
mod kinds;
pub(super) mod marks;
mod missing;
mod mixed;
mod ranges;
mod scales;
mod sites;
mod spellings;
pub(super) mod top;
mod totals;
mod undeclared;

use super::Recipe;
use super::draft::Draft;
use super::names::Names;
use super::notes::Notes;
use super::reader::Purpose;
use super::records::{Format, label_among};
use crate::Error;
use crate::error::Faults;
use codes::Spelling;
pub(super) use headings::Comments;
pub(super) use spellings::loosely;
pub(super) use totals::Caption;

/// What has been found in a file.
pub(super) struct Findings {
    pub notes: Notes,
    faults: Faults,
    is_faulty: bool,
    /// The lines of the rows that start with a word such as "Total".
    pub captions: Vec<(u64, Caption)>,
    /// The columns whose numbers are spelled as codes are, ascending.
    pub spellings: Vec<(usize, Spelling)>,
}

impl Findings {
    pub fn on(file: &str) -> Self {
        let (notes, faults) = (Notes::on(file), Faults::default());
        Self { notes, faults, is_faulty: false, captions: Vec::new(), spellings: Vec::new() }
    }

    /// Keeps a fault. Once there are too many it fails with all of them, which ends the reading.
    pub fn fault(&mut self, fault: Error) -> Result<(), Error> {
        self.is_faulty = true;
        self.faults.add(fault)
    }

    /// The notes, and all faults as one error.
    pub fn finish(self) -> (Notes, Result<(), Error>) {
        (self.notes, self.faults.finish())
    }
}

/// Takes out of a table the rows that are not data.
pub(super) fn tidy(
    draft: &mut Draft,
    purpose: Purpose,
    skips_totals: Option<bool>,
    found: &mut Findings,
) -> Result<(), Error> {
    headings::judge(draft, purpose, found)?;
    totals::judge(draft, purpose, skips_totals, found)
}

/// Judges the cells of a file. It removes the incomplete rows if the recipe says so, and gives their
/// places.
pub(super) fn rows(
    draft: &mut Draft,
    format: Format,
    purpose: Purpose,
    found: &mut Findings,
) -> Result<Vec<usize>, Error> {
    let Purpose::Fitting(recipe) = purpose else {
        draft.views().try_for_each(|column| mixed::judge(column, None, found).map(drop))?;
        ranges::of_roles(draft, &draft.rules.roles, found)?;
        return Ok(Vec::new());
    };
    recipe.declared.iter().try_for_each(|declared| undeclared::judge(draft, declared, found))?;
    let dropped = missing::drop_incomplete(draft, &mut found.notes)?;
    let label = label(draft, recipe).or_else(|fault| found.fault(fault).map(|()| usize::MAX))?;
    for column in draft.views() {
        let is_label = column.place == label;
        let is_table = format != Format::Libsvm;
        if mixed::judge(column, is_table.then_some(is_label), found)? && is_table {
            kinds::judge(column, is_label, found)?;
        }
        if is_label {
            ranges::of_labels(column, recipe, found)?;
        }
    }
    ranges::of_roles(draft, &recipe.roles, found)?;
    missing::judge(draft, recipe, label, found)?;
    Ok(dropped)
}

fn label(draft: &Draft, recipe: &Recipe) -> Result<usize, Error> {
    let columns: Vec<_> = draft.columns.iter().map(|c| (c.name.as_str(), c.plan)).collect();
    label_among(&columns, recipe)
}

fn names(draft: &Draft) -> Names<'_> {
    Names::new(draft.columns.iter().map(|column| column.name.as_str()))
}
