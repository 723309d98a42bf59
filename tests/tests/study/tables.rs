//! Tables against closed forms, and on columns that are aliased, separate the labels or are far
//! from 0.

use approx::assert_relative_eq;
use dcs_solvers::inference::{Covariance, Inference, Term};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Dataset, Graph, Model, Status};
use dcs_tests::on_hosts;

use crate::draw::{FAMILIES, classes, runtime, study, table, with_columns};

fn one_site(rows: &[&[f64]], labels: &[f64], weights: &[f64]) -> [Dataset; 1] {
    [Dataset::from_slices(rows, labels).unwrap().with_weights(weights.to_vec()).unwrap()]
}

fn columns(terms: &[Term]) -> Vec<Option<usize>> {
    terms.iter().map(|term| term.column).collect()
}

#[test]
fn a_two_by_two_table_gives_woolf_s_interval() {
    let counts = [30.0, 10.0, 20.0, 40.0];
    let data = one_site(&[&[1.0], &[1.0], &[0.0], &[0.0]], &[1.0, -1.0, 1.0, -1.0], &counts);
    let Inference { coefficients, summary, .. } = table("logistic", &data, Covariance::Model);
    let (exposure, variance) = (coefficients[0].1, counts.iter().map(|n| 1.0 / n).sum::<f64>());
    assert_relative_eq!(exposure.estimate, 6f64.ln(), max_relative = 1e-9);
    assert_relative_eq!(
        exposure.ci_high,
        6f64.ln() + 1.959964 * variance.sqrt(),
        max_relative = 1e-5
    );
    let shares = [0.75, 0.25, 1.0 / 3.0, 2.0 / 3.0_f64];
    let log_likelihood: f64 = counts.iter().zip(shares).map(|(n, share)| n * share.ln()).sum();
    assert_relative_eq!(summary.aic, 4.0 - 2.0 * log_likelihood, max_relative = 1e-9);
    assert_relative_eq!(summary.null_deviance.unwrap(), 200.0 * 2f64.ln(), max_relative = 1e-9);
}

#[test]
fn counts_in_the_millions_are_certified_with_no_advice() {
    let counts = [4_000_900.0, 3_999_100.0, 8_001_500.0, 7_998_500.0];
    let data = one_site(&[&[0.0], &[0.0], &[1.0], &[1.0]], &counts, &[1.0; 4]);
    let runtime = &mut Runtime::new(&Graph::ring(1).unwrap());
    let model = Model::new(dcs_solvers::loss::Poisson);
    let (fits, table) = model.infer_on(runtime, &data, 1, Covariance::Model).unwrap();
    assert_eq!((fits[0].status, fits[0].advice.len()), (Status::Certified, 0));
    assert_relative_eq!(table.unwrap().coefficients[0].1.estimate, 2f64.ln(), max_relative = 1e-9);
}

/// The plant weights of Dobson (1990), a textbook case of `lm`.
#[test]
fn a_linear_model_uses_student_s_t() {
    let control = [4.17, 5.58, 5.18, 6.11, 4.50, 4.61, 5.17, 4.53, 5.33, 5.14];
    let treated = [4.81, 4.17, 4.41, 3.59, 5.87, 3.83, 6.03, 4.89, 4.32, 4.69];
    let site =
        |group: f64, labels: [f64; 10]| Dataset::from_slices(&[[group]; 10], &labels).unwrap();
    let found = table("squared", &[site(0.0, control), site(1.0, treated)], Covariance::Model);
    let (line, summary) = (found.coefficients[0].1, found.summary);
    let figures = [line.estimate, line.std_error, line.p_value, summary.aic, summary.deviance];
    for (found, right) in figures.into_iter().zip([-0.371, 0.31143, 0.24902, 46.1765, 8.72925]) {
        assert_relative_eq!(found, right, max_relative = 5e-5);
    }
    assert_eq!((summary.residual_df, summary.student), (18, true));
}

#[test]
fn counts_in_the_billions_keep_their_digits() {
    let data = one_site(&[&[0.0], &[0.0], &[1.0]], &[4e9 + 1e4, 4e9 - 1e4, 3.0], &[1.0; 3]);
    let found = table("poisson", &data, Covariance::Model);
    assert_relative_eq!(found.coefficients[0].1.estimate, (3.0 / 4e9_f64).ln(), epsilon = 1e-6);
    assert_relative_eq!(found.coefficients[1].1.std_error.powi(-2), 8e9, max_relative = 1e-5);
    assert_relative_eq!(found.summary.deviance, 0.05, max_relative = 1e-6);
}

#[test]
fn the_later_of_dependent_columns_is_left_out_and_units_do_not_matter() {
    for family in FAMILIES {
        let data = study(family, 40, 1);
        let plain = table(family, &data, Covariance::Robust);
        let spoilt = |_, a: &[f64]| {
            vec![0.1, 1e9 + 1e3 * a[0], 0.0, 1e-8 * a[1], 0.3 * a[0] - a[1] + 7.0, 1.0 - a[1]]
        };
        let found = table(family, &with_columns(&data, spoilt), Covariance::Robust);
        assert_eq!(
            (&found.aliased[..], &found.separated[..]),
            (&[0, 2, 4, 5][..], &[][..]),
            "{family}"
        );
        assert_relative_eq!(found.summary.aic, plain.summary.aic, max_relative = 1e-8);
        for (k, unit) in [1e3, 1e-8].into_iter().enumerate() {
            let (found, plain) = (found.coefficients[k].1, plain.coefficients[k].1);
            assert_relative_eq!(found.estimate * unit, plain.estimate, max_relative = 1e-6);
            assert_relative_eq!(found.z, plain.z, max_relative = 1e-5);
        }
    }
}

#[test]
fn a_column_that_is_constant_at_each_site_is_aliased_with_the_baseline_hazards() {
    let data = with_columns(&study("cox", 40, 1), |agent, a| vec![agent as f64 / 3.0, a[0]]);
    assert_eq!(table("cox", &data, Covariance::Model).aliased, [0]);
}

/// A fourth agent has a column of its own, and labels at the end of their range.
#[test]
fn under_quasi_complete_separation_the_other_coefficients_are_those_of_the_other_rows() {
    for (family, label) in [("logistic", 1.0), ("poisson", 0.0), ("multinomial", 0.0)] {
        let mut data = study(family, 40, 2);
        let plain = table(family, &data, Covariance::Model);
        data.push(data[0].select(&[0, 1, 2]).with_labels(vec![label; 3]).unwrap());
        // As a reference category the agent takes the intercept with it.
        for (is_reference, infinite) in [(false, vec![Some(2)]), (true, vec![Some(2), None])] {
            let marked =
                |agent, a: &[f64]| vec![a[0], a[1], f64::from((agent == 3) != is_reference)];
            let found = table(family, &with_columns(&data, marked), Covariance::Model);
            assert_eq!(columns(&found.separated), infinite.repeat(classes(family).max(2) - 1));
            let (found, plain) = (found.coefficients[0].1, plain.coefficients[0].1);
            assert_relative_eq!(found.estimate, plain.estimate, max_relative = 1e-5);
            assert_relative_eq!(found.std_error, plain.std_error, max_relative = 1e-4);
        }
    }
}

#[test]
fn complete_separation_leaves_no_estimate_but_one_overlap_is_enough() {
    let rows: Vec<_> = (0..60).map(|j| [f64::from(j), f64::from(j * j % 7)]).collect();
    let mut labels: Vec<_> = (0..60).map(|j| if j < 30 { -1.0 } else { 1.0 }).collect();
    let found =
        table("logistic", &[Dataset::from_slices(&rows, &labels).unwrap()], Covariance::Robust);
    assert_eq!((found.coefficients.len(), found.separated.len()), (0, 3));

    labels.swap(29, 30);
    let data = with_columns(&[Dataset::from_slices(&rows, &labels).unwrap()], |_, a| vec![a[0]]);
    assert_eq!(table("logistic", &data, Covariance::Model).separated, []);
}

#[test]
fn a_group_without_events_has_no_hazard_ratio() {
    let mut data = study("cox", 40, 3);
    for site in &mut data {
        let rows = site.rows().iter().zip(site.labels());
        let labels = rows.map(|(row, &label)| if row.values()[1] > 0.0 { -1.0 } else { label });
        *site = site.clone().with_labels(labels.collect()).unwrap();
    }
    let found = table("cox", &data, Covariance::Model);
    assert_eq!((columns(&found.separated), found.coefficients.len()), (vec![Some(1)], 1));
}

#[test]
fn threads_and_hosts_give_the_same_bits() {
    let graph = Graph::path(3).unwrap();
    for family in FAMILIES {
        let (model, data) = (Model::named(family).unwrap(), study(family, 30, 4));
        let run = |mut runtime: Runtime| {
            let own: Vec<_> = runtime.hosted().iter().map(|&agent| data[agent].clone()).collect();
            let (runtime, classes) = (&mut runtime, classes(family));
            let validation = model.validate_on(runtime, &own, classes, Default::default(), None);
            (
                validation.unwrap(),
                model.infer_on(runtime, &own, classes, Covariance::Robust).unwrap(),
            )
        };
        let alone = run(Runtime::new(&graph).threads(3));
        let hosts = on_hosts(&graph, &[0, 1, 2], |_, runtime| run(runtime));
        assert!(hosts.iter().all(|host| *host == alone), "{family}");
    }
}

#[test]
fn a_round_limit_is_kept_and_leaves_no_table() {
    let data = study("poisson", 30, 5);
    let infer = |model: Model| {
        let runtime = &mut runtime(3);
        let (fits, table) = model.infer_on(runtime, &data, 1, Covariance::Model).unwrap();
        (fits[0].status, table.is_some(), runtime.rounds())
    };
    let model = Model::named("poisson").unwrap();
    let (status, has_table, rounds) = infer(model.clone());
    assert_eq!((status, has_table), (Status::Certified, true));
    for most in [rounds - 1, rounds / 2] {
        let (status, has_table, used) = infer(model.clone().max_rounds(most));
        assert_eq!((status, has_table, used <= most), (Status::RoundLimit, false, true));
    }
}
