//! The built-in oracles keep their promises, and the checker catches those that do not.

mod built_in;
mod checker;
mod input;
mod likelihoods;
mod resume;

use dcs_oracle::{Dataset, Oracle, RowsBuilder, Stream};

/// Twelve sparse rows of very different sizes in four columns, with labels −1 and +1.
fn data() -> Dataset {
    let stream = &mut Stream::for_agent(7, 0);
    let mut rows = RowsBuilder::new();
    for j in 0..12 {
        let size = 0.5 + f64::from(j % 3 * 2);
        rows.push([j % 4, (j + 1) % 4].map(|at| (at, size * (stream.uniform() - 0.3)))).unwrap();
    }
    let labels = (0..12).map(|j| if j % 5 < 2 { 1.0 } else { -1.0 }).collect();
    Dataset::new(rows.finish(4).unwrap(), labels).unwrap()
}

fn call(oracle: &mut impl Oracle, point: &[f64]) -> Result<Vec<f64>, dcs_oracle::Error> {
    let mut result = vec![f64::NAN; oracle.dimension()];
    oracle.subgradient(point, &mut Stream::for_agent(0, 0), &mut result).map(|()| result)
}
