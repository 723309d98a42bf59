use faer::dyn_stack::{MemStack, StackReq};
use faer::matrix_free::{BiLinOp, LinOp};
use faer::{MatMut, MatRef, Par};

use crate::Graph;

/// The Laplacian L of a graph as a matrix-free [`faer`] operator: (Lx)ᵢ = Σ (xᵢ − xⱼ) over the
/// neighbours j of i.
///
/// Applied to a matrix with one row for each agent, it is the paper's L ⊗ I.
#[derive(Debug, Clone, Copy)]
pub struct Laplacian<'a>(&'a Graph);

impl Graph {
    /// The Laplacian, for faer's iterative solvers.
    pub fn laplacian(&self) -> Laplacian<'_> {
        Laplacian(self)
    }
}

impl Laplacian<'_> {
    /// One entry of Lx. Summing differences keeps it accurate when x is nearly constant.
    #[inline(always)]
    pub(crate) fn entry(&self, node: usize, x: impl Fn(usize) -> f64) -> f64 {
        let (own, mut sum) = (x(node), 0.0);
        for &other in self.0.neighbours(node) {
            sum += own - x(other);
        }
        sum
    }
}

impl LinOp<f64> for Laplacian<'_> {
    fn apply_scratch(&self, _: usize, _: Par) -> StackReq {
        StackReq::EMPTY
    }

    fn nrows(&self) -> usize {
        self.0.nodes()
    }

    fn ncols(&self) -> usize {
        self.0.nodes()
    }

    fn apply(&self, mut out: MatMut<'_, f64>, rhs: MatRef<'_, f64>, _: Par, _: &mut MemStack) {
        for column in 0..rhs.ncols() {
            for node in 0..self.0.nodes() {
                out[(node, column)] = self.entry(node, |node| rhs[(node, column)]);
            }
        }
    }

    fn conj_apply(
        &self,
        out: MatMut<'_, f64>,
        rhs: MatRef<'_, f64>,
        par: Par,
        stack: &mut MemStack,
    ) {
        self.apply(out, rhs, par, stack);
    }
}

impl BiLinOp<f64> for Laplacian<'_> {
    fn transpose_apply_scratch(&self, _: usize, _: Par) -> StackReq {
        StackReq::EMPTY
    }

    fn transpose_apply(
        &self,
        out: MatMut<'_, f64>,
        rhs: MatRef<'_, f64>,
        par: Par,
        stack: &mut MemStack,
    ) {
        self.apply(out, rhs, par, stack);
    }

    fn adjoint_apply(
        &self,
        out: MatMut<'_, f64>,
        rhs: MatRef<'_, f64>,
        par: Par,
        stack: &mut MemStack,
    ) {
        self.apply(out, rhs, par, stack);
    }
}
