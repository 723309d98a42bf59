//! Which rows each fold holds out.

use std::fmt;
use std::str::FromStr;

use dcs_core::{Dataset, Setting, Stream, phrase};

use crate::Error;

/// The most folds. Each is a fit of its own, and all share a trip.
const MOST_FOLDS: usize = 1000;

/// How the rows are parted. It parses from and prints as a number, or `sites`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Folds {
    /// Every agent deals its rows to this many folds at random, each label as evenly as it can.
    Count(usize),
    /// Each agent's rows are one fold. This tells whether a model carries to a new site.
    Sites,
}

impl Default for Folds {
    fn default() -> Self {
        Folds::Count(5)
    }
}

impl fmt::Display for Folds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Folds::Count(count) => write!(f, "{count}"),
            Folds::Sites => f.write_str("sites"),
        }
    }
}

impl FromStr for Folds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.parse() {
            Ok(count @ 2..=MOST_FOLDS) => Ok(Folds::Count(count)),
            _ if text == "sites" => Ok(Folds::Sites),
            _ => Err(Error::refused(
                format!("{text:?} is no number of folds"),
                format!("give a whole number from 2 to {MOST_FOLDS}, or sites"),
            )),
        }
    }
}

impl Folds {
    /// Their number, on a network of `agents` that hold `rows` rows in all.
    pub(super) fn count(self, agents: usize, rows: f64) -> Result<usize, Error> {
        let (count, cv) =
            (if let Folds::Count(count) = self { count } else { agents }, Setting::named("cv"));
        let most = MOST_FOLDS.min(rows as usize);
        match self {
            _ if (2..=most).contains(&count) => Ok(count),
            Folds::Sites => Err(Error::refused(
                format!(
                    "holding out each agent needs from 2 to {MOST_FOLDS} agents, and there are {agents}"
                ),
                phrase!["give each site its own file, or pass ", cv.to(Folds::default())],
            )),
            Folds::Count(_) => Err(Error::refused(
                format!("{rows} rows cannot be dealt to {count} folds"),
                phrase!["pass ", cv, format!(" a number from 2 to {most}")],
            )),
        }
    }

    /// The fold of each row of `agent`.
    pub(super) fn deal(self, data: &Dataset, agent: usize, seed: u64) -> Vec<usize> {
        let rows = data.rows().len();
        let Folds::Count(count) = self else { return vec![agent; rows] };
        let mut order: Vec<usize> = (0..rows).collect();
        let stream = &mut Stream::for_purpose(seed, &format!("folds of agent {agent}"));
        stream.shuffle(&mut order);
        order.sort_by(|&i, &j| data.labels()[i].total_cmp(&data.labels()[j]));
        // Each run of `count` rows with like labels is one deal of all folds, in a new order.
        let (mut folds, mut deck) = (vec![0; rows], (0..count).collect::<Vec<_>>());
        for run in order.chunks(count) {
            stream.shuffle(&mut deck);
            run.iter().zip(&deck).for_each(|(&row, &fold)| folds[row] = fold);
        }
        folds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_fold_gets_its_share_of_a_rare_class() {
        let labels: Vec<f64> = (0..100).map(|j| if j % 10 == 3 { 1.0 } else { -1.0 }).collect();
        let data = Dataset::from_slices(&[[0.0]; 100], &labels).unwrap();
        let folds = Folds::default().deal(&data, 2, 0);
        for fold in 0..5 {
            let own: Vec<_> = (0..100).filter(|&j| folds[j] == fold).collect();
            assert_eq!((own.len(), own.iter().filter(|&&j| labels[j] > 0.0).count()), (20, 2));
        }
        assert_ne!(folds, Folds::default().deal(&data, 2, 1));
    }
}
