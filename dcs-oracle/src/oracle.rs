use crate::combine::{Averaged, Noisy, Scaled, Sum, WithConstants, WithValue};
use crate::{Counted, Error, Norm, OracleConstants, SampledRows, Stream};

/// First-order access to a convex objective f. Only the first two methods are required.
pub trait Oracle: Send {
    /// The number of coordinates.
    fn dimension(&self) -> usize;

    /// Overwrites `result` with a subgradient of f at `point`, or an unbiased sample of one.
    /// All randomness must come from `stream`, so that a seed fixes a run.
    fn subgradient(
        &mut self,
        point: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error>;

    /// f(`point`) itself, never a sample, if the oracle can compute it.
    fn value(&self, _point: &[f64]) -> Option<f64> {
        None
    }

    /// Constants that hold in `norm` for all points with ‖x‖ ≤ `radius`, if they are known.
    /// The radius may be infinite.
    fn constants(&self, _norm: Norm, _radius: f64) -> Option<OracleConstants> {
        None
    }

    /// What a checkpoint must keep. An oracle whose answers depend on its earlier calls must
    /// override this and [`restore`](Self::restore), if only to refuse there.
    fn state(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Goes on from a saved [`state`](Self::state), or says why it cannot.
    fn restore(&mut self, state: &[u8]) -> Result<(), Error> {
        if state.is_empty() { Ok(()) } else { Err(crate::combine::OTHER_ORACLE) }
    }

    /// The oracle's structure, if it samples sparse rows. With it a solver can take a step in
    /// O(non-zeros) without calling [`subgradient`](Self::subgradient).
    fn sampled_rows(&self) -> Option<SampledRows<'_>> {
        None
    }

    /// The oracle of the sum of two objectives.
    fn plus<O: Oracle>(self, other: O) -> Result<impl Oracle, Error>
    where
        Self: Sized,
    {
        Sum::new(self, other)
    }

    /// The oracle of `factor`·f, for a factor that is not negative.
    fn scaled(self, factor: f64) -> Result<impl Oracle, Error>
    where
        Self: Sized,
    {
        Scaled::new(self, factor)
    }

    /// Adds independent Gaussian noise with this standard deviation to every coordinate.
    fn noisy(self, deviation: f64) -> Result<impl Oracle, Error>
    where
        Self: Sized,
    {
        Noisy::new(self, deviation)
    }

    /// Answers each call with the mean of `calls` calls: a mini-batch of any oracle.
    fn averaged(self, calls: usize) -> Result<impl Oracle, Error>
    where
        Self: Sized,
    {
        Averaged::new(self, calls)
    }

    /// Counts the calls. Solvers keep their own count, and need no wrapper for it.
    fn counted(self) -> Counted<Self>
    where
        Self: Sized,
    {
        Counted::new(self)
    }

    /// Tells the oracle how to compute f.
    fn with_value<V>(self, value: V) -> impl Oracle
    where
        Self: Sized,
        V: Fn(&[f64]) -> f64 + Send,
    {
        WithValue { inner: self, value }
    }

    /// States constants that hold in `norm` at every point where the oracle will be called.
    fn with_constants(self, norm: Norm, constants: OracleConstants) -> Result<impl Oracle, Error>
    where
        Self: Sized,
    {
        Ok(WithConstants { inner: self, norm, constants: constants.check()? })
    }
}

/// Implements the named methods of [`Oracle`] by asking another oracle.
macro_rules! forward {
    ($this:ident => $inner:expr; $($method:ident),+) => {
        $($crate::oracle::forward!(@$method $this $inner);)+
    };
    (@dimension $this:ident $inner:expr) => {
        fn dimension(&$this) -> usize {
            $inner.dimension()
        }
    };
    (@subgradient $this:ident $inner:expr) => {
        #[inline]
        fn subgradient(
            &mut $this,
            point: &[f64],
            stream: &mut $crate::Stream,
            result: &mut [f64],
        ) -> Result<(), $crate::Error> {
            $inner.subgradient(point, stream, result)
        }
    };
    (@value $this:ident $inner:expr) => {
        fn value(&$this, point: &[f64]) -> Option<f64> {
            $inner.value(point)
        }
    };
    (@constants $this:ident $inner:expr) => {
        fn constants(&$this, norm: $crate::Norm, radius: f64) -> Option<$crate::OracleConstants> {
            $inner.constants(norm, radius)
        }
    };
    (@state $this:ident $inner:expr) => {
        fn state(&$this) -> Vec<u8> {
            $inner.state()
        }

        fn restore(&mut $this, state: &[u8]) -> Result<(), $crate::Error> {
            $inner.restore(state)
        }
    };
    (@sampled_rows $this:ident $inner:expr) => {
        fn sampled_rows(&$this) -> Option<$crate::SampledRows<'_>> {
            $inner.sampled_rows()
        }
    };
}
pub(crate) use forward;

impl<O: Oracle + ?Sized> Oracle for Box<O> {
    forward!(self => **self; dimension, subgradient, value, constants, state, sampled_rows);
}

impl<O: Oracle + ?Sized> Oracle for &mut O {
    forward!(self => **self; dimension, subgradient, value, constants, state, sampled_rows);
}
