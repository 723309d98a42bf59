//! Bad input gets a typed error with its cause.

use dcs_graph::Graph;
use dcs_oracle::loss::{Hinge, Squared};
use dcs_oracle::{Exact, Streamed};
use dcs_prox::exact::Linear;
use dcs_prox::sets::Bounds;
use dcs_prox::{Entropy, Euclidean, Geometry};
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{Schedule, Theorem};
use dcs_solvers::{Error, Method, Model, SlidingOptions};

use crate::{on, shards};

fn flat(dimension: usize, geometry: impl Geometry + 'static) -> Node<'static> {
    Node::sliding(Exact::new(dimension, |_, _| {}), geometry)
}

/// The error of a run in which agent 1 is `odd`, and agents 0 and 2 are sound.
fn failure(theorem: Theorem, odd: Node<'_>) -> Error {
    let graph = Graph::path(3).unwrap();
    let builder = Schedule::builder(theorem, 5);
    let builder = if theorem == Theorem::Dpd { builder } else { builder.inner_steps(2) };
    let nodes = [flat(2, Euclidean::free()), odd, flat(2, Euclidean::free())];
    paper::solve(&graph, &on(&graph, builder, 1.0), nodes, 0).unwrap_err()
}

#[track_caller]
fn assert_refused(error: Error, words: &str) {
    assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
}

#[test]
fn starts_and_sizes_that_do_not_fit_are_refused() {
    let square = || Euclidean::new(Bounds::cube(2, 0.0, 1.0).unwrap());
    let cases = [
        (flat(3, Euclidean::free()), "coordinates at every agent"),
        (flat(0, Euclidean::free()), "agent 1: its objective has no coordinates"),
        (flat(3, square()), "expected 2 coordinates, but found 3"),
        (flat(2, square()).start([0.5, 2.0]), "outside its set"),
        (flat(2, square()).start([0.5]), "agent 1: its start has 1 coordinates"),
        (flat(2, square()).start([0.5, f64::NAN]), "NaN"),
        (flat(2, square()).dual_start([0.0; 3]), "its dual start has 3"),
        (flat(2, square()).dual_start([0.0, f64::NAN]), "NaN"),
        (flat(2, Entropy).start([1.0, 0.0]), "positive coordinates"),
    ];
    for (node, words) in cases {
        assert_refused(failure(Theorem::DcsConvex, node), words);
    }
    let graph = Graph::path(3).unwrap();
    let schedule = on(&graph, Schedule::builder(Theorem::DcsConvex, 1).inner_steps(1), 0.0);
    let too_few = paper::solve(&graph, &schedule, [flat(2, Entropy)], 0);
    assert_refused(too_few.unwrap_err(), "expected 3 nodes");
}

#[test]
fn a_schedule_for_another_kind_of_step_is_refused() {
    assert_refused(failure(Theorem::DcsStronglyConvex, flat(2, Entropy)), "entropy");
    assert_refused(failure(Theorem::Dpd, flat(2, Entropy)), "exact local steps");
    let exact = Node::exact(Linear::new([0.0; 2], Euclidean::free()).unwrap());
    assert_refused(failure(Theorem::DcsStronglyConvex, exact), "for sliding");
}

#[test]
fn a_faulty_oracle_stops_the_run_with_its_agent_and_round() {
    for bad in [f64::NAN, f64::INFINITY] {
        let square = Euclidean::new(Bounds::cube(2, 0.0, 1.0).unwrap());
        let geometries: [Box<dyn Geometry>; 3] =
            [Box::new(Euclidean::free()), Box::new(square), Box::new(Entropy)];
        for geometry in geometries {
            // The fifth call is in the third iteration.
            let oracle =
                Streamed::new(2, 1.., move |call, _, g| g[1] = if call == 5 { bad } else { 1.0 });
            let error = failure(Theorem::DcsConvex, Node::sliding(oracle, geometry));
            assert!(matches!(error, Error::Agent { agent: 1, round: 6, .. }), "{error}");
        }
    }
    let dry = Node::sliding(Streamed::new(2, 0..3, |_, _, _| {}), Euclidean::free());
    let message = failure(Theorem::DcsConvex, dry).to_string();
    assert!(message.starts_with("agent 1, round 4: the stream ended after 3"), "{message}");
}

#[test]
fn bad_options_are_refused_before_any_data_is_read() {
    let options = SlidingOptions::default;
    let check = |method| Model::new(Hinge).method(method).check().unwrap_err();
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_refused(check(Method::Dcs(options().scale(bad))), "the scale");
        assert_refused(check(Method::Dcs(options().nonsmoothness(bad))), "nonsmoothness");
        assert_refused(check(Method::Dcs(options().distance(bad))), "distance");
        assert_refused(check(Method::Sdcs(options().noise(bad))), "noise");
    }
    assert_refused(check(Method::Dcs(options().inner_steps(0))), "inner steps");
    assert_refused(check(Method::Sdcs(options().batch_size(0))), "batch size");
    assert_refused(check(Method::Dcs(options().batch_size(2))), "use SDCS");
}

#[test]
fn runs_that_cannot_work_are_refused_with_the_way_out() {
    let (graph, data) = (Graph::ring(3).unwrap(), shards(3, 5));
    let refusal =
        |model: Model, options| model.method(Method::Sdcs(options)).fit(&graph, &data).unwrap_err();
    let (hinge, strong) = (Model::new(Hinge), SlidingOptions::default().strongly_convex(true));
    assert_refused(refusal(hinge.clone().l2(1e-4), strong.clone()), "--inner-steps");
    assert_refused(refusal(hinge.clone().l2(1e-40), strong.clone()), "--inner-steps");
    assert_refused(refusal(hinge.clone().l1(0.1), strong.clone()), "needs an l2 penalty");
    assert_refused(refusal(hinge.max_rounds(1), strong), "--max-rounds");

    let wild = SlidingOptions::default().scale(1e6).inner_steps(50);
    assert!(refusal(Model::new(Squared), wild).to_string().contains("lower the scale"));
}
