use dcs_oracle::check::{Checker, Property};
use dcs_oracle::loss::{self, Absolute, Hinge, Squared};
use dcs_oracle::{Dataset, Exact, Expectation, FiniteSum, LinearModel, Norm, Oracle};

use crate::{call, data};

/// Checks all that a built-in oracle states, in both norms.
fn assert_sound(name: &str, oracle: &mut dyn Oracle) {
    for norm in [Norm::L2, Norm::L1] {
        let checker = Checker::in_cube(-2.0, 2.0).norm(norm).segments(8).samples(500);
        let report = checker.check(oracle).unwrap();
        let stated = [Property::Unbiased, Property::Nonsmoothness, Property::Noise];
        let all_checked = stated.into_iter().all(|property| report.checked(property));
        assert!(report.passed() && all_checked, "{name}, {norm:?}:\n{report}");
    }
}

#[test]
fn linear_models_are_unbiased_and_keep_their_constants() {
    let data = data();
    let weights: Vec<f64> = data.rows().iter().map(|row| Norm::L2.of(row.values())).collect();
    let names = "hinge squared-hinge logistic squared absolute quantile:0.2 huber:0.5 \
                 epsilon-insensitive:0.3";
    for name in names.split(' ') {
        let plain = LinearModel::with_shared_loss(&data, loss::parse(name).unwrap()).unwrap();
        let ridge = plain.clone().l2(0.7).unwrap();
        let full = ridge.clone().l1(0.4).unwrap().intercept(true).row_weight(0.3).unwrap();
        for model in [plain, ridge, full] {
            assert_sound(name, &mut model.clone());
            assert_sound(name, &mut model.clone().batch(1).unwrap());
            assert_sound(name, &mut model.batch(3).unwrap().importance(&weights).unwrap());
        }
    }
}

#[test]
fn a_weight_repeats_its_row_and_an_offset_is_a_column_with_the_weight_1() {
    let data = Dataset::from_slices(&[[1.0], [-0.5], [0.2]], &[3.0, 1.0, 7.0]).unwrap();
    let data = data.with_weights(vec![2.0, 1.0, 0.0]).unwrap();
    let data = data.with_offsets(vec![0.3, -1.0, 0.0]).unwrap();
    let plain = Dataset::from_slices(&[[1.0, 0.3], [1.0, 0.3], [-0.5, -1.0]], &[3.0, 3.0, 1.0]);
    let plain = plain.unwrap();
    for name in ["poisson", "gamma", "absolute"] {
        let model = |data| LinearModel::with_shared_loss(data, loss::parse(name).unwrap()).unwrap();
        let (mut weighted, mut plain) = (model(&data), model(&plain));
        let values = (weighted.value(&[0.4]).unwrap(), plain.value(&[0.4, 1.0]).unwrap());
        let slopes = (call(&mut weighted, &[0.4]).unwrap(), call(&mut plain, &[0.4, 1.0]).unwrap());
        assert!((values.0 - values.1).abs() + (slopes.0[0] - slopes.1[0]).abs() < 1e-14, "{name}");
        assert_sound(name, &mut weighted.batch(2).unwrap());
    }
    let zero = Dataset::from_slices(&[[1.0]], &[0.0]).unwrap();
    let refusal = LinearModel::new(&zero, loss::Gamma).unwrap_err().to_string();
    assert_eq!(refusal, "row 0: the label is 0, but this loss needs a positive number");
}

#[test]
fn combinations_are_unbiased_and_keep_their_constants() {
    let data = data();
    let hinge = || LinearModel::new(&data, Hinge).unwrap().l2(0.5).unwrap();
    let sampled = || LinearModel::new(&data, Absolute).unwrap().batch(1).unwrap();
    assert_sound("sum", &mut hinge().batch(2).unwrap().plus(sampled()).unwrap());
    assert_sound("scaled up", &mut sampled().scaled(30.0).unwrap());
    assert_sound("scaled down", &mut hinge().scaled(0.01).unwrap());
    assert_sound("noisy", &mut hinge().noisy(5.0).unwrap());
    assert_sound("averaged", &mut hinge().noisy(5.0).unwrap().averaged(9).unwrap().counted());
}

#[test]
fn constants_match_hand_computed_values() {
    let data = Dataset::from_slices(&[[3.0, 4.0], [0.0, 1.0]], &[1.0, -1.0]).unwrap();
    let hinge = LinearModel::new(&data, Hinge).unwrap().batch(1).unwrap();
    let found = hinge.constants(Norm::L2, f64::INFINITY).unwrap();
    assert_eq!(
        (found.nonsmoothness, found.lipschitz, found.noise),
        (3.0, 3.0, 26f64.sqrt() / 2.0 * 2f64.sqrt())
    );
    assert_eq!(hinge.constants(Norm::L1, f64::INFINITY).unwrap().lipschitz, 2.5);

    // The slope of |r| spans 2, so M is twice the Lipschitz constant.
    let absolute = LinearModel::new(&data, Absolute).unwrap();
    let found = absolute.constants(Norm::L2, f64::INFINITY).unwrap();
    assert_eq!((found.nonsmoothness, found.lipschitz, found.noise), (6.0, 3.0, 0.0));

    // With μ > 0 a finite M needs a bounded set, and an intercept has no μ.
    let ridge = absolute.l2(2.0).unwrap();
    assert_eq!(ridge.constants(Norm::L2, f64::INFINITY).unwrap().nonsmoothness, f64::INFINITY);
    assert_eq!(ridge.constants(Norm::L2, 10.0).unwrap().nonsmoothness, 26.0);
    assert_eq!(ridge.constants(Norm::L1, 10.0).unwrap().strong_convexity, 1.0);
    assert_eq!(ridge.intercept(true).constants(Norm::L2, 1.0).unwrap().strong_convexity, 0.0);
    let squared = LinearModel::new(&data, Squared).unwrap().constants(Norm::L2, f64::INFINITY);
    assert_eq!(squared.unwrap().lipschitz, f64::INFINITY);
}

#[test]
fn a_sampled_sum_has_the_mean_of_the_whole_sum() {
    let sum = || FiniteSum::new(2, 5, |j, x, g| g[j % 2] = x[j % 2] * (j + 1) as f64);
    assert_eq!(call(&mut sum(), &[1.0, -1.0]).unwrap(), [9.0, -6.0]);
    let weighted = sum().importance(&[9.0, 1.0, 1.0, 2.0, 5.0]);
    for sampled in [sum().batch(1), sum().batch(7), weighted] {
        let report = Checker::in_cube(-1.0, 1.0).check_against(&mut sampled.unwrap(), &mut sum());
        assert!(report.unwrap().passed());
    }
}

#[test]
fn weights_in_proportion_to_the_terms_leave_no_noise() {
    let sum = FiniteSum::new(1, 3, |j, _, g| g[0] = [1.0, 2.0, 5.0][j]);
    let mut oracle = sum.importance(&[1.0, 2.0, 5.0]).unwrap().averaged(20).unwrap();
    assert!((call(&mut oracle, &[0.0]).unwrap()[0] - 8.0).abs() < 1e-14);
}

#[test]
fn added_noise_has_its_deviation_and_an_expectation_its_mean() {
    let mut noise = Exact::new(20_000, |_, _| {}).noisy(3.0).unwrap();
    let size = Norm::L2.of(&call(&mut noise, &[0.0; 20_000]).unwrap());
    assert!((size / 20_000f64.sqrt() - 3.0).abs() < 0.08);

    // E|x − U| for a uniform U on [0, 1].
    let oracle = Expectation::new(1, |stream, x, g| g[0] = (x[0] - stream.uniform()).signum());
    let mut oracle = oracle.with_value(|x| x[0] * x[0] - x[0] + 0.5);
    assert!(Checker::in_cube(0.1, 0.9).check(&mut oracle).unwrap().passed());
}
