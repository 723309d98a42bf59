//! The printed bounds of the theorems and the corollary.

use super::{Bound, Start};
use crate::Error;
use crate::error::{not_negative, positive};
use crate::schedule::{Constants, Theorem};

/// The bounds of Theorem 1, 2, 4, 5 or 6 after N `iterations` of its own schedule, with its own
/// T_k and a scale of 1. Theorems 4 and 6 need N ≥ 2.
pub fn theorem(
    theorem: Theorem,
    constants: &Constants,
    iterations: u64,
    start: &Start,
) -> Result<Bound, Error> {
    constants.check()?;
    start.check()?;
    let n = positive("the number of iterations", iterations as f64)?;
    let (norm, estimate) = (constants.laplacian_norm, constants.distance);
    let Start { distance, dual_norm, dual_distance } = *start;

    if theorem.is_strongly_convex() {
        let modulus = constants.modulus()?;
        if iterations < 2 {
            let range = "at least 2 for the strongly convex bounds";
            return Err(Error::Setting { name: "the number of iterations", value: n, range });
        }
        let total_weight = n * (n + 3.0) / 2.0;
        let primal = distance + 2.0 * estimate;
        let objective = modulus * primal + 2.0 * (norm * dual_norm).powi(2) / modulus;
        let consensus = 4.0 * norm * (3.0 * primal.sqrt() + 7.0 * norm / modulus * dual_distance);
        return Ok(Bound {
            objective: objective / total_weight,
            consensus: consensus / total_weight,
        });
    }

    // The three convex theorems differ only in this sum.
    let primal = match theorem {
        Theorem::Dpd => 2.0 * distance,
        Theorem::DcsConvex => 3.0 * distance + 2.0 * estimate,
        _ => 3.0 * distance + 4.0 * estimate,
    };
    Ok(Bound {
        objective: norm * (primal + dual_norm.powi(2) / 2.0) / n,
        consensus: norm * (3.0 * (2.0 * primal).sqrt() + 4.0 * dual_distance) / n,
    })
}

/// Corollary 1: bounds that a run of [`Theorem::SdcsConvex`] meets with probability at least
/// `confidence`, if the noise has light tails: E exp(‖G − f′‖²_*/σ²) ≤ e.
///
/// The [`distance`](Constants::distance) D̃ must be the paper's V̄: at least the sum over agents
/// of the largest ‖x − x*‖²/2 in the agent's set. The proof also needs D̃ ≥ V(x⁰, x*), which the
/// printed corollary leaves out, so a start further away is refused. On the simplex with entropy,
/// from the uniform start, max(2, ln d) for each agent serves.
pub fn with_confidence(
    constants: &Constants,
    iterations: u64,
    start: &Start,
    confidence: f64,
) -> Result<Bound, Error> {
    constants.check()?;
    start.check()?;
    let rate = constants.laplacian_norm / positive("the number of iterations", iterations as f64)?;
    if start.distance > constants.distance {
        let range = "at least V(x⁰, x*) for a bound with a confidence";
        return Err(Error::Setting { name: "the distance D̃", value: constants.distance, range });
    }
    let primal = (7.0 + 8.0 * deviation(confidence)?) * constants.distance;
    Ok(Bound {
        objective: rate * (primal + start.dual_norm.powi(2) / 2.0),
        consensus: rate * (18.0 * primal + 12.0 * start.dual_distance.powi(2)).sqrt(),
    })
}

/// exp(−ζ²/3) + exp(−ζ): the probability with which Theorem 7 and Corollary 1 may fail at the
/// `deviation` ζ. The confidence is 1 minus it.
pub fn tail_probability(deviation: f64) -> f64 {
    (-deviation * deviation / 3.0).exp() + (-deviation).exp()
}

/// The least ζ whose tail probability is at most 1 − `confidence`.
pub(super) fn deviation(confidence: f64) -> Result<f64, Error> {
    if !(confidence > 0.0 && confidence < 1.0) {
        let range = "strictly between 0 and 1, such as 0.95";
        return Err(Error::Setting { name: "the confidence", value: confidence, range });
    }
    // exp(−40) is below the gap between 1 and the float before it.
    let (mut low, mut high) = (0.0, 40.0);
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        *if tail_probability(middle) > 1.0 - confidence { &mut low } else { &mut high } = middle;
    }
    Ok(high)
}

/// Theorem 3: some optimal multiplier has ‖y*‖ ≤ √m·G/λ₂, for the `connectivity` λ₂ or a lower
/// bound on it. With one agent it is 0.
///
/// G bounds the Euclidean norm of every agent's subgradients, and all agents must have the same
/// set. The paper prints M in place of G and allows any sets; the bound is false with either.
pub fn multiplier(agents: usize, lipschitz: f64, connectivity: f64) -> Result<f64, Error> {
    let agents = positive("the number of agents", agents as f64)?;
    not_negative("the Lipschitz constant", lipschitz)?;
    if agents == 1.0 {
        return Ok(0.0);
    }
    Ok(agents.sqrt() * lipschitz / positive("the connectivity λ₂", connectivity)?)
}
