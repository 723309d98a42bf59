use dcs_core::kernels;

use crate::error::at_least_one;
use crate::oracle::forward;
use crate::{Error, Norm, Oracle, OracleConstants, Stream};

pub(crate) struct Averaged<O> {
    inner: O,
    calls: usize,
    part: Vec<f64>,
}

impl<O: Oracle> Averaged<O> {
    pub fn new(inner: O, calls: usize) -> Result<Self, Error> {
        let calls = at_least_one("the number of calls to average", calls)?;
        Ok(Self { part: vec![0.0; inner.dimension()], inner, calls })
    }
}

impl<O: Oracle> Oracle for Averaged<O> {
    forward!(self => self.inner; dimension, value, state);

    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        self.inner.subgradient(x, stream, result)?;
        for _ in 1..self.calls {
            self.inner.subgradient(x, stream, &mut self.part)?;
            kernels::add_scaled(result, 1.0, &self.part);
        }
        kernels::scale(result, 1.0 / self.calls as f64);
        Ok(())
    }

    fn constants(&self, norm: Norm, radius: f64) -> Option<OracleConstants> {
        let constants = self.inner.constants(norm, radius)?;
        // In the Euclidean norm a mean divides the variance. A vector's squared length is at most
        // d times that of its largest coordinate.
        let loss = if norm == Norm::L2 { 1.0 } else { self.part.len().max(1) as f64 };
        Some(constants.noise(constants.noise * (loss / self.calls as f64).min(1.0).sqrt()))
    }
}
