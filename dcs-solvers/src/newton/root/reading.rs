//! The network's totals for one query, as means.

use dcs_core::gram::triangle;
use dcs_core::kernels;

use super::columns::Columns;
use crate::Error;
use crate::certificate::{Pooled, minorant_bound};
use crate::newton::plan::Plan;
use crate::newton::query::{Expansion, Head, Query, Terms};
use crate::problem::matrix::Matrix;
use crate::problem::regularizer::Regularizer;

/// Raw moments resolve no spread below this share of the mean.
const LEAST_SPREAD: f64 = 1e-7;

pub(super) struct Reading<'a> {
    pub query: &'a Query,
    terms: Terms<'a>,
    /// n: the rows' total weight.
    pub weight: f64,
    /// The centred gradient and Hessian of the expansion's mean.
    pub gradient: Vec<f64>,
    pub hessian: Option<Matrix>,
}

impl<'a> Reading<'a> {
    /// Reads `terms`, with the curvature that another path has `lent` if they have none. A path's
    /// first reading fills in its `columns`.
    pub fn new(
        plan: &Plan<'_>,
        query: &'a Query,
        terms: Terms<'a>,
        lent: Option<&[f64]>,
        columns: &mut Columns,
    ) -> Result<Self, Error> {
        let (layout, weight) = (plan.layout, terms.get(Head::Weight));
        if !(weight > 0.0) {
            return Err(Error::refused("no row has any weight", "give some a positive weight"));
        }
        let mut gradient = vec![0.0; layout.dimension];
        if query.expansion == Expansion::Value {
            return Ok(Self { query, terms, weight, gradient, hessian: None });
        }
        let curvature = lent.unwrap_or(terms.curvature);
        if columns.squares.is_empty() {
            *columns = first_columns(plan, &terms, curvature);
        }
        for side in terms.duals[1..].chunks_exact(2 + layout.width) {
            let (weights, intercept) = gradient.split_at_mut(layout.width);
            kernels::add_scaled(weights, -weight.recip(), &side[2..]);
            intercept.iter_mut().for_each(|slope| *slope -= side[1] / weight);
        }
        columns.centre_gradient(&mut gradient);
        let hessian = (plan.has_hessian && !curvature.is_empty()).then(|| {
            let means = curvature.iter().map(|sum| sum / weight).collect();
            let mut hessian = Matrix::from_lower(layout.dimension, means);
            columns.centre_hessian(&mut hessian, query.centre.is_empty(), &mut gradient);
            hessian
        });
        Ok(Self { query, terms, weight, gradient, hessian })
    }

    pub fn mean(&self, sum: Head) -> f64 {
        self.terms.get(sum) / self.weight
    }

    /// The mean loss at each of the step's lengths, if they were asked for.
    pub fn line(&self) -> impl Iterator<Item = (f64, f64)> {
        let lengths = self.query.step.iter().flat_map(|step| step.lengths());
        lengths.zip(self.terms.line.iter().map(|sum| sum / self.weight))
    }

    /// The slopes of the oracles' minorant, if all of them found one.
    pub fn minorant_slopes(&self) -> Option<impl Iterator<Item = f64>> {
        let (head, slopes) = self.terms.repaired.split_at_checked(3)?;
        (head[2] == 0.0).then(|| slopes.iter().map(|v| -v / self.weight))
    }

    /// The spread of a guess's targets.
    pub fn spread(&self) -> f64 {
        spread(&self.terms)
    }

    /// The best lower bound that these totals prove. It may be −∞.
    pub fn bound(&self, plan: &Plan<'_>, regularizer: &Regularizer, columns: &Columns) -> f64 {
        if matches!(self.query.expansion, Expansion::Value | Expansion::Guess) {
            return f64::NEG_INFINITY;
        }
        let point = &*self.query.point;
        let bound = |values: &[f64]| match plan.loss() {
            Some(_) => {
                let pooled =
                    Pooled { values, rows: self.weight, mean_square: &|k| columns.squares[k] };
                pooled.bound(regularizer, 1.0, &point[..plan.columns], &mut Vec::new())
            }
            None if values[2] > 0.0 => f64::NEG_INFINITY,
            None => {
                let mut slope: Vec<f64> = values[3..].iter().map(|v| v / self.weight).collect();
                let size = |k: usize| (columns.squares[k] * columns.typical_loss).sqrt();
                let constant = values[1] / self.weight;
                minorant_bound(constant, &mut slope, (regularizer, plan.columns), point, size)
            }
        };
        let blocks = [&*self.terms.duals, &*self.terms.repaired].into_iter();
        blocks.filter(|block| !block.is_empty()).map(bound).fold(f64::NEG_INFINITY, f64::max)
    }
}

fn spread(terms: &Terms<'_>) -> f64 {
    let mean = terms.get(Head::GuessSum) / terms.get(Head::GuessWeight);
    let variance = terms.get(Head::GuessSquares) / terms.get(Head::GuessWeight) - mean * mean;
    let spread = variance.max(0.0).sqrt().max(LEAST_SPREAD * mean.abs());
    if spread > 0.0 { spread } else { 1.0 }
}

fn first_columns(plan: &Plan<'_>, terms: &Terms<'_>, curvature: &[f64]) -> Columns {
    let (layout, width, weight) = (plan.layout, plan.layout.width, terms.get(Head::Weight));
    let columns = if plan.has_hessian {
        let squares = (0..width).map(|k| curvature[triangle(k) + k]);
        let sums = curvature.get(triangle(width)..triangle(width) + width).unwrap_or_default();
        Columns::new(layout, weight, terms.get(Head::GuessWeight), (sums, squares))
    } else {
        let (sums, squares) = curvature[1..].split_at(width);
        Columns::new(layout, weight, curvature[0], (sums, squares.iter().copied()))
    };
    let typical_loss = match plan.loss() {
        None => (terms.get(Head::Loss) / weight).abs(),
        Some(loss) if loss.is_classifier() => loss.value(0.0, 1.0),
        Some(loss) => {
            let spread = spread(terms);
            let flattening = loss.max_slope().map_or(1.0, |_| loss.typical_curvature(spread));
            flattening * columns.curvature * spread * spread / 2.0
        }
    };
    Columns { typical_loss, ..columns }
}
