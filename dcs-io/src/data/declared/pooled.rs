//! Pooled means and spreads from plain sums.

use crate::Error;
use crate::data::moments::Moments;

/// Where less than this share of a column's squares lies around its mean, taking the mean away
/// would leave fewer than 11 digits of the spread.
const CANCELLATION: f64 = 1e-5;

/// The moments of each column over all agents, from this agent's `own` and the pooled `counts`. An
/// agent with no rows has no moments. `sum` adds a vector up over all agents.
///
/// One sum does, unless a column lies far from 0, as timestamps do. A second is then taken around
/// the means of the first.
pub(super) fn pooled_moments<E: From<Error>>(
    own: &[Moments],
    counts: &[u64],
    with_squares: bool,
    mut sum: impl FnMut(Vec<f64>) -> Result<Vec<f64>, E>,
) -> Result<Vec<Moments>, E> {
    let mut pooled: Vec<_> =
        counts.iter().map(|&count| Moments { count, ..Moments::default() }).collect();
    let powers = 1 + usize::from(with_squares);
    for _ in 0..if counts.is_empty() { 0 } else { 2 } {
        let mut terms = vec![0.0; powers * counts.len()];
        for ((terms, own), centre) in terms.chunks_mut(powers).zip(own).zip(&pooled) {
            let (count, shift) = (own.count as f64, own.mean - centre.mean);
            terms.copy_from_slice(&[count * shift, own.squares + count * shift * shift][..powers]);
        }
        let (length, totals) = (terms.len(), sum(terms)?);
        if totals.len() != length {
            return Err(Error::mismatch("the pooled sums do not fit the columns")
                .free_of_data()
                .into());
        }
        let mut cancels = false;
        for (all, totals) in pooled.iter_mut().zip(totals.chunks(powers)) {
            let shift = totals[0] / all.count.max(1) as f64;
            all.mean += shift;
            if let Some(&squares) = totals.get(1) {
                all.squares = squares - totals[0] * shift;
                if all.squares < CANCELLATION * squares {
                    // If this is the second sum, only rounding is left: the column is constant.
                    (all.squares, cancels) = (0.0, true);
                }
            }
        }
        if !cancels {
            break;
        }
    }
    Ok(pooled)
}
