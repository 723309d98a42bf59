//! The ends of the Laplacian's spectrum. Everything runs on the calling thread.
//!
//! | graph | method |
//! |---|---|
//! | small | dense eigenvalues |
//! | with a cheap sparse Cholesky factor: rings, grids, trees, real networks | Lanczos on an inverse |
//! | others: large expanders, on which Lanczos converges quickly | Lanczos on the matrix itself |

mod cholesky;
mod lanczos;

use std::sync::OnceLock;

use dcs_core::linalg;

use crate::Graph;
use cholesky::Pattern;
use lanczos::Bracket;

/// The most nodes for which all eigenvalues are computed.
const DENSE_NODES: usize = 300;
/// The relative room that a factorization gets above an eigenvalue, and again for its own rounding.
const MARGIN: f64 = 1e-10;
/// Lanczos steps spent on choosing a shift, and the most spent on an inverse.
const SHIFT_STEPS: usize = 150;
const INVERSE_STEPS: usize = 300;

/// What has been computed for one graph.
#[derive(Default)]
pub(crate) struct Spectrum {
    norm: OnceLock<f64>,
    normalized_norm: OnceLock<f64>,
    connectivity: OnceLock<f64>,
    pattern: OnceLock<Option<Pattern>>,
}

impl Graph {
    /// An upper bound on ‖L‖, the largest eigenvalue of the Laplacian. It is computed once.
    ///
    /// Up to 300 nodes it is exact but for rounding. Above that, a sparse Cholesky factorization
    /// proves a bound within 1e-6 of the truth. Where that would cost too much, as on a large random
    /// graph, the bound is that of a Lanczos run, which holds for all but 10⁻⁹ of random starts.
    pub fn laplacian_norm(&self) -> f64 {
        *self.spectrum().norm.get_or_init(|| Scaled::plain(self).norm(self.degree_bound()))
    }

    /// An upper bound, at most 2, on the largest eigenvalue of the normalized Laplacian
    /// D^(−1/2) L D^(−1/2), where D holds the degrees. It is as tight as [`Graph::laplacian_norm`].
    pub fn normalized_laplacian_norm(&self) -> f64 {
        *self.spectrum().normalized_norm.get_or_init(|| Scaled::normalized(self).norm(2.0))
    }

    /// λ₂, the smallest positive eigenvalue of the Laplacian, or 0 for one node. It is computed once.
    ///
    /// The relative error is about 1e-6 at most. The exception is a graph that is both too costly to
    /// factor and very poorly connected, where the work is cut off and the value is too high.
    pub fn algebraic_connectivity(&self) -> f64 {
        *self.spectrum().connectivity.get_or_init(|| {
            let laplacian = Scaled::plain(self);
            match laplacian.dense_eigenvalues() {
                Some(values) => values.get(1).copied().unwrap_or(0.0),
                None => {
                    laplacian.factored_connectivity().unwrap_or_else(|| laplacian.connectivity())
                }
            }
        })
    }

    /// ‖L‖ is at most the largest sum of the degrees at the ends of an edge, and at most the
    /// number of nodes.
    fn degree_bound(&self) -> f64 {
        let sums = self.edges().map(|(a, b)| self.degree(a) + self.degree(b));
        sums.max().unwrap_or(0).min(self.nodes()) as f64
    }

    fn pattern(&self) -> Option<&Pattern> {
        self.spectrum().pattern.get_or_init(|| Pattern::if_affordable(self)).as_ref()
    }

    /// How many Lanczos steps on the matrix itself fit into some tens of seconds.
    fn affordable_steps(&self) -> usize {
        (5_000_000_000_u64 / (self.nodes() + self.edge_count()) as u64).min(20_000) as usize
    }
}

/// The matrix S L S, for a diagonal S.
struct Scaled<'a> {
    graph: &'a Graph,
    scales: Vec<f64>,
}

impl<'a> Scaled<'a> {
    fn plain(graph: &'a Graph) -> Self {
        Self { graph, scales: vec![1.0; graph.nodes()] }
    }

    fn normalized(graph: &'a Graph) -> Self {
        let degrees = (0..graph.nodes()).map(|node| graph.degree(node).max(1) as f64);
        Self { graph, scales: degrees.map(|degree| 1.0 / degree.sqrt()).collect() }
    }

    /// The entry for an edge, or for the diagonal.
    fn entry(&self, a: usize, b: usize) -> f64 {
        let plain = if a == b { self.graph.degree(a) as f64 } else { -1.0 };
        plain * self.scales[a] * self.scales[b]
    }

    fn apply(&self, out: &mut [f64], x: &[f64]) {
        let laplacian = self.graph.laplacian();
        for (node, out) in out.iter_mut().enumerate() {
            *out = self.scales[node] * laplacian.entry(node, |node| self.scales[node] * x[node]);
        }
    }

    fn dense_eigenvalues(&self) -> Option<Vec<f64>> {
        let size = Some(self.graph.nodes()).filter(|&size| size <= DENSE_NODES)?;
        let mut matrix = vec![0.0; size * size];
        for a in 0..size {
            for &b in self.graph.neighbours(a).iter().chain([&a]) {
                matrix[a * size + b] = self.entry(a, b);
            }
        }
        linalg::eigenvalues(&matrix, size)
    }

    /// An upper bound on the largest eigenvalue, given the crude bound `ceiling`.
    fn norm(&self, ceiling: f64) -> f64 {
        let size = self.graph.nodes();
        let bound = match self.dense_eigenvalues() {
            Some(values) => values[size - 1] * (1.0 + 4.0 * size as f64 * f64::EPSILON),
            None => self.proved_norm(ceiling).unwrap_or_else(|| {
                self.bracket(self.graph.affordable_steps()).upper * (1.0 + MARGIN)
            }),
        };
        bound.min(ceiling)
    }

    fn bracket(&self, steps: usize) -> Bracket {
        lanczos::largest(self.graph.nodes(), steps, |out, x| self.apply(out, x))
    }

    /// σI − M has a Cholesky factor only if σ exceeds every eigenvalue of M, and the inverse's
    /// largest eigenvalue, 1/(σ − λ), then says how far σ can come down.
    fn proved_norm(&self, ceiling: f64) -> Option<f64> {
        let pattern = self.graph.pattern()?;
        let factor =
            |shift: f64| pattern.factor(|a, b| if a == b { shift } else { 0.0 } - self.entry(a, b));
        let mut shift = self.bracket(SHIFT_STEPS).upper.min(ceiling) * (1.0 + MARGIN);
        loop {
            let mut inverse = factor(shift)?;
            let found = lanczos::largest(self.graph.nodes(), INVERSE_STEPS, |out, x| {
                out.copy_from_slice(x);
                inverse.solve(out);
            });
            let (lower, upper) = (shift - 1.0 / found.lower, shift - 1.0 / found.upper);
            if !(shift - lower > 4.0 * MARGIN * shift) {
                return Some(shift * (1.0 + MARGIN));
            }
            shift = upper * (1.0 + MARGIN);
        }
    }

    /// Adding 1 to one diagonal entry makes L definite. On vectors that sum to 0 its inverse is
    /// then the pseudo-inverse of L, up to a constant.
    fn factored_connectivity(&self) -> Option<f64> {
        let grounded = |a, b| self.entry(a, b) + if (a, b) == (0, 0) { 1.0 } else { 0.0 };
        let mut inverse = self.graph.pattern()?.factor(grounded)?;
        let found = lanczos::largest(self.graph.nodes(), INVERSE_STEPS, |out, x| {
            out.copy_from_slice(x);
            centre(out);
            inverse.solve(out);
            centre(out);
        });
        Some(1.0 / found.lower)
    }

    /// −λ₂ is the largest eigenvalue of −L, once the constant vector is moved out of the way.
    fn connectivity(&self) -> f64 {
        let ceiling = self.graph.degree_bound();
        let found =
            lanczos::largest(self.graph.nodes(), self.graph.affordable_steps(), |out, x| {
                self.apply(out, x);
                let constant = ceiling * mean(x);
                out.iter_mut().for_each(|value| *value = -*value - constant);
            });
        -found.lower
    }
}

fn mean(x: &[f64]) -> f64 {
    x.iter().sum::<f64>() / x.len() as f64
}

fn centre(x: &mut [f64]) {
    let mean = mean(x);
    x.iter_mut().for_each(|value| *value -= mean);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sparse_method_agrees_with_dense_eigenvalues() {
        let specs = [
            "ring:201",
            "path:150",
            "star:90",
            "complete:40",
            "tree:200",
            "grid:9x17",
            "torus:9x11",
            "hypercube:7",
            "regular:200:3",
            "erdos-renyi:200:0.05",
            "geometric:250:0.1",
        ];
        for spec in specs {
            let graph = spec.parse::<crate::Spec>().unwrap().build(1).unwrap();
            let steps = graph.affordable_steps();
            let plain = Scaled::plain(&graph);
            for (matrix, ceiling) in
                [(&plain, graph.degree_bound()), (&Scaled::normalized(&graph), 2.0)]
            {
                let exact = matrix.dense_eigenvalues().unwrap().pop().unwrap();
                let likely = matrix.bracket(steps).upper * (1.0 + MARGIN);
                for bound in [matrix.proved_norm(ceiling).unwrap(), likely] {
                    assert!(exact <= bound && bound <= exact * (1.0 + 1e-6), "{spec}: {bound}");
                }
                assert!(matrix.bracket(5).upper * (1.0 + MARGIN) >= exact, "{spec}");
            }
            let exact = plain.dense_eigenvalues().unwrap()[1];
            for found in [plain.factored_connectivity().unwrap(), plain.connectivity()] {
                assert!((found / exact - 1.0).abs() < 1e-8, "{spec}: {found} for {exact}");
            }
        }
    }
}
