use dcs_core::kernels;

use crate::error::fits;
use crate::sampling::Sampling;
use crate::{Error, Oracle, Stream};

/// The oracle of f(x) = Σⱼ fⱼ(x). It is exact until it is given a [`batch`](Self::batch) size.
#[derive(Debug, Clone)]
pub struct FiniteSum<F> {
    term: F,
    sampling: Sampling,
    part: Vec<f64>,
}

impl<F: Fn(usize, &[f64], &mut [f64]) + Send> FiniteSum<F> {
    /// `term` gets a j below `terms`, a point, and zeros in which to write a subgradient of fⱼ.
    pub fn new(dimension: usize, terms: usize, term: F) -> Self {
        Self { term, sampling: Sampling::all(terms), part: vec![0.0; dimension] }
    }

    /// Draws `size` terms for each call, with replacement, and scales them to be unbiased.
    pub fn batch(mut self, size: usize) -> Result<Self, Error> {
        self.sampling.set_batch(size).map(|()| self)
    }

    /// Draws terms in proportion to `weights`, one for each call unless a batch size is given.
    /// The noise is least when the weights follow the sizes of the terms' subgradients.
    pub fn importance(mut self, weights: &[f64]) -> Result<Self, Error> {
        self.sampling.set_importance(weights).map(|()| self)
    }
}

impl<F: Fn(usize, &[f64], &mut [f64]) + Send> Oracle for FiniteSum<F> {
    fn dimension(&self) -> usize {
        self.part.len()
    }

    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        fits(self.part.len(), x, result)?;
        result.fill(0.0);
        self.sampling.for_each(stream, |j, factor| {
            self.part.fill(0.0);
            (self.term)(j, x, &mut self.part);
            kernels::add_scaled(result, factor, &self.part);
        });
        Ok(())
    }
}
