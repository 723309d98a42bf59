//! DCS and SDCS fit every kind of model, as judged by an interior-point solver.

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_oracle::loss::{self, Hinge, Squared};
use dcs_solvers::{Method, Model, SlidingOptions, Status};
use dcs_tests::Reference;

use crate::shards;

const RIDGE_SVM: Reference<'static> =
    Reference { loss: "hinge", l2: 0.05, l1: 0.0, constraint: None, intercept: false };

fn assert_fits(reference: &Reference<'_>, method: Method, graph: &Graph, data: &[Dataset]) {
    let model = Model::with_shared_loss(loss::parse(reference.loss).unwrap());
    let mut model = model.l2(reference.l2).l1(reference.l1).intercept(reference.intercept);
    if let Some(constraint) = reference.constraint {
        model = model.constraint(constraint.parse().unwrap());
    }
    let fit = model.method(method.clone()).max_rounds(601).fit(graph, data).unwrap();
    let objective = reference.objective(data, &fit.weights, fit.intercept.unwrap_or(0.0));
    let error = objective / reference.optimum(data).objective - 1.0;
    let case = format!("{reference:?}, {method:?}: error {error:e}");
    assert!((-1e-6..0.005).contains(&error), "{case}");
    assert!((fit.objective - objective).abs() < 1e-12, "{case}");
    assert!(reference.violation(&fit.weights) < 1e-12, "{case}");
    assert_eq!(
        (fit.status, fit.rounds, fit.intercept.is_some()),
        (Status::Completed, 600, reference.intercept)
    );
}

#[test]
fn every_loss_penalty_and_constraint_reaches_the_optimum() {
    let (graph, data) = (Graph::ring(3).unwrap(), shards(3, 5));
    let losses = "hinge squared-hinge logistic squared absolute quantile:0.3 huber:0.5 \
                  epsilon-insensitive:0.2";
    let sets = ["", "box:0.1:0.5", "ball:0.5", "l1-ball:0.8", "nonnegative", "simplex"];
    let options = SlidingOptions::default().scale(20.0);
    for (a, loss) in losses.split(' ').enumerate() {
        for (b, set) in sets.into_iter().enumerate() {
            let (l2, l1) = [(0.05, 0.0), (0.0, 0.02), (0.05, 0.02)][(a + b) % 3];
            let (constraint, intercept) =
                (Some(set).filter(|set| !set.is_empty()), (a + b / 3) % 2 == 0);
            let reference = Reference { loss, l2, l1, constraint, intercept };
            assert_fits(&reference, Method::Dcs(options.clone().inner_steps(10)), &graph, &data);
            let sampled = options.clone().inner_steps(400).batch_size(2);
            assert_fits(&reference, Method::Sdcs(sampled), &graph, &data);
        }
    }
}

#[test]
fn estimated_constants_and_the_strongly_convex_schedule_reach_it_too() {
    let (graph, data) = (Graph::ring(3).unwrap(), shards(3, 5));
    let estimated = SlidingOptions::default().scale(10.0);
    let strong = SlidingOptions::default().strongly_convex(true).inner_steps(400);
    for options in [estimated, strong] {
        assert_fits(&RIDGE_SVM, Method::Dcs(options.clone()), &graph, &data);
        assert_fits(&RIDGE_SVM, Method::Sdcs(options), &graph, &data);
    }
}

#[test]
fn one_agent_works_and_so_do_agents_with_one_class_each() {
    let data = shards(1, 5);
    let class = |label: f64| {
        data[0].select(&(0..20).filter(|&j| data[0].labels()[j] == label).collect::<Vec<_>>())
    };
    let options = SlidingOptions::default().scale(10.0).inner_steps(1000);
    let reference = Reference { intercept: true, ..RIDGE_SVM };
    for method in [Method::Dcs(options.clone()), Method::Sdcs(options)] {
        assert_fits(&reference, method.clone(), &Graph::path(1).unwrap(), &data);
        assert_fits(&reference, method, &Graph::path(2).unwrap(), &[class(1.0), class(-1.0)]);
    }
}

#[test]
fn counts_and_the_trace_are_the_method_s_own() {
    let (graph, data) = (Graph::ring(4).unwrap(), shards(4, 5));
    // ‖L‖ = 4, so T = ⌈m·M²·N/(‖L‖²·D̃)⌉ = ⌈4·9·50/(16·20)⌉ = 6.
    let options = SlidingOptions::default().nonsmoothness(3.0).distance(20.0);
    let model = Model::new(Hinge).method(Method::Dcs(options)).max_rounds(100);
    let fit = model.clone().trace(true).fit(&graph, &data).unwrap();
    assert_eq!((fit.rounds, fit.bytes, fit.oracle_calls), (100, 100 * 8 * 6 * 8, 4 * 50 * 6));

    assert!(fit.trace.is_sorted_by(|a, b| a.round < b.round) && fit.trace.len() > 32);
    assert!(fit.trace.iter().all(|at| at.bytes == at.round * 8 * 6 * 8));
    assert_eq!(fit.trace.last().unwrap().objective, fit.objective);
    assert_eq!(model.fit(&graph, &data).unwrap().trace, []);
}

#[test]
fn estimates_follow_the_data_and_survive_degenerate_rows() {
    let graph = Graph::path(2).unwrap();
    let shard = |value: f64, label: f64| Dataset::from_slices(&[[value, 0.0]], &[label]).unwrap();
    let model = Model::new(Hinge).l2(0.0).intercept(false);
    let found = model.estimate(&graph, &[shard(3.0, 1.0), shard(4.0, -1.0)]).unwrap();
    // Half the longer row; and ‖x‖² = 2·2/25 makes predictions of size 1.
    assert_eq!((found.nonsmoothness, found.lipschitz), (2.0, 2.0));
    assert!((found.distance - 0.16).abs() < 1e-15);

    let model = Model::new(Squared).method(Method::Sdcs(SlidingOptions::default())).max_rounds(10);
    for (value, label) in [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0)] {
        let fit = model.fit(&graph, &[shard(value, label), shard(value, label)]).unwrap();
        assert!(fit.weights == [0.0; 2] && fit.objective <= label / 2.0);
    }
}
