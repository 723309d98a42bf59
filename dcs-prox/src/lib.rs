//! Bregman geometries, convex sets, penalties and their prox steps.
//!
//! - A [`Set`] projects. The built-in ones are in [`sets`].
//! - A [`Geometry`] is a set with a distance V. It takes the two-centre prox step that the
//!   sliding procedure repeats. [`Euclidean`] works on any set, and [`Entropy`] on the simplex.
//! - A [`Proximal`] objective has an exact prox step. The built-in ones are in [`exact`].
//! - A [`Penalty`] has a prox step and a conjugate.
//!
//! Constructors check their input and return an [`Error`]. Steps check nothing and allocate
//! nothing, so check the first point, with [`Geometry::check`] or [`Proximal::check`].
//!
//! ```
//! use dcs_prox::{Entropy, Geometry};
//!
//! // Mirror descent on the simplex finds the cheapest of three goods.
//! let (costs, uniform) = ([0.9, 0.2, 0.5], [1.0 / 3.0; 3]);
//! let mut shares = uniform;
//! Entropy.check(&shares)?;
//! for _ in 0..50 {
//!     Entropy.step(&mut shares, 1.0, &uniform, 0.0, &costs);
//! }
//! assert!(shares[1] > 0.999);
//! # Ok::<(), dcs_prox::Error>(())
//! ```

mod error;
pub mod exact;
mod geometry;
mod penalty;
pub mod sets;

pub use dcs_core::Norm;
pub use error::Error;
pub use exact::Proximal;
pub use geometry::{Entropy, Euclidean, Geometry};
pub use penalty::Penalty;
pub use sets::Set;
