use rand_distr::{Distribution, StandardNormal};

use crate::error::not_negative;
use crate::oracle::forward;
use crate::{Error, Norm, Oracle, OracleConstants, Stream};

pub(crate) struct Noisy<O> {
    inner: O,
    deviation: f64,
}

impl<O> Noisy<O> {
    pub fn new(inner: O, deviation: f64) -> Result<Self, Error> {
        Ok(Self { inner, deviation: not_negative("the noise's deviation", deviation)? })
    }
}

impl<O: Oracle> Oracle for Noisy<O> {
    forward!(self => self.inner; dimension, value, state);

    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        self.inner.subgradient(x, stream, result)?;
        for slope in result {
            let noise: f64 = StandardNormal.sample(stream);
            *slope += self.deviation * noise;
        }
        Ok(())
    }

    fn constants(&self, norm: Norm, radius: f64) -> Option<OracleConstants> {
        let dimension = self.dimension().max(1) as f64;
        // P(Z² > u) ≤ exp(−u/2), so the largest of d squares has a mean of at most 2 ln d + 2.
        let squares = match norm {
            Norm::L2 => dimension,
            _ => dimension.min(2.0 * dimension.ln() + 2.0),
        };
        let added =
            OracleConstants::default().lipschitz(0.0).noise(self.deviation * squares.sqrt());
        Some(self.inner.constants(norm, radius)?.plus(added, norm))
    }
}
