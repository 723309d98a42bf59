use crate::kernels;

/// The norm in which a geometry measures points. Subgradients are measured in its dual.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// The Euclidean norm, which is its own dual.
    L2,
    /// The sum of magnitudes. Its dual is the largest magnitude.
    L1,
}

impl Norm {
    /// ‖x‖.
    pub fn of(self, x: &[f64]) -> f64 {
        match self {
            Norm::L2 => kernels::norm(x),
            Norm::L1 => x.iter().map(|v| v.abs()).sum(),
        }
    }

    /// ‖g‖_*, the dual norm.
    pub fn dual_of(self, g: &[f64]) -> f64 {
        match self {
            Norm::L2 => kernels::norm(g),
            Norm::L1 => g.iter().fold(0.0, |top, v| v.abs().max(top)),
        }
    }
}
