//! The default method is decentralized: all that it needs crosses edges in counted rounds.

use dcs_graph::{Graph, Spec};
use dcs_solvers::Status;
use dcs_solvers::runtime::Runtime;
use dcs_tests::{Reference, on_hosts};

use crate::data::{Table, is_classifier, model};

const MODELS: [Reference<'_>; 3] = [
    Reference { loss: "hinge", l2: 1e-3, l1: 0.0, constraint: None, intercept: true },
    Reference { loss: "logistic", l2: 0.0, l1: 0.01, constraint: None, intercept: true },
    Reference { loss: "absolute", l2: 0.0, l1: 0.0, constraint: Some("simplex"), intercept: false },
];

#[test]
fn agents_that_get_only_their_neighbours_bytes_all_end_with_the_same_model() {
    for (reference, spec) in MODELS.iter().zip(["path:9", "grid:3x3", "tree:9"]) {
        let graph = spec.parse::<Spec>().unwrap().build(0).unwrap();
        let data = Table::draw(3, (180, 6), 0.5, 1.0, is_classifier(reference.loss))
            .sorted()
            .deal(9, true);
        let together = model(reference).fit(&graph, &data).unwrap();
        assert_eq!(together.status, Status::Certified);

        let alone = on_hosts(&graph, &Vec::from_iter(0..9), |agent, mut runtime| {
            let fit = model(reference).fit_on(&mut runtime, &data[agent..=agent]).unwrap();
            assert_eq!(runtime.rounds(), fit.rounds);
            fit
        });
        assert!(alone.iter().all(|fit| *fit == together), "{spec}");
        for threads in [1, 2, 7] {
            let fit = model(reference).fit_on(&mut Runtime::new(&graph).threads(threads), &data);
            assert_eq!(fit.unwrap(), together);
        }
    }
}

#[test]
fn every_round_limit_gives_the_best_model_so_far_with_its_gap() {
    let (graph, reference) = (Graph::ring(8).unwrap(), MODELS[0]);
    let data = Table::draw(5, (160, 4), 1.0, 1.0, true).sorted().deal(8, false);
    let whole = model(&reference).fit(&graph, &data).unwrap();
    for limit in 0..whole.rounds {
        let fit = model(&reference).max_rounds(limit).fit(&graph, &data).unwrap();
        assert!(
            fit.status == Status::RoundLimit
                && fit.rounds <= limit
                && fit.advice[0].contains("--max-rounds")
        );
        let objective = reference.objective(&data, &fit.weights, fit.intercept.unwrap());
        assert!((objective - fit.objective).abs() < 1e-12 && fit.gap().unwrap() > 1e-4);
        if let Some(check) = whole.trace.iter().rfind(|check| check.round <= limit) {
            assert_eq!((fit.objective, fit.lower_bound), (check.objective, check.lower_bound));
            assert!(check.bytes <= fit.bytes);
        }
    }
}
