//! Sparse Cholesky factors of matrices that have a graph's pattern.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

use crate::Graph;

const MAX_MULTIPLICATIONS: f64 = 2e10;
const MAX_ENTRIES: f64 = 6e7;

/// The upper triangle's pattern, and that of its factor.
pub(super) struct Pattern {
    upper: SymbolicSparseColMat<usize>,
    symbolic: SymbolicCholesky<usize>,
}

impl Pattern {
    /// `None` if a factor would take more than a few seconds, or too much memory.
    pub(super) fn if_affordable(graph: &Graph) -> Option<Self> {
        if is_large_expander(graph) {
            return None;
        }
        let size = graph.nodes();
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for node in 0..size {
            rows.extend(graph.neighbours(node).iter().take_while(|&&other| other < node));
            rows.push(node);
            starts.push(rows.len());
        }
        let mut memory = MemBuffer::new(amd::order_scratch::<usize>(size, rows.len()));
        let upper = SymbolicSparseColMat::new_checked(size, size, starts, None, rows);

        let (mut order, mut places) = (vec![0; size], vec![0; size]);
        let stack = MemStack::new(&mut memory);
        let cost =
            amd::order(&mut order, &mut places, upper.as_ref(), Default::default(), stack).ok()?;
        if cost.n_mult_subs_ldl > MAX_MULTIPLICATIONS || cost.n_div > MAX_ENTRIES {
            return None;
        }
        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &places, size));
        let symbolic =
            factorize_symbolic_cholesky(upper.as_ref(), Side::Upper, ordering, Default::default());
        Some(Self { symbolic: symbolic.ok()?, upper })
    }

    /// The factor of the matrix with these entries, or `None` if it is not positive definite.
    pub(super) fn factor(&self, entry: impl Fn(usize, usize) -> f64) -> Option<Factor<'_>> {
        let Self { upper, symbolic } = self;
        let mut entries = Vec::with_capacity(upper.row_idx().len());
        for column in 0..upper.ncols() {
            entries.extend(upper.row_idx_of_col(column).map(|row| entry(row, column)));
        }
        let mut values = vec![0.0; symbolic.len_val()];
        let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        symbolic
            .factorize_numeric_llt(
                &mut values,
                SparseColMatRef::new(upper.as_ref(), &entries),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .ok()?;
        let memory = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        Some(Factor { symbolic, values, memory })
    }
}

/// Whether the graph has many cycles and fans out widely. Merely ordering such a graph is slow,
/// and its factor would be dense.
fn is_large_expander(graph: &Graph) -> bool {
    let mut widths = vec![0; graph.nodes()];
    for distance in graph.distances(0) {
        widths[distance] += 1;
    }
    graph.edge_count() > graph.nodes() + 20_000 && widths.iter().any(|&width| width > 8_000)
}

pub(super) struct Factor<'a> {
    symbolic: &'a SymbolicCholesky<usize>,
    values: Vec<f64>,
    memory: MemBuffer,
}

impl Factor<'_> {
    /// Multiplies `x` by the matrix's inverse.
    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let x = MatMut::from_column_major_slice_mut(x, self.symbolic.nrows(), 1);
        let stack = MemStack::new(&mut self.memory);
        LltRef::new(self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            x,
            Par::Seq,
            stack,
        );
    }
}
