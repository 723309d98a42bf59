//! DCS and SDCS in stages, which find their own scale.

use dcs_core::{Dataset, Rows, Stream};
use dcs_graph::Graph;
use dcs_oracle::loss::{self, Hinge, Squared};
use dcs_solvers::{BaselineOptions, Method, Model, SlidingOptions, Status};
use dcs_tests::Reference;

use crate::shards;

fn auto() -> SlidingOptions {
    SlidingOptions::default().auto_scale()
}

/// `data` with dense columns in other units.
fn in_units(data: &Dataset, factor: f64) -> Dataset {
    let (count, columns) = (data.rows().len(), data.rows().columns());
    let mut values = vec![0.0; count * columns];
    for (row, values) in data.rows().iter().zip(values.chunks_mut(columns)) {
        row.add_to(values, factor);
    }
    Dataset::new(Rows::dense(count, columns, values).unwrap(), data.labels().to_vec()).unwrap()
}

#[test]
fn the_scale_is_found_for_any_loss_set_and_units() {
    let (graph, plain) = (Graph::ring(4).unwrap(), shards(4, 5));
    let cases = [
        ("hinge", None, 1e-3),
        ("logistic", Some("nonnegative"), 1e3),
        ("squared", None, 1e4),
        ("absolute", Some("ball:0.5"), 1.0),
    ];
    for (loss, constraint, units) in cases {
        let reference = Reference { loss, l2: 0.01, l1: 0.0, constraint, intercept: false };
        let optimum = reference.optimum(&plain).objective;
        let data: Vec<_> = plain.iter().map(|data| in_units(data, units)).collect();
        let model = Model::with_shared_loss(loss::parse(loss).unwrap()).intercept(false);
        let model =
            constraint.iter().fold(model, |model, set| model.constraint(set.parse().unwrap()));
        for method in [Method::Dcs(auto()), Method::Sdcs(auto())] {
            let model = model.clone().l2(0.01 * units * units).method(method).max_rounds(600);
            let fit = model.fit(&graph, &data).unwrap();
            let error = fit.objective / optimum - 1.0;
            assert!((-1e-6..2e-3).contains(&error), "{model:?}: {error:e}");
            assert_eq!((fit.status, fit.rounds, fit.advice), (Status::Completed, 600, vec![]));
        }
    }
}

#[test]
fn agents_with_one_class_each_on_a_long_ring_beat_every_fixed_scale() {
    let all = &shards(16, 5);
    let one_class = |(agent, data): (usize, &Dataset)| {
        data.select(
            &(0..20).filter(|&j| (data.labels()[j] > 0.0) == (agent < 4)).collect::<Vec<_>>(),
        )
    };
    let (graph, data) =
        (Graph::ring(16).unwrap(), all.iter().enumerate().map(one_class).collect::<Vec<_>>());
    let model = Model::new(loss::Logistic).l2(0.01).tolerance(1e-10);
    let optimum = model.fit(&graph, &data).unwrap().objective;
    let error = |options: SlidingOptions| {
        let model = model.clone().method(Method::Dcs(options.inner_steps(5))).max_rounds(1000);
        model.fit(&graph, &data).unwrap().objective / optimum - 1.0
    };
    let fixed = [3.0, 10.0, 30.0, 100.0, 300.0].map(|scale| error(auto().scale(scale)));
    let found = error(auto());
    assert!(fixed.iter().all(|&fixed| found < fixed / 3.0), "{found:e} against {fixed:?}");
}

#[test]
fn separable_classes_at_different_agents_do_not_drive_them_apart() {
    let stream = &mut Stream::for_agent(1, 0);
    let mut one_class = |label: f64| {
        let mut row = || [1.0 + 0.5 * label, 1.0, 1.0].map(|mean| mean + stream.uniform() / 2.0);
        Dataset::from_slices(&[(); 20].map(|()| row()), &[label; 20]).unwrap()
    };
    let data: Vec<_> = (0..16).map(|agent| one_class(if agent < 8 { 1.0 } else { -1.0 })).collect();
    let (graph, model) = (Graph::ring(16).unwrap(), Model::new(Hinge).l2(1e-4).intercept(false));
    let optimum = model.fit(&graph, &data).unwrap().objective;
    let error = |options: SlidingOptions| {
        let model = model.clone().method(Method::Dcs(options.inner_steps(10)));
        model.fit(&graph, &data).unwrap().objective / optimum - 1.0
    };
    let fixed = [16.0, 64.0, 256.0, 1024.0, 4096.0].map(|scale| error(auto().scale(scale)));
    let found = error(auto());
    assert!(fixed.iter().all(|&fixed| found < 3.0 * fixed), "{found:e} against {fixed:?}");
}

#[test]
fn a_stage_that_overflows_is_dropped() {
    // The first scale suits the mean row, and is far too large for the agent with the long rows.
    let mut data = shards(40, 5);
    data[0] = in_units(&data[0], 100.0);
    let model = Model::new(Squared).method(Method::Dcs(auto())).max_rounds(1000).trace(true);
    let fit = model.fit(&Graph::star(40).unwrap(), &data).unwrap();
    assert!(fit.trace.iter().any(|at| at.objective > 1e50), "no stage diverged");
    assert!(fit.status == Status::Completed && fit.objective < 0.499, "{}", fit.objective);
}

#[test]
fn all_rounds_and_calls_are_counted_and_a_trace_changes_nothing() {
    let (graph, data) = (Graph::ring(4).unwrap(), shards(4, 5));
    let model = Model::new(Hinge).method(Method::Sdcs(auto().inner_steps(7))).max_rounds(400);
    let fit = model.clone().trace(true).fit(&graph, &data).unwrap();
    // A trip takes 4 rounds. The survey is one, and each of 8 stages has two. The rows are read once for the
    // survey, and twice after each stage.
    let iterations = (400 - 17 * 4) / 2;
    assert_eq!((fit.rounds, fit.oracle_calls), (400, 4 * (7 * iterations + 17)));
    assert!(fit.bytes > 2 * iterations * 8 * 6 * 8);

    assert!(fit.trace.is_sorted_by(|a, b| a.round < b.round && a.oracle_calls <= b.oracle_calls));
    let last = fit.trace.last().unwrap();
    assert_eq!((last.round, last.bytes, last.objective), (400, fit.bytes, fit.objective));
    assert_eq!(model.fit(&graph, &data).unwrap().weights, fit.weights);

    let refusal = model.max_rounds(13).fit(&graph, &data).unwrap_err().to_string();
    assert_eq!(
        refusal,
        "--scale auto needs at least 14 rounds on this network; raise --max-rounds"
    );
}

#[test]
fn only_the_default_scale_gets_the_note() {
    let (graph, data) = (Graph::ring(3).unwrap(), shards(3, 5));
    let notes = |options: SlidingOptions| {
        let model = Model::new(Hinge).intercept(false).max_rounds(40);
        model
            .method(Method::Dcs(options.inner_steps(2)))
            .fit(&graph, &data)
            .unwrap()
            .advice
            .concat()
    };
    assert!(notes(SlidingOptions::default()).contains("--scale auto"));
    assert_eq!(notes(SlidingOptions::default().scale(1.0)), "");
    assert_eq!(notes(SlidingOptions::default().strongly_convex(true)), "");
}

#[test]
fn a_weight_repeats_a_row_and_an_offset_moves_its_label() {
    let (graph, plain) = (Graph::ring(3).unwrap(), shards(3, 5));
    let stream = &mut Stream::for_agent(0, 0);
    let (mut weighted, mut repeated) = (Vec::new(), Vec::new());
    for data in &plain {
        let weights: Vec<_> = (0..20).map(|_| stream.index(4)).collect();
        let offsets: Vec<_> = (0..20).map(|_| stream.uniform()).collect();
        let moved = data.labels().iter().zip(&offsets).map(|(label, offset)| label - offset);
        let rows: Vec<_> = (0..20).flat_map(|j| vec![j; weights[j]]).collect();
        repeated.push(data.clone().with_labels(moved.collect()).unwrap().select(&rows));
        let weights = weights.iter().map(|&weight| weight as f64).collect();
        weighted.push(data.clone().with_weights(weights).unwrap().with_offsets(offsets).unwrap());
    }
    let methods = [
        (Method::Dcs(SlidingOptions::default()), 1e-9),
        (Method::Dcs(auto()), 1e-9),
        (Method::Sdcs(auto()), 2e-3),
        (Method::Subgradient(BaselineOptions::default()), 1e-9),
        (Method::Nids(BaselineOptions::default()), 1e-9),
    ];
    for (method, tolerance) in methods {
        let model = Model::new(Squared).method(method).max_rounds(200);
        let [first, second] = [&weighted, &repeated].map(|data| model.fit(&graph, data).unwrap());
        let difference = first.objective / second.objective - 1.0;
        assert!(difference.abs() < tolerance, "{model:?}: {difference:e}");
    }
}
