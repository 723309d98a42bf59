//! Algorithms 1, 3 and 4 as printed. They share only the schedule and the streams with the library.

use dcs_core::Stream;
use dcs_solvers::schedule::{LocalSolve, Schedule, Step};

use super::{Domain, Fault, Noise, Objective, Problem, Run, combine};

pub(super) fn run(problem: &Problem, schedule: &Schedule, seed: u64, fault: Option<Fault>) -> Run {
    let has = |mistake| fault == Some(mistake);
    let (x, y) = (&problem.start, &problem.dual_start);
    let mut z = Run {
        average: x.clone(),
        dual_average: y.clone(),
        last: x.clone(),
        previous: x.clone(),
        inner_average: x.clone(),
        dual: y.clone(),
        rounds: 0,
        oracle_calls: 0,
    };
    let mut streams: Vec<_> = (0..x.len()).map(|agent| Stream::for_agent(seed, agent)).collect();
    let silence = vec![vec![0.0; x[0].len()]; x.len()];
    let exchange = |sent: &_| {
        if has(Fault::NoCommunication) { silence.clone() } else { problem.laplacian(sent) }
    };
    let mut total_weight = 0.0;

    for (k, step) in (1..).zip(schedule.steps()).take_while(|_| !has(Fault::Idle)) {
        let step = if has(Fault::OneInnerStep) { step.with_inner_steps(1) } else { step };
        let alpha = if has(Fault::NoExtrapolation) { 0.0 } else { step.extrapolation() };
        let sign = if has(Fault::FlippedDual) { -1.0 } else { 1.0 };
        let theta = step.weight() / if has(Fault::WrongWeights) { f64::from(k) } else { 1.0 };

        let moved = combine(1.0, &z.inner_average, -1.0, &z.previous);
        let prediction = combine(alpha, &moved, 1.0, &z.last);
        z.dual = combine(1.0, &z.dual, sign / step.dual_stiffness(), &exchange(&prediction));
        let pulls = exchange(&z.dual);
        z.previous = z.last.clone();
        for (agent, stream) in streams.iter_mut().enumerate() {
            let f = &problem.objectives[agent];
            let sample = |x: &[f64], slope: &mut [f64]| match problem.noise {
                Noise::OneTerm if has(Fault::BiasedSample) => {
                    f.add_term(stream.index(f.rows.len()), 1.0, x, slope);
                }
                noise => f.add_slope(noise, stream, x, slope),
            };
            let (domain, pull, x) = (&problem.domains[agent], &pulls[agent], &z.previous[agent]);
            (z.last[agent], z.inner_average[agent]) =
                local_step(f, domain, schedule.local_solve(), &step, pull, x, sample);
            z.oracle_calls += step.inner_steps();
        }
        z.rounds += 2;

        total_weight += theta;
        let share = theta / total_weight;
        z.average = combine(1.0 - share, &z.average, share, &z.inner_average);
        z.dual_average = combine(1.0 - share, &z.dual_average, share, &z.dual);
    }
    z
}

/// The pair (xᵏ, x̂ᵏ) that minimizes f(u) + ⟨`pull`, u⟩ + η·V(`x`, u), exactly or by sliding.
/// `sample` adds a subgradient of f at a point to its second argument.
pub fn local_step(
    f: &Objective,
    domain: &Domain,
    local: LocalSolve,
    step: &Step,
    pull: &[f64],
    x: &[f64],
    mut sample: impl FnMut(&[f64], &mut [f64]),
) -> (Vec<f64>, Vec<f64>) {
    let eta = step.primal_stiffness();
    let (mut u, mut slope) = (x.to_vec(), pull.to_vec());
    if local == LocalSolve::Exact {
        slope.iter_mut().zip(&f.costs).for_each(|(slope, cost)| *slope += cost);
        // The subgradient of |u − b| at the minimizer, before the box cuts it off.
        for (c, target) in f.targets.iter().enumerate() {
            slope[c] += (eta * (x[c] - target) - slope[c]).clamp(-1.0, 1.0);
        }
        prox(domain, &mut u, &slope, eta, x, 0.0);
        return (u.clone(), u);
    }
    let (mut sum, mut total) = (vec![0.0; x.len()], 0.0);
    for t in (1..=step.inner_steps()).map(|t| t as f64) {
        let (lambda, beta) = match local {
            LocalSolve::StronglyConvex { modulus } => {
                (t, (t + 1.0) * modulus / (2.0 * eta) + (t - 1.0) / 2.0)
            }
            _ => (t + 1.0, t / 2.0),
        };
        slope.copy_from_slice(pull);
        sample(&u, &mut slope);
        prox(domain, &mut u, &slope, eta, x, beta);
        sum.iter_mut().zip(&u).for_each(|(sum, u)| *sum += lambda * u);
        total += lambda;
    }
    (u, sum.iter().map(|sum| sum / total).collect())
}

/// Replaces u by the v that minimizes ⟨`slope`, v⟩ + η·V(x, v) + ηβ·V(u, v).
fn prox(domain: &Domain, u: &mut [f64], slope: &[f64], eta: f64, x: &[f64], beta: f64) {
    let mirror: fn(f64) -> f64 = if matches!(domain, Domain::Simplex) { f64::ln } else { |x| x };
    for c in 0..u.len() {
        u[c] = (mirror(x[c]) + beta * mirror(u[c]) - slope[c] / eta) / (1.0 + beta);
    }
    if let Domain::Box(sides) = domain {
        return u.iter_mut().zip(sides).for_each(|(u, &(low, high))| *u = u.clamp(low, high));
    }
    let top = u.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    u.iter_mut().for_each(|u| *u = (*u - top).exp());
    let total: f64 = u.iter().sum();
    // A share that underflowed to 0 could never grow again.
    u.iter_mut().for_each(|u| *u = (*u / total).max(1e-300));
}
