//! The search for a method's best step, among the powers of √2.

use super::{Result, show};

/// No search tries more values than this.
const MOST_TRIALS: usize = 40;

/// The best value that was tried, and its run.
pub struct Tuned<T> {
    pub value: f64,
    pub run: T,
    /// The exponents of √2 that were tried.
    tried: Vec<i32>,
}

impl<T> Tuned<T> {
    /// The same search, with another run at its best value.
    pub fn with_run(self, run: T) -> Self {
        Self { run, ..self }
    }

    /// The best value and the grid, for a table.
    pub fn describe(&self) -> String {
        let end = |end: Option<&i32>| show::number(end.map_or(f64::NAN, |&end| power(end)));
        let (low, high) = (end(self.tried.iter().min()), end(self.tried.iter().max()));
        format!("{} (of {} from {low} to {high})", show::number(self.value), self.tried.len())
    }
}

fn power(exponent: i32) -> f64 {
    2_f64.powf(f64::from(exponent) / 2.0)
}

/// Walks from `start` while the `rank` falls, by each of the `strides` in turn. A stride of 2
/// doubles the value. `trial` gets a value and the best run so far. A tie goes to the lower value,
/// since steps fail by being too long.
pub fn search<T, R: PartialOrd>(
    start: f64,
    strides: &[i32],
    mut trial: impl FnMut(f64, Option<&T>) -> Result<T>,
    rank: impl Fn(&T) -> R,
) -> Result<Tuned<T>> {
    let mut at = (2.0 * start.log2()).round() as i32;
    let (mut run, mut tried) = (trial(power(at), None)?, vec![at]);
    for stride in strides.iter().flat_map(|stride| [*stride, -stride]) {
        while !tried.contains(&(at + stride)) && tried.len() < MOST_TRIALS {
            tried.push(at + stride);
            let next = trial(power(at + stride), Some(&run))?;
            if (rank(&next), stride) < (rank(&run), 0) {
                (at, run) = (at + stride, next);
            }
        }
    }
    Ok(Tuned { value: power(at), run, tried })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_longest_step_that_does_not_fail_from_either_side() {
        for best in -30..30 {
            let cost = |step: f64| if step > 1.01 * power(best) { f64::INFINITY } else { -step };
            let tuned = search(1.0, &[4, 2, 1], |step, _| Ok(cost(step)), |&cost| cost).unwrap();
            assert_eq!(tuned.value, power(best));
            assert!(tuned.tried.contains(&(best + 1)));
        }
    }
}
