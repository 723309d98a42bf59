//! Schedules for the random problems, within a limit on the work.

use dcs_solvers::schedule::{Constants, LocalSolve, Schedule, Step, Theorem};
use dcs_tests::paper::Problem;

use crate::draw::{Dice, Draw};

/// The work of an outer iteration, counted in inner steps.
const OUTER_WORK: u64 = 8;

/// The longest schedule of at most the drawn N that `build` makes within `work` inner steps of all
/// agents. The strongly convex bounds need N ≥ 2.
fn affordable(
    draw: &Draw,
    theorem: Theorem,
    work: u64,
    mut build: impl FnMut(u64) -> Schedule,
) -> Schedule {
    let mut iterations = draw.iterations.max(1 + u64::from(theorem.is_strongly_convex()));
    loop {
        let schedule = build(iterations);
        let each = schedule.total_inner_steps() + OUTER_WORK * iterations;
        if each * draw.agents as u64 <= work || iterations <= 2 {
            return schedule;
        }
        iterations = iterations * 3 / 4;
    }
}

/// The problem's constants with D̃ = `distance`, doubled until two iterations fit within `work`.
pub fn with_distance(theorem: Theorem, problem: &Problem, distance: f64, work: u64) -> Constants {
    let constants = problem.constants().distance(distance);
    let each = Schedule::builder(theorem, 2).build(&constants).unwrap().total_inner_steps();
    let fits = each * problem.graph.nodes() as u64 <= work;
    if fits { constants } else { with_distance(theorem, problem, 2.0 * distance, work) }
}

/// The schedule of `theorem`, exactly as printed.
pub fn printed(draw: &Draw, theorem: Theorem, constants: &Constants, work: u64) -> Schedule {
    affordable(draw, theorem, work, |n| Schedule::builder(theorem, n).build(constants).unwrap())
}

/// Any schedule that meets the conditions of the theorem's lemma: the theorem's with another scale
/// and T_k, or one in which every parameter varies at random.
pub fn admissible(draw: &Draw, theorem: Theorem, problem: &Problem, work: u64) -> Schedule {
    let constants = problem.constants();
    affordable(draw, theorem, work, |iterations| {
        let dice = &mut draw.dice("schedule");
        let (scale, steps) = (dice.magnitude(0.1, 10.0), dice.magnitude(1.0, 200.0));
        let steps = (theorem != Theorem::Dpd).then_some(steps);
        let builder = Schedule::builder(theorem, iterations).scale(scale);
        let with_steps = |steps: f64| builder.clone().inner_steps(steps as u64);
        let builder = steps.map_or(builder.clone(), with_steps);
        let own = builder.build(&constants).unwrap();
        if dice.chance(0.4) {
            return own;
        }
        let norm = problem.graph.laplacian_norm().max(1.0);
        irregular(dice, own.local_solve(), iterations, norm, norm * scale, steps)
    })
}

/// Fixes θτ = `dual`. Then goes back from k = N, and gives each η about the least allowed value.
fn irregular(
    dice: &mut Dice,
    local: LocalSolve,
    iterations: u64,
    norm: f64,
    dual: f64,
    typical_steps: Option<f64>,
) -> Schedule {
    let growth = dice.between(0.0, 0.7);
    let weights: Vec<_> =
        (0..=iterations).map(|k| (k as f64 + 1.0).powf(growth) * dice.between(0.7, 1.0)).collect();
    let gain = if let LocalSolve::StronglyConvex { modulus } = local { modulus } else { 0.0 };
    let (mut steps, mut next_primal) = (Vec::new(), 0.0);
    for pair in weights.windows(2).rev() {
        let (before, weight) = (pair[0], pair[1]);
        let count = typical_steps.map_or(1.0, |steps| (steps * dice.between(0.3, 1.7)).ceil());
        let sliding = (count + 1.0) * (count + 2.0) / (count * (count + 3.0));
        let factor = weight * if local == LocalSolve::Convex { sliding } else { 1.0 };
        let coupled = weight * norm * norm / dual * dice.between(1.01, 1.5);
        let stiffness = coupled.max(next_primal / factor - gain);
        next_primal = factor * stiffness;
        let step = Step::new(stiffness, dual / weight).with_weight(weight);
        steps.push(step.with_extrapolation(before / weight).with_inner_steps(count as u64));
    }
    Schedule::custom(local, steps.into_iter().rev()).unwrap()
}
