//! The fused and the sparse forms of sliding equal the plain one.

use dcs_core::Norm;
use dcs_graph::Graph;
use dcs_oracle::loss::{Huber, Logistic};
use dcs_oracle::{LinearModel, Oracle};
use dcs_prox::sets::{Ball, Bounds, Free, Simplex};
use dcs_prox::{Euclidean, Geometry, Set};
use dcs_solvers::paper::{self, Node, Solution};
use dcs_solvers::schedule::{Schedule, Theorem};

use crate::{on, shards};

/// Hides that a geometry is Euclidean, so that only the plain form can run.
struct Plain<S>(Euclidean<S>);

impl<S: Set> Geometry for Plain<S> {
    fn norm(&self) -> Norm {
        self.0.norm()
    }

    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        self.0.distance(from, to)
    }

    fn centre(&self, point: &mut [f64]) {
        self.0.centre(point);
    }

    fn check(&self, point: &[f64]) -> Result<(), dcs_prox::Error> {
        self.0.check(point)
    }

    fn step(&self, point: &mut [f64], own: f64, anchor: &[f64], other: f64, linear: &[f64]) {
        self.0.step(point, own, anchor, other, linear);
    }

    fn growth(&self) -> Option<f64> {
        self.0.growth()
    }
}

fn assert_same(fast: &Solution, plain: &Solution, case: &str) {
    assert_eq!(fast.oracle_calls, plain.oracle_calls);
    for (fast, plain) in fast.agents.iter().zip(&plain.agents) {
        for (a, b) in
            [(&fast.average, &plain.average), (&fast.last, &plain.last), (&fast.dual, &plain.dual)]
        {
            let error = dcs_core::kernels::squared_distance(a, b).sqrt() / Norm::L2.of(b);
            assert!(error < 1e-10, "{case}: off by {error:e}");
        }
    }
}

fn compare<S: Set + Clone>(models: &[LinearModel<'_>], set: S, schedule: &Schedule, case: &str) {
    let (graph, geometry) = (Graph::path(models.len()).unwrap(), Euclidean::new(set));
    let fast = models.iter().map(|model| Node::sliding(model.clone(), geometry.clone()));
    let plain = models.iter().map(|model| Node::sliding(model.clone(), Plain(geometry.clone())));
    let fast = paper::solve(&graph, schedule, fast, 5).unwrap();
    assert_same(&fast, &paper::solve(&graph, schedule, plain, 5).unwrap(), case);
}

#[test]
fn the_sparse_form_equals_the_plain_one() {
    let (graph, data) = (Graph::path(3).unwrap(), shards(3, 17));
    let convex = Schedule::builder(Theorem::SdcsConvex, 6);
    // η is 6 at a scale of 1. An l2 of 3 wipes out u at t = 1; larger ones flip it, then shrink it.
    let cases = [
        (convex.clone().inner_steps(1), 0.1),
        (convex.clone().inner_steps(45), 0.0),
        (convex.clone().inner_steps(45), 3.0),
        (convex.clone().inner_steps(3000), 25.0),
        (convex.scale(100.0).inner_steps(3000), 0.01),
        (Schedule::builder(Theorem::SdcsStronglyConvex, 6).inner_steps(500), 0.5),
    ];
    let weights: Vec<f64> = (1..=20).map(f64::from).collect();
    for (builder, l2) in cases {
        let schedule = on(&graph, builder, l2);
        for (intercept, batch) in [(false, 1), (true, 1), (true, 5), (false, 40)] {
            let model = |data| {
                let model = LinearModel::new(data, Logistic)?.intercept(intercept).l2(l2)?;
                if batch == 5 { model.importance(&weights)? } else { model }.batch(batch)
            };
            let models: Vec<_> = data.iter().map(|data| model(data).unwrap()).collect();
            assert!(models[0].sampled_rows().is_some());
            compare(&models, Free, &schedule, &format!("{schedule:?}, {intercept}, {batch}"));
        }
    }
}

#[test]
fn the_fused_form_equals_the_plain_one() {
    let (graph, data) = (Graph::path(3).unwrap(), shards(3, 37));
    let model = |data| LinearModel::new(data, Huber::new(0.5)?)?.l2(0.3);
    let exact: Vec<_> = data.iter().map(|data| model(data).unwrap()).collect();
    let sampled: Vec<_> = exact.iter().map(|model| model.clone().batch(2).unwrap()).collect();
    for theorem in [Theorem::DcsConvex, Theorem::DcsStronglyConvex] {
        let schedule = on(&graph, Schedule::builder(theorem, 8).scale(10.0).inner_steps(20), 0.3);
        compare(&exact, Free, &schedule, "free");
        compare(&exact, Simplex, &schedule, "simplex");
        compare(&sampled, Ball::new(0.1).unwrap(), &schedule, "ball");
        compare(&sampled, Bounds::cube(37, -0.01, 0.05).unwrap(), &schedule, "box");
    }
}
