//! Data, network and model files for DCS, as people really save them.
//!
//! [`data`] reads LIBSVM files and tables, also from Excel and Parquet, [`Network`] reads graphs, and [`model`] stores a fit
//! and predicts with it. Here two sites agree on their columns without showing each other a row:
//!
//! ```
//! use dcs_io::data::{Reader, Recipe, Summary};
//!
//! let (reader, recipe) = (Reader::new(), Recipe::new().fill_with_mean(true));
//! let a = reader.parse("a", "dose,sex,cured\n1.5,f,yes\n?,m,no".as_bytes(), &recipe)?;
//! let b = reader.parse("b", "Sex;Dose;Cured\nm;2,5;no".as_bytes(), &recipe)?;
//! let records = vec![a, b];
//!
//! let mut summaries = Summary::of_each(&records, &[0, 1], &recipe)?;
//! let (second, mut all) = (summaries.remove(1), summaries.remove(0));
//! all.merge(second, &recipe, |site| format!("site {site}"))?;
//! let schema = all.decide(&recipe)?;
//! assert!(schema.feature_names().eq(["dose", "sex=f", "sex=m"]));
//!
//! let data = schema.encode(records)?;
//! assert_eq!(data[0].rows().row(1).values(), [2.0, 0.0, 1.0]);
//! assert_eq!(data[0].labels(), [1.0, -1.0]);
//! # Ok::<(), dcs_io::Error>(())
//! ```

mod binary;
pub mod data;
mod error;
pub mod limits;
pub mod model;
mod network;
mod output;
mod text;

pub use error::{Error, ErrorKind};
pub use network::{Network, Pairing};
pub use output::OutputFile;
pub use text::read_text;
