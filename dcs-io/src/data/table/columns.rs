//! Which cells of a row are a table's columns, what they are called, and how they write numbers.

use std::collections::HashMap;

use super::layout::Layout;
use crate::Error;
use crate::data::DecimalMark;
use crate::data::column::Treatment;
use crate::data::judge::Findings;
use crate::data::judge::codes::{Spelling, is_index};
use crate::data::judge::marks::Evidence;
use crate::data::names::{Names, key};
use crate::data::notes::Notes;
use crate::data::plan::Plan;
use crate::data::reader::Purpose;
use crate::error::quoted;

/// Where a table's columns stand among the cells of a row.
pub(super) struct Places {
    /// The number of cells in a row.
    pub width: usize,
    /// The place of each column.
    pub columns: Vec<usize>,
    /// The places of cells that have no name and no value.
    pub blanks: Vec<usize>,
}

/// The places of a table's columns, and each one's name and plan.
pub(super) fn find(
    layout: &Layout,
    purpose: Purpose,
    notes: &mut Notes,
) -> Result<(Places, Vec<(String, Plan)>), Error> {
    let (given, has_header) = (layout.names(), layout.header.is_some());
    let is_unnamed = |place: usize| has_header && given[place].is_empty();
    let (blanks, mut places): (Vec<_>, Vec<_>) =
        (0..given.len()).partition(|&place| is_unnamed(place) && layout.is_blank(place));
    if places.len() > 1 && places[0] == 0 && is_unnamed(0) && layout.is_distinct(0) {
        notes.add("skipped the first column, which has no name and labels the rows");
        places.remove(0);
    }
    let name = |(&place, position): (&usize, usize)| match given[place].as_str() {
        "" => format!("column {position}"),
        name => name.to_owned(),
    };
    let mut names: Vec<_> = places.iter().zip(1..).map(name).collect();
    let mut plans = purpose.plans(&mut names, has_header)?;
    if let (Purpose::Fitting(recipe), true) = (purpose, has_header) {
        let index = Names::new(names.iter().map(String::as_str));
        let named: Vec<_> = recipe.named().flat_map(|name| index.meant(name)).collect();
        let cells = |place: usize| layout.body.iter().map(move |row| row.get(place));
        let leading = places[..places.len().saturating_sub(1)].iter();
        let indices = leading.take_while(|&&place| is_index(&given[place], cells(place))).count();
        for column in (0..indices).filter(|column| !named.contains(column)) {
            if plans[column].treatment == Treatment::Detect {
                notes.in_column(&names[column], "skipped it as the index of a data frame");
                plans[column] = Treatment::Skip.into();
            }
        }
    }
    let columns: Vec<_> = names.into_iter().zip(plans).collect();
    check_names(&columns).map_err(|error| error.at_line(layout.first_line().max(1)))?;
    Ok((Places { width: given.len(), columns: places, blanks }, columns))
}

/// Refuses two columns that are read and cannot be told apart by name.
fn check_names(columns: &[(String, Plan)]) -> Result<(), Error> {
    let mut seen = HashMap::new();
    let read = columns.iter().zip(1..).filter(|((_, plan), _)| plan.treatment != Treatment::Skip);
    for ((name, _), position) in read {
        if let Some(first) = seen.insert(key(name), position) {
            let cause = format!("columns {first} and {position} are both called {}", quoted(name));
            let help = "rename one; case and spacing do not count";
            return Err(Error::malformed(cause).with_help(help));
        }
    }
    Ok(())
}

/// The sampled texts of a table's columns.
pub(super) struct Sampled<'a> {
    pub layout: &'a Layout<'a>,
    pub places: &'a [usize],
    pub columns: &'a [(String, Plan)],
}

impl<'a> Sampled<'a> {
    /// Each column with one of these treatments, and its cells.
    fn of(
        &self,
        wanted: &[Treatment],
    ) -> impl Iterator<Item = (usize, impl Iterator<Item = &'a str>)> {
        let (body, places) = (self.layout.body, self.places);
        let all = (0..places.len()).filter(|&at| wanted.contains(&self.columns[at].1.treatment));
        all.map(move |at| (at, body.iter().filter_map(move |row| row.cell(places[at]).text())))
    }

    /// Codes such as `250.1` are written alike under either mark, so they count last.
    pub fn evidence(&self, is_first_edition: bool) -> Evidence<'a> {
        let mut evidence = Evidence::default();
        let amounts = [Treatment::Detect, Treatment::Numbers];
        self.of(&amounts).for_each(|(_, cells)| evidence.add_column(cells));
        if is_first_edition || evidence.is_empty() {
            self.of(&[Treatment::Text]).for_each(|(_, cells)| evidence.add_column(cells));
        }
        evidence
    }

    pub fn note_spellings(&self, mark: Option<DecimalMark>, found: &mut Findings) {
        let spelling = |(column, cells)| Some((column, Spelling::of(cells, mark)?));
        found.spellings = self.of(&[Treatment::Detect]).filter_map(spelling).collect();
    }
}
