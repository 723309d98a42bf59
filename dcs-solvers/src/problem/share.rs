//! One agent's share fᵢ of a model's objective, and its set, for the first-order methods.

use dcs_core::Dataset;
use dcs_oracle::LinearModel;
use dcs_prox::Set;
use dcs_prox::sets::{Ball, Bounds, Free, L1Ball, NonNegative, Product, Simplex};

use super::{Constraint, Problem};
use crate::Error;

impl Problem {
    /// The oracle of fᵢ: the losses of `data` over the network's `rows`, plus the penalty over its
    /// `agents`. It samples `batch` rows for each call, or is exact.
    pub fn oracle<'a>(
        &self,
        data: &'a Dataset,
        rows: f64,
        agents: usize,
        batch: Option<usize>,
    ) -> Result<LinearModel<'a>, Error> {
        let build = || {
            let exact = LinearModel::with_shared_loss(data, self.loss.clone())?
                .intercept(self.intercept)
                .row_weight(1.0 / rows)?
                .l2(self.l2(rows) / agents as f64)?
                .l1(self.l1 / agents as f64)?;
            batch.into_iter().try_fold(exact, LinearModel::batch)
        };
        Ok(build()?)
    }

    /// The set of points: the constraint on the weights, and a free intercept.
    pub fn set(&self) -> Result<Product, Error> {
        let weights = Product::new().with(self.columns, self.set_of_weights()?)?;
        Ok(weights.with(usize::from(self.intercept), Free)?)
    }

    pub fn set_of_weights(&self) -> Result<Box<dyn Set>, Error> {
        Ok(match self.constraint {
            None => Box::new(Free),
            Some(Constraint::Box(low, high)) => Box::new(Bounds::cube(self.columns, low, high)?),
            Some(Constraint::Ball(radius)) => Box::new(Ball::new(radius)?),
            Some(Constraint::L1Ball(radius)) => Box::new(L1Ball::new(radius)?),
            Some(Constraint::NonNegative) => Box::new(NonNegative),
            Some(Constraint::Simplex) => Box::new(Simplex),
        })
    }

    /// The projection of 0, where the methods start.
    pub fn start(&self) -> Result<Vec<f64>, Error> {
        let mut start = vec![0.0; self.dimension()];
        self.set()?.project(&mut start);
        Ok(start)
    }
}
