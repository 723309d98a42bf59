//! Lower bound ≤ Clarabel's optimum ≤ objective at every check or trip, for every kind of model.

use dcs_core::Stream;
use dcs_graph::Spec;
use dcs_solvers::{Method, Metric, Status};
use dcs_tests::Reference;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::data::{LOSSES, Table, is_classifier, model};

const PENALTIES: [(f64, f64); 5] =
    [(0.0, 0.0), (0.02, 0.0), (1e-5, 0.0), (0.0, 0.02), (0.01, 0.01)];
const CONSTRAINTS: [Option<&str>; 8] = [
    None,
    Some("box:-0.3:0.5"),
    Some("box:0.1:2"),
    Some("box:-inf:0.2"),
    Some("ball:0.7"),
    Some("l1-ball:1.5"),
    Some("nonnegative"),
    Some("simplex"),
];
const GRAPHS: [&str; 7] =
    ["ring:1", "path:2", "ring:5", "star:6", "grid:2x3", "path:7", "complete:4"];

/// Fits `reference` on data and a network drawn from `seed`, and checks all that the fit claims.
fn check(reference: Reference<'_>, seed: u64, method: Method, metric: Metric) -> Status {
    let mut stream = Stream::for_purpose(seed, "case");
    let graph = GRAPHS[stream.index(GRAPHS.len())].parse::<Spec>().unwrap().build(0).unwrap();
    let (size, sparse) = ((40 + stream.index(40), 1 + stream.index(6)), stream.index(2) == 0);
    let scales: Vec<f64> = (0..size.1).map(|_| [1.0, 1.0, 0.1, 5.0][stream.index(4)]).collect();
    let table =
        Table::draw(seed, size, if sparse { 0.4 } else { 1.0 }, 1.5, is_classifier(reference.loss));
    let table = table.map(|k, value| scales[k] * value);
    let data =
        if stream.index(2) == 0 { table.sorted() } else { table }.deal(graph.nodes(), sparse);

    let mut runtime = dcs_solvers::runtime::Runtime::new(&graph).threads(1);
    let fit = model(&reference)
        .method(method)
        .metric(metric)
        .seed(seed)
        .fit_on(&mut runtime, &data)
        .unwrap();
    let optimum = reference.optimum(&data).objective;
    let case = format!(
        "{reference:?}, seed {seed}, {metric:?}: {} by {} after {} rounds",
        fit.status, fit.method, fit.rounds
    );
    // Clarabel's own accuracy.
    let slack = 1e-7 * optimum + 1e-8;

    assert!(!fit.trace.is_empty(), "{case}");
    for progress in &fit.trace {
        assert!(
            progress.lower_bound.unwrap_or(0.0) <= optimum + slack,
            "{case}: {progress:?} against {optimum}"
        );
        assert!(optimum - slack <= progress.objective, "{case}: {progress:?} against {optimum}");
    }
    let objective = reference.objective(&data, &fit.weights, fit.intercept.unwrap_or(0.0));
    assert!((objective - fit.objective).abs() <= 1e-10 * objective + 1e-15, "{case}");
    let rounding = if reference.constraint == Some("simplex") { 1e-15 } else { 0.0 };
    assert!(reference.violation(&fit.weights) <= rounding, "{case}");
    match fit.status {
        Status::Certified => assert!(fit.gap().unwrap() <= 1e-4, "{case}"),
        Status::Converged => assert!(
            objective - optimum <= 1e-3 * optimum + 1e-4,
            "{case}: {objective} against {optimum}"
        ),
        _ => panic!("{case}: {objective} against {optimum}"),
    }

    fit.status
}

#[test]
fn newton_certifies_every_loss_penalty_and_constraint() {
    certify_all(Method::Newton);
}

#[test]
fn gossip_certifies_every_loss_penalty_and_constraint() {
    certify_all(Method::Gossip);
}

fn certify_all(method: Method) {
    let mut seed = 0;
    for loss in LOSSES {
        for (l2, l1) in PENALTIES {
            for constraint in CONSTRAINTS {
                for intercept in [false, true] {
                    seed += 1;
                    let reference = Reference { loss, l2, l1, constraint, intercept };
                    assert_eq!(
                        check(reference, seed, method.clone(), Metric::Auto),
                        Status::Certified,
                        "{reference:?}, seed {seed}"
                    );
                }
            }
        }
    }
}

fn config() -> Config {
    let mut config = Config { failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(4);
    }
    config
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn no_claim_is_false_under_either_metric(
        loss in prop::sample::select(&LOSSES[..]),
        (l2, l1) in prop::sample::select(&PENALTIES[..]),
        constraint in prop::sample::select(&CONSTRAINTS[..]),
        intercept: bool,
        seed: u64,
    ) {
        let reference = Reference { loss, l2, l1, constraint, intercept };
        check(reference, seed, Method::Newton, Metric::Auto);
        for metric in [Metric::Auto, Metric::Diagonal] {
            check(reference, seed, Method::Gossip, metric);
        }
        let is_smooth = dcs_oracle::loss::parse(loss).unwrap().is_smooth();
        if is_smooth && l2 > 0.0 {
            let ridge = Reference { l1: 0.0, constraint: None, ..reference };
            prop_assert_eq!(check(ridge, seed, Method::Newton, Metric::Diagonal), Status::Certified);
        }
    }
}

#[test]
fn weights_that_should_be_zero_are_exactly_zero() {
    let graph = dcs_graph::Graph::ring(6).unwrap();
    for (seed, loss) in (0..).zip(LOSSES) {
        let gossip = [Metric::Auto, Metric::Diagonal].map(|metric| (Method::Gossip, metric));
        for (method, metric) in gossip.into_iter().chain([(Method::Newton, Metric::Auto)]) {
            let data = Table::draw(seed, (300, 20), 0.6, 0.5, is_classifier(loss))
                .sorted()
                .deal(6, seed % 2 == 0);
            let reference =
                Reference { loss, l2: 0.0, l1: 0.04, constraint: None, intercept: true };
            let fit = model(&reference).method(method).metric(metric).fit(&graph, &data).unwrap();
            // Weights that stay 0 under a smaller penalty are not on the verge of entering.
            let [exact, looser] =
                [0.04, 0.036].map(|l1| Reference { l1, ..reference }.optimum(&data).weights);
            let zeros: Vec<_> =
                (0..20).filter(|&k| exact[k].abs().max(looser[k].abs()) < 1e-6).collect();
            assert!(zeros.len() >= 8, "{loss}: {exact:?}");
            assert!(
                zeros.iter().all(|&k| fit.weights[k].to_bits() == 0),
                "{loss}, {metric:?}: {:?}",
                fit.weights
            );
        }
    }
}
