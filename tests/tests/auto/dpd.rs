//! DPD on models, whose exact step is the default method's local solver.

use dcs_graph::Graph;
use dcs_solvers::{DpdOptions, Method, Status};
use dcs_tests::Reference;

use crate::data::{LOSSES, Table, is_classifier, model};

const SETTINGS: [(f64, Option<&str>); 4] =
    [(0.0, None), (0.02, None), (0.0, Some("ball:0.5")), (0.0, Some("simplex"))];

#[test]
fn the_step_is_exact() {
    // One agent's first step from 0 minimizes F + (η/2)‖x‖², and Theorem 1's η is 2‖L‖/S. Two
    // agents with equal rows stay equal, so they take that step on F/2 with ‖L‖ = 2.
    let scale = 40.0;
    for loss in LOSSES {
        for (l1, constraint) in &SETTINGS[..3] {
            let data = Table::draw(1, (30, 4), 0.7, 1.0, is_classifier(loss)).pooled(true);
            let reference =
                Reference { loss, l2: 0.1, l1: *l1, constraint: *constraint, intercept: false };
            let model = model(&reference).method(Method::Dpd(DpdOptions::default().scale(scale)));
            let fit = model
                .max_rounds(2)
                .fit(&Graph::ring(2).unwrap(), &[data.clone(), data.clone()])
                .unwrap();

            let proximal = Reference { l2: 0.1 + 8.0 / scale, ..reference };
            let (data, reached) = ([data], &fit.weights);
            let excess =
                proximal.objective(&data, reached, 0.0) - proximal.optimum(&data).objective;
            assert!(excess < 1e-8, "{reference:?}: {excess}");
        }
    }
}

#[test]
fn every_loss_reaches_the_optimum() {
    let graph = Graph::ring(4).unwrap();
    for loss in LOSSES {
        for (l1, constraint) in SETTINGS {
            let data =
                Table::draw(2, (40, 3), 1.0, 1.0, is_classifier(loss)).sorted().deal(4, false);
            let reference = Reference { loss, l2: 0.05, l1, constraint, intercept: true };
            let model = model(&reference).method(Method::Dpd(DpdOptions::default().scale(30.0)));
            let fit = model.max_rounds(1000).fit(&graph, &data).unwrap();
            let error = fit.objective / reference.optimum(&data).objective - 1.0;
            assert_eq!((fit.status, fit.rounds), (Status::Completed, 1000));
            assert!((-1e-7..3e-3).contains(&error), "{reference:?}: {error}");
        }
    }
}
