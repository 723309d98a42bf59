//! The numerical base of DCS: vector kernels, row storage and seeded random streams.
//!
//! ```
//! use dcs_core::{Dataset, RowsBuilder};
//!
//! let mut rows = RowsBuilder::new();
//! rows.push([(0, 1.0), (2, -2.0)])?;
//! rows.push([(1, 0.5)])?;
//! let data = Dataset::new(rows.finish(3)?, vec![1.0, -1.0])?;
//!
//! assert_eq!(data.rows().row(0).dot(&[3.0, 0.0, 1.0]), 1.0);
//! # Ok::<(), dcs_core::Error>(())
//! ```

pub mod concordance;
mod convert;
mod dataset;
mod error;
pub mod gram;
pub mod kernels;
pub mod linalg;
mod norm;
mod phrase;
mod row;
mod rows;
mod stream;

pub use dataset::Dataset;
pub use error::Error;
pub use norm::Norm;
pub use phrase::{Phrase, Setting};
pub use row::Row;
pub use rows::{Rows, RowsBuilder};
pub use stream::Stream;
