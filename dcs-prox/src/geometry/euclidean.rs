use dcs_core::kernels;

use crate::sets::{self, Free};
use crate::{Error, Geometry, Norm, Set};

/// V(x, u) = ½‖x − u‖₂² on any [`Set`]. Its prox step is a projection.
#[derive(Debug, Clone, PartialEq)]
pub struct Euclidean<S = Free>(S);

impl Euclidean {
    /// The geometry of the whole space.
    pub fn free() -> Self {
        Self(Free)
    }
}

impl<S: Set> Euclidean<S> {
    /// The geometry of `set`.
    pub fn new(set: S) -> Self {
        Self(set)
    }
}

impl<S: Set> Geometry for Euclidean<S> {
    fn norm(&self) -> Norm {
        Norm::L2
    }

    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        kernels::squared_distance(from, to) / 2.0
    }

    fn centre(&self, point: &mut [f64]) {
        point.fill(0.0);
        if self.0.dimension().is_none_or(|dimension| dimension == point.len()) {
            self.0.project(point);
        }
    }

    fn check(&self, point: &[f64]) -> Result<(), Error> {
        sets::check(&self.0, point)
    }

    fn step(&self, point: &mut [f64], own: f64, anchor: &[f64], other: f64, linear: &[f64]) {
        let (reach, entries) = (1.0 / (own + other), point.iter_mut().zip(anchor).zip(linear));
        kernels::vectorized(
            #[inline(always)]
            move || {
                for ((u, x), g) in entries {
                    *u = (own * *u + other * x - g) * reach;
                }
            },
        );
        self.0.project(point);
    }

    fn growth(&self) -> Option<f64> {
        Some(1.0)
    }

    fn euclidean_set(&self) -> Option<&dyn Set> {
        Some(&self.0)
    }
}
