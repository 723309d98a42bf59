//! The terms of a second-order oracle.
//!
//! In place of dual sums it sends an affine minorant c − ⟨v, x⟩: an unused entry, c, a count of
//! the agents that found none, and v.

use dcs_core::kernels;
use dcs_oracle::SecondOrder;

use super::{KinkDuals, Share};
use crate::newton::query::{Curvature, Expansion, Head, Layout, Query};

/// An agent's oracle. The network's objective is the sum of the oracles over the sum of `weight`.
pub(in crate::newton) struct OracleShare<'a> {
    pub oracle: &'a dyn SecondOrder,
    pub weight: f64,
}

impl Share for OracleShare<'_> {
    fn answer(&self, layout: Layout, query: &Query, _: &mut Vec<KinkDuals>, terms: &mut [f64]) {
        let (oracle, point, mut terms) = (self.oracle, &*query.point, layout.split(query, terms));
        terms.add(Head::Weight, self.weight);
        if query.expansion == Expansion::Value {
            return terms.add(Head::Loss, oracle.value(point));
        }
        let (tangent, slope) = terms.duals.split_at_mut(3);
        let value = match query.curvature {
            Curvature::Full => oracle.expand(point, slope, terms.curvature),
            Curvature::None => oracle.gradient(point, slope),
            Curvature::Diagonal => {
                oracle.curvatures(point, &mut terms.curvature[1 + layout.width..]);
                oracle.gradient(point, slope)
            }
        };
        tangent[1] = value - kernels::dot(slope, point);
        kernels::scale(slope, -1.0);
        terms.add(Head::Loss, value);

        let Some(step) = &query.step else { return };
        for (sum, length) in terms.line.iter_mut().zip(step.lengths()) {
            let mut along = step.base.to_vec();
            kernels::add_scaled(&mut along, length, &step.direction);
            *sum = oracle.value(&along);
        }
        if step.repairs {
            let (minorant, slope) = terms.repaired.split_at_mut(3);
            match oracle.minorant(&step.base, &step.direction, slope) {
                Some(constant) if constant.is_finite() && kernels::all_finite(slope) => {
                    minorant[1] = constant;
                    kernels::scale(slope, -1.0);
                }
                _ => {
                    slope.fill(0.0);
                    minorant[2] = 1.0;
                }
            }
        }
    }
}
