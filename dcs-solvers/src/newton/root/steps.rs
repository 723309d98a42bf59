//! Proximal Newton steps, with their lengths foreseen so that a step seldom costs a second trip.

use dcs_core::{Norm, kernels};
use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::reading::Reading;
use crate::newton::plan::{CAUTIOUS, Plan};
use crate::newton::quadratic::Quadratic;
use crate::newton::query::{Curvature, Expansion, Head, Query, Shared, Step};
use crate::problem::matrix::Matrix;
use crate::problem::regularizer::{Coupling, Regularizer};

/// A step must gain this share of what its slope promises, as in Armijo's rule.
pub(super) const SUFFICIENT_DECREASE: f64 = 1e-4;
/// A promised gain under this share of the objective is lost in rounding, so it is not tested.
pub(super) const UNTESTABLE: f64 = 1e-12;
/// A failed step is shortened by a factor in this range.
const SHORTENING: (f64, f64) = (0.2, 0.5);
/// The first model may have this many times the objective of the start, since it is near the rows'
/// own guesses, where Newton's steps are good. Past that it is exponentially far off.
const FIRST_ALLOWANCE: f64 = 2.0;
/// If the last step met under this share of the curvature that it expected, the next goes further.
const FLATTENING: f64 = 0.95;
/// τ falls by this factor with each good step, and rises by its square with each failure.
const SECANT_DECAY: f64 = 0.25;
/// A repair is asked for once the relative decrement is under this many times √tol. Newton's method
/// squares it, so only then can the next trip be the last.
const REPAIR_FROM: f64 = 4.0;
/// The Hessian is left out once the relative decrement is under this many times tol.
const LAST_STEP_FROM: f64 = 8.0;
/// The first μ, as a share of the residuals of least squares.
const FIRST_WIDTH: f64 = 0.4;
/// μ at most halves in a step. Faster cuts leave the central path, and cost more trips.
const FASTEST_NARROWING: f64 = 0.5;
/// μ is held once the decrement is this many times the gap that the rounding leaves.
const OFF_CENTRE: f64 = 1.5;
/// μ is held for good once that gap is this share of the tolerance.
const NARROW_ENOUGH: f64 = 0.3;
/// A step shorter than this share of Newton's leaves the point four times further off centre.
const NEARLY_FULL: f64 = 0.6;
/// Rows are left out of a Hessian of at least this size, which takes most of a trip's time,
const COSTLY_DIMENSION: usize = 256;
/// if their curvature is under this share of the mean, and of what l2 adds for one row.
const NEGLIGIBLE: f64 = 0.02;

/// All that a step is chosen from.
pub(super) struct Context<'a> {
    pub plan: &'a Plan<'a>,
    pub regularizer: &'a Regularizer,
    pub reading: &'a Reading<'a>,
    pub columns: &'a Columns,
    /// Whether no further penalty on the path could use the last Hessian.
    pub is_last: bool,
}

/// The step that is being tried.
#[derive(Clone, Serialize, Deserialize)]
struct Trial {
    base: Shared,
    direction: Shared,
    length: f64,
    /// The objective at the base, with its kinks rounded, and its slope along the direction.
    merit: f64,
    slope: f64,
    /// The centred gradient at the base.
    gradient: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Steps {
    trial: Option<Trial>,
    /// Whether each trip also tries other lengths, as it does for kinks and after any failure.
    searches: bool,
    /// The next length, if they do.
    length: f64,
    flattens: bool,
    /// The μ with which each penalty starts.
    first_width: f64,
    is_fresh: bool,
}

impl Steps {
    pub fn new(plan: &Plan<'_>) -> Self {
        let searches = plan.loss().is_some_and(|loss| !loss.is_smooth());
        let flattens = plan.loss().is_some_and(|loss| loss.is_classifier());
        Self { trial: None, searches, length: 1.0, flattens, first_width: 0.0, is_fresh: false }
    }

    /// Goes on to another penalty.
    pub fn start_again(&mut self) {
        (self.trial, self.length, self.flattens, self.is_fresh) = (None, 1.0, false, true);
    }

    /// The next query. `best` is the best objective so far.
    pub fn next(&mut self, context: &Context<'_>, best: f64) -> Query {
        let Context { plan, reading, .. } = context;
        let query = reading.query;
        if let (true, Expansion::Rounded { .. }) =
            (std::mem::take(&mut self.is_fresh), query.expansion)
        {
            let expansion = Expansion::Rounded { width: self.first_width, fresh: true };
            return Query { expansion, curvature: Curvature::Full, step: None, ..query.clone() };
        }
        if let Some(length) = self.shorter_length(context) {
            return self.again(plan, query, length);
        }
        match (&reading.hessian, query.expansion) {
            (Some(hessian), Expansion::Guess) => self.first_model(context, hessian),
            (Some(hessian), _) => self.step(context, hessian, best),
            (None, _) => {
                self.trial = None;
                Query { curvature: Curvature::Full, step: None, ..query.clone() }
            }
        }
    }

    /// The query after the objective has overflowed, unless it did so at the start.
    pub fn retreat(&mut self, plan: &Plan<'_>, query: &Query) -> Option<Query> {
        let length = SHORTENING.0 * self.trial.as_ref()?.length;
        (length > 0.0).then(|| self.again(plan, query, length))
    }

    /// Judges the trial. If it failed, gives the length to try in its place.
    fn shorter_length(&mut self, context: &Context<'_>) -> Option<f64> {
        let (Context { plan, regularizer, reading, .. }, trial) = (context, self.trial.as_ref()?);
        let penalized = |(length, loss): (f64, f64)| {
            (length, loss + regularizer.value(&trial.point(plan, length)[..plan.columns]))
        };
        let line: Vec<_> = reading.line().map(penalized).collect();
        let merit = match (line.first(), reading.query.expansion) {
            (Some(own), _) => own.1,
            // The length came from the line search, and μ has changed since.
            (None, Expansion::Rounded { .. }) => return None,
            (None, _) => merit(context),
        };
        let best = line.iter().min_by(|a, b| a.1.total_cmp(&b.1));
        self.length = best.map_or(self.length, |best| (2.0 * best.0).min(1.0));
        let promised = trial.length * trial.slope;
        if merit <= trial.merit + SUFFICIENT_DECREASE * promised
            || (trial.slope < 0.0 && -promised <= UNTESTABLE * trial.merit.abs())
        {
            return None;
        }
        self.searches |= trial.slope < 0.0;
        Some(match best.filter(|best| best.1 < trial.merit) {
            Some(best) => best.0,
            None => {
                let (length, merit) = line.last().copied().unwrap_or((trial.length, merit));
                length * shortening(merit - trial.merit, length * trial.slope)
            }
        })
    }

    /// `query` once more, at another `length` of the trial.
    fn again(&mut self, plan: &Plan<'_>, query: &Query, length: f64) -> Query {
        let Some(trial) = &mut self.trial else { return query.clone() };
        trial.length = length;
        let expansion = match query.expansion {
            Expansion::Smooth { secant_share, .. } => {
                let secant_share = (secant_share / SECANT_DECAY.powi(2)).min(1.0);
                Expansion::Smooth { secant_share, negligible: 0.0 }
            }
            other => other,
        };
        let point = trial.point(plan, length).into();
        Query { point, expansion, curvature: Curvature::Full, step: None, ..query.clone() }
    }

    /// The minimizer of the rows' guesses, which for the squared loss is the optimum.
    fn first_model(&mut self, context: &Context<'_>, hessian: &Matrix) -> Query {
        let Context { plan, regularizer, reading, .. } = *context;
        let loss = plan.loss().expect("only rows have guesses");
        // A loss of bounded slope is flatter than a square on labels that are far apart.
        let is_flat = !loss.is_classifier() && loss.max_slope().is_some();
        let boost = if is_flat { loss.typical_curvature(reading.spread()).recip() } else { 1.0 };
        let boosted =
            Regularizer { l2: boost * regularizer.l2, l1: boost * regularizer.l1, ..*regularizer };
        let (point, step, direction) = solve(context, hessian, &boosted);

        let base = reading.query.point.clone();
        let (merit, gradient) = (FIRST_ALLOWANCE * merit(context), Vec::new());
        self.trial = Some(Trial { base, direction, length: 1.0, merit, slope: 0.0, gradient });
        let expansion = if loss.is_smooth() {
            CAUTIOUS
        } else {
            // Exact if the start is 0. The floor is for a fit that leaves rounding errors alone.
            let mut image = vec![0.0; step.len()];
            hessian.multiply_symmetric(&step, &mut image);
            kernels::add_scaled(&mut image, 2.0, &reading.gradient);
            let square = reading.mean(Head::GuessSquares) + kernels::dot(&image, &step);
            self.first_width = FIRST_WIDTH * square.max(0.0).sqrt().max(0.01 * reading.spread());
            Expansion::Rounded { width: self.first_width, fresh: true }
        };
        let is_quadratic = loss.max_curvature().is_some()
            && loss.dual_range(1.0) == (f64::NEG_INFINITY, f64::INFINITY);
        query(context, hessian, point, expansion, is_quadratic && context.is_last)
    }

    fn step(&mut self, context: &Context<'_>, hessian: &Matrix, best: f64) -> Query {
        let Context { plan, regularizer, reading, columns, is_last } = *context;
        let (base, expansion) = (reading.query.point.clone(), reading.query.expansion);
        let (full, step, direction) = solve(context, hessian, regularizer);
        let (weights, moved) = (&base[..plan.columns], &full[..plan.columns]);
        let mut gradient = reading.gradient.clone();
        kernels::add_scaled(&mut gradient[..plan.columns], regularizer.l2, weights);
        let slope = kernels::dot(&gradient, &step)
            + regularizer.l1 * (Norm::L1.of(moved) - Norm::L1.of(weights));
        let (merit, slope) = (merit(context), slope.min(-f64::MIN_POSITIVE));
        let decrement = -slope / merit.abs().max(f64::MIN_POSITIVE);

        if let Some(last) = self.trial.as_mut().filter(|last| last.slope < 0.0) {
            let mut last_step = last.direction.to_vec();
            columns.centre_step(&mut last_step);
            kernels::add_scaled(&mut last.gradient, -1.0, &gradient);
            let met = kernels::dot(&last.gradient, &last_step) / (last.length * last.slope);
            self.flattens = met < FLATTENING;
        }
        let is_free = !regularizer.has_kinks() && regularizer.coupling == Coupling::None;
        let length = match self.searches {
            true => self.length,
            // The tails of a loss such as the logistic flatten, so that the best step is longer
            // than Newton's: up to twice as long, and ever less so as the decrement falls.
            false if self.flattens && is_free => 1.0 + (2.0 * decrement.sqrt()).min(1.0),
            false => 1.0,
        };
        let trial = Trial {
            base: base.clone(),
            direction: direction.clone(),
            length,
            merit,
            slope,
            gradient,
        };
        let point = if length == 1.0 { full } else { trial.point(plan, length) };
        self.trial = Some(trial);

        let is_rounded = matches!(expansion, Expansion::Rounded { .. });
        let next = match expansion {
            Expansion::Rounded { width, .. } => {
                let width = width * narrowing(context, -slope, length, best);
                Expansion::Rounded { width, fresh: false }
            }
            Expansion::Smooth { secant_share, .. } => Expansion::Smooth {
                secant_share: SECANT_DECAY * secant_share,
                negligible: if self.searches { 0.0 } else { negligible(context, hessian) },
            },
            other => other,
        };
        let repairs = is_rounded || decrement <= REPAIR_FROM * plan.tolerance.sqrt();
        let ends = is_last
            && !self.searches
            && regularizer.l2 > 0.0
            && decrement <= LAST_STEP_FROM * plan.tolerance;
        let step = Step { base, direction, length, expansion, repairs, searches: self.searches };
        let step = (repairs || self.searches).then_some(step);
        Query { step, ..query(context, hessian, point, next, ends) }
    }
}

impl Trial {
    fn point(&self, plan: &Plan<'_>, length: f64) -> Vec<f64> {
        let mut point = self.base.to_vec();
        kernels::add_scaled(&mut point, length, &self.direction);
        Regularizer::of(0.0, 0.0, plan.constraint).keep_inside(&mut point[..plan.columns]);
        point
    }
}

/// The objective at the query's point, with its kinks rounded.
pub(super) fn merit(context: &Context<'_>) -> f64 {
    let Context { plan, regularizer, reading, .. } = context;
    let is_rounded = matches!(reading.query.expansion, Expansion::Rounded { .. });
    let loss = reading.mean(if is_rounded { Head::RoundedLoss } else { Head::Loss });
    loss + regularizer.value(&reading.query.point[..plan.columns])
}

/// The share of a failed step at which the parabola through its `rise` and its `promised` change
/// is least.
pub(super) fn shortening(rise: f64, promised: f64) -> f64 {
    (promised / (2.0 * (promised - rise))).max(SHORTENING.0).min(SHORTENING.1)
}

/// The minimizer of the quadratic model, and the step to it, centred and plain.
fn solve(
    context: &Context<'_>,
    hessian: &Matrix,
    regularizer: &Regularizer,
) -> (Vec<f64>, Vec<f64>, Shared) {
    let Context { plan, reading, columns, .. } = context;
    let (gradient, base) = (&reading.gradient, &*reading.query.point);
    let model = Quadratic { hessian, gradient, base, columns: plan.columns };
    let (mut point, step) = model.minimize(regularizer);
    let mut direction = step.clone();
    columns.uncentre_step(&mut direction);
    (plan.columns..point.len()).for_each(|k| point[k] = base[k] + direction[k]);
    (point, step, direction.into())
}

/// A query at `point`, with no Hessian if it is likely to be the last.
fn query(
    context: &Context<'_>,
    hessian: &Matrix,
    point: Vec<f64>,
    expansion: Expansion,
    ends: bool,
) -> Query {
    let scale = |k: usize| match hessian.row(k)[k] {
        diagonal if diagonal > 0.0 => (-diagonal.log2() / 2.0).round().clamp(-400.0, 400.0).exp2(),
        _ => 1.0,
    };
    Query {
        centre: context.columns.means.clone(),
        scales: (0..point.len()).map(scale).collect::<Vec<_>>().into(),
        ..Query::new(point.into(), expansion, if ends { Curvature::None } else { Curvature::Full })
    }
}

/// The factor on μ. It is cut only as far as the step leaves the point near the central path.
fn narrowing(context: &Context<'_>, decrement: f64, length: f64, best: f64) -> f64 {
    let gap = context.reading.mean(Head::RoundingGap);
    if !(gap > NARROW_ENOUGH * context.plan.tolerance * best) {
        return 1.0;
    }
    let distance =
        (decrement / gap / OFF_CENTRE).sqrt() * if length < NEARLY_FULL { 2.0 } else { 1.0 };
    distance.clamp(FASTEST_NARROWING, 1.0)
}

/// The curvature under which a row is left out of the next Hessian.
fn negligible(context: &Context<'_>, hessian: &Matrix) -> f64 {
    let Context { plan, regularizer, reading, columns, .. } = context;
    if plan.layout.dimension < COSTLY_DIMENSION {
        return 0.0;
    }
    let variances = (0..plan.columns).map(|k| columns.variance(k));
    let (largest, total) = variances.fold((0.0_f64, 0.0), |(most, sum), v| (most.max(v), sum + v));
    let mean = (0..plan.columns).map(|k| hessian.row(k)[k]).sum::<f64>() / total;
    let least = mean.min(regularizer.l2 * reading.weight / largest);
    if least.is_finite() { NEGLIGIBLE * least } else { 0.0 }
}
