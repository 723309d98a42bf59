//! Writes a sampled oracle for the geometric median, and lets the checker find a slip in it.

use dcs_oracle::check::{Checker, Property};
use dcs_oracle::{Error, FiniteSum, Norm, Oracle, OracleConstants};

const TOWNS: [[f64; 2]; 4] = [[0.0, 0.0], [4.0, 1.0], [1.0, 3.0], [5.0, 5.0]];

fn distance(x: &[f64], town: [f64; 2]) -> f64 {
    (x[0] - town[0]).hypot(x[1] - town[1])
}

/// The oracle of the total distance to the towns. It is right when `power` is 1.
fn total_distance(power: i32) -> Result<impl Oracle, Error> {
    let terms = FiniteSum::new(2, TOWNS.len(), move |j, x, slope| {
        let length = distance(x, TOWNS[j]).powi(power).max(f64::MIN_POSITIVE);
        slope.copy_from_slice(&[0, 1].map(|k| (x[k] - TOWNS[j][k]) / length));
    });
    terms
        .batch(1)?
        .with_value(|x| TOWNS.iter().map(|&town| distance(x, town)).sum())
        .with_constants(Norm::L2, OracleConstants::default().lipschitz(4.0).noise(4.0))
}

fn main() -> Result<(), Error> {
    let checker = Checker::in_cube(-1.0, 6.0);

    let right = checker.check(&mut total_distance(1)?)?;
    println!("Divided by the distance:\n{right}");
    assert!(right.passed());

    let wrong = checker.check(&mut total_distance(2)?)?;
    println!("Divided by its square:\n{wrong}");
    assert!(wrong.broke(Property::Unbiased));
    Ok(())
}
