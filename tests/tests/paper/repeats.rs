//! A seed fixes the bits, whatever the threads, the hosts and the breaks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dcs_graph::Graph;
use dcs_oracle::Streamed;
use dcs_oracle::loss::Hinge;
use dcs_prox::Euclidean;
use dcs_solvers::paper::{Node, PrimalDual};
use dcs_solvers::runtime::{Agent, Runtime};
use dcs_solvers::schedule::{Schedule, Theorem};
use dcs_solvers::{Method, Model, SlidingOptions, Status};
use dcs_tests::on_hosts;

use crate::{on, shards};

#[test]
fn a_fit_has_the_same_bits_on_any_threads_and_hosts() {
    let (graph, data) = (Graph::ring(9).unwrap(), shards(9, 13));
    let options = SlidingOptions::default().scale(20.0);
    for method in [Method::Dcs(options.clone()), Method::Sdcs(options)] {
        let model = Model::new(Hinge).method(method).max_rounds(40).trace(true).seed(3);
        let fit =
            |threads| model.fit_on(&mut Runtime::new(&graph).threads(threads), &data).unwrap();
        let alone = fit(1);
        assert_eq!(alone, fit(2));
        assert_eq!(alone, fit(7));
        let spread = on_hosts(&graph, &[0, 0, 1, 1, 1, 2, 3, 3, 0], |_, mut runtime| {
            let own: Vec<_> = runtime.hosted().iter().map(|&id| data[id].clone()).collect();
            model.fit_on(&mut runtime, &own).unwrap()
        });
        assert!(spread.iter().all(|fit| *fit == alone));
    }
}

#[test]
fn the_seed_changes_the_samples_and_the_trace_changes_nothing() {
    let (graph, data) = (Graph::ring(3).unwrap(), shards(3, 13));
    let model = Model::new(Hinge).method(Method::Sdcs(SlidingOptions::default())).max_rounds(20);
    let weights = |model: Model| model.fit(&graph, &data).unwrap().weights;
    assert_eq!(weights(model.clone()), weights(model.clone().trace(true)));
    assert_ne!(weights(model.clone()), weights(model.seed(1)));
}

#[test]
fn agents_on_streams_resume_after_either_round() {
    let graph = Graph::path(3).unwrap();
    let schedule =
        on(&graph, Schedule::builder(Theorem::SdcsStronglyConvex, 5).inner_steps(3), 1.0);
    let build = || {
        [0, 1, 2].map(|id| {
            let samples = (id..).map(|k| (k as f64).sin());
            let oracle = Streamed::new(1, samples, |sample, x, g| g[0] = x[0] - sample);
            let oracle = dcs_oracle::Oracle::noisy(oracle.replayable(), 0.1).unwrap();
            PrimalDual::new(id, Node::sliding(oracle, Euclidean::free()), &schedule, 0).unwrap()
        })
    };
    let mut unbroken = build();
    Runtime::new(&graph).run(&mut unbroken, 10).unwrap();
    for rounds in [4, 5] {
        let (mut first, mut second) = (build(), build());
        Runtime::new(&graph).run(&mut first, rounds).unwrap();
        second.iter_mut().zip(&first).for_each(|(new, old)| new.restore(old.state()).unwrap());
        assert_eq!(Runtime::new(&graph).run(&mut second, 99).unwrap().rounds, 10 - rounds);
        assert!(second.iter().zip(&unbroken).all(|(a, b)| a.iterates() == b.iterates()));
    }
}

#[test]
fn an_interrupted_fit_gives_the_average_so_far() {
    let (graph, data) = (Graph::ring(3).unwrap(), shards(3, 13));
    let model = Model::new(Hinge).method(Method::Dcs(SlidingOptions::default().inner_steps(4)));
    let flag = Arc::new(AtomicBool::new(false));
    let mut runtime = Runtime::new(&graph)
        .interrupt_on(flag.clone())
        .on_round(move |round, _| flag.store(round >= 21, Ordering::Relaxed));
    let stopped = model.fit_on(&mut runtime, &data).unwrap();
    assert_eq!((stopped.status, stopped.rounds), (Status::Interrupted, 21));
    assert_eq!(stopped.weights, model.max_rounds(20).fit(&graph, &data).unwrap().weights);
}
