use dcs_core::kernels;

use crate::error::not_negative;
use crate::oracle::forward;
use crate::{Error, Norm, Oracle, OracleConstants, Stream};

pub(crate) struct Scaled<O> {
    inner: O,
    factor: f64,
}

impl<O> Scaled<O> {
    pub fn new(inner: O, factor: f64) -> Result<Self, Error> {
        Ok(Self { inner, factor: not_negative("the factor", factor)? })
    }
}

impl<O: Oracle> Oracle for Scaled<O> {
    forward!(self => self.inner; dimension, state);

    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        self.inner.subgradient(x, stream, result).map(|()| kernels::scale(result, self.factor))
    }

    fn value(&self, point: &[f64]) -> Option<f64> {
        Some(self.factor * self.inner.value(point)?)
    }

    fn constants(&self, norm: Norm, radius: f64) -> Option<OracleConstants> {
        Some(self.inner.constants(norm, radius)?.scaled(self.factor))
    }
}
