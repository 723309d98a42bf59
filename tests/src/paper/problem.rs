//! A problem and its constants, straight from the definitions.

use dcs_core::Stream;
use dcs_graph::Graph;
use dcs_solvers::bounds::Gap;
use dcs_solvers::schedule::Constants;

use super::{Stacked, dot};

/// f(x) = ⟨c, x⟩ + Σⱼ |aⱼ·x − bⱼ| + (μ/2)‖x‖².
///
/// DPD needs an exact step, so for it μ is 0 and there are no rows or, on a box, the unit rows.
#[derive(Debug, Clone)]
pub struct Objective {
    /// c.
    pub costs: Vec<f64>,
    /// The aⱼ.
    pub rows: Vec<Vec<f64>>,
    /// The bⱼ.
    pub targets: Vec<f64>,
    /// μ.
    pub strong_convexity: f64,
}

impl Objective {
    /// ⟨c, x⟩.
    pub fn linear(costs: Vec<f64>) -> Self {
        Self { costs, rows: Vec::new(), targets: Vec::new(), strong_convexity: 0.0 }
    }

    /// Σⱼ |aⱼ·x − bⱼ|.
    pub fn residuals(rows: Vec<Vec<f64>>, targets: Vec<f64>) -> Self {
        Self { costs: vec![0.0; rows[0].len()], rows, targets, strong_convexity: 0.0 }
    }

    /// ‖x − b‖₁.
    pub fn l1_distance(targets: Vec<f64>) -> Self {
        let unit = |j| (0..targets.len()).map(|c| f64::from(c == j)).collect();
        Self::residuals((0..targets.len()).map(unit).collect(), targets)
    }

    /// f(x).
    pub fn value(&self, x: &[f64]) -> f64 {
        let misses = self.rows.iter().zip(&self.targets).map(|(a, b)| (dot(a, x) - b).abs());
        dot(&self.costs, x) + misses.sum::<f64>() + self.strong_convexity / 2.0 * dot(x, x)
    }

    /// Adds `factor` times the subgradient of term `j`: one row, and an equal share of the rest.
    pub fn add_term(&self, j: usize, factor: f64, x: &[f64], slope: &mut [f64]) {
        let miss = dot(&self.rows[j], x) - self.targets[j];
        let sign = if miss == 0.0 { 0.0 } else { miss.signum() };
        let share = 1.0 / self.rows.len() as f64;
        for (c, slope) in slope.iter_mut().enumerate() {
            let rest = self.costs[c] + self.strong_convexity * x[c];
            *slope += factor * (sign * self.rows[j][c] + share * rest);
        }
    }

    /// Adds a subgradient, or a sample of one.
    pub fn add_slope(&self, noise: Noise, stream: &mut Stream, x: &[f64], slope: &mut [f64]) {
        let terms = self.rows.len();
        match noise {
            Noise::OneTerm => self.add_term(stream.index(terms), terms as f64, x, slope),
            _ => self.add_exact(x, slope),
        }
        if let Noise::Signs(size) = noise {
            slope.iter_mut().for_each(|slope| *slope += [-size, size][stream.index(2)]);
        }
    }

    /// Adds a subgradient.
    pub fn add_exact(&self, x: &[f64], slope: &mut [f64]) {
        (0..self.rows.len()).for_each(|j| self.add_term(j, 1.0, x, slope));
    }
}

/// One agent's set with its geometry.
#[derive(Debug, Clone)]
pub enum Domain {
    /// Each coordinate's lower and upper bound, with the Euclidean distance.
    Box(Vec<(f64, f64)>),
    /// The simplex with entropy.
    Simplex,
}

impl Domain {
    /// V(`from`, `to`).
    pub fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let term = |(x, &u): (&f64, &f64)| match self {
            Self::Box(_) => (x - u).powi(2) / 2.0,
            Self::Simplex if u > 0.0 => u * (u / x).ln(),
            Self::Simplex => 0.0,
        };
        from.iter().zip(to).map(term).sum::<f64>().max(0.0)
    }

    /// The largest ‖x − `point`‖²/2 over the set, or an upper bound.
    pub fn extent(&self, point: &[f64]) -> f64 {
        let Self::Box(sides) = self else { return 2.0 };
        sides.iter().zip(point).map(|((low, high), x)| (x - low).max(high - x).powi(2) / 2.0).sum()
    }

    fn diameter(&self) -> f64 {
        let Self::Box(sides) = self else { return 2.0 };
        sides.iter().map(|(low, high)| (high - low).powi(2)).sum::<f64>().sqrt()
    }

    fn dual_norm(&self, slope: &[f64]) -> f64 {
        match self {
            Self::Box(_) => dot(slope, slope).sqrt(),
            Self::Simplex => slope.iter().fold(0.0, |top, g| g.abs().max(top)),
        }
    }
}

/// What an oracle call returns. All noise here is bounded by σ, so its tails are light.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Noise {
    /// A subgradient.
    None,
    /// That of one random term, times the number of terms.
    OneTerm,
    /// A subgradient with this much added to or taken from each coordinate, at random.
    Signs(f64),
}

/// min Σ fᵢ(xᵢ) over xᵢ in Xᵢ with Lx = 0, and where a run starts.
#[derive(Debug, Clone)]
pub struct Problem {
    /// The network.
    pub graph: Graph,
    /// The fᵢ, which all have the same μ.
    pub objectives: Vec<Objective>,
    /// The Xᵢ.
    pub domains: Vec<Domain>,
    /// How the oracles sample.
    pub noise: Noise,
    /// x⁰.
    pub start: Stacked,
    /// y⁰.
    pub dual_start: Stacked,
}

impl Problem {
    /// The library's gap functions for this problem.
    pub fn gap(&self) -> Gap<impl Fn(usize, &[f64]) -> f64> {
        Gap::new(&self.graph, |agent, x: &[f64]| self.objectives[agent].value(x))
    }

    /// F(x).
    pub fn value(&self, x: &Stacked) -> f64 {
        self.objectives.iter().zip(x).map(|(f, x)| f.value(x)).sum()
    }

    /// Row `agent` of the Laplacian, in full.
    pub fn laplacian_row(&self, agent: usize) -> Vec<f64> {
        let neighbours = self.graph.neighbours(agent);
        let mut row = vec![0.0; self.graph.nodes()];
        neighbours.iter().for_each(|&j| row[j] = -1.0);
        row[agent] = neighbours.len() as f64;
        row
    }

    /// Lx, as a product with the dense matrix.
    pub fn laplacian(&self, x: &Stacked) -> Stacked {
        let times = |row: Vec<f64>| {
            (0..x[0].len()).map(|c| row.iter().zip(x).map(|(l, x)| l * x[c]).sum()).collect()
        };
        (0..x.len()).map(|agent| times(self.laplacian_row(agent))).collect()
    }

    /// V(x⁰, x).
    pub fn distance(&self, x: &Stacked) -> f64 {
        let agents = self.domains.iter().zip(&self.start).zip(x);
        agents.map(|((domain, start), x)| domain.distance(start, x)).sum()
    }

    /// A valid M. The linear part adds nothing, and (μ/2)‖x − y‖² ≤ (μ/2)·diameter·‖x − y‖.
    pub fn nonsmoothness(&self) -> f64 {
        self.largest(|f, domain| {
            let mu = f.strong_convexity;
            let curved = if mu > 0.0 { mu / 2.0 * domain.diameter() } else { 0.0 };
            2.0 * f.rows.iter().map(|row| domain.dual_norm(row)).sum::<f64>() + curved
        })
    }

    /// Valid values of m, ‖L‖, M, σ, μ and C.
    pub fn constants(&self) -> Constants {
        let noise = self.largest(|f, domain| {
            let sizes = f.rows.iter().map(|row| domain.dual_norm(row));
            let (sum, top) = (sizes.clone().sum::<f64>(), sizes.fold(0.0, f64::max));
            match self.noise {
                Noise::None => 0.0,
                // Of l rows, the one that is drawn counts l − 1 times too often.
                Noise::OneTerm => (f.rows.len() as f64 - 1.0) * top + (sum - top),
                Noise::Signs(size) => domain.dual_norm(&vec![size; f.costs.len()]),
            }
        });
        Constants::new(self.graph.nodes(), self.graph.laplacian_norm())
            .nonsmoothness(self.nonsmoothness())
            .noise(noise)
            .strong_convexity(self.objectives[0].strong_convexity)
            .growth(matches!(self.domains[0], Domain::Box(_)).then_some(1.0))
    }

    /// The largest of a quantity that each agent has.
    pub fn largest(&self, own: impl Fn(&Objective, &Domain) -> f64) -> f64 {
        self.objectives.iter().zip(&self.domains).map(|(f, set)| own(f, set)).fold(0.0, f64::max)
    }
}
