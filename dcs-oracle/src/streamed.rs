use crate::combine::OTHER_ORACLE;
use crate::error::fits;
use crate::{Error, Oracle, Stream};

/// The oracle of f(x) = E[F(x, ξ)], from an iterator of independent samples ξ. Each call uses
/// one up, and a call past the end is an error.
///
/// It refuses to resume from a checkpoint unless it is [`replayable`](Self::replayable).
#[derive(Debug, Clone)]
pub struct Streamed<I, F> {
    dimension: usize,
    samples: I,
    subgradient: F,
    used: u64,
    replayable: bool,
}

impl<I: Iterator + Send, F: Fn(I::Item, &[f64], &mut [f64]) + Send> Streamed<I, F> {
    /// `subgradient` gets a sample ξ, a point, and zeros in which to write a subgradient of
    /// F(·, ξ) there.
    pub fn new(dimension: usize, samples: I, subgradient: F) -> Self {
        Self { dimension, samples, subgradient, used: 0, replayable: false }
    }

    /// Promises that a restarted program gets the same samples again, as from a file. A resumed
    /// run then skips those that it has used.
    pub fn replayable(self) -> Self {
        Self { replayable: true, ..self }
    }

    fn next_sample(&mut self) -> Result<I::Item, Error> {
        let sample = self.samples.next().ok_or(Error::StreamEnded(self.used))?;
        self.used += 1;
        Ok(sample)
    }
}

impl<I: Iterator + Send, F: Fn(I::Item, &[f64], &mut [f64]) + Send> Oracle for Streamed<I, F> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn subgradient(&mut self, x: &[f64], _: &mut Stream, result: &mut [f64]) -> Result<(), Error> {
        fits(self.dimension, x, result)?;
        let sample = self.next_sample()?;
        result.fill(0.0);
        (self.subgradient)(sample, x, result);
        Ok(())
    }

    fn state(&self) -> Vec<u8> {
        self.used.to_le_bytes().to_vec()
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), Error> {
        let used = u64::from_le_bytes(state.try_into().map_err(|_| OTHER_ORACLE)?);
        if used < self.used {
            return Err(Error::Resume("its stream is past the saved place; open it anew"));
        }
        if used > self.used && !self.replayable {
            return Err(Error::Resume(
                "its stream may give other samples now; mark it `replayable` if it does not",
            ));
        }
        (self.used..used).try_for_each(|_| self.next_sample().map(drop))
    }
}
