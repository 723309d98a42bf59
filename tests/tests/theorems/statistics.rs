//! When a set of runs contradicts a claim.

/// What floating point may add to the left side of a claim. It is the only allowance in a claim
/// about a single run.
const ROUNDING: f64 = 1e-9;

/// The seeds over which an expectation is estimated.
pub const SEEDS_FOR_A_MEAN: u64 = 32;

/// A mean over 32 seeds fails when it is this many standard errors above its bound. If the bound
/// were exact and the runs normal, that would happen by chance once in a million times.
const STANDARD_ERRORS: f64 = 6.0;

/// The seeds over which a frequency is counted.
pub const SEEDS_FOR_A_TAIL: u64 = 64;

/// A frequency fails when the promised probability gives so many misses less often than this.
const SIGNIFICANCE: f64 = 1e-9;

/// An inequality `value` ≤ `bound` about one run.
#[derive(Debug, Clone, Copy)]
pub struct Claim {
    pub about: &'static str,
    pub value: f64,
    pub bound: f64,
}

impl Claim {
    pub fn new(about: &'static str, value: f64, bound: f64) -> Self {
        Self { about, value, bound }
    }

    /// It is NaN, and so fails, for an infinite bound, which would test nothing.
    fn excess(&self) -> f64 {
        if self.bound.is_finite() { self.value - self.bound } else { f64::NAN }
    }
}

/// `Err` says which claim failed.
pub type Verdict = Result<(), String>;

/// Every claim holds on average over the runs. With one run, it must simply hold.
pub fn on_average(runs: &[Vec<Claim>]) -> Verdict {
    let count = runs.len() as f64;
    for (place, claim) in runs[0].iter().enumerate() {
        let excesses = runs.iter().map(|claims| claims[place].excess());
        let mean = excesses.clone().sum::<f64>() / count;
        let squares: f64 = excesses.map(|excess| (excess - mean).powi(2)).sum();
        let margin = STANDARD_ERRORS * (squares / (count * (count - 1.0).max(1.0))).sqrt();
        if !(mean <= margin + ROUNDING && margin.is_finite()) {
            let Claim { about, bound, .. } = claim;
            return Err(format!(
                "{about} is {mean:e} above its bound {bound:e} (margin {margin:e})"
            ));
        }
    }
    Ok(())
}

/// Every claim holds in a share of the runs that agrees with `confidence`.
pub fn mostly(runs: &[Vec<Claim>], confidence: f64) -> Verdict {
    for (place, Claim { about, .. }) in runs[0].iter().enumerate() {
        let misses = runs.iter().filter(|claims| !(claims[place].excess() <= ROUNDING)).count();
        if binomial_tail(runs.len(), 1.0 - confidence, misses) < SIGNIFICANCE {
            let count = runs.len();
            return Err(format!("{about} is above its {confidence} bound in {misses} of {count}"));
        }
    }
    Ok(())
}

/// The probability of `least` or more events in `trials`.
fn binomial_tail(trials: usize, probability: f64, least: usize) -> f64 {
    let odds = probability / (1.0 - probability);
    let none = (1.0 - probability).powi(trials as i32);
    let next = |&(j, mass): &(usize, f64)| {
        (j < trials).then(|| (j + 1, mass * odds * (trials - j) as f64 / (j + 1) as f64))
    };
    std::iter::successors(Some((0, none)), next).skip(least).map(|(_, mass)| mass).sum()
}

#[test]
fn the_binomial_tail_counts_coin_tosses() {
    assert_eq!([0, 2, 3].map(|least| binomial_tail(3, 0.5, least)), [1.0, 0.5, 0.125]);
}
