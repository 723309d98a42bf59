//! A problem's saddle point, from Clarabel.

use dcs_solvers::bounds::Start;

use super::{Domain, Problem, Stacked, combine, norm, separation};
use crate::conic::{Affine, Program};

/// A saddle point (x*, y*) of F(x) + ⟨Lx, y⟩.
#[derive(Debug, Clone)]
pub struct Saddle {
    /// x*: the same point at every agent, inside all the sets.
    pub point: Stacked,
    /// y*, as near to y⁰ as the null space of L allows.
    pub multiplier: Stacked,
    /// F(x*).
    pub optimum: f64,
    /// How far the problem's start is from it.
    pub start: Start,
}

impl Problem {
    /// Solves the problem.
    pub fn saddle(&self) -> Saddle {
        let (mut program, x) = self.uncoupled();
        let dimension = x[0].len();
        // The last agent's rows of Lx = 0 follow from the others, so its multiplier is 0.
        let mut rows = self.disagreement(&x);
        rows.truncate(rows.len() - dimension);
        let equalities: Vec<_> = rows.into_iter().map(|row| program.zero(row)).collect();
        let solution = program.solve();

        let own = |agent: &[_]| agent.iter().map(|&row| solution.multiplier(row)).collect();
        let multiplier = equalities.chunks(dimension).map(own).chain([vec![0.0; dimension]]);
        let multiplier = self.nearest_to_start(&multiplier.collect());
        let point = self.inside(x[0].iter().map(|entry| solution.value(entry)).collect());
        let point = vec![point; x.len()];
        let start = Start::new(self.distance(&point))
            .dual_norm(norm(&self.dual_start))
            .dual_distance(separation(&multiplier, &self.dual_start));
        Saddle { optimum: self.value(&point), point, multiplier, start }
    }

    /// The least F(x) + `radius`·‖Lx‖ over the sets. It equals F(x*) just if some optimal
    /// multiplier has ‖y*‖ ≤ `radius`, and is lower otherwise.
    pub fn penalized_optimum(&self, radius: f64) -> f64 {
        let (mut program, x) = self.uncoupled();
        let residual = program.variable(0.0);
        program.add_cost(&residual * radius);
        program.ball(&self.disagreement(&x), residual);
        program.solve().objective
    }

    /// The least F(x) + ⟨Lx, y⟩ over the sets. It equals F(x*) just if y is optimal.
    pub fn dual_value(&self, y: &Stacked) -> f64 {
        let (mut program, x) = self.uncoupled();
        program.add_cost(Affine::dot(y.concat(), &self.disagreement(&x)));
        program.solve().objective
    }

    /// The program min F(x) over the sets, with its variables.
    fn uncoupled(&self) -> (Program, Vec<Vec<Affine>>) {
        let mut program = Program::default();
        let agents = self.objectives.iter().zip(&self.domains).map(|(f, domain)| {
            let x: Vec<_> = f.costs.iter().map(|_| program.variable(f.strong_convexity)).collect();
            program.add_cost(Affine::dot(f.costs.clone(), &x));
            for (row, &target) in f.rows.iter().zip(&f.targets) {
                let miss = program.magnitude(&(Affine::dot(row.clone(), &x) - target));
                program.add_cost(miss);
            }
            match domain {
                Domain::Simplex => program.simplex(&x),
                Domain::Box(sides) => {
                    sides.iter().zip(&x).for_each(|(&(low, high), x)| program.between(low, x, high))
                }
            }
            x
        });
        let x = agents.collect();
        (program, x)
    }

    /// The entries of Lx, agent by agent.
    fn disagreement(&self, x: &[Vec<Affine>]) -> Vec<Affine> {
        let column = |c: usize| x.iter().map(|x| x[c].clone()).collect::<Vec<_>>();
        let entries = (0..x.len()).flat_map(|agent| (0..x[0].len()).map(move |c| (agent, c)));
        entries.map(|(agent, c)| Affine::dot(self.laplacian_row(agent), &column(c))).collect()
    }

    /// Removes the solver's tiny infeasibility.
    fn inside(&self, mut point: Vec<f64>) -> Vec<f64> {
        for domain in &self.domains {
            if let Domain::Box(sides) = domain {
                point.iter_mut().zip(sides).for_each(|(x, &(low, high))| *x = x.clamp(low, high));
            } else {
                let total: f64 = point.iter().map(|x| x.max(0.0)).sum();
                point.iter_mut().for_each(|x| *x = x.max(0.0) / total);
            }
        }
        point
    }

    /// A multiplier stays optimal if every agent adds the same vector to it, or if an agent on the
    /// simplex adds the same number to all its coordinates. A nearer one makes the bounds tighter.
    fn nearest_to_start(&self, multiplier: &Stacked) -> Stacked {
        let mut offset = combine(1.0, multiplier, -1.0, &self.dual_start);
        for c in 0..offset[0].len() {
            let mean = offset.iter().map(|own| own[c]).sum::<f64>() / offset.len() as f64;
            offset.iter_mut().for_each(|own| own[c] -= mean);
        }
        for own in offset.iter_mut().filter(|_| matches!(self.domains[0], Domain::Simplex)) {
            let mean = own.iter().sum::<f64>() / own.len() as f64;
            own.iter_mut().for_each(|entry| *entry -= mean);
        }
        combine(1.0, &self.dual_start, 1.0, &offset)
    }
}
