//! Which terms of a sum an oracle call looks at.

use std::sync::Arc;

use rand_distr::Distribution;
use rand_distr::weighted::WeightedAliasIndex;

use crate::error::{at_least_one, same_size};
use crate::{Error, Stream};

#[derive(Debug, Clone)]
pub(crate) struct Sampling {
    terms: usize,
    /// The terms drawn for each call, with replacement. `None` takes every term once.
    batch: Option<usize>,
    /// `None` draws uniformly.
    importance: Option<Arc<Importance>>,
}

#[derive(Debug)]
struct Importance {
    table: WeightedAliasIndex<f64>,
    /// One over each term's probability.
    rarities: Vec<f64>,
}

impl Sampling {
    pub fn all(terms: usize) -> Self {
        Self { terms, batch: None, importance: None }
    }

    pub fn set_batch(&mut self, size: usize) -> Result<(), Error> {
        at_least_one("the number of terms to sample from", self.terms)?;
        self.batch = Some(at_least_one("the batch size", size)?);
        Ok(())
    }

    pub fn set_importance(&mut self, weights: &[f64]) -> Result<(), Error> {
        same_size("importance weights, one for each term", self.terms, weights.len())?;
        self.set_batch(self.batch.unwrap_or(1))?;
        let refusal = |value| Error::Setting {
            name: "an importance weight",
            value,
            range: "positive and finite, or the samples are biased",
        };
        let total: f64 = weights.iter().sum();
        if let Some(&bad) = weights.iter().find(|&&w| !(w > 0.0 && w.is_finite())) {
            return Err(refusal(bad));
        }
        let shares = weights.iter().map(|weight| weight / total).collect();
        let table = WeightedAliasIndex::new(shares).map_err(|_| refusal(total))?;
        let rarities = weights.iter().map(|weight| total / weight).collect();
        self.importance = Some(Arc::new(Importance { table, rarities }));
        Ok(())
    }

    pub fn batch(&self) -> Option<usize> {
        self.batch
    }

    /// One over the probability of drawing `term`. A sample is multiplied by it, to be unbiased.
    #[inline]
    pub fn rarity(&self, term: usize) -> f64 {
        self.importance.as_ref().map_or(self.terms as f64, |importance| importance.rarities[term])
    }

    #[inline]
    pub fn draw(&self, stream: &mut Stream) -> usize {
        match &self.importance {
            Some(importance) => importance.table.sample(stream),
            None => stream.index(self.terms),
        }
    }

    /// Visits the terms of one call, each with the factor that it enters the sum with.
    #[inline(always)]
    pub fn for_each(&self, stream: &mut Stream, mut visit: impl FnMut(usize, f64)) {
        let Some(batch) = self.batch else {
            return (0..self.terms).for_each(|term| visit(term, 1.0));
        };
        for _ in 0..batch {
            let term = self.draw(stream);
            visit(term, self.rarity(term) / batch as f64);
        }
    }
}
