use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::{Set, fits};
use crate::Error;

/// A product of sets, each on its own run of coordinates.
///
/// ```
/// use dcs_prox::Set;
/// use dcs_prox::sets::{Free, Product, Simplex};
///
/// let set = Product::new().with(2, Simplex)?.with(1, Free)?;
/// let mut point = [3.0, 0.0, -7.0];
/// set.project(&mut point);
/// assert_eq!(point, [1.0, 0.0, -7.0]);
/// # Ok::<(), dcs_prox::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Product {
    factors: Vec<(Range<usize>, Arc<dyn Set>)>,
    dimension: usize,
}

impl Product {
    /// The product with no coordinates yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends `dimension` coordinates that lie in `set`.
    pub fn with(mut self, dimension: usize, set: impl Set + 'static) -> Result<Self, Error> {
        fits(&set, dimension)?;
        let start = self.dimension;
        self.dimension = start.saturating_add(dimension);
        self.factors.push((start..self.dimension, Arc::new(set)));
        Ok(self)
    }
}

impl Set for Product {
    fn project(&self, point: &mut [f64]) {
        self.factors.iter().for_each(|(span, set)| set.project(&mut point[span.clone()]));
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.dimension)
    }

    fn radius(&self, _dimension: usize) -> f64 {
        self.factors.iter().map(|(span, set)| set.radius(span.len())).fold(0.0, f64::hypot)
    }

    fn is_free(&self) -> bool {
        self.factors.iter().all(|(_, set)| set.is_free())
    }

    fn contains(&self, point: &[f64]) -> bool {
        point.len() == self.dimension
            && self.factors.iter().all(|(span, set)| set.contains(&point[span.clone()]))
    }
}

impl fmt::Debug for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Product")?;
        f.debug_list().entries(self.factors.iter().map(|(span, _)| span)).finish()
    }
}
