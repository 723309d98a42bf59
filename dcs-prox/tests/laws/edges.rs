//! Conjugates, extreme numbers and bad input.

use dcs_core::{Stream, kernels};
use dcs_prox::exact::{L1Distance, L2Distance, Linear, Quadratic};
use dcs_prox::sets::{Ball, Bounds, Free, HalfSpace, L1Ball, NonNegative, Product, Simplex};
use dcs_prox::{Entropy, Error, Euclidean, Geometry, Penalty, Set};

use crate::harness::vector;

fn sets() -> Vec<Box<dyn Set>> {
    vec![
        Box::new(Free),
        Box::new(NonNegative),
        Box::new(Simplex),
        Box::new(Ball::new(2.0).unwrap()),
        Box::new(Ball::new(0.0).unwrap()),
        Box::new(L1Ball::new(2.0).unwrap()),
        Box::new(L1Ball::new(0.0).unwrap()),
        Box::new(Bounds::cube(3, -1.0, 1.0).unwrap()),
        Box::new(HalfSpace::new([1.0, 2.0, -3.0], 1.0).unwrap()),
    ]
}

#[test]
fn conjugates_obey_fenchel_young_and_are_tight_at_a_subgradient() {
    let stream = &mut Stream::for_agent(0, 0);
    for (l1, l2) in [(0.5, 0.0), (0.0, 2.0), (0.5, 2.0), (0.0, 0.0)] {
        let penalty = Penalty::elastic_net(l1, l2).unwrap();
        let slack =
            |x: &[f64], g: &[f64]| penalty.value(x) + penalty.conjugate(g) - kernels::dot(x, g);
        for _ in 0..100 {
            let x = vector(5, 2.0, stream);
            let subgradient: Vec<f64> = x.iter().map(|x| l1 * x.signum() + l2 * x).collect();
            assert!(slack(&x, &subgradient).abs() < 1e-12);
            assert!(slack(&x, &vector(5, 0.7, stream)) > -1e-12);
        }
    }
    assert_eq!(Penalty::l1(0.5).unwrap().conjugate(&[0.1, -0.6]), f64::INFINITY);
}

#[test]
fn far_points_and_ties_land_in_the_set_and_a_nan_stays() {
    for (number, set) in sets().iter().enumerate() {
        for mut point in [[1e200, 1e200, -1e200], [1e17, 1e17, 3.0], [5.0; 3], [1e-200, 0.0, 0.0]] {
            set.project(&mut point);
            assert!(set.contains(&point), "set {number}: {point:?}");
        }
        let mut point = [4.0, f64::NAN, -4.0];
        set.project(&mut point);
        assert!(point[1].is_nan() && !set.contains(&point), "set {number}: {point:?}");
    }
    let mut point = [3e200, 4e200];
    Ball::new(5.0).unwrap().project(&mut point);
    assert!(kernels::squared_distance(&point, &[3.0, 4.0]) < 1e-28);
}

#[test]
fn a_coordinate_that_entropy_has_crushed_can_come_back() {
    let (mut point, centre) = ([0.5; 2], [0.5; 2]);
    Entropy.step(&mut point, 1.0, &centre, 0.0, &[1e9, -1e9]);
    assert!(Entropy.check(&point).is_ok() && point[0] < 1e-299);
    let crushed = point;
    Entropy.step(&mut point, 1.0, &crushed, 1.0, &[-1000.0, 1000.0]);
    assert!(point[0] > 0.999);
}

#[test]
fn bad_settings_are_refused() {
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(Ball::new(bad).is_err() && L1Ball::new(bad).is_err());
        assert!(Penalty::l1(bad).is_err() && Penalty::l2(bad).is_err());
        assert!(L2Distance::new([0.0], bad, Free).is_err());
        assert!(Quadratic::new(&[bad], [0.0]).is_err());
    }
    let empty = Bounds::new([0.0, 2.0], [1.0, 1.0]);
    assert_eq!(empty, Err(Error::EmptyBox { coordinate: 1, lower: 2.0, upper: 1.0 }));
    assert!(Bounds::cube(1, f64::NAN, 1.0).is_err());
    assert!(Bounds::cube(1, f64::INFINITY, f64::INFINITY).is_err());
    assert!(HalfSpace::new([0.0, 0.0], 1.0).is_err() && HalfSpace::new([1.0], f64::NAN).is_err());
    assert!(Linear::new([f64::NAN], Entropy).is_err());
}

#[test]
fn wrong_sizes_and_points_outside_are_refused() {
    let square = || Bounds::cube(2, 0.0, 1.0).unwrap();
    assert!(Bounds::new([0.0], [1.0, 1.0]).is_err() && Quadratic::new(&[1.0], [0.0; 2]).is_err());
    assert!(Product::new().with(3, square()).is_err());
    assert!(L1Distance::new([0.0; 3], 1.0, square()).is_err());
    assert!(Linear::new([0.0; 3], Euclidean::new(square())).is_err());

    let geometry = Euclidean::new(square());
    assert!(matches!(geometry.check(&[0.5]), Err(Error::Size { expected: 2, found: 1, .. })));
    assert!(matches!(geometry.check(&[0.5, 1.001]), Err(Error::Outside(_))));
    assert!(Euclidean::free().check(&[f64::NAN]).is_err());
    assert!(Entropy.check(&[1.0, 0.0]).is_err() && Entropy.check(&[0.6, 0.6]).is_err());
}
