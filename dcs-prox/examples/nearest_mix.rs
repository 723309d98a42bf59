//! Finds the mix of three paints that is nearest to a colour, in two geometries.

use dcs_prox::sets::Simplex;
use dcs_prox::{Entropy, Error, Euclidean, Geometry, Set};

const PAINTS: [[f64; 3]; 3] = [[0.9, 0.1, 0.1], [0.1, 0.2, 0.8], [1.0, 0.9, 0.2]];
/// Half of the first paint, 0.3 of the second and 0.2 of the third.
const WANTED: [f64; 3] = [0.68, 0.29, 0.33];

/// The gradient of half the squared error of the mixed colour.
fn gradient(shares: &[f64; 3]) -> [f64; 3] {
    let mixed = |channel: usize| (0..3).map(|k| shares[k] * PAINTS[k][channel]).sum::<f64>();
    PAINTS.map(|paint| (0..3).map(|c| paint[c] * (mixed(c) - WANTED[c])).sum())
}

/// Mirror descent: each step is a prox step with one centre.
fn descend(geometry: &dyn Geometry) -> Result<[f64; 3], Error> {
    let mut start = [0.0; 3];
    geometry.centre(&mut start);
    geometry.check(&start)?;
    let mut shares = start;
    for _ in 0..1000 {
        let gradient = gradient(&shares);
        geometry.step(&mut shares, 2.0, &start, 0.0, &gradient);
    }
    Ok(shares)
}

fn main() -> Result<(), Error> {
    for (name, shares) in
        [("Euclidean", descend(&Euclidean::new(Simplex))?), ("entropy", descend(&Entropy)?)]
    {
        println!("{name}: {shares:.4?}");
        assert!(Simplex.contains(&shares));
        assert!(
            shares.iter().zip([0.5, 0.3, 0.2]).all(|(share, exact)| (share - exact).abs() < 1e-6)
        );
    }
    Ok(())
}
