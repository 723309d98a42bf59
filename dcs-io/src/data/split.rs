//! One file's rows, dealt to agents by the values of a column.

use std::collections::HashMap;

use dcs_core::{Setting, phrase};

use super::column::Treatment;
use super::number::compare_names;
use super::{Recipe, Records};
use crate::Error;

impl Records {
    /// One share for each value of the recipe's [`split_by`](Recipe::split_by) column, after that
    /// value, in sorted order. The records must have been read by the same recipe.
    pub fn split_by(self, recipe: &Recipe) -> Result<Vec<(String, Records)>, Error> {
        let source = self.source.clone();
        let is_whole = |place: &usize| {
            let column = &source.columns[*place];
            column.treatment != Treatment::Skip && column.missing.count == 0
        };
        let meant = recipe.split_by.iter().flat_map(|column| source.names().meant(column));
        let Some(place) = meant.into_iter().find(is_whole) else {
            let error = Error::mismatch("the rows were not read with a column to split them by");
            let help = phrase!["name one with ", Setting::named("split-by")];
            return Err(error.in_file(&source.name).with_help(help));
        };
        // Adding 0 turns -0 into 0.
        let cells = || self.column(place).map(|cell| cell + 0.0);
        let mut shares: HashMap<_, _> = cells().map(|cell| (cell.to_bits(), 0)).collect();
        let name = |&bits: &u64| (source.columns[place].spell(f64::from_bits(bits)), bits);
        let mut names: Vec<_> = shares.keys().map(name).collect();
        names.sort_by(|a, b| compare_names(&a.0, &b.0));
        shares.extend(names.iter().zip(0..).map(|((_, bits), share)| (*bits, share)));

        let places: Vec<_> = cells().map(|cell| shares[&cell.to_bits()]).collect();
        let shares = self.distribute(&places, names.len());
        Ok(names.into_iter().map(|(name, _)| name).zip(shares).collect())
    }
}
