//! Losses and exact, finite-sum and expectation subgradient oracles.
//!
//! An [`Oracle`] gives a subgradient of a convex objective, or an unbiased sample of one.
//!
//! | objective | oracle |
//! |---|---|
//! | any function with a subgradient | [`Exact`] |
//! | a sum of terms | [`FiniteSum`] |
//! | a [`loss`] on the rows of a [`Dataset`] | [`LinearModel`] |
//! | an expectation | [`Expectation`] from a sampler, [`Streamed`] from an iterator |
//!
//! The methods of [`Oracle`] add, scale and perturb oracles, and [`check`] tests your own.
//!
//! A [`SecondOrder`] oracle also gives a Hessian. [`Multinomial`] and [`Cox`] are two.
//!
//! ```
//! use dcs_oracle::{FiniteSum, Oracle, Stream};
//!
//! // Σⱼ |x − cⱼ| is least at the median. Each call looks at one term.
//! let readings = [1.0, 2.0, 50.0];
//! let terms = FiniteSum::new(1, 3, |j, x, slope| slope[0] = (x[0] - readings[j]).signum());
//! let mut oracle = terms.batch(1)?.counted();
//!
//! let (mut x, mut slope, mut stream) = ([0.0], [0.0], Stream::for_agent(0, 0));
//! for t in 1..=5000 {
//!     oracle.subgradient(&x, &mut stream, &mut slope)?;
//!     x[0] -= slope[0] / t as f64;
//! }
//! assert!((x[0] - 2.0).abs() < 0.05);
//! assert_eq!(oracle.calls(), 5000);
//! # Ok::<(), dcs_oracle::Error>(())
//! ```

pub mod check;
mod combine;
mod constants;
mod cox;
mod error;
mod exact;
mod expectation;
mod finite_sum;
mod linear_model;
pub mod loss;
mod multinomial;
mod oracle;
mod sampling;
mod second_order;
mod streamed;

pub use combine::Counted;
pub use constants::OracleConstants;
pub use cox::Cox;
pub use dcs_core::{Dataset, Norm, Row, Rows, RowsBuilder, Stream};
pub use error::Error;
pub use exact::Exact;
pub use expectation::Expectation;
pub use finite_sum::FiniteSum;
pub use linear_model::{LinearModel, SampledRows};
pub use multinomial::Multinomial;
pub use oracle::Oracle;
pub use second_order::SecondOrder;
pub use streamed::Streamed;
