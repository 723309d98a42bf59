use dcs_oracle::check::Checker;
use dcs_oracle::loss::{Hinge, Squared};
use dcs_oracle::{Dataset, Error, Exact, FiniteSum, LinearModel, Norm, Oracle, OracleConstants};

use crate::{call, data};

#[test]
fn settings_out_of_range_are_refused() {
    let data = data();
    let model = || LinearModel::new(&data, Hinge).unwrap();
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(model().l2(bad).is_err() && model().l1(bad).is_err());
        assert!(model().row_weight(bad).is_err());
        assert!(model().scaled(bad).is_err() && model().noisy(bad).is_err());
        assert!(model().importance(&[bad; 12]).is_err());
        assert!(
            model()
                .with_constants(Norm::L2, OracleConstants::default().strong_convexity(bad))
                .is_err()
        );
    }
    assert!(
        model().with_constants(Norm::L2, OracleConstants::default().lipschitz(f64::NAN)).is_err()
    );
    assert!(model().importance(&[0.0; 12]).is_err() && model().importance(&[1.0; 11]).is_err());
    assert!(model().batch(0).is_err() && model().averaged(0).is_err());
    assert!(FiniteSum::new(1, 0, |_, _, _| {}).batch(1).is_err());
    assert!(Checker::in_cube(0.0, f64::INFINITY).check(&mut model()).is_err());
    assert!(Checker::in_cube(0.0, 1.0).samples(0).check(&mut model()).is_err());
}

#[test]
fn sizes_and_labels_that_do_not_fit_are_refused() {
    let data = data();
    let mut model = LinearModel::new(&data, Hinge).unwrap();
    assert!(matches!(call(&mut model, &[0.0; 5]), Err(Error::Size { expected: 4, found: 5, .. })));
    assert_eq!(model.value(&[0.0; 3]), None);
    assert!(model.plus(Exact::new(3, |_, _| {})).is_err());

    let counts = Dataset::from_slices(&[[1.0], [2.0]], &[1.0, 0.0]).unwrap();
    assert_eq!(LinearModel::new(&counts, Hinge).unwrap_err(), Error::Label { row: 1, label: 0.0 });
    assert!(LinearModel::new(&counts.select(&[]), Squared).is_err());
}
