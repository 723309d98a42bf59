//! The certificate: a candidate's objective, and a lower bound on the optimum from the duals.
//!
//! `docs/method.md` derives the bound. It is always computed from sums over the very α that it
//! speaks of, so a poor local solve or a poor repair can only make it weaker, never false.

mod bound;
mod referee;
mod repair;

pub(super) use bound::DualSums;
pub(super) use referee::{Conclusion, Referee};
pub(super) use repair::Leeway;
