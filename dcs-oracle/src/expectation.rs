use crate::error::fits;
use crate::{Error, Oracle, Stream};

/// The oracle of f(x) = E[F(x, ξ)], from a closure that draws ξ.
///
/// A [`Stream`] is a `rand::Rng`, so any distribution of `rand_distr` can draw from it.
#[derive(Debug, Clone)]
pub struct Expectation<F> {
    dimension: usize,
    sample: F,
}

impl<F: Fn(&mut Stream, &[f64], &mut [f64]) + Send> Expectation<F> {
    /// `sample` gets a stream to draw ξ from, a point, and zeros in which to write a subgradient
    /// of F(·, ξ) there.
    pub fn new(dimension: usize, sample: F) -> Self {
        Self { dimension, sample }
    }
}

impl<F: Fn(&mut Stream, &[f64], &mut [f64]) + Send> Oracle for Expectation<F> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline]
    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        fits(self.dimension, x, result)?;
        result.fill(0.0);
        (self.sample)(stream, x, result);
        Ok(())
    }
}
