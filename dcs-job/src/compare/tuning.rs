//! The search for a method's best step or scale, among the powers of two.

use std::collections::BTreeMap;

use dcs_solvers::Fit;
use dcs_solvers::runtime::Progress;

use super::ACCURACIES;
use super::arena::{Arena, Optimum};
use super::contender::{Contender, Knob};
use crate::{Error, Tunable};

/// The search goes no more doublings than this from its start.
const REACH: i32 = 40;

/// One observed run.
pub(super) struct Trial {
    /// The step or the scale, if the method has one.
    pub value: Option<f64>,
    /// Its result with its progress, or why it failed.
    pub fit: Result<Fit, Error>,
}

impl Trial {
    pub fn points(&self) -> &[Progress] {
        self.fit.as_ref().map_or(&[], |fit| &fit.trace)
    }

    /// The first point within `accuracy`.
    pub fn reaches(&self, optimum: Optimum, accuracy: f64) -> Option<&Progress> {
        self.points().iter().find(|point| optimum.error(point) <= accuracy)
    }

    pub fn least_error(&self, optimum: Optimum) -> f64 {
        self.points().iter().map(|point| optimum.error(point)).fold(f64::INFINITY, f64::min)
    }

    /// Lower is better: the rounds to the last accuracy, and failing that the least error. Positive
    /// floats order as their bits do.
    pub fn rank(&self, optimum: Optimum) -> (u64, u64) {
        let last = self.reaches(optimum, ACCURACIES[ACCURACIES.len() - 1]);
        (last.map_or(u64::MAX, |point| point.round), self.least_error(optimum).to_bits())
    }
}

/// The runs of `contender`, by rising value. `tell` hears the number of each run as it starts.
pub(super) fn trials(
    arena: &Arena,
    contender: Contender,
    tell: impl Fn(usize),
) -> Result<Vec<Trial>, Error> {
    let model = arena.model(contender, None)?;
    let settings = arena.settings(contender, None);
    let given = settings.step.or(settings.scale.and_then(Tunable::fixed));
    let is_open = settings.step.is_none() && settings.scale.is_none();
    let Some(knob) = contender.knob().filter(|_| is_open && !settings.is_strongly_convex()) else {
        tell(1);
        let fit = arena.observe(contender, given, u64::MAX)?;
        return Ok(vec![Trial { value: given, fit: Ok(fit) }]);
    };
    let (graph, data) = arena.ground(contender);
    // The paper's convex schedules take outer steps of about scale/(2‖L‖).
    let per_step = if knob == Knob::Scale { 2.0 * graph.laplacian_norm().max(1.0) } else { 1.0 };
    let start = (4.0 * per_step * model.reference_step(graph, data)?).log2().round() as i32;

    let (mut trials, mut enough) = (BTreeMap::new(), u64::MAX);
    search(start, |exponent| {
        tell(trials.len() + 1);
        let value = Some(2_f64.powi(exponent));
        let trial = Trial { value, fit: arena.observe(contender, value, enough) };
        let rank = trial.rank(arena.optimum);
        enough = enough.min(rank.0);
        trials.insert(exponent, trial);
        rank
    });
    Ok(trials.into_values().collect())
}

/// Tries every second exponent around `start`, widens until the best lies inside, and then tries
/// its two neighbours. A tie goes to the lower exponent, since steps fail by being too long.
fn search<R: Ord + Copy>(start: i32, mut rank: impl FnMut(i32) -> R) {
    let (mut low, mut high) = (start - 2, start + 4);
    let mut best = [start, start + 2, low, high].map(|at| (rank(at), at)).into_iter().min();
    while let Some((_, at)) = best.filter(|(_, at)| (at - start).abs() < REACH) {
        let next = if at == low {
            low -= 2;
            low
        } else if at == high {
            high += 2;
            high
        } else {
            rank(at - 1);
            rank(at + 1);
            return;
        };
        best = best.min(Some((rank(next), next)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_brackets_the_best_exponent_wherever_it_lies() {
        for best in -20..20 {
            let mut tried = Vec::new();
            // Longer steps help until they fail outright.
            search(0, |at| {
                tried.push(at);
                if at > best { i32::MAX } else { best - at }
            });
            assert!(
                tried.contains(&best) && tried.iter().any(|&at| at > best),
                "{best}: {tried:?}"
            );
            assert!(tried.len() <= 8 + best.unsigned_abs() as usize / 2);
        }
    }
}
