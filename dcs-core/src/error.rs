/// Why rows or labels were refused. Rows and columns are counted from 0.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two sizes that must agree do not.
    #[error("expected {expected} {what}, but found {found}")]
    Size {
        /// What was counted.
        what: &'static str,
        /// The size that the rest of the input implies.
        expected: usize,
        /// The size that was given.
        found: usize,
    },
    /// A cell holds NaN or an infinity.
    #[error("row {row}, column {column}: the value is not finite; fill it or drop the row")]
    NonFiniteValue {
        /// The cell's row.
        row: usize,
        /// The cell's column.
        column: usize,
    },
    /// A label is NaN or an infinity.
    #[error("row {row}: the label is not finite; correct it or drop the row")]
    NonFiniteLabel {
        /// The label's row.
        row: usize,
    },
    /// A sparse row names a column twice.
    #[error("row {row} names column {column} twice; keep one of the values")]
    RepeatedColumn {
        /// The row.
        row: usize,
        /// The repeated column.
        column: usize,
    },
    /// The parts of compressed rows are out of order.
    #[error("the starts must rise from 0 to the number of values, and each row's indices ascend")]
    Unordered,
    /// A row uses a column past the declared width.
    #[error("column {column} is used, but the rows have only {columns} columns; widen them")]
    ColumnOutOfRange {
        /// The highest column in use.
        column: usize,
        /// The declared width.
        columns: usize,
    },
    /// A row's weight, offset or time is not finite, or its weight is negative.
    #[error("row {row}: the {what} must be {range}; correct it or drop the row")]
    OutOfRange {
        /// The row.
        row: usize,
        /// `weight`, `offset` or `time`.
        what: &'static str,
        /// The values that are allowed, in words.
        range: &'static str,
    },
}
