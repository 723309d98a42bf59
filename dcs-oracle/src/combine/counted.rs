use super::{join_state, split_state};
use crate::oracle::forward;
use crate::{Error, Oracle, Stream};

/// An oracle that counts its calls. [`Oracle::counted`] makes one.
#[derive(Debug, Clone)]
pub struct Counted<O> {
    inner: O,
    calls: u64,
}

impl<O> Counted<O> {
    pub(crate) fn new(inner: O) -> Self {
        Self { inner, calls: 0 }
    }

    /// The subgradients given so far.
    pub fn calls(&self) -> u64 {
        self.calls
    }
}

impl<O: Oracle> Oracle for Counted<O> {
    forward!(self => self.inner; dimension, value, constants);

    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        self.inner.subgradient(x, stream, result).map(|()| self.calls += 1)
    }

    fn state(&self) -> Vec<u8> {
        join_state(self.calls, &self.inner.state())
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), Error> {
        let (calls, rest) = split_state(state)?;
        self.inner.restore(rest).map(|()| self.calls = calls)
    }
}
