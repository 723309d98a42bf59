//! Tests an oracle for convexity, bias and the constants that it states, and a [`loss`] for the
//! laws that proofs of accuracy rest on.
//!
//! ```
//! use dcs_oracle::check::{Checker, Property};
//! use dcs_oracle::{Exact, Oracle};
//!
//! // The slope of x² is not x.
//! let mut oracle = Exact::new(1, |x, g| g[0] = x[0]).with_value(|x| x[0] * x[0]);
//! let report = Checker::in_cube(-1.0, 1.0).check(&mut oracle)?;
//! assert!(report.broke(Property::Unbiased));
//! # Ok::<(), dcs_oracle::Error>(())
//! ```

mod laws;
mod probe;
mod report;
mod segment;

use std::fmt;

#[cfg(test)]
pub(crate) use laws::cases;
pub use laws::{Law, LossCase, LossReport, loss};
pub use report::{Fault, Property, Report};

use crate::error::{at_least_one, same_size};
use crate::{Error, Norm, Oracle, Stream};
use segment::Segment;

type Draw<'a> = dyn Fn(&mut Stream, &mut [f64]) + 'a;

/// Looks for a counter-example along random segments. Passing is evidence, not proof.
///
/// Sampled quantities get a margin of six standard errors. An oracle with rare, large samples
/// needs enough [`samples`](Self::samples) to show them, or it looks biased.
pub struct Checker<'a> {
    draw: Box<Draw<'a>>,
    norm: Norm,
    segments: usize,
    samples: usize,
    seed: u64,
}

impl<'a> Checker<'a> {
    /// Checks between points that `draw` writes. They must lie in the objective's domain.
    pub fn new(draw: impl Fn(&mut Stream, &mut [f64]) + 'a) -> Self {
        Self { draw: Box::new(draw), norm: Norm::L2, segments: 40, samples: 1000, seed: 0 }
    }

    /// Checks at points whose coordinates lie between `lower` and `upper`.
    pub fn in_cube(lower: f64, upper: f64) -> Self {
        Self::new(move |stream, x| x.fill_with(|| lower + (upper - lower) * stream.uniform()))
    }

    /// The norm whose constants are checked. It is the Euclidean norm unless set.
    pub fn norm(self, norm: Norm) -> Self {
        Self { norm, ..self }
    }

    /// The number of segments. It is 40 unless set.
    pub fn segments(self, segments: usize) -> Self {
        Self { segments, ..self }
    }

    /// The samples behind each estimate, of which a segment has four. It is 1000 unless set.
    /// For an exact oracle 1 will do; one that samples needs hundreds.
    pub fn samples(self, samples: usize) -> Self {
        Self { samples, ..self }
    }

    /// The seed of the points and the samples. It is 0 unless set.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Checks `oracle`. Bias shows only if it has [values](Oracle::with_value).
    pub fn check(&self, oracle: &mut dyn Oracle) -> Result<Report, Error> {
        self.run(oracle, None)
    }

    /// As [`check`](Self::check), and compares the mean sample with a trusted oracle's.
    pub fn check_against(
        &self,
        oracle: &mut dyn Oracle,
        trusted: &mut dyn Oracle,
    ) -> Result<Report, Error> {
        same_size("coordinates in both oracles", oracle.dimension(), trusted.dimension())?;
        self.run(oracle, Some(trusted))
    }

    fn run(
        &self,
        oracle: &mut dyn Oracle,
        mut trusted: Option<&mut dyn Oracle>,
    ) -> Result<Report, Error> {
        at_least_one("the number of segments", self.segments)?;
        at_least_one("the number of samples", self.samples)?;
        let stream = &mut Stream::for_purpose(self.seed, "oracle check");
        let mut report = Report::default();
        for _ in 0..self.segments {
            let from = self.point(oracle.dimension(), stream)?;
            let to = self.point(oracle.dimension(), stream)?;
            let segment = Segment::new(from, to, self.norm, self.samples, oracle, stream)?;
            segment.check(oracle, &mut report);
            if let Some(trusted) = &mut trusted {
                segment.compare(&mut **trusted, stream, &mut report)?;
            }
        }
        Ok(report)
    }

    fn point(&self, dimension: usize, stream: &mut Stream) -> Result<Vec<f64>, Error> {
        let mut point = vec![0.0; dimension];
        (self.draw)(stream, &mut point);
        match point.iter().find(|x| !x.is_finite()) {
            Some(&value) => {
                Err(Error::Setting { name: "a drawn coordinate", value, range: "finite" })
            }
            None => Ok(point),
        }
    }
}

impl fmt::Debug for Checker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker")
            .field("norm", &self.norm)
            .field("segments", &self.segments)
            .field("samples", &self.samples)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
