//! Methods on one problem, each at its best step: how soon does the error fall to 1e-3?

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_solvers::runtime::{Progress, Runtime};
use dcs_solvers::{BaselineOptions, Fit, Method, Model, Status};

use super::data::{self, Order, Sample};
use super::{Objective, Ratio, Result, Tuned, ensure, search, show, timed};

/// The relative error that methods are ranked by, and the one at which runs stop.
pub const GOAL: f64 = 1e-3;
pub const FINISH: f64 = 1e-4;
/// A run with this relative error has diverged.
const DIVERGED: f64 = 1e6;
const THREADS: usize = 2;

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub round: u64,
    /// The least relative error so far.
    pub error: f64,
    pub bytes: u64,
}

/// One run.
#[derive(Default)]
pub struct Curve(pub Vec<Point>);

impl Curve {
    pub fn push(&mut self, point: Point) {
        self.0.push(Point { error: self.end().error.min(point.error), ..point });
    }

    pub fn reaches(&self, error: f64) -> Option<Point> {
        self.0.iter().copied().find(|point| point.error <= error)
    }

    pub fn end(&self) -> Point {
        self.0.last().copied().unwrap_or(Point { round: 0, error: f64::INFINITY, bytes: 0 })
    }

    /// Where it reaches the goal, or else where it ends.
    pub fn arrival(&self) -> Point {
        self.reaches(GOAL).unwrap_or(self.end())
    }

    /// Lower is better: the rounds to the goal, then the error there or at the end.
    pub fn rank(&self) -> (u64, f64) {
        (self.reaches(GOAL).map_or(u64::MAX, |point| point.round), self.arrival().error)
    }

    /// Marks a ratio with this run as its first side as a lower bound, if it missed the goal.
    pub fn qualify(&self, ratio: Ratio) -> Ratio {
        if self.reaches(GOAL).is_some() { ratio } else { ratio.into_lower_bound() }
    }

    /// The rounds to `error`, for a table.
    pub fn rounds_to(&self, error: f64) -> String {
        let (mark, point) = self.reaches(error).map_or(("> ", self.end()), |point| ("", point));
        format!("{mark}{}", show::count(point.round as f64))
    }
}

/// A method with a step or a scale to choose.
pub struct Contender<'a> {
    pub name: &'static str,
    pub method: &'a dyn Fn(f64) -> Method,
    /// Where the search starts, in multiples of [`Model::reference_step`].
    pub start: f64,
}

pub const NIDS: Contender =
    Contender { name: "NIDS", method: &|step| Method::Nids(baseline(step)), start: 4.0 };
pub const TRACKING: Contender = Contender {
    name: "gradient tracking",
    method: &|step| Method::GradientTracking(baseline(step)),
    start: 0.5,
};

pub fn baseline(step: f64) -> BaselineOptions {
    BaselineOptions::default().step(step)
}

/// An objective, a network and the agents' rows.
pub struct Race<'a> {
    pub sample: &'a Sample,
    pub objective: Objective,
    pub graph: Graph,
    pub shares: Vec<Dataset>,
    optimum: f64,
}

impl<'a> Race<'a> {
    pub fn new(
        sample: &'a Sample,
        objective: Objective,
        graph: Graph,
        order: Order,
    ) -> Result<Self> {
        let shares = data::deal(&sample.data, graph.nodes(), order);
        Ok(Self { sample, objective, graph, shares, optimum: objective.optimum(&sample.data)? })
    }

    /// Deals the same rows to the agents of another network.
    pub fn move_to(&mut self, graph: Graph, order: Order) {
        self.shares = data::deal(&self.sample.data, graph.nodes(), order);
        self.graph = graph;
    }

    /// The relative error of anybody's `weights`. None can be below the proved bound.
    pub fn error(&self, weights: &[f64]) -> Result<f64> {
        let error = self.objective.score(&self.sample.data, weights) / self.optimum - 1.0;
        ensure(!(error < -1e-12), "some weights score below the proved lower bound")?;
        Ok(if error.is_nan() { f64::INFINITY } else { error })
    }

    /// The default method's run, which must end with a certificate.
    pub fn auto(&self) -> Result<(Curve, Fit)> {
        self.certify(Method::Auto)
    }

    /// The same for a method that `auto` can pick.
    pub fn certify(&self, method: Method) -> Result<(Curve, Fit)> {
        let model = self.objective.model().method(method).tolerance(FINISH);
        let fit = model.fit(&self.graph, &self.shares)?;
        let is_right = fit.status == Status::Certified && self.error(&fit.weights)? < 1.02 * FINISH;
        ensure(is_right, format!("{} ended as {} at {}", fit.method, fit.status, fit.objective))?;
        Ok((self.curve(&fit)?, fit))
    }

    /// The best of a contender's runs of at most `budget` rounds.
    pub fn tune(&self, contender: &Contender, budget: u64) -> Result<Tuned<Curve>> {
        let start = self.objective.model().reference_step(&self.graph, &self.shares)?;
        let trial = |value, best: Option<&Curve>| {
            let to_beat = best.map_or(u64::MAX, |best| best.rank().0);
            self.observe((contender.method)(value), budget, to_beat)
        };
        search(contender.start * start, &[4, 2, 1], trial, Curve::rank)
    }

    /// A run that ends at the finish, or when it diverges or misses the goal at round `to_beat`.
    fn observe(&self, method: Method, budget: u64, to_beat: u64) -> Result<Curve> {
        let (stop, optimum, mut least) = (Arc::new(AtomicBool::new(false)), self.optimum, f64::MAX);
        let runtime = Runtime::new(&self.graph).threads(THREADS).interrupt_on(stop.clone());
        let mut runtime = runtime.on_round(move |round, progress: Option<&Progress>| {
            let Some(error) = progress.map(|at| at.objective / optimum - 1.0) else { return };
            least = least.min(error);
            let is_over = least <= FINISH || error > DIVERGED || (round > to_beat && least > GOAL);
            stop.fetch_or(is_over, Ordering::Relaxed);
        });
        self.curve(&self.model(method, budget).trace(true).fit_on(&mut runtime, &self.shares)?)
    }

    fn curve(&self, fit: &Fit) -> Result<Curve> {
        self.objective.confirm(&self.sample.data, &fit.weights, fit.objective)?;
        let mut curve = Curve::default();
        for &Progress { round, objective, bytes, .. } in &fit.trace {
            curve.push(Point { round, error: objective / self.optimum - 1.0, bytes });
        }
        Ok(curve)
    }

    pub fn model(&self, method: Method, rounds: u64) -> Model {
        self.objective.model().method(method).max_rounds(rounds)
    }

    /// The seconds of an unobserved run up to `point` of its curve, where it must arrive again.
    pub fn time(&self, method: Method, point: Point) -> Result<f64> {
        let (model, runtime) = (self.model(method, point.round), Runtime::new(&self.graph));
        let (fit, seconds) = timed(|| model.fit_on(&mut runtime.threads(THREADS), &self.shares));
        self.confirm_arrival(&fit?.weights, point)?;
        Ok(seconds)
    }

    /// Fails if a repeated run, which ended with `weights`, misses a goal that its `point` met.
    pub fn confirm_arrival(&self, weights: &[f64], point: Point) -> Result {
        let repeats = point.error > GOAL || self.error(weights)? <= 1.000001 * GOAL;
        ensure(repeats, "a timed run did not reach the error of its observed twin")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_gets_there_beats_any_that_does_not() {
        let curve = |errors: &[f64]| {
            let mut curve = Curve::default();
            (1..)
                .zip(errors)
                .for_each(|(round, &error)| curve.push(Point { round, error, bytes: 0 }));
            curve
        };
        let (arrives, near) = (curve(&[1.0, 0.5, 9e-4]), curve(&[2e-3, 5.0]));
        assert!(arrives.rank() < near.rank() && near.rank() < curve(&[]).rank());
        assert_eq!([arrives.rounds_to(GOAL), near.rounds_to(GOAL)], ["3", "> 2"]);
        assert_eq!(near.end().error, 2e-3);
    }
}
