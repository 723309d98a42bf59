//! One file's rows, dealt to several agents.

use std::ops::Range;

use dcs_core::{Setting, Stream, phrase};

use super::number::compare_names;
use super::records::{Format, Pairs};
use super::{Recipe, Records};
use crate::Error;

/// Which rows of a file go to which agent. The shares differ by at most one row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// At random, by this seed.
    Shuffled(u64),
    /// In order of label, so that most agents hold one class.
    Sorted,
    /// In the file's order.
    Contiguous,
}

/// The place of a row whose agent is not kept.
const ELSEWHERE: usize = usize::MAX;

impl Records {
    /// Deals the rows to `agents` agents, and gives the shares of those in `kept`, which ascend.
    ///
    /// The file's rows are freed as they are dealt, so there are never two copies of them.
    pub fn deal(
        self,
        split: Split,
        agents: usize,
        kept: &[usize],
        recipe: &Recipe,
    ) -> Result<Vec<Records>, Error> {
        let rows = self.rows();
        if !(1..=rows).contains(&agents) || kept.iter().any(|&agent| agent >= agents) {
            let noun = if rows == 1 { "row" } else { "rows" };
            let error =
                Error::mismatch(format!("there are {agents} agents, but only {rows} {noun}"));
            let help = phrase![
                "each agent needs a row; pass a ",
                Setting::named("graph"),
                " with fewer agents"
            ];
            return Err(error.in_file(self.name()).with_help(help));
        }
        if agents == 1 && kept == [0] {
            return Ok(vec![self]);
        }
        let order = self.order(split, recipe)?;
        let mut places = vec![ELSEWHERE; rows];
        for (place, agent) in kept.iter().enumerate() {
            let share = &order[agent * rows / agents..(agent + 1) * rows / agents];
            share.iter().for_each(|&row| places[row] = place);
        }
        drop(order);
        Ok(self.distribute(&places, kept.len()))
    }

    /// The rows in the order in which the agents take their shares.
    fn order(&self, split: Split, recipe: &Recipe) -> Result<Vec<usize>, Error> {
        let mut order: Vec<_> = (0..self.rows()).collect();
        match split {
            Split::Shuffled(seed) => Stream::for_purpose(seed, "deal").shuffle(&mut order),
            Split::Contiguous => {}
            Split::Sorted => {
                let place = self.source.label(recipe)?;
                let words = &self.source.columns[place].words;
                let mut sorted: Vec<_> = (0..words.len()).collect();
                sorted.sort_by(|&a, &b| compare_names(&words[a], &words[b]));
                let mut ranks = vec![0.0; words.len()];
                sorted.into_iter().enumerate().for_each(|(rank, code)| ranks[code] = rank as f64);
                let rank = |cell: f64| ranks.get(cell as usize).copied().unwrap_or(cell + 0.0);
                let labels: Vec<_> = self.column(place).map(rank).collect();
                order.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
            }
        }
        Ok(order)
    }

    /// `count` shares, with row `j` in share `places[j]`, in the file's order.
    pub(super) fn distribute(self, places: &[usize], count: usize) -> Vec<Records> {
        let Records { source, cells, pairs } = self;
        let width = source.columns.len();
        let cells = scatter(cells, |row| row * width..(row + 1) * width, places, count);
        let share = |cells| Records { source: source.clone(), cells, pairs: Pairs::default() };
        let mut shares: Vec<_> = cells.into_iter().map(share).collect();
        if source.format == Format::Libsvm {
            let span = |row: usize| pairs.starts[row]..pairs.starts[row + 1];
            let indices = scatter(pairs.indices, span, places, count);
            let values = scatter(pairs.values, span, places, count);
            let matrices = pairs.matrix.map(|matrix| matrix.distribute(places, count));
            let mut matrices = matrices.into_iter().flatten();
            for (share, (indices, values)) in shares.iter_mut().zip(indices.into_iter().zip(values))
            {
                let mut starts = Vec::with_capacity(share.rows() + 1);
                starts.push(0);
                share.pairs = Pairs { starts, indices, values, matrix: matrices.next() };
            }
            for (row, &place) in places.iter().enumerate().filter(|(_, place)| **place != ELSEWHERE)
            {
                let starts = &mut shares[place].pairs.starts;
                starts.push(starts[starts.len() - 1] + span(row).len());
            }
        }
        shares
    }
}

/// Moves the items `span(j)` of each row to share `places[j]`.
///
/// It works from the last row back, so that `items` can shrink while the shares fill.
fn scatter<T: Copy + Default>(
    mut items: Vec<T>,
    span: impl Fn(usize) -> Range<usize>,
    places: &[usize],
    count: usize,
) -> Vec<Vec<T>> {
    let kept = || places.iter().copied().enumerate().filter(|&(_, place)| place != ELSEWHERE);
    let mut ends = vec![0; count];
    kept().for_each(|(row, place)| ends[place] += span(row).len());
    let mut shares: Vec<_> = ends.iter().map(|&length| vec![T::default(); length]).collect();
    let step = (items.len() / 16).max(1 << 17);
    for (row, place) in kept().rev() {
        let span = span(row);
        ends[place] -= span.len();
        shares[place][ends[place]..][..span.len()].copy_from_slice(&items[span.clone()]);
        if items.len() - span.start > step {
            items.truncate(span.start);
            items.shrink_to_fit();
        }
    }
    shares
}
