use dcs_core::kernels;

use super::Set;
use crate::Error;

/// A box: each coordinate lies between two bounds, which may be infinite.
#[derive(Debug, Clone, PartialEq)]
pub struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Bounds {
    /// The box with these bounds, one of each for every coordinate.
    pub fn new(lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let (lower, upper) = (lower.into(), upper.into());
        if lower.len() != upper.len() {
            let (expected, found) = (lower.len(), upper.len());
            return Err(Error::Size { what: "upper bounds", expected, found });
        }
        for (coordinate, (&lower, &upper)) in lower.iter().zip(&upper).enumerate() {
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return Err(Error::EmptyBox { coordinate, lower, upper });
            }
        }
        Ok(Self { lower, upper })
    }

    /// The box with the same bounds for all `dimension` coordinates.
    pub fn cube(dimension: usize, lower: f64, upper: f64) -> Result<Self, Error> {
        Self::new(vec![lower; dimension], vec![upper; dimension])
    }
}

impl Set for Bounds {
    fn project(&self, point: &mut [f64]) {
        kernels::vectorized(
            #[inline(always)]
            || {
                for ((x, &lower), &upper) in point.iter_mut().zip(&self.lower).zip(&self.upper) {
                    let raised = if *x < lower { lower } else { *x };
                    *x = if raised > upper { upper } else { raised };
                }
            },
        );
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.lower.len())
    }

    fn radius(&self, _dimension: usize) -> f64 {
        let squares = self.lower.iter().zip(&self.upper).map(|(a, b)| (a * a).max(b * b));
        squares.sum::<f64>().sqrt()
    }
}
