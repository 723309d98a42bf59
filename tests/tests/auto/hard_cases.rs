//! Data on which a method could run for ever or claim too much.

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_oracle::loss::{DualLoss, Loss, Squared};
use dcs_solvers::{Fit, Method, Metric, Model, Status};
use dcs_tests::Reference;

use crate::data::{LOSSES, Table, is_classifier, model};

fn plain(loss: &str, l2: f64) -> Reference<'_> {
    Reference { loss, l2, l1: 0.0, constraint: None, intercept: true }
}

fn fit(method: &Method, reference: Reference<'_>, data: &[Dataset]) -> Fit {
    model(&reference).method(method.clone()).fit(&Graph::ring(data.len()).unwrap(), data).unwrap()
}

fn noisy(loss: &str, size: (usize, usize)) -> Table {
    Table::draw(7, size, 1.0, 1.0, is_classifier(loss))
}

#[track_caller]
fn assert_certified(fit: &Fit, optimum: f64, loss: &str) {
    assert_eq!(fit.status, Status::Certified, "{loss}, gap {:?}", fit.gap());
    assert!(fit.lower_bound.unwrap() <= optimum * (1.0 + 1e-7), "{loss}");
    assert!(
        (fit.objective / optimum - 1.0).abs() <= 1.001e-4,
        "{loss}: {} against {optimum}",
        fit.objective
    );
}

fn separable_classes_without_a_penalty_end_with_advice(method: &Method) {
    for agents in [1, 5] {
        let data = Table::draw(1, (200, 5), 1.0, 0.0, true).deal(agents, false);
        for loss in &LOSSES[..3] {
            let fit = fit(method, plain(loss, 0.0), &data);
            assert_eq!((fit.status, fit.lower_bound), (Status::Converged, None), "{loss}");
            assert!(
                fit.objective <= 1e-4 && fit.advice[0].contains("separable"),
                "{loss}: {:?}",
                fit.advice
            );
        }
    }
}

fn an_optimum_of_zero_is_converged_and_never_certified(method: &Method) {
    let exact = Table::draw(2, (100, 5), 1.0, 0.0, false);
    let constant = Table { labels: vec![3.0; 100], ..exact.clone() };
    let wide = noisy("squared", (20, 50));
    for table in [exact, constant, wide] {
        for loss in &LOSSES[3..] {
            let fit = fit(method, plain(loss, 0.0), &table.deal(4, false));
            assert_eq!(fit.status, Status::Converged, "{loss}");
            assert!(
                fit.objective < 1e-7 && fit.advice[0].contains("exactly"),
                "{loss}: {}",
                fit.objective
            );
        }
    }
}

fn a_tiny_optimum_is_still_certified(method: &Method) {
    let data = Table::draw(2, (100, 5), 1.0, 1e-5, false).deal(4, false);
    let fit = fit(method, plain("squared", 0.0), &data);
    assert_eq!(fit.status, Status::Certified);
    // The mean of noise²/2, less the six fitted numbers' share, is 4.7e-11 ± 0.7e-11.
    assert!((2e-11..7e-11).contains(&fit.objective), "{}", fit.objective);
}

fn constant_empty_and_duplicate_columns_change_nothing(method: &Method) {
    for loss in LOSSES {
        let mut table = noisy(loss, (120, 4));
        let optimum = plain(loss, 0.0).optimum(&[table.pooled(false)]).objective;
        table
            .rows
            .iter_mut()
            .for_each(|row| row.extend([0.0, 0.1, row[0], row[1] - 3.0 * row[2], 7e6]));
        for sparse in [false, true] {
            let fit = fit(method, plain(loss, 0.0), &table.deal(5, sparse));
            assert_certified(&fit, optimum, loss);
            assert_eq!([fit.weights[4], fit.weights[5], fit.weights[8]], [0.0; 3], "{loss}");
        }
    }
}

fn the_units_and_origins_of_columns_and_labels_change_nothing(method: &Method) {
    for loss in LOSSES {
        let table = noisy(loss, (120, 4));
        let optimum = plain(loss, 0.0).optimum(&[table.pooled(false)]).objective;
        let mut table =
            table.map(|k, value| [1e-4 * value, 1e4 * value, 1e8 * value, 1e5 + value][k]);
        if !is_classifier(loss) {
            table.labels.iter_mut().for_each(|label| *label += 1e6);
        }
        for sparse in [false, true] {
            assert_certified(&fit(method, plain(loss, 0.0), &table.deal(5, sparse)), optimum, loss);
            for (l2, l1) in [(0.01, 0.0), (0.0, 0.01)] {
                let fit = fit(method, Reference { l1, ..plain(loss, l2) }, &table.deal(5, sparse));
                assert_eq!(fit.status, Status::Certified, "{loss}, l2 {l2}, l1 {l1}");
            }
        }
    }
}

fn more_columns_than_rows_and_one_row_for_each_agent(method: &Method) {
    for loss in LOSSES {
        for (size, agents) in [((24, 60), 4), ((12, 600), 3), ((30, 3), 30)] {
            let data = noisy(loss, size).deal(agents, false);
            let reference = plain(loss, 0.1);
            assert_certified(
                &fit(method, reference, &data),
                reference.optimum(&data).objective,
                loss,
            );
        }
    }
}

fn agents_a_thousand_times_apart_in_size(method: &Method) {
    for loss in LOSSES {
        let pooled = noisy(loss, (1004, 4)).pooled(false);
        let data = [0..1, 1..1001, 1001..1002, 1002..1004]
            .map(|span| pooled.select(&Vec::from_iter(span)));
        let reference = plain(loss, 1e-3);
        assert_certified(&fit(method, reference, &data), reference.optimum(&data).objective, loss);
    }
}

fn a_tolerance_of_1e_8_is_met(method: &Method) {
    for loss in LOSSES {
        let data = noisy(loss, (200, 6)).sorted().deal(5, false);
        for (l2, l1) in [(1e-3, 0.0), (0.0, 0.01), (0.0, 0.0)] {
            let model =
                model(&Reference { l1, ..plain(loss, l2) }).method(method.clone()).tolerance(1e-8);
            let fit = model.fit(&Graph::ring(5).unwrap(), &data).unwrap();

            assert_eq!(fit.status, Status::Certified, "{loss}, l2 {l2}, l1 {l1}: {:?}", fit.gap());
            assert!(fit.gap().unwrap() <= 1e-8);
        }
    }
}

#[test]
fn without_a_penalty_or_the_gram_matrix_nothing_is_called_certified() {
    for loss in LOSSES {
        let (reference, data) = (plain(loss, 0.0), noisy(loss, (120, 4)).deal(4, false));
        let fit = model(&reference)
            .metric(Metric::Diagonal)
            .fit(&Graph::ring(4).unwrap(), &data)
            .unwrap();
        let optimum = reference.optimum(&data).objective;
        assert!(fit.objective <= optimum * (1.0 + 1e-4), "{loss}");
        // A smooth loss may reach a pull that is rounding error, which is a proof.
        assert!(
            fit.status == Status::Converged && fit.advice[0].contains("Gram")
                || fit.gap().is_some_and(|gap| gap <= 1e-4),
            "{loss}"
        );
    }
}

fn values_whose_squares_overflow_are_refused(method: &Method) {
    let data = noisy("squared", (10, 2)).map(|_, value| 1e200 * value).deal(2, false);
    let error = model(&plain("squared", 1.0))
        .method(method.clone())
        .fit(&Graph::ring(2).unwrap(), &data)
        .unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("rescale"), "{error}");
}

fn agents_that_never_disagree_are_certified_on_a_linear_program(method: &Method) {
    for seed in 0..150 {
        let rows = Table::draw(seed, (45, 3), 1.0, 1.5, false).pooled(false);
        for agents in [1, 3] {
            let fit = fit(method, plain("absolute", 0.0), &vec![rows.clone(); agents]);
            assert_eq!(fit.status, Status::Certified, "seed {seed}, {agents} agents");
        }
    }
}

#[test]
fn dense_rows_wider_than_a_simd_block_are_certified_under_the_diagonal_metric() {
    for loss in ["logistic", "hinge"] {
        let data = noisy(loss, (200, 21)).sorted().deal(4, false);
        for (l1, intercept) in [(0.0, false), (0.0, true), (0.02, false), (0.02, true)] {
            let reference = Reference { l1, intercept, ..plain(loss, 1e-3) };
            let model = model(&reference).metric(Metric::Diagonal);
            let fit = model.fit(&Graph::ring(4).unwrap(), &data).unwrap();
            assert_certified(&fit, reference.optimum(&data).objective, loss);
        }
    }
}

/// The squared loss, with a dual value that is too high by a tenth.
#[derive(Debug)]
struct WrongConjugate;

impl Loss for WrongConjugate {
    fn value(&self, prediction: f64, label: f64) -> f64 {
        Squared.value(prediction, label)
    }

    fn slope(&self, prediction: f64, label: f64) -> f64 {
        Squared.slope(prediction, label)
    }
}

impl DualLoss for WrongConjugate {
    fn dual_range(&self, label: f64) -> (f64, f64) {
        Squared.dual_range(label)
    }

    fn dual_value(&self, dual: f64, label: f64) -> f64 {
        Squared.dual_value(dual, label) + 0.05 * dual * dual
    }

    fn dual_step(&self, dual: f64, prediction: f64, label: f64, stiffness: f64) -> f64 {
        Squared.dual_step(dual, prediction, label, stiffness)
    }
}

fn a_bound_above_the_objective_is_an_error(method: &Method) {
    let data = noisy("squared", (120, 4)).deal(4, false);
    let model = Model::new(WrongConjugate).l2(0.1).method(method.clone());
    let error = model.fit(&Graph::ring(4).unwrap(), &data).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("above the objective"), "{error}");
}

fn a_tolerance_of_1e_12_ends_with_a_true_status(method: &Method) {
    for loss in LOSSES {
        let data = noisy(loss, (100, 4)).deal(3, false);
        for (l2, l1) in [(1e-3, 0.0), (0.0, 0.01), (0.0, 0.0)] {
            let reference = Reference { l1, ..plain(loss, l2) };
            let model = model(&reference).method(method.clone()).tolerance(1e-12);
            let fit = model.fit(&Graph::ring(3).unwrap(), &data).unwrap();

            let case = format!("{loss}, l2 {l2}, l1 {l1}: {}, gap {:?}", fit.status, fit.gap());
            assert_eq!(fit.status == Status::Certified, fit.gap().unwrap() <= 1e-12, "{case}");
            assert!(fit.objective <= reference.optimum(&data).objective * (1.0 + 1e-8), "{case}");
        }
    }
}

/// Makes a test of each case for each method.
macro_rules! for_both_methods {
    ($($case:ident),* $(,)?) => {$(
        mod $case {
            #[test]
            fn newton() {
                super::$case(&super::Method::Newton);
            }

            #[test]
            fn gossip() {
                super::$case(&super::Method::Gossip);
            }
        }
    )*};
}

for_both_methods!(
    separable_classes_without_a_penalty_end_with_advice,
    an_optimum_of_zero_is_converged_and_never_certified,
    a_tiny_optimum_is_still_certified,
    constant_empty_and_duplicate_columns_change_nothing,
    the_units_and_origins_of_columns_and_labels_change_nothing,
    more_columns_than_rows_and_one_row_for_each_agent,
    agents_a_thousand_times_apart_in_size,
    a_tolerance_of_1e_8_is_met,
    values_whose_squares_overflow_are_refused,
    agents_that_never_disagree_are_certified_on_a_linear_program,
    a_bound_above_the_objective_is_an_error,
    a_tolerance_of_1e_12_ends_with_a_true_status,
);
