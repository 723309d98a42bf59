//! What many samples at one point say about an oracle.

use dcs_core::kernels;

use crate::{Error, Norm, Oracle, Stream};

/// The standard errors in a margin.
const CONFIDENCE: f64 = 6.0;
/// The relative error that is put down to rounding.
pub(super) const ROUNDING: f64 = 1e-9;

/// A running mean and variance, by Welford's method.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Mean {
    pub value: f64,
    count: f64,
    squares: f64,
}

impl Mean {
    fn add(&mut self, sample: f64) {
        self.count += 1.0;
        let surprise = sample - self.value;
        self.value += surprise / self.count;
        self.squares += surprise * (sample - self.value);
    }

    /// How far the true mean may lie from `value`.
    pub fn margin(&self) -> f64 {
        let variance = self.squares / (self.count - 1.0).max(1.0);
        CONFIDENCE * (variance / self.count).sqrt() + ROUNDING * self.value.abs()
    }
}

pub(super) struct Probe {
    pub point: Vec<f64>,
    pub coordinates: Vec<Mean>,
    /// ⟨G, direction⟩.
    pub slope: Mean,
}

impl Probe {
    pub fn new(
        oracle: &mut dyn Oracle,
        point: Vec<f64>,
        direction: &[f64],
        samples: usize,
        stream: &mut Stream,
    ) -> Result<Self, Error> {
        let (mut slope, mut coordinates) = (Mean::default(), vec![Mean::default(); point.len()]);
        // A result that the oracle leaves unwritten stays NaN, and is reported.
        let mut sample = vec![f64::NAN; point.len()];
        for _ in 0..samples {
            oracle.subgradient(&point, stream, &mut sample)?;
            slope.add(kernels::dot(&sample, direction));
            coordinates.iter_mut().zip(&sample).for_each(|(mean, &g)| mean.add(g));
        }
        Ok(Self { point, coordinates, slope })
    }

    /// The least dual norm that the true mean can have.
    pub fn least_size(&self, norm: Norm) -> f64 {
        self.dual_norm(norm, |mean| (mean.value.abs() - mean.margin()).max(0.0))
    }

    /// The least σ that fits `samples` fresh samples.
    pub fn least_noise(
        &self,
        oracle: &mut dyn Oracle,
        norm: Norm,
        samples: usize,
        stream: &mut Stream,
    ) -> Result<f64, Error> {
        let (mut squares, mut sample) = (Mean::default(), vec![0.0; self.point.len()]);
        for _ in 0..samples {
            oracle.subgradient(&self.point, stream, &mut sample)?;
            sample.iter_mut().zip(&self.coordinates).for_each(|(g, mean)| *g -= mean.value);
            squares.add(norm.dual_of(&sample).powi(2));
        }
        Ok((squares.value - squares.margin()).max(0.0).sqrt() - self.dual_norm(norm, Mean::margin))
    }

    fn dual_norm(&self, norm: Norm, entry: impl Fn(&Mean) -> f64) -> f64 {
        norm.dual_of(&self.coordinates.iter().map(entry).collect::<Vec<_>>())
    }
}
