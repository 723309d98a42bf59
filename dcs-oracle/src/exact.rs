use crate::error::fits;
use crate::{Error, Oracle, Stream};

/// The oracle of a function whose subgradient a closure computes.
///
/// ```
/// use dcs_oracle::{Exact, Oracle, Stream};
///
/// // f(x) = |x₀| + x₁²
/// let mut oracle = Exact::new(2, |x, g| g.copy_from_slice(&[x[0].signum(), 2.0 * x[1]]));
/// let mut g = [0.0; 2];
/// oracle.subgradient(&[-3.0, 4.0], &mut Stream::for_agent(0, 0), &mut g)?;
/// assert_eq!(g, [-1.0, 8.0]);
/// # Ok::<(), dcs_oracle::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Exact<F> {
    dimension: usize,
    subgradient: F,
}

impl<F: Fn(&[f64], &mut [f64]) + Send> Exact<F> {
    /// `subgradient` gets a point, and zeros in which to write a subgradient there.
    pub fn new(dimension: usize, subgradient: F) -> Self {
        Self { dimension, subgradient }
    }
}

impl<F: Fn(&[f64], &mut [f64]) + Send> Oracle for Exact<F> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline]
    fn subgradient(&mut self, x: &[f64], _: &mut Stream, result: &mut [f64]) -> Result<(), Error> {
        fits(self.dimension, x, result)?;
        result.fill(0.0);
        (self.subgradient)(x, result);
        Ok(())
    }
}
