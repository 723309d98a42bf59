//! Rows with weights and offsets, in gossip and in DPD's exact step.

use dcs_core::{Dataset, Stream};
use dcs_graph::Graph;
use dcs_oracle::loss::{Gamma, Poisson, Squared};
use dcs_solvers::{DpdOptions, Method, Metric, Model, Status};
use dcs_tests::Reference;

use crate::data::{LOSSES, Table, is_classifier, model};

const SETTINGS: [(f64, f64, Option<&str>); 4] =
    [(0.02, 0.0, None), (0.0, 0.02, None), (0.0, 0.0, Some("ball:0.7")), (0.0, 0.0, None)];

/// Four agents' rows with offsets, and with weights of about `unit`. A quarter of the weights are
/// 0, and so are all those of agent 1.
fn weighted(loss: &str, seed: u64, unit: f64) -> Vec<Dataset> {
    let table = Table::draw(seed, (160, 4), 0.7, 1.5, is_classifier(loss));
    let mut stream = Stream::for_purpose(seed, "weights");
    let weigh = |(agent, data): (usize, Dataset)| {
        let unit = if agent == 1 { 0.0 } else { unit };
        let weights = (0..40).map(|_| unit * (4.0 * stream.uniform() - 1.0).max(0.0)).collect();
        let offsets = (0..40).map(|_| 2.0 * stream.uniform() - 0.5).collect();
        data.with_weights(weights).unwrap().with_offsets(offsets).unwrap()
    };
    table.deal(4, seed.is_multiple_of(3)).into_iter().enumerate().map(weigh).collect()
}

#[test]
fn gossip_certifies_every_loss_with_weights_and_offsets() {
    let mut seed = 0;
    for loss in LOSSES {
        for (l2, l1, constraint) in SETTINGS {
            // With no penalty and no set, only the full metric can prove anything.
            let metrics = if l2 + l1 > 0.0 || constraint.is_some() { 2 } else { 1 };
            for metric in [Metric::Auto, Metric::Diagonal].into_iter().take(metrics) {
                seed += 1;
                let data = weighted(loss, seed, [1e-6, 1.0, 1e6, 1.0, 30.0][seed as usize % 5]);
                let reference = Reference { loss, l2, l1, constraint, intercept: seed % 4 != 0 };
                let model = model(&reference).method(Method::Gossip).metric(metric);
                let fit = model.fit(&Graph::ring(4).unwrap(), &data).unwrap();

                let case = format!("{reference:?}, {metric:?}, seed {seed}");
                let optimum = reference.optimum(&data).objective;
                assert_eq!(fit.status, Status::Certified, "{case}");
                let is_true = |bound: f64| bound <= optimum * (1.0 + 1e-7);
                assert!(fit.trace.iter().all(|line| is_true(line.lower_bound.unwrap())), "{case}");
                let objective =
                    reference.objective(&data, &fit.weights, fit.intercept.unwrap_or(0.0));
                assert!((objective / fit.objective - 1.0).abs() < 1e-10, "{case}");
                assert!(objective <= optimum * (1.0 + 1.001e-4), "{case}");
            }
        }
    }
}

#[test]
fn dpd_reaches_the_weighted_optimum() {
    for (seed, loss) in (0..).zip(LOSSES) {
        let (data, l1) = (weighted(loss, seed, 5.0), [0.0, 0.0, 0.02][seed as usize % 3]);
        let reference = Reference { loss, l2: 0.05, l1, constraint: None, intercept: true };
        let model = model(&reference).method(Method::Dpd(DpdOptions::default().scale(30.0)));
        let fit = model.max_rounds(1000).fit(&Graph::ring(4).unwrap(), &data).unwrap();
        let error = fit.objective / reference.optimum(&data).objective - 1.0;
        assert!((-1e-7..3e-3).contains(&error), "{reference:?}: {error}");
    }
}

#[test]
fn the_default_penalty_is_one_over_the_total_weight() {
    let data = weighted("squared", 1, 0.01);
    let l2 = data.iter().map(Dataset::total_weight).sum::<f64>().recip();
    let reference = Reference { loss: "squared", l2, l1: 0.0, constraint: None, intercept: true };
    let fit = Model::new(Squared).method(Method::Gossip).fit(&Graph::ring(4).unwrap(), &data);
    assert!((fit.unwrap().objective / reference.optimum(&data).objective - 1.0).abs() < 1.001e-4);
}

#[test]
fn no_weight_at_all_and_a_log_link_are_refused() {
    let (graph, nothing) = (Graph::ring(4).unwrap(), weighted("squared", 1, 0.0));
    let error = Model::new(Squared).method(Method::Gossip).fit(&graph, &nothing).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("weights"), "{error}");

    let counts = vec![Dataset::from_slices(&[[1.0], [2.0]], &[1.0, 3.0]).unwrap(); 4];
    for model in [Model::new(Poisson), Model::new(Gamma)] {
        for method in [Method::Gossip, Method::Dpd(DpdOptions::default())] {
            let error = model.clone().method(method).fit(&graph, &counts).unwrap_err();
            assert!(error.is_bad_input() && error.to_string().contains("newton"), "{error}");
        }
    }
}
