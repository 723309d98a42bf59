//! The objective and the optimum of a linear model, from its definition and Clarabel alone.

use dcs_core::Dataset;

use crate::conic::{Affine, Program};

/// Mean loss + (l2/2)‖x‖² + l1‖x‖₁, with the loss and the set named as on the command line.
/// Rows count by their weights, and their offsets join their predictions. An unknown name panics.
#[derive(Debug, Clone, Copy)]
pub struct Reference<'a> {
    /// Such as `hinge` or `quantile:0.9`.
    pub loss: &'a str,
    /// The weight of the squared norm. It has no default.
    pub l2: f64,
    /// The weight of the ℓ1 norm.
    pub l1: f64,
    /// Such as `box:-1:1` or `simplex`.
    pub constraint: Option<&'a str>,
    /// Whether there is a free intercept.
    pub intercept: bool,
}

/// The minimum of a [`Reference`], to about 1e-8.
#[derive(Debug, Clone)]
pub struct Optimum {
    /// The least objective.
    pub objective: f64,
    /// The weights that reach it.
    pub weights: Vec<f64>,
    /// The intercept, or 0 if the model has none.
    pub intercept: f64,
}

impl Reference<'_> {
    /// The objective over the rows of all `data`.
    pub fn objective(&self, data: &[Dataset], weights: &[f64], intercept: f64) -> f64 {
        let losses = pooled(data).map(|Pooled { row, label, share, offset }| {
            let prediction: f64 = row.iter().zip(weights).map(|(a, x)| a * x).sum();
            share * self.loss_value(prediction + intercept + offset, label)
        });
        let penalty: f64 = weights.iter().map(|x| self.l2 / 2.0 * x * x + self.l1 * x.abs()).sum();
        losses.sum::<f64>() + penalty
    }

    /// How far `weights` break the constraint. It is 0 inside the set.
    pub fn violation(&self, weights: &[f64]) -> f64 {
        let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
        let most = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let sum = |of: fn(f64) -> f64| weights.iter().copied().map(of).sum::<f64>();
        let Some((name, numbers)) = self.constraint.map(split) else { return 0.0 };
        let excess = match (name, &numbers[..]) {
            ("box", &[low, high]) => (low - least).max(most - high),
            ("ball", &[radius]) => sum(|x| x * x).sqrt() - radius,
            ("l1-ball", &[radius]) => sum(f64::abs) - radius,
            ("nonnegative", []) => -least,
            ("simplex", []) => (sum(|x| x) - 1.0).abs().max(-least),
            _ => panic!("unknown constraint {name}"),
        };
        excess.max(0.0)
    }

    /// The minimum over the rows of all `data`.
    pub fn optimum(&self, data: &[Dataset]) -> Optimum {
        let mut program = Program::default();
        let weights: Vec<_> =
            (0..data[0].rows().columns()).map(|_| program.variable(self.l2)).collect();
        let intercept = if self.intercept { program.variable(0.0) } else { 0.0.into() };
        for Pooled { row, label, share, offset } in pooled(data) {
            let prediction = Affine::dot(row, &weights) + intercept.clone() + Affine::from(offset);
            self.add_loss(&mut program, &prediction, label, share);
        }
        for weight in weights.iter().filter(|_| self.l1 > 0.0) {
            let magnitude = program.magnitude(weight);
            program.add_cost(&magnitude * self.l1);
        }
        if let Some(constraint) = self.constraint {
            constrain(&mut program, &weights, constraint);
        }
        let solution = program.solve();
        Optimum {
            objective: solution.objective,
            weights: weights.iter().map(|weight| solution.value(weight)).collect(),
            intercept: solution.value(&intercept),
        }
    }

    fn loss_value(&self, prediction: f64, label: f64) -> f64 {
        let (r, t) = (label - prediction, label * prediction);
        let (name, numbers) = split(self.loss);
        match (name, &numbers[..]) {
            ("hinge", []) => (1.0 - t).max(0.0),
            ("squared-hinge", []) => (1.0 - t).max(0.0).powi(2),
            ("logistic", []) => (-t).max(0.0) + (-t.abs()).exp().ln_1p(),
            ("squared", []) => r * r / 2.0,
            ("absolute", []) => r.abs(),
            ("quantile", &[q]) => (q * r).max((q - 1.0) * r),
            ("huber", &[d]) if r.abs() <= d => r * r / 2.0,
            ("huber", &[d]) => d * (r.abs() - d / 2.0),
            ("epsilon-insensitive", &[e]) => (r.abs() - e).max(0.0),
            _ => panic!("unknown loss {name}"),
        }
    }

    /// Adds `share` times one row's loss to the cost.
    fn add_loss(&self, program: &mut Program, prediction: &Affine, label: f64, share: f64) {
        let r = Affine::from(label) - prediction.clone();
        let t = prediction * label;
        let hinge = [0.0.into(), Affine::from(1.0) - t.clone()];
        let (name, numbers) = split(self.loss);
        let linear = match (name, &numbers[..]) {
            ("hinge", []) => program.above(0.0, hinge),
            ("squared-hinge", []) => return drop(program.above(2.0 * share, hinge)),
            // u ≥ ln(1 + e⁻ᵗ) says that e⁻ᵘ + e⁻ᵗ⁻ᵘ ≤ 1.
            ("logistic", []) => {
                let u = program.variable(0.0);
                let parts = [&u * -1.0, &u * -1.0 - t].map(|power| program.exponential(power));
                program.not_negative(Affine::from(1.0) - Affine::sum(&parts));
                u
            }
            ("squared", []) => {
                let copy = program.variable(share);
                program.zero(copy - r);
                return;
            }
            ("absolute", []) => program.magnitude(&r),
            ("quantile", &[q]) => program.above(0.0, [&r * q, &r * (q - 1.0)]),
            // The least u²/2 + D·|r − u| over u.
            ("huber", &[d]) => {
                let u = program.variable(share);
                &program.magnitude(&(r - u)) * d
            }
            ("epsilon-insensitive", &[e]) => program.above(0.0, [0.0.into(), &r * -1.0 - e, r - e]),
            _ => panic!("unknown loss {name}"),
        };
        program.add_cost(&linear * share);
    }
}

fn constrain(program: &mut Program, weights: &[Affine], constraint: &str) {
    let (name, numbers) = split(constraint);
    match (name, &numbers[..]) {
        ("box", &[low, high]) => weights.iter().for_each(|x| program.between(low, x, high)),
        ("ball", &[radius]) => program.ball(weights, radius),
        ("l1-ball", &[radius]) => {
            let magnitudes: Vec<_> = weights.iter().map(|x| program.magnitude(x)).collect();
            program.not_negative(Affine::from(radius) - Affine::sum(&magnitudes));
        }
        ("nonnegative", []) => weights.iter().for_each(|x| program.not_negative(x.clone())),
        ("simplex", []) => program.simplex(weights),
        _ => panic!("unknown constraint {name}"),
    }
}

/// `box:0:1` as `("box", [0, 1])`.
fn split(text: &str) -> (&str, Vec<f64>) {
    let mut parts = text.split(':');
    (parts.next().unwrap_or(text), parts.map(|part| part.parse().expect("a number")).collect())
}

/// One dense row, with its share of the total weight.
struct Pooled {
    row: Vec<f64>,
    label: f64,
    share: f64,
    offset: f64,
}

/// Every agent's rows that have any weight.
fn pooled(data: &[Dataset]) -> impl Iterator<Item = Pooled> {
    let total: f64 = data.iter().map(Dataset::total_weight).sum();
    data.iter().flat_map(move |part| {
        (0..part.rows().len()).filter(|&j| part.weight(j) > 0.0).map(move |j| {
            let mut row = vec![0.0; part.rows().columns()];
            part.rows().row(j).entries().for_each(|(column, value)| row[column] = value);
            let (label, offset) = (part.labels()[j], part.offset(j));
            Pooled { row, label, share: part.weight(j) / total, offset }
        })
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use dcs_core::Stream;

    use super::*;

    const LOSSES: &str = "hinge squared-hinge logistic squared absolute quantile:0.8 huber:0.4 \
                          epsilon-insensitive:0.3";
    const SETS: [&str; 5] = ["box:-0.1:0.2", "ball:0.2", "l1-ball:0.2", "nonnegative", "simplex"];

    #[test]
    fn each_program_minimizes_its_formula() {
        let mut stream = Stream::for_agent(0, 0);
        let mut draw = || 2.0 * stream.uniform() - 1.0;
        let rows: Vec<_> = (0..30).map(|_| [draw(), draw(), draw()]).collect();
        let labels: Vec<_> = rows.iter().map(|row| (row[0] - row[1] + draw()).signum()).collect();
        let data = [Dataset::from_slices(&rows, &labels).unwrap()];
        for loss in LOSSES.split(' ') {
            for constraint in SETS.map(Some).into_iter().chain([None]) {
                for (l2, l1, intercept) in [(0.0, 0.0, true), (0.1, 0.02, false)] {
                    let model = Reference { loss, l2, l1, constraint, intercept };
                    let best = model.optimum(&data);
                    let value = model.objective(&data, &best.weights, best.intercept);
                    assert_abs_diff_eq!(value, best.objective, epsilon = 1e-7);
                    assert!(model.violation(&best.weights) < 1e-7, "{model:?}");
                    for _ in 0..20 {
                        let near: Vec<_> = best.weights.iter().map(|x| x + 0.02 * draw()).collect();
                        let better = model.objective(&data, &near, best.intercept) < value - 1e-7;
                        assert!(!(better && model.violation(&near) == 0.0), "{model:?}");
                    }
                }
            }
        }
    }
}
