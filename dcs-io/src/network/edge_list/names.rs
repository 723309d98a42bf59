//! The names that an edge list uses. They settle what one line alone leaves open.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap, HashSet};

use super::fields::{is_number, whole};
use super::layout::Layout;
use crate::error::quoted;

pub(super) struct Names<'a> {
    /// The names in each of the two columns, from the lines that do not start with `#`.
    columns: [HashSet<Cow<'a, str>>; 2],
    /// Whether all are whole numbers, so that `3.0` is node 3.
    pub are_whole: bool,
    /// Whether the lines may as well each be a node and all its neighbours.
    pub may_list_neighbours: bool,
}

impl<'a> Names<'a> {
    pub fn of(text: &'a str, layout: &Layout<'a>) -> Self {
        let mut columns = [HashSet::new(), HashSet::new()];
        let (mut further, mut firsts_differ) = (HashSet::new(), true);
        for line in layout.body(text).filter(|line| !line.is_marked()) {
            let row = line.fields(layout.separator);
            for (side, place) in layout.columns.into_iter().enumerate() {
                let is_new = row.get(place).is_some_and(|name| columns[side].insert(name.clone()));
                firsts_differ &= is_new || side == 1;
            }
            if firsts_differ {
                further.extend(row.into_iter().skip(2).take_while(|field| !field.starts_with('#')));
            }
        }
        let is_whole = |name: &Cow<str>| whole(name).is_some();
        let are_whole =
            columns.iter().any(|names| !names.is_empty()) && columns.iter().flatten().all(is_whole);
        let mut names = Self { columns, are_whole, may_list_neighbours: false };
        names.may_list_neighbours =
            firsts_differ && layout.header.is_none() && names.may_include(&further);
        names
    }

    pub fn is_empty(&self) -> bool {
        self.columns.iter().all(HashSet::is_empty)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.columns.iter().any(|names| names.contains(name))
    }

    /// Whether some edge starts at `name`.
    pub fn starts_edge(&self, name: &str) -> bool {
        self.columns[0].contains(name)
    }

    /// Whether all `others` are names, or numbers that leave no gap in the nodes' numbering.
    fn may_include(&self, others: &HashSet<Cow<str>>) -> bool {
        let all = self.columns.iter().chain([others]).flatten();
        let numbers: Option<BTreeSet<i64>> = all.map(|name| name.parse().ok()).collect();
        let has_no_gap = numbers.is_some_and(|numbers| {
            numbers
                .last()
                .zip(numbers.first())
                .is_some_and(|(last, first)| last.abs_diff(*first) < numbers.len() as u64)
        });
        !others.is_empty() && (has_no_gap || others.iter().all(|name| self.contains(name)))
    }

    /// A note on a number that is written in two ways. A whole column of floats beside one of
    /// integers is only how programs write them.
    pub fn two_spellings(&self) -> Option<String> {
        let twins = |names: &mut dyn Iterator<Item = &Cow<'a, str>>| {
            let mut numbers: Vec<_> = names.filter(|name| is_number(name)).collect();
            numbers.sort_unstable();
            numbers.dedup();
            let mut seen = HashMap::new();
            let mut pairs = numbers
                .into_iter()
                .filter_map(|name| Some((seen.insert(whole(name)?, name)?, name)));
            pairs.find(|(a, b)| is_float(a) || is_float(b)).map(|(a, b)| (quoted(a), quoted(b)))
        };
        if self.are_whole {
            let (a, b) = self.columns.iter().find_map(|names| twins(&mut names.iter()))?;
            return Some(format!("took {a} and {b} for one node; if they are two, rename one"));
        }
        let (a, b) = twins(&mut self.columns.iter().flatten())?;
        Some(format!("took {a} and {b} for two nodes; if they are one, spell it one way"))
    }
}

/// Whether `name` is a whole number written as a float, such as `3.0` or R's `1e+05`.
pub(super) fn is_float(name: &str) -> bool {
    name.contains(['.', '+']) && whole(name).is_some()
}
