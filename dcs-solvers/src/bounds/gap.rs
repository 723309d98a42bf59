//! The paper's measures of accuracy.

use dcs_core::kernels;
use dcs_graph::Graph;

use crate::Error;
use crate::error::{not_negative, same_size};

/// One vector for each agent.
type Stacked = [Vec<f64>];

/// Measures points of the problem min Σ fᵢ(xᵢ) subject to Lx = 0. A point holds one vector for
/// each agent, and is taken to lie in the agents' sets.
///
/// ```
/// use dcs_graph::Graph;
/// use dcs_solvers::bounds::Gap;
///
/// let ring = Graph::ring(3)?;
/// let gap = Gap::new(&ring, |agent, x: &[f64]| (x[0] - agent as f64).abs());
/// let near = [vec![1.0], vec![1.1], vec![1.1]];
/// assert!(gap.is_solution(&near, 2.0, 0.01, 0.3)?);
/// assert!(!gap.is_solution(&near, 2.0, 0.01, 0.2)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Gap<F> {
    graph: Graph,
    local: F,
}

impl<F: Fn(usize, &[f64]) -> f64> Gap<F> {
    /// The problem on `graph` in which `local(i, x)` is fᵢ(x).
    pub fn new(graph: &Graph, local: F) -> Self {
        Self { graph: graph.clone(), local }
    }

    /// F(x) = Σ fᵢ(xᵢ).
    pub fn objective(&self, x: &Stacked) -> Result<f64, Error> {
        self.check(&[x])?;
        Ok(x.iter().enumerate().map(|(agent, x)| (self.local)(agent, x)).sum())
    }

    /// Lx: each agent's vector minus its neighbour's, summed over its neighbours.
    pub fn disagreement(&self, x: &Stacked) -> Result<Vec<Vec<f64>>, Error> {
        self.check(&[x])?;
        let at = |(agent, own): (usize, &Vec<f64>)| {
            let others = self.graph.neighbours(agent).iter();
            (0..own.len()).map(|c| others.clone().map(|&j| own[c] - x[j][c]).sum()).collect()
        };
        Ok(x.iter().enumerate().map(at).collect())
    }

    /// ‖Lx‖.
    pub fn consensus_residual(&self, x: &Stacked) -> Result<f64, Error> {
        let disagreement = self.disagreement(x)?;
        Ok(inner(&disagreement, &disagreement).sqrt())
    }

    /// The gap function Q(z; z̄) = F(x) + ⟨Lx, ȳ⟩ − F(x̄) − ⟨Lx̄, y⟩, for z = (x, y) and z̄ = (x̄, ȳ).
    pub fn primal_dual(
        &self,
        (x, y): (&Stacked, &Stacked),
        (other_x, other_y): (&Stacked, &Stacked),
    ) -> Result<f64, Error> {
        self.check(&[x, y, other_x, other_y])?;
        let lagrangian = |x, y| Ok(self.objective(x)? + inner(&self.disagreement(x)?, y));
        lagrangian(x, other_y).and_then(|value| Ok(value - lagrangian(other_x, y)?))
    }

    /// The perturbed gap g_Y(s, z): the largest Q(z; x*, ȳ) − ⟨s, ȳ⟩ over ‖ȳ‖ ≤ `radius`, where
    /// `optimum` is F(x*). It does not depend on z's multiplier, because Lx* = 0.
    ///
    /// With an infinite radius it is the paper's g(s, z), which is finite only if the
    /// `perturbation` s is exactly the [`disagreement`](Self::disagreement) of `x`.
    pub fn perturbed(
        &self,
        perturbation: &Stacked,
        x: &Stacked,
        optimum: f64,
        radius: f64,
    ) -> Result<f64, Error> {
        self.check(&[x, perturbation])?;
        if radius != f64::INFINITY {
            not_negative("the radius", radius)?;
        }
        let disagreement = self.disagreement(x)?;
        let pairs = disagreement.iter().zip(perturbation);
        let miss = pairs.map(|(a, b)| kernels::squared_distance(a, b)).sum::<f64>().sqrt();
        Ok(self.objective(x)? - optimum + if miss == 0.0 { 0.0 } else { radius * miss })
    }

    /// Whether `x` is an (ε, δ)-solution: F(x) − `optimum` ≤ ε and ‖Lx‖ ≤ δ.
    pub fn is_solution(
        &self,
        x: &Stacked,
        optimum: f64,
        epsilon: f64,
        delta: f64,
    ) -> Result<bool, Error> {
        Ok(self.objective(x)? - optimum <= epsilon && self.consensus_residual(x)? <= delta)
    }

    /// Refuses points that do not all have one vector of the same length for each agent.
    fn check(&self, points: &[&Stacked]) -> Result<(), Error> {
        for point in points {
            same_size("vectors, one for each agent", self.graph.nodes(), point.len())?;
            for vector in *point {
                same_size("entries in every vector", points[0][0].len(), vector.len())?;
            }
        }
        Ok(())
    }
}

fn inner(a: &Stacked, b: &Stacked) -> f64 {
    a.iter().zip(b).map(|(a, b)| kernels::dot(a, b)).sum()
}
