use dcs_core::kernels;

use super::{OTHER_ORACLE, join_state, split_state};
use crate::error::same_size;
use crate::oracle::forward;
use crate::{Error, Norm, Oracle, OracleConstants, Stream};

pub(crate) struct Sum<A, B> {
    first: A,
    second: B,
    part: Vec<f64>,
}

impl<A: Oracle, B: Oracle> Sum<A, B> {
    pub fn new(first: A, second: B) -> Result<Self, Error> {
        same_size("coordinates in both objectives", first.dimension(), second.dimension())?;
        Ok(Self { part: vec![0.0; first.dimension()], first, second })
    }
}

impl<A: Oracle, B: Oracle> Oracle for Sum<A, B> {
    forward!(self => self.first; dimension);

    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        self.first.subgradient(x, stream, result)?;
        self.second.subgradient(x, stream, &mut self.part)?;
        kernels::add_scaled(result, 1.0, &self.part);
        Ok(())
    }

    fn value(&self, point: &[f64]) -> Option<f64> {
        Some(self.first.value(point)? + self.second.value(point)?)
    }

    fn constants(&self, norm: Norm, radius: f64) -> Option<OracleConstants> {
        Some(self.first.constants(norm, radius)?.plus(self.second.constants(norm, radius)?, norm))
    }

    fn state(&self) -> Vec<u8> {
        let first = self.first.state();
        join_state(first.len() as u64, &[first, self.second.state()].concat())
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), Error> {
        let (length, both) = split_state(state)?;
        let (first, second) = both.split_at_checked(length as usize).ok_or(OTHER_ORACLE)?;
        self.first.restore(first)?;
        self.second.restore(second)
    }
}
