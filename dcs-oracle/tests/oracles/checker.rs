use dcs_oracle::check::{Checker, Property};
use dcs_oracle::{Exact, Expectation, Norm, Oracle, OracleConstants};

fn faults(mut oracle: impl Oracle) -> Vec<Property> {
    let report = Checker::in_cube(-1.0, 1.0).check(&mut oracle).unwrap();
    report.faults().iter().map(|fault| fault.property).collect()
}

/// |x| + x², with noise of deviation 0.5.
fn noisy() -> impl Oracle {
    Exact::new(1, |x, g| g[0] = x[0].signum() + 2.0 * x[0]).noisy(0.5).unwrap()
}

#[test]
fn each_false_constant_is_named_with_or_without_values() {
    let truth = OracleConstants::default().lipschitz(3.0).nonsmoothness(4.0).strong_convexity(2.0);
    let truth = truth.noise(0.5);
    let cases = [
        (truth, vec![]),
        (truth.nonsmoothness(1.5), vec![Property::Nonsmoothness]),
        (truth.lipschitz(2.3), vec![Property::Lipschitz]),
        (truth.strong_convexity(3.5), vec![Property::StrongConvexity]),
        (truth.noise(0.3), vec![Property::Noise]),
    ];
    for (stated, expected) in cases {
        let oracle = || noisy().with_constants(Norm::L2, stated).unwrap();
        assert_eq!(faults(oracle()), expected);
        assert_eq!(faults(oracle().with_value(|x| x[0].abs() + x[0] * x[0])), expected);
    }
}

#[test]
fn a_concave_objective_and_a_nan_are_caught() {
    assert_eq!(faults(Exact::new(2, |x, g| g[0] = -x[0])), [Property::Convex]);
    let wavy = Exact::new(1, |x, g| g[0] = x[0] + (30.0 * x[0]).cos() / 10.0);
    let wavy = wavy.with_value(|x| x[0] * x[0] / 2.0 + (30.0 * x[0]).sin() / 300.0);
    assert!(faults(wavy).contains(&Property::Convex));
    assert_eq!(faults(Exact::new(1, |x, g| g[0] = x[0].sqrt())), [Property::Finite]);
}

#[test]
fn a_sample_that_is_not_multiplied_by_the_number_of_terms_is_biased() {
    let forgetful = || {
        Expectation::new(3, |stream, x, g| {
            let j = stream.index(3);
            g[j] = x[j];
        })
    };
    let value = |x: &[f64]| Norm::L2.of(x).powi(2) / 2.0;
    assert_eq!(faults(forgetful().with_value(value)), [Property::Unbiased]);
    assert_eq!(faults(forgetful().scaled(3.0).unwrap().with_value(value)), []);

    let (checker, mut exact) =
        (Checker::in_cube(-1.0, 1.0), Exact::new(3, |x, g| g.copy_from_slice(x)));
    assert!(checker.check_against(&mut forgetful(), &mut exact).unwrap().broke(Property::Unbiased));
    let blind = checker.check(&mut forgetful()).unwrap();
    assert!(blind.to_string().contains("unbiased subgradients: not checked"));
}
