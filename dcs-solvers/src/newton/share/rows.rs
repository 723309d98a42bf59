//! One pass over an agent's rows.

use std::ops::Range;

use dcs_core::{Dataset, gram, kernels};
use dcs_oracle::loss::DualLoss;

use super::batch::{BATCH, Batch};
use super::{KinkDuals, Share, kinks, smooth};
use crate::newton::query::{Curvature, Expansion, Head, Layout, Query, Terms};

/// Rows are halved, for threads to share, while they hold this many values for each term. Adding
/// the halves' terms then costs next to nothing. The halves depend on the rows alone, so the bits
/// do not depend on the threads.
const VALUES_FOR_A_TERM: usize = 16;
/// Fewer values than this are not worth a second thread.
const LEAST_VALUES: usize = 1 << 16;
/// A pass is halved at most this often, which gives work to 16 threads.
const MOST_HALVINGS: u32 = 4;

/// An agent's rows, as one path sees them.
pub(in crate::newton) struct RowShare<'a> {
    pub data: &'a Dataset,
    pub loss: &'a dyn DualLoss,
    /// The label that counts as +1, if one class is fitted against the rest.
    pub class: Option<usize>,
    /// Whether a row is left out.
    pub is_held_out: Box<dyn Fn(usize) -> bool + Send + Sync + 'a>,
}

impl Share for RowShare<'_> {
    fn answer(&self, layout: Layout, query: &Query, duals: &mut Vec<KinkDuals>, terms: &mut [f64]) {
        let rows = self.data.rows().len();
        if let Expansion::Rounded { fresh, .. } = query.expansion {
            duals.truncate(if fresh { 0 } else { rows });
            duals.resize(rows, KinkDuals::default());
        }
        let worth = (VALUES_FOR_A_TERM * terms.len()).max(LEAST_VALUES);
        let halvings = (self.data.rows().stored_values() / worth).max(1).ilog2();
        let pass = Pass { share: self, layout, query };
        pass.in_halves(halvings.min(MOST_HALVINGS), 0..rows, duals, terms);
    }
}

struct Pass<'a> {
    share: &'a RowShare<'a>,
    layout: Layout,
    query: &'a Query,
}

impl Pass<'_> {
    fn in_halves(
        &self,
        halvings: u32,
        rows: Range<usize>,
        duals: &mut [KinkDuals],
        terms: &mut [f64],
    ) {
        if halvings == 0 {
            return self.add(rows, duals, &mut self.layout.split(self.query, terms));
        }
        let (middle, length) = (rows.start + rows.len() / 2, terms.len());
        let (first, second) = duals.split_at_mut(duals.len().min(rows.len() / 2));
        let ((), others) = rayon::join(
            || self.in_halves(halvings - 1, rows.start..middle, first, terms),
            || {
                let mut others = vec![0.0; length];
                self.in_halves(halvings - 1, middle..rows.end, second, &mut others);
                others
            },
        );
        kernels::add_scaled(terms, 1.0, &others);
    }

    fn add(&self, rows: Range<usize>, duals: &mut [KinkDuals], terms: &mut Terms<'_>) {
        let (RowShare { data, is_held_out, .. }, query) = (self.share, self.query);
        let mut kept = rows.clone().filter(|&j| data.weight(j) > 0.0 && !is_held_out(j));
        let mut weighted = Vec::new();
        while let Some(batch) = &self.next_batch(&mut kept) {
            terms.add(Head::Weight, batch.total(|_| 1.0));
            terms.add(Head::Rows, batch.len as f64);
            let curvatures = match query.expansion {
                Expansion::Value => {
                    let at_point = batch.derivatives(&batch.predictions(&query.point));
                    terms.add(Head::Loss, batch.total(|i| at_point.values[i]));
                    continue;
                }
                Expansion::Guess => smooth::add_guess(batch, query, terms),
                Expansion::Smooth { .. } => smooth::add_terms(batch, query, terms),
                Expansion::Rounded { width, .. } => {
                    kinks::add_terms(batch, query, width, (duals, rows.start), terms)
                }
            };
            let pairs = (0..batch.len).map(|i| (batch.places[i], batch.weight(i) * curvatures[i]));
            match query.curvature {
                Curvature::None => {}
                Curvature::Diagonal => add_diagonal(data, pairs, terms.curvature),
                Curvature::Full => weighted.extend(pairs.filter(|pair| pair.1 > 0.0)),
            }
        }
        if !weighted.is_empty() {
            let zeros = vec![0.0; self.layout.width * usize::from(self.layout.has_intercept())];
            let centre = if query.centre.is_empty() { &zeros[..] } else { &query.centre };
            gram::add(data.rows(), centre, &weighted, terms.curvature);
        }
    }

    fn next_batch(&self, rows: impl Iterator<Item = usize>) -> Option<Batch<'_>> {
        let RowShare { data, loss, class, .. } = *self.share;
        let mut batch = Batch { data, loss, len: 0, places: [0; BATCH], labels: [0.0; BATCH] };
        for (i, j) in rows.take(BATCH).enumerate() {
            let sign = |class| if data.labels()[j] == class as f64 { 1.0 } else { -1.0 };
            (batch.places[i], batch.labels[i]) = (j, class.map_or(data.labels()[j], sign));
            batch.len += 1;
        }
        (batch.len > 0).then_some(batch)
    }
}

fn add_diagonal(data: &Dataset, weighted: impl Iterator<Item = (usize, f64)>, terms: &mut [f64]) {
    let (total, moments) = terms.split_at_mut(1);
    let (sums, squares) = moments.split_at_mut(data.rows().columns());
    for (j, weight) in weighted {
        total[0] += weight;
        for (k, value) in data.rows().row(j).entries() {
            sums[k] += weight * value;
            squares[k] += weight * value * value;
        }
    }
}
