//! L-BFGS (Liu and Nocedal), for a smooth loss with an l2 penalty where no Hessian is sent.
//!
//! It starts from a diagonal that the first trip gives, and tries one point in each trip. A point
//! that fails still teaches it a pair.

use std::collections::VecDeque;

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use super::intercepts::Intercepts;
use super::steps::{Context, SUFFICIENT_DECREASE, UNTESTABLE, merit, shortening};
use crate::newton::query::{Curvature, Expansion, Head, Query, Shared};

/// The pairs that are kept. More save no trip on text, and each costs the root two vectors.
pub(in crate::newton) const PAIRS: usize = 20;
/// A fitted model's rows have about this share of the curvature that they had at the start.
const FITTED_CURVATURE: f64 = 0.4;
/// A proof is tried at this share of the tolerance, or of the gap at which the last one failed.
const PROOF_FROM: f64 = 0.1;

/// A centred step s, the change y of the gradient along it, and ⟨s, y⟩.
type Pair = (Vec<f64>, Vec<f64>, f64);

#[derive(Clone, Serialize, Deserialize)]
struct Base {
    point: Shared,
    objective: f64,
    gradient: Vec<f64>,
    /// The plain step that is being tried from here.
    step: Vec<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lbfgs {
    pairs: VecDeque<Pair>,
    base: Option<Base>,
    /// The proof that is under way, and the gap that the weights left when the last one began.
    proof: Option<Intercepts>,
    tried_at: Option<f64>,
}

impl Lbfgs {
    pub fn next(&mut self, context: &Context<'_>) -> Query {
        let next = match (&self.proof, &self.base) {
            (Some(_), Some(base)) => base.query(),
            _ => self.step(context),
        };
        let proof = self.proof.as_mut().and_then(|proof| proof.next(context));
        self.proof.take_if(|_| proof.is_none());
        proof.unwrap_or(next)
    }

    /// Starts a proof if an oracle has free coordinates, and its weights leave a small enough gap.
    fn consider_proof(&mut self, context: &Context<'_>, at: &Base) {
        let Context { plan, regularizer, .. } = context;
        let gap = kernels::norm(&at.gradient[..plan.columns]).powi(2) / (2.0 * regularizer.l2);
        let least = self.tried_at.unwrap_or(plan.tolerance * at.objective.abs());
        if plan.columns < plan.layout.width && gap < PROOF_FROM * least {
            (self.proof, self.tried_at) = (Some(Intercepts::new()), Some(gap));
        }
    }

    fn step(&mut self, context: &Context<'_>) -> Query {
        let Context { plan, regularizer, reading, columns, .. } = *context;
        let point = &reading.query.point;
        if reading.query.expansion == Expansion::Guess {
            let mut level = point.to_vec();
            level[plan.columns..]
                .fill(reading.mean(Head::GuessSum) / reading.mean(Head::GuessWeight));
            return query(level);
        }
        let (objective, mut gradient) = (merit(context), reading.gradient.clone());
        kernels::add_scaled(&mut gradient[..plan.columns], regularizer.l2, &point[..plan.columns]);

        let mut longest = f64::INFINITY;
        let mut base = Base { point: point.clone(), objective, gradient, step: Vec::new() };
        self.consider_proof(context, &base);
        if let Some(mut last) = self.base.take() {
            let (mut step, mut change) = (std::mem::take(&mut last.step), base.gradient.clone());
            columns.centre_step(&mut step);
            kernels::add_scaled(&mut change, -1.0, &last.gradient);
            let promised = kernels::dot(&last.gradient, &step);
            self.learn(step, change);
            let is_testable = -promised > UNTESTABLE * objective.abs();
            if is_testable && objective > last.objective + SUFFICIENT_DECREASE * promised {
                // Whatever the new direction, it may promise no more than a shortened step would.
                longest = -promised * shortening(objective - last.objective, promised);
                base = last;
            }
        }
        base.step = self.direction(context, &base.gradient);
        let promised = -kernels::dot(&base.gradient, &base.step);
        // No loss can fall by more than it is, and a parabola gains half of what it promises.
        let longest =
            plan.floor().map_or(longest, |floor| longest.min(2.0 * (base.objective - floor)));
        kernels::scale(&mut base.step, if promised > longest { longest / promised } else { 1.0 });
        columns.uncentre_step(&mut base.step);
        self.base.insert(base).query()
    }

    /// The query after the objective has overflowed, unless it did so at the start.
    pub fn retreat(&mut self) -> Option<Query> {
        let base = self.base.as_mut().filter(|base| base.step.iter().any(|&x| x != 0.0))?;
        kernels::scale(&mut base.step, shortening(f64::INFINITY, -1.0));
        Some(base.query())
    }

    fn learn(&mut self, step: Vec<f64>, change: Vec<f64>) {
        let curvature = kernels::dot(&step, &change);
        if curvature.is_normal() && curvature > 0.0 {
            self.pairs.drain(..(self.pairs.len() + 1).saturating_sub(PAIRS));
            self.pairs.push_back((step, change, curvature));
        }
    }

    /// −H⁻¹·`gradient`, by the two-loop recursion.
    fn direction(&self, context: &Context<'_>, gradient: &[f64]) -> Vec<f64> {
        let Context { plan, regularizer, columns, .. } = context;
        let curvature = FITTED_CURVATURE * columns.curvature;
        let inverse = |k: usize| {
            let own = if k < plan.layout.width { columns.variance(k) } else { 1.0 };
            let diagonal = curvature * own + if k < plan.columns { regularizer.l2 } else { 0.0 };
            if diagonal > 0.0 { diagonal.recip() } else { 1.0 }
        };
        let inverse: Vec<f64> = (0..gradient.len()).map(inverse).collect();

        let mut direction: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        let mut factors = Vec::with_capacity(PAIRS);
        for (step, change, curvature) in self.pairs.iter().rev() {
            factors.push(kernels::dot(step, &direction) / curvature);
            kernels::add_scaled(&mut direction, -factors[factors.len() - 1], change);
        }
        let scale = self.pairs.back().map_or(1.0, |(_, change, curvature)| {
            curvature / change.iter().zip(&inverse).map(|(y, inverse)| y * y * inverse).sum::<f64>()
        });
        direction.iter_mut().zip(&inverse).for_each(|(entry, inverse)| *entry *= scale * inverse);
        for ((step, change, curvature), factor) in self.pairs.iter().zip(factors.iter().rev()) {
            let correction = factor - kernels::dot(change, &direction) / curvature;
            kernels::add_scaled(&mut direction, correction, step);
        }
        direction
    }
}

impl Base {
    fn query(&self) -> Query {
        query(self.point.iter().zip(&self.step).map(|(x, step)| x + step).collect::<Vec<_>>())
    }
}

pub(super) fn query(point: impl Into<Shared>) -> Query {
    let expansion = Expansion::Smooth { secant_share: 0.0, negligible: 0.0 };
    Query::new(point.into(), expansion, Curvature::None)
}
