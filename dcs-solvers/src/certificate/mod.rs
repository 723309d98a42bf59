//! The certificate: a candidate's objective, and a lower bound on the optimum from the duals.
//!
//! `docs/method.md` derives the bound. It is always computed from sums over the very α that it
//! speaks of, so a poor local solve or a poor repair can only make it weaker, never false.

mod advice;
mod bound;
mod minorant;
mod repair;
mod stop;

pub(crate) use advice::advice;
pub(crate) use bound::{DualSums, Pooled, check_bound, check_conjugate};
pub(crate) use minorant::minorant_bound;
pub(crate) use repair::RepairWeights;
pub(crate) use stop::{Conclusion, Degenerate, Goal, StoppingRule};
