use crate::kernels;

/// One row of [`Rows`](crate::Rows), borrowed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Row<'a> {
    /// A value for every column.
    Dense(&'a [f64]),
    /// The non-zero values alone.
    Sparse {
        /// Their columns, ascending.
        indices: &'a [u32],
        /// The values, in the same order.
        values: &'a [f64],
    },
}

impl<'a> Row<'a> {
    /// ⟨row, x⟩. `x` has one entry for each column.
    #[inline(always)]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self {
            Row::Dense(values) => kernels::dot(values, x),
            Row::Sparse { indices, values } => kernels::sparse_dot(indices, values, x),
        }
    }

    /// `target` += `factor` · row. `target` has one entry for each column.
    #[inline(always)]
    pub fn add_to(self, target: &mut [f64], factor: f64) {
        match self {
            Row::Dense(values) => kernels::add_scaled(target, factor, values),
            Row::Sparse { indices, values } => {
                kernels::sparse_add_scaled(target, factor, indices, values);
            }
        }
    }

    /// The stored values. Norms of the row are norms of this slice.
    #[inline]
    pub fn values(self) -> &'a [f64] {
        match self {
            Row::Dense(values) | Row::Sparse { values, .. } => values,
        }
    }

    /// The stored values with their columns, ascending. A dense row includes its zeros.
    #[inline]
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        self.values().iter().enumerate().map(move |(k, &value)| match self {
            Row::Dense(_) => (k, value),
            Row::Sparse { indices, .. } => (indices[k] as usize, value),
        })
    }
}
