use crate::sets::{self, Simplex};
use crate::{Error, Geometry, Norm};

/// The least value of a coordinate. Steps multiply, so one that reached 0 would stay there.
const FLOOR: f64 = 1e-300;

/// The Kullback-Leibler distance V(x, u) = Σ uⱼ ln(uⱼ/xⱼ) on the simplex, with the ℓ1 norm.
///
/// Steps keep every coordinate at 1e-300 or more, so it can always grow again. V has no finite
/// growth constant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entropy;

impl Geometry for Entropy {
    fn norm(&self) -> Norm {
        Norm::L1
    }

    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let terms = from.iter().zip(to).filter(|(_, u)| **u != 0.0);
        terms.map(|(x, u)| u * (u.ln() - x.ln())).sum()
    }

    fn centre(&self, point: &mut [f64]) {
        point.fill(1.0 / point.len() as f64);
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        match sets::check(&Simplex, point) {
            Ok(()) if point.iter().all(|&x| x > 0.0) => Ok(()),
            Ok(()) | Err(Error::Outside(_)) => {
                Err(Error::Outside("entropy needs positive coordinates that sum to 1"))
            }
            Err(other) => Err(other),
        }
    }

    fn step(&self, point: &mut [f64], own: f64, anchor: &[f64], other: f64, linear: &[f64]) {
        let reach = 1.0 / (own + other);
        let mut top = f64::NEG_INFINITY;
        for ((u, x), g) in point.iter_mut().zip(anchor).zip(linear) {
            *u = (own * u.ln() + other * x.ln() - g) * reach;
            top = top.max(*u);
        }
        point.iter_mut().for_each(|u| *u = (*u - top).exp());
        let total: f64 = point.iter().sum();
        // Unlike `max`, `clamp` lets a NaN through to the caller's check.
        point.iter_mut().for_each(|u| *u = (*u / total).clamp(FLOOR, 1.0));
    }
}
