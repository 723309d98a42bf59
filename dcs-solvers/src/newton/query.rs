//! What the root asks of the agents in a trip, and how the terms of their answer are laid out.

use std::ops::Deref;
use std::sync::Arc;

use dcs_core::gram::triangle;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::certificate::Conclusion;

/// A list that all agents of a process share, so that memory does not grow with their number.
#[derive(Debug, Clone)]
pub(super) struct Shared<T = f64>(Arc<Vec<T>>);

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> From<Vec<T>> for Shared<T> {
    fn from(values: Vec<T>) -> Self {
        Self(Arc::new(values))
    }
}

impl<T> Deref for Shared<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Serialize> Serialize for Shared<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_slice().serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Shared<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        Vec::deserialize(source).map(Self::from)
    }
}

/// Which quadratic stands in for each row's loss.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Expansion {
    /// None: only the loss is wanted.
    Value,
    /// That about a prediction which suits the row's own label, as iteratively reweighted least
    /// squares starts. It needs no model, so it serves the first trip.
    Guess,
    /// That about the row's prediction.
    Smooth {
        /// τ: a row's curvature counts as at least this share of α²/2ℓ, which is the curvature of
        /// the parabola that touches the loss and has its minimum at 0.
        secant_share: f64,
        /// A row of less curvature is left out of the Hessian.
        negligible: f64,
    },
    /// That of the loss with each kink |r| rounded to √(r² + μ²).
    Rounded {
        /// μ.
        width: f64,
        /// Whether the rows' duals start again from 0.
        fresh: bool,
    },
}

/// How much of the Hessian is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Curvature {
    None,
    /// Σh, then Σh·a and Σh·a² for each column, where h is a row's curvature.
    Diagonal,
    Full,
}

/// What the root wants to know of one fit.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Query {
    /// The weights, and then the plain intercept.
    pub point: Shared,
    pub expansion: Expansion,
    pub curvature: Curvature,
    /// What the Hessian subtracts from each column. It is empty if nothing is.
    pub centre: Shared,
    /// A power of two for each coordinate, which brings its terms near 1 for masks. It may be empty.
    pub scales: Shared,
    /// The Newton step that led to the point, if more is wanted about it.
    pub step: Option<Step>,
}

/// The query's point is `base` + `length`·`direction`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Step {
    pub base: Shared,
    pub direction: Shared,
    pub length: f64,
    /// The expansion at the base.
    pub expansion: Expansion,
    /// Whether to sum the repaired duals α − h·(a·`direction`).
    pub repairs: bool,
    /// Whether to sum the loss at each of the [`lengths`](Self::lengths).
    pub searches: bool,
}

/// The step lengths that a line search tries in one trip. A kink can stop a step very early.
const SEARCHED: [f64; 7] = [1.0, 0.7, 0.45, 0.25, 0.12, 0.05, 0.015];

impl Step {
    /// The step's own length, and then those of the line search.
    pub fn lengths(&self) -> impl Iterator<Item = f64> + use<> {
        [self.length].into_iter().chain(SEARCHED)
    }
}

impl Query {
    pub fn new(point: Shared, expansion: Expansion, curvature: Curvature) -> Self {
        let (centre, scales) = Default::default();
        Self { point, expansion, curvature, centre, scales, step: None }
    }
}

/// How one fit stands after a trip.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Standing {
    pub path: usize,
    /// The place of the fit's penalty on its path.
    pub penalty: usize,
    /// Whether the point of the path's last query is the fit's best so far.
    pub improved: bool,
    pub objective: f64,
    pub bound: Option<f64>,
    /// The l2 penalty, with its default filled in.
    pub l2: f64,
    pub conclusion: Option<Conclusion>,
}

/// What comes down the tree.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Reply {
    pub standings: Shared<Standing>,
    /// The next trip's queries, each with its path, ascending. With none, the run is over.
    pub queries: Shared<(usize, Query)>,
}

/// The sums that every query gets.
#[derive(Debug, Clone, Copy)]
pub(super) enum Head {
    /// Σw, over the rows' weights.
    Weight,
    /// The number of rows that have any weight.
    Rows,
    /// Σw·ℓ.
    Loss,
    /// How many agents found the loss too large to add. Their other terms are 0.
    Overflows,
    /// For a guess, Σh, Σh·t and Σh·t² over the rows' targets t.
    GuessWeight,
    GuessSum,
    GuessSquares,
    /// For rounded kinks, the rounded loss, and the duality gap that the rounding leaves.
    RoundedLoss,
    RoundingGap,
}

const HEAD: usize = Head::RoundingGap as usize + 1;

/// The sizes of a problem.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// The length of a point.
    pub dimension: usize,
    /// The entries of a gradient that are summed: an intercept's is Σα.
    pub width: usize,
}

/// The terms of one query. A part that it does not want is empty.
pub(super) struct Terms<'a> {
    pub head: &'a mut [f64],
    /// The loss at each of the step's lengths.
    pub line: &'a mut [f64],
    /// The [dual sums](crate::certificate::DualSums) of the expansion's α, and of the repaired α.
    pub duals: &'a mut [f64],
    pub repaired: &'a mut [f64],
    pub curvature: &'a mut [f64],
}

impl Layout {
    pub fn has_intercept(self) -> bool {
        self.dimension > self.width
    }

    fn sizes(self, query: &Query) -> [usize; 5] {
        let duals = 1 + (1 + usize::from(self.has_intercept())) * (2 + self.width);
        let wants = |what: fn(&Step) -> bool| usize::from(query.step.as_ref().is_some_and(what));
        [
            HEAD,
            wants(|step| step.searches) * (1 + SEARCHED.len()),
            usize::from(query.expansion != Expansion::Value) * duals,
            wants(|step| step.repairs) * duals,
            match query.curvature {
                Curvature::None => 0,
                Curvature::Diagonal => 1 + 2 * self.width,
                Curvature::Full => triangle(self.dimension),
            },
        ]
    }

    /// The number of terms of `query`.
    pub fn length(self, query: &Query) -> usize {
        self.sizes(query).iter().sum()
    }

    pub fn split<'a>(self, query: &Query, mut terms: &'a mut [f64]) -> Terms<'a> {
        let take = |size| terms.split_off_mut(..size).expect("the terms have the query's length");
        let [head, line, duals, repaired, curvature] = self.sizes(query).map(take);
        Terms { head, line, duals, repaired, curvature }
    }

    /// Whether a query that came from another host or from a checkpoint has the right sizes.
    pub fn fits(self, query: &Query) -> bool {
        let line = query.step.iter().flat_map(|step| [&step.base, &step.direction]);
        line.chain([&query.point]).all(|vector| vector.len() == self.dimension)
            && [0, self.dimension].contains(&query.scales.len())
            && [0, self.width * usize::from(self.has_intercept())].contains(&query.centre.len())
    }
}

impl Terms<'_> {
    pub fn get(&self, sum: Head) -> f64 {
        self.head[sum as usize]
    }

    pub fn add(&mut self, sum: Head, term: f64) {
        self.head[sum as usize] += term;
    }

    /// Multiplies each coordinate's terms by its entry in `scales`, if there are any.
    pub fn scale(&mut self, layout: Layout, scales: &[f64]) {
        if scales.is_empty() {
            return;
        }
        let blocks = [&mut *self.duals, &mut *self.repaired].into_iter();
        let sides = blocks.filter_map(|block| block.get_mut(1..));
        for side in sides.flat_map(|sides| sides.chunks_exact_mut(2 + layout.width)) {
            side[2..].iter_mut().zip(scales).for_each(|(term, scale)| *term *= scale);
        }
        if self.curvature.len() == triangle(layout.dimension) {
            for (k, own) in scales.iter().enumerate() {
                let line = self.curvature[triangle(k)..][..=k].iter_mut();
                line.zip(scales).for_each(|(term, scale)| *term *= own * scale);
            }
        }
    }
}
