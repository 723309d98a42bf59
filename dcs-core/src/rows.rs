use crate::{Error, Row};

/// A matrix of finite numbers, stored by rows: dense, or compressed with 32-bit columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Rows {
    count: usize,
    columns: usize,
    values: Vec<f64>,
    /// `None` for dense rows.
    pattern: Option<Pattern>,
}

/// Where the values of compressed rows belong.
#[derive(Debug, Clone, PartialEq)]
struct Pattern {
    /// Row `j` owns the entries `starts[j]..starts[j + 1]`.
    starts: Vec<usize>,
    indices: Vec<u32>,
}

impl Rows {
    /// Dense rows from `count` × `columns` values, one row after another.
    pub fn dense(count: usize, columns: usize, values: Vec<f64>) -> Result<Self, Error> {
        let (expected, found) = (count.saturating_mul(columns), values.len());
        if expected != found {
            return Err(Error::Size { what: "values", expected, found });
        }
        match values.iter().position(|v| !v.is_finite()) {
            Some(at) => Err(Error::NonFiniteValue { row: at / columns, column: at % columns }),
            None => Ok(Self { count, columns, values, pattern: None }),
        }
    }

    /// Compressed rows from their parts, without a copy. Row `j` owns the entries
    /// `starts[j]..starts[j + 1]` of `indices` and `values`, and its indices must ascend.
    pub fn sparse(
        columns: usize,
        starts: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Result<Self, Error> {
        let (expected, found) = (indices.len(), values.len());
        if expected != found {
            return Err(Error::Size { what: "values", expected, found });
        }
        if starts.first() != Some(&0) || starts.last() != Some(&found) || !starts.is_sorted() {
            return Err(Error::Unordered);
        }
        for (row, span) in starts.windows(2).enumerate() {
            let (indices, values) = (&indices[span[0]..span[1]], &values[span[0]..span[1]]);
            if !indices.is_sorted_by(|a, b| a < b) {
                return Err(Error::Unordered);
            }
            if let Some(&top) = indices.last().filter(|&&top| top as usize >= columns) {
                return Err(Error::ColumnOutOfRange { column: top as usize, columns });
            }
            if let Some(at) = values.iter().position(|v| !v.is_finite()) {
                return Err(Error::NonFiniteValue { row, column: indices[at] as usize });
            }
        }
        Ok(Self {
            count: starts.len() - 1,
            columns,
            values,
            pattern: Some(Pattern { starts, indices }),
        })
    }

    /// Dense rows from one slice for each row.
    pub fn from_slices(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let expected = rows.first().map_or(0, |row| row.as_ref().len());
        let mut lengths = rows.iter().map(|row| row.as_ref().len());
        if let Some(found) = lengths.find(|&length| length != expected) {
            return Err(Error::Size { what: "values in every row", expected, found });
        }
        let values = rows.iter().flat_map(|row| row.as_ref()).copied().collect();
        Self::dense(rows.len(), expected, values)
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.count
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Whether the rows are compressed.
    pub fn is_sparse(&self) -> bool {
        self.pattern.is_some()
    }

    /// The number of values held: the non-zeros of compressed rows, every cell of dense ones.
    pub fn stored_values(&self) -> usize {
        self.values.len()
    }

    /// The bytes that the values and their positions take.
    pub fn storage_bytes(&self) -> usize {
        let pattern = |p: &Pattern| size_of_val(&p.starts[..]) + size_of_val(&p.indices[..]);
        size_of_val(&self.values[..]) + self.pattern.as_ref().map_or(0, pattern)
    }

    /// Row `index`. Like a slice, it panics past the end.
    #[inline(always)]
    pub fn row(&self, index: usize) -> Row<'_> {
        match &self.pattern {
            None => Row::Dense(&self.values[index * self.columns..][..self.columns]),
            Some(Pattern { starts, indices }) => {
                let span = starts[index]..starts[index + 1];
                Row::Sparse { indices: &indices[span.clone()], values: &self.values[span] }
            }
        }
    }

    /// The rows in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.count).map(|index| self.row(index))
    }

    /// A copy of the chosen rows, in the given order and the same kind of storage.
    pub fn select(&self, chosen: &[usize]) -> Self {
        let total = chosen.iter().map(|&j| self.row(j).values().len()).sum();
        let mut values = Vec::with_capacity(total);
        let mut pattern = self.pattern.as_ref().map(|_| Pattern {
            starts: Vec::from_iter(std::iter::repeat_n(0, chosen.len() + 1)),
            indices: Vec::with_capacity(total),
        });
        for (place, &j) in chosen.iter().enumerate() {
            let row = self.row(j);
            values.extend_from_slice(row.values());
            if let (Some(pattern), Row::Sparse { indices, .. }) = (&mut pattern, row) {
                pattern.indices.extend_from_slice(indices);
                pattern.starts[place + 1] = values.len();
            }
        }
        Self { count: chosen.len(), columns: self.columns, values, pattern }
    }

    /// The same matrix, dense if that takes no more memory. Dense rows run on SIMD.
    pub fn compact(mut self) -> Self {
        let cells = self.count.saturating_mul(self.columns);
        let fits = cells <= self.storage_bytes() / size_of::<f64>();
        let Some(Pattern { starts, indices }) = self.pattern.take_if(|_| fits) else { return self };
        // No value moves toward the front, so going from the back needs no second copy.
        self.values.reserve_exact(cells - self.values.len());
        self.values.resize(cells, 0.0);
        for (j, span) in starts.windows(2).enumerate().rev() {
            for at in (span[0]..span[1]).rev() {
                let value = std::mem::take(&mut self.values[at]);
                self.values[j * self.columns + indices[at] as usize] = value;
            }
        }
        self
    }
}

/// Builds compressed [`Rows`], one row at a time.
#[derive(Debug, Clone)]
pub struct RowsBuilder {
    values: Vec<f64>,
    pattern: Pattern,
}

impl Default for RowsBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl RowsBuilder {
    /// A builder with no rows.
    pub fn new() -> Self {
        Self::with_capacity(0, 0)
    }

    /// A builder with room for `rows` rows that hold `non_zeros` values in all.
    pub fn with_capacity(rows: usize, non_zeros: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        let indices = Vec::with_capacity(non_zeros);
        Self { values: Vec::with_capacity(non_zeros), pattern: Pattern { starts, indices } }
    }

    /// Adds a row of (column, value) pairs, in any order. Zeros are dropped.
    ///
    /// A refused row leaves the builder as it was.
    #[inline]
    pub fn push(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) -> Result<(), Error> {
        let start = self.values.len();
        for (column, value) in entries.into_iter().filter(|entry| entry.1 != 0.0) {
            self.pattern.indices.push(column);
            self.values.push(value);
        }
        let checked = self.order_last_row(start);
        match checked {
            Ok(()) => self.pattern.starts.push(self.values.len()),
            Err(_) => {
                self.pattern.indices.truncate(start);
                self.values.truncate(start);
            }
        }
        checked
    }

    fn order_last_row(&mut self, start: usize) -> Result<(), Error> {
        let row = self.pattern.starts.len() - 1;
        let (indices, values) = (&mut self.pattern.indices[start..], &mut self.values[start..]);
        if let Some(at) = values.iter().position(|v| !v.is_finite()) {
            return Err(Error::NonFiniteValue { row, column: indices[at] as usize });
        }
        if indices.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let mut pairs: Vec<_> = indices.iter().copied().zip(values.iter().copied()).collect();
        pairs.sort_unstable_by_key(|pair| pair.0);
        for (k, pair) in pairs.into_iter().enumerate() {
            (indices[k], values[k]) = pair;
        }
        match indices.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::RepeatedColumn { row, column: pair[0] as usize }),
            None => Ok(()),
        }
    }

    /// The rows, `columns` wide.
    pub fn finish(self, columns: usize) -> Result<Rows, Error> {
        let Self { mut values, mut pattern } = self;
        let highest = pattern.indices.iter().max().map(|&column| column as usize);
        if let Some(column) = highest.filter(|&column| column >= columns) {
            return Err(Error::ColumnOutOfRange { column, columns });
        }
        values.shrink_to_fit();
        pattern.indices.shrink_to_fit();
        Ok(Rows { count: pattern.starts.len() - 1, columns, values, pattern: Some(pattern) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compressed_and_dense_rows_hold_the_same_matrix() {
        let mut builder = RowsBuilder::new();
        builder.push([(2, 3.0), (0, 1.0), (1, 0.0)]).unwrap();
        builder.push([(1, -2.0)]).unwrap();
        let sparse = builder.finish(3).unwrap();
        let dense = Rows::from_slices(&[[1.0, 0.0, 3.0], [0.0, -2.0, 0.0]]).unwrap();

        assert_eq!(sparse.row(0).entries().collect::<Vec<_>>(), [(0, 1.0), (2, 3.0)]);
        assert_eq!(sparse.row(0).dot(&[1.0, 10.0, 100.0]), 301.0);
        assert_eq!(sparse.select(&[1, 0]).compact(), dense.select(&[1, 0]));
    }

    #[test]
    fn the_parts_of_compressed_rows_are_checked() {
        let parts = |starts: &[usize], indices: &[u32], values: &[f64]| {
            Rows::sparse(3, starts.into(), indices.into(), values.into())
        };
        let rows = parts(&[0, 2, 2, 3], &[0, 2, 1], &[1.0, 3.0, -2.0]).unwrap();
        let dots: Vec<_> = rows.iter().map(|row| row.dot(&[1.0, 10.0, 100.0])).collect();
        assert_eq!(dots, [301.0, 0.0, -20.0]);

        for starts in [&[][..], &[1, 2], &[0, 1], &[0, 3, 2]] {
            assert_eq!(parts(starts, &[0, 1], &[1.0, 1.0]), Err(Error::Unordered));
        }
        assert_eq!(parts(&[0, 2], &[1, 1], &[1.0, 1.0]), Err(Error::Unordered));
        assert!(matches!(parts(&[0, 1], &[3], &[1.0]), Err(Error::ColumnOutOfRange { .. })));
        assert!(matches!(parts(&[0, 1], &[0], &[f64::NAN]), Err(Error::NonFiniteValue { .. })));
        assert!(matches!(parts(&[0, 1], &[0], &[]), Err(Error::Size { .. })));
    }

    #[test]
    fn bad_rows_are_refused_with_their_place_and_leave_no_trace() {
        let mut builder = RowsBuilder::new();
        let twice = builder.push([(4, 1.0), (4, 2.0)]);
        assert_eq!(twice, Err(Error::RepeatedColumn { row: 0, column: 4 }));
        builder.push([(1, 1.0)]).unwrap();
        let nan = builder.push([(7, f64::NAN)]);
        assert_eq!(nan, Err(Error::NonFiniteValue { row: 1, column: 7 }));
        assert_eq!(builder.clone().finish(2).unwrap().stored_values(), 1);
        assert_eq!(builder.finish(1), Err(Error::ColumnOutOfRange { column: 1, columns: 1 }));

        let infinite = Rows::dense(2, 2, vec![0.0, 0.0, f64::INFINITY, 0.0]);
        assert_eq!(infinite, Err(Error::NonFiniteValue { row: 1, column: 0 }));
        assert!(Rows::from_slices(&[vec![1.0], vec![1.0, 2.0]]).is_err());
    }
}
