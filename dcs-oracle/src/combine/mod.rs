//! Oracles made from other oracles. The methods of [`Oracle`](crate::Oracle) build them.

mod averaged;
mod counted;
mod noisy;
mod scaled;
mod stated;
mod sum;

pub(crate) use averaged::Averaged;
pub use counted::Counted;
pub(crate) use noisy::Noisy;
pub(crate) use scaled::Scaled;
pub(crate) use stated::{WithConstants, WithValue};
pub(crate) use sum::Sum;

use crate::Error;

pub(crate) const OTHER_ORACLE: Error =
    Error::Resume("the state is another oracle's; build the oracle as the saved run did");

/// A state that starts with a number.
fn join_state(number: u64, rest: &[u8]) -> Vec<u8> {
    [&number.to_le_bytes(), rest].concat()
}

fn split_state(state: &[u8]) -> Result<(u64, &[u8]), Error> {
    let (number, rest) = state.split_first_chunk().ok_or(OTHER_ORACLE)?;
    Ok((u64::from_le_bytes(*number), rest))
}
