//! The 95% intervals cover the truth about 95% of the time.

use dcs_solvers::inference::{Covariance, Estimate, Term};

use crate::draw::{FAMILIES, TRUTH, study, table};

/// Each study has two or more intervals, so a rate has a deviation of at most 0.009.
const STUDIES: u64 = 300;

/// The share of the intervals of `fitted` that hold the truth, on studies drawn from `drawn`.
fn coverage(drawn: &str, fitted: &str, covariance: Covariance, scale: f64) -> f64 {
    let covers = |(term, line): (Term, Estimate)| {
        let sign = if term.class == Some(2) { -1.0 } else { 1.0 };
        (line.ci_low..=line.ci_high).contains(&term.column.map_or(scale.ln(), |k| sign * TRUTH[k]))
    };
    let intervals = |seed| {
        let mut data = study(drawn, 80, seed);
        for site in &mut data {
            let labels = site.labels().iter().map(|label| scale * label).collect();
            *site = site.clone().with_labels(labels).unwrap();
        }
        table(fitted, &data, covariance).coefficients.into_iter().map(covers)
    };
    let all: Vec<bool> = (0..STUDIES).flat_map(intervals).collect();
    all.iter().filter(|&&covers| covers).count() as f64 / all.len() as f64
}

#[test]
fn every_family_covers_the_truth_with_either_covariance() {
    for family in FAMILIES {
        for covariance in [Covariance::Model, Covariance::Robust] {
            let rate = coverage(family, family, covariance, 1.0);
            println!("{family}, {covariance:?}: {rate:.3}");
            assert!((0.92..0.975).contains(&rate), "{family}, {covariance:?}: {rate}");
        }
    }
}

#[test]
fn only_the_sandwich_covers_when_the_variance_is_not_the_family_s() {
    let rate = |covariance| coverage("gamma", "poisson", covariance, 10.0);
    let (model, robust) = (rate(Covariance::Model), rate(Covariance::Robust));
    println!("overdispersed: {model:.3} and {robust:.3}");
    assert!(model < 0.7 && (0.91..0.975).contains(&robust), "{model} and {robust}");
}
