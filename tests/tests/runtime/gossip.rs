//! Gossip's classes share their rounds, and its messages are as small as it says.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dcs_core::{Dataset, RowsBuilder, Stream};
use dcs_net::Checkpoints;
use dcs_oracle::loss::Hinge;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Fit, Method, Metric, Model, Status};
use dcs_tests::{Reference, on_hosts, on_hosts_through};

use crate::faults::Spoiled;
use crate::job::graph;
use crate::resume::interrupted_after;

const CLASSES: usize = 3;
/// Past the width up to which gossip shares a matrix and checks often.
const WIDE: usize = 1500;

/// One agent's sparse rows. Column k < 3 hints at class k.
fn rows(agent: usize, columns: usize) -> Dataset {
    let (mut stream, mut rows) = (Stream::for_agent(3, agent), RowsBuilder::new());
    let labels: Vec<_> = (0..24).map(|_| stream.index(CLASSES) as f64).collect();
    for &label in &labels {
        let mut entry = |k: u32| {
            let is_stored = k < 3 || stream.index(columns) < 40;
            let hint = f64::from(f64::from(k) == label);
            is_stored.then(|| (k, stream.uniform() * 2.0 + hint))
        };
        rows.push((0..columns as u32).filter_map(&mut entry)).unwrap();
    }
    Dataset::new(rows.finish(columns).unwrap(), labels).unwrap()
}

fn hosted(runtime: &Runtime, columns: usize) -> Vec<Dataset> {
    runtime.hosted().iter().map(|&agent| rows(agent, columns)).collect()
}

fn one_class(runtime: &Runtime, columns: usize, class: usize) -> Vec<Dataset> {
    hosted(runtime, columns).iter().map(|data| data.against_rest(class)).collect()
}

fn model() -> Model {
    Model::new(Hinge).l2(0.05).method(Method::Gossip)
}

/// The fits of all classes, and the job's rounds and bytes.
fn fit_all(model: &Model, mut runtime: Runtime, columns: usize) -> (Vec<Fit>, u64, u64) {
    let data = hosted(&runtime, columns);
    let fits = model.fit_classes_on(&mut runtime, &data, CLASSES).unwrap();
    (fits, runtime.rounds(), runtime.bytes())
}

#[test]
fn classes_take_the_rounds_of_the_slowest_and_end_as_they_would_alone() {
    for (spec, columns) in [("ring:1", 5), ("path:5", 5), ("ring:5", WIDE)] {
        let graph = graph(spec);
        let (fits, rounds, bytes) = fit_all(&model(), Runtime::new(&graph), columns);
        assert_eq!(Some(rounds), fits.iter().map(|fit| fit.rounds).max());
        assert!(fits.iter().map(|fit| fit.bytes).sum::<u64>() <= bytes);
        for (class, fit) in fits.iter().enumerate() {
            let data = one_class(&Runtime::new(&graph), columns, class);
            let alone = model().fit(&graph, &data).unwrap();
            assert_eq!(fit.status, Status::Certified);
            assert_eq!((&fit.weights, fit.rounds), (&alone.weights, alone.rounds), "{spec}");
            assert_eq!(
                (fit.trace.len(), fit.oracle_calls),
                (alone.trace.len(), alone.oracle_calls)
            );
        }
    }
}

#[test]
fn classes_resume_with_the_same_bits_on_other_hosts() {
    let graph = graph("ring:4");
    for columns in [5, WIDE] {
        let expected = fit_all(&model(), Runtime::new(&graph).threads(1), columns);
        // The last break comes when the quickest class has ended and the slowest has not.
        assert!(expected.0.iter().any(|fit| fit.rounds + 1 < expected.1));
        for rounds in [1, 9, 14, 23, expected.1 - 5] {
            let folder = tempfile::tempdir().unwrap();
            let attempt = |mut runtime: Runtime| {
                Checkpoints::new(folder.path()).resume(true).attach(&mut runtime).unwrap();
                fit_all(&model(), runtime, columns)
            };
            let (broken, ..) = attempt(interrupted_after(Runtime::new(&graph), rounds));
            assert!(broken.iter().any(|fit| fit.status == Status::Interrupted));
            for found in on_hosts(&graph, &[0, 1, 1, 2], |_, runtime| attempt(runtime)) {
                assert_eq!(found, expected, "{columns} columns, after {rounds} rounds");
            }
        }
    }
}

/// Another processor may find other eigenvectors. A change of metric stands in for that here.
#[test]
fn a_run_that_resumes_in_another_basis_keeps_its_best_model_and_ends_certified() {
    let (graph, metrics) = (graph("ring:4"), [Metric::Auto, Metric::Diagonal]);
    let (expected, ..) = fit_all(&model(), Runtime::new(&graph), 5);
    for [before, after] in [metrics, [metrics[1], metrics[0]]] {
        let folder = tempfile::tempdir().unwrap();
        let attempt = |metric, mut runtime: Runtime| {
            Checkpoints::new(folder.path()).resume(true).attach(&mut runtime).unwrap();
            fit_all(&model().metric(metric), runtime, 5).0
        };
        let broken = attempt(before, interrupted_after(Runtime::new(&graph), 18));
        let resumed = attempt(after, Runtime::new(&graph));
        for ((broken, resumed), expected) in broken.iter().zip(resumed).zip(&expected) {
            // The bytes differ, since they include the set-up of the present metric.
            let first = |fit: &Fit| (fit.trace[0].objective, fit.trace[0].lower_bound);
            assert_eq!((resumed.status, first(&resumed)), (Status::Certified, first(broken)));
            assert!((resumed.objective / expected.objective - 1.0).abs() < 1e-4);
        }
    }
}

#[test]
fn the_counted_bytes_are_those_on_the_wire_and_few() {
    let (graph, wire) = (graph("ring:6"), Arc::new(AtomicU64::new(0)));
    let wrap = |_, channels| {
        let wire = wire.clone();
        Spoiled::new(channels, move |_, frame| {
            wire.fetch_add(frame.len() as u64, Ordering::Relaxed);
            Ok(())
        })
    };
    let fits = on_hosts_through(&graph, &[0, 1, 2, 3, 4, 5], wrap, |_, mut runtime| {
        let data = one_class(&runtime, WIDE, 0);
        model().intercept(false).fit_on(&mut runtime, &data).unwrap()
    });
    let (fit, wire) = (&fits[0], wire.load(Ordering::Relaxed));
    assert_eq!(fit.status, Status::Certified);
    assert!(fit.bytes <= wire && wire <= fit.bytes * 103 / 100, "{} for {wire}", fit.bytes);
    // With its set-up and its checks, the run sends under half of what the vectors alone would.
    let at_full_width = fit.rounds * (2 * graph.edge_count() * WIDE * size_of::<f64>()) as u64;
    assert!(2 * fit.bytes < at_full_width, "{} of {at_full_width}", fit.bytes);
}

#[test]
fn rounding_to_bytes_does_not_limit_the_accuracy() {
    let graph = graph("ring:4");
    let data = one_class(&Runtime::new(&graph), WIDE, 1);
    let fit = model().tolerance(1e-10).fit(&graph, &data).unwrap();
    let reference =
        Reference { loss: "hinge", l2: 0.05, l1: 0.0, constraint: None, intercept: true };
    assert_eq!(fit.status, Status::Certified);
    assert!((fit.objective / reference.optimum(&data).objective - 1.0).abs() < 1e-6);
}

#[test]
fn a_wide_run_that_is_stopped_between_checks_gives_its_newest_model() {
    let graph = graph("ring:8");
    let data = one_class(&Runtime::new(&graph), WIDE, 2);
    let fit = model().tolerance(1e-12).max_rounds(75).fit(&graph, &data).unwrap();
    let reference =
        Reference { loss: "hinge", l2: 0.05, l1: 0.0, constraint: None, intercept: true };
    let objective = reference.objective(&data, &fit.weights, fit.intercept.unwrap());
    assert!(fit.status == Status::RoundLimit && (objective / fit.objective - 1.0).abs() < 1e-12);
    let last_check = fit.trace[fit.trace.len() - 2];
    assert!(fit.objective < last_check.objective && fit.lower_bound == last_check.lower_bound);
}
