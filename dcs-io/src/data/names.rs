//! Columns are found by name, however a file or a user spells it.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

/// The most entries of a list that are tried as one name with commas in it.
const JOINED_ENTRIES: usize = 6;

/// What is compared when columns are matched by name. Case, spaces and underscores do not count,
/// except that they keep two digits apart.
pub(super) fn key(name: &str) -> String {
    join(name.split(|c: char| c.is_whitespace() || c == '_'))
}

/// What is left of a name that R has rewritten: it turns every sign into a dot, and puts an X
/// before a name that does not start with a letter.
fn key_in_r(name: &str) -> String {
    let name: String = name.nfc().collect();
    join(without_x(&name).unwrap_or(&name).split(|c: char| !c.is_alphanumeric()))
}

fn without_x(name: &str) -> Option<&str> {
    name.strip_prefix('X').filter(|rest| rest.starts_with(|c: char| c.is_numeric() || c == '.'))
}

fn may_be_from_r(name: &str) -> bool {
    (name.contains('.') || without_x(name).is_some())
        && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '.' | '_'))
}

fn join<'a>(parts: impl Iterator<Item = &'a str>) -> String {
    let mut key = String::new();
    for part in parts {
        if key.ends_with(char::is_numeric) && part.starts_with(char::is_numeric) {
            key.push(' ');
        }
        key.extend(part.to_lowercase().nfc());
    }
    key
}

/// The names of a table's columns, to look others up in.
pub(super) struct Names<'a> {
    names: Vec<Option<&'a str>>,
    by_key: HashMap<String, Vec<usize>>,
    by_key_in_r: std::cell::OnceCell<HashMap<String, Vec<usize>>>,
}

impl<'a> Names<'a> {
    /// A column given as `None` keeps its place, but is never found by name.
    pub fn new(names: impl IntoIterator<Item = impl Into<Option<&'a str>>>) -> Self {
        let names: Vec<_> = names.into_iter().map(Into::into).collect();
        Self { by_key: index(&names, key), by_key_in_r: Default::default(), names }
    }

    fn exactly(&self, name: &str) -> &[usize] {
        self.by_key.get(&key(name)).map_or(&[], Vec::as_slice)
    }

    /// The only column that is `name` as R writes it, or that R would write as `name`.
    fn through_r(&self, name: &str) -> Option<usize> {
        let index = self.by_key_in_r.get_or_init(|| index(&self.names, key_in_r));
        let &[place] = &index.get(&key_in_r(name))?[..] else { return None };
        (may_be_from_r(name) || self.names[place].is_some_and(may_be_from_r)).then_some(place)
    }

    fn named(&self, name: &str) -> Vec<usize> {
        match self.exactly(name) {
            [] => self.through_r(name).into_iter().collect(),
            places => places.to_vec(),
        }
    }

    /// The columns that a user means by a name, or by a position from 1.
    pub fn meant(&self, wanted: &str) -> Vec<usize> {
        let named = self.named(wanted);
        match wanted.trim().parse::<usize>() {
            Ok(position) if named.is_empty() && (1..=self.names.len()).contains(&position) => {
                vec![position - 1]
            }
            _ => named,
        }
    }

    /// What each entry of `list` means. A name with commas has been split into several entries.
    pub fn meant_by_each(&self, list: &[String]) -> Vec<Vec<usize>> {
        let mut meant = Vec::with_capacity(list.len());
        while let rest @ [first, ..] = &list[meant.len()..] {
            let joined = (2..=rest.len().min(JOINED_ENTRIES))
                .rev()
                .map(|count| (count, self.exactly(&rest[..count].join(",")).to_vec()))
                .find(|(_, places)| !places.is_empty());
            let (count, places) = joined.unwrap_or_else(|| (1, self.meant(first)));
            meant.extend(std::iter::repeat_n(places, count));
        }
        meant
    }

    /// The column of each of another table's names. No column is given twice.
    pub fn pair(&self, others: &[Option<&str>]) -> Vec<Option<usize>> {
        let mut is_taken = vec![false; self.names.len()];
        let mut take = |place: &usize| !std::mem::replace(&mut is_taken[*place], true);
        let exact = |name: &Option<&str>| self.exactly((*name)?).first().copied().filter(&mut take);
        let mut places: Vec<_> = others.iter().map(exact).collect();
        for (place, name) in places.iter_mut().zip(others).filter(|(place, _)| place.is_none()) {
            *place = name.and_then(|name| self.through_r(name)).filter(&mut take);
        }
        places
    }
}

fn index(names: &[Option<&str>], key: fn(&str) -> String) -> HashMap<String, Vec<usize>> {
    let mut index = HashMap::<_, Vec<_>>::new();
    for (place, name) in names.iter().enumerate() {
        name.iter().for_each(|name| index.entry(key(name)).or_default().push(place));
    }
    index
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_r_has_rewritten_find_their_columns() {
        let names = Names::new(["body mass", "weight (kg)", "2019", "cost ($)", "CD4+", "CD4-"]);
        let others = ["X2019", "weight..kg.", "Body.Mass", "cost (€)", "CD4.", "cd4+"].map(Some);
        assert_eq!(names.pair(&others), [Some(2), Some(1), Some(0), None, None, Some(4)]);
        assert_eq!(names.pair(&[Some("body.mass"), Some("body_mass")]), [None, Some(0)]);
    }

    #[test]
    fn a_name_that_was_split_at_its_comma_is_joined_again() {
        let names = Names::new(["age", "weight, kg", "y"]);
        let list = ["3", "weight", " kg", "age", "kg"].map(String::from);
        assert_eq!(names.meant_by_each(&list), [vec![2], vec![1], vec![1], vec![0], vec![]]);
    }
}
