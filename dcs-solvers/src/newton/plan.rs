//! What every agent knows of a run before it starts.

use dcs_core::gram::triangle;
use dcs_oracle::loss::DualLoss;

use super::Penalty;
use super::query::{Curvature, Expansion, Layout, Query, Shared};
use crate::problem::Constraint;
use crate::problem::regularizer::Regularizer;

/// Paths share a trip while their terms are at most this many numbers, which is 32 MB. A thread
/// holds two or three such sums at a time.
const TERMS_OF_A_TRIP: usize = 1 << 22;

/// What a smooth expansion starts with: every row has at least its secant's curvature.
pub(super) const CAUTIOUS: Expansion = Expansion::Smooth { secant_share: 1.0, negligible: 0.0 };

/// Where the loss comes from.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Rows(&'a dyn DualLoss),
    /// Second-order oracles, which may be known never to be negative.
    Oracles {
        is_loss: bool,
    },
}

pub(super) struct Plan<'a> {
    pub source: Source<'a>,
    pub layout: Layout,
    /// The first coordinates, on which the penalty and the set act.
    pub columns: usize,
    pub constraint: Option<Constraint>,
    /// For each path, the penalties that it is fitted at in turn.
    pub penalties: Vec<Vec<Penalty>>,
    /// Whether Hessians are sent. If not, the steps are those of L-BFGS.
    pub has_hessian: bool,
    pub tolerance: f64,
    /// Where every path starts.
    pub start: Shared,
    pub first_queries: Shared<(usize, Query)>,
}

impl Plan<'_> {
    /// Fills in the first trip. Paths that are `alike` have the same rows, so the first curvature
    /// of one serves all. Those that must wait for room still learn their objective.
    pub fn opened(self, alike: bool) -> Self {
        let query = |path: usize| match path {
            _ if path >= self.capacity() => self.query_at_start(Expansion::Value, Curvature::None),
            1.. if alike => Query { curvature: Curvature::None, ..self.first_query() },
            _ => self.first_query(),
        };
        let queries: Vec<_> = (0..self.penalties.len()).map(|path| (path, query(path))).collect();
        Self { first_queries: queries.into(), ..self }
    }

    /// What a path asks first.
    pub fn first_query(&self) -> Query {
        // Without a Hessian, a guess only finds the level of the labels, which classes do not need.
        let guesses =
            matches!(self.source, Source::Rows(loss) if self.has_hessian || !loss.is_classifier());
        let curvature = if self.has_hessian { Curvature::Full } else { Curvature::Diagonal };
        self.query_at_start(if guesses { Expansion::Guess } else { CAUTIOUS }, curvature)
    }

    fn query_at_start(&self, expansion: Expansion, curvature: Curvature) -> Query {
        Query::new(self.start.clone(), expansion, curvature)
    }

    /// How many paths share a trip.
    pub fn capacity(&self) -> usize {
        capacity(self.layout.dimension, self.has_hessian)
    }

    pub fn loss(&self) -> Option<&dyn DualLoss> {
        match self.source {
            Source::Rows(loss) => Some(loss),
            Source::Oracles { .. } => None,
        }
    }

    /// The bound that needs no proof: 0 for a loss.
    pub fn floor(&self) -> Option<f64> {
        (!matches!(self.source, Source::Oracles { is_loss: false })).then_some(0.0)
    }

    /// The regularizer of `penalty`, for rows of this total `weight`.
    pub fn regularizer(&self, penalty: Penalty, weight: f64) -> Regularizer {
        Regularizer::of(penalty.l2.unwrap_or(weight.recip()), penalty.l1, self.constraint)
    }
}

/// About how many terms a path has in a trip: two sets of dual sums, and perhaps a Hessian.
pub(super) fn terms_of_a_path(dimension: usize, has_hessian: bool) -> usize {
    4 * dimension + if has_hessian { triangle(dimension) } else { 0 }
}

pub(super) fn capacity(dimension: usize, has_hessian: bool) -> usize {
    (TERMS_OF_A_TRIP / terms_of_a_path(dimension, has_hessian).max(1)).max(1)
}
