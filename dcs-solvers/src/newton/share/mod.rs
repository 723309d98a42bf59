//! One agent's answer to a query, from its rows or from its oracle.

mod batch;
mod kinks;
mod oracle;
mod rows;
mod smooth;

pub(super) use kinks::{KinkDuals, has_plain_kinks};
pub(super) use oracle::OracleShare;
pub(super) use rows::RowShare;

use super::query::{Layout, Query};

/// One agent's share of the objective of one path.
pub(super) trait Share: Send + Sync {
    /// Writes the terms of `query` over zeros. `duals` is all that the agent keeps between trips.
    fn answer(&self, layout: Layout, query: &Query, duals: &mut Vec<KinkDuals>, terms: &mut [f64]);
}
