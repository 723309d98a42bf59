use crate::oracle::forward;
use crate::{Norm, Oracle, OracleConstants};

pub(crate) struct WithValue<O, V> {
    pub inner: O,
    pub value: V,
}

impl<O: Oracle, V: Fn(&[f64]) -> f64 + Send> Oracle for WithValue<O, V> {
    forward!(self => self.inner; dimension, subgradient, constants, state, sampled_rows);

    fn value(&self, point: &[f64]) -> Option<f64> {
        (point.len() == self.dimension()).then(|| (self.value)(point))
    }
}

pub(crate) struct WithConstants<O> {
    pub inner: O,
    pub norm: Norm,
    pub constants: OracleConstants,
}

impl<O: Oracle> Oracle for WithConstants<O> {
    forward!(self => self.inner; dimension, subgradient, value, state, sampled_rows);

    fn constants(&self, norm: Norm, radius: f64) -> Option<OracleConstants> {
        if norm == self.norm { Some(self.constants) } else { self.inner.constants(norm, radius) }
    }
}
