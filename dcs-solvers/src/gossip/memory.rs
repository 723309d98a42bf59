//! How much memory gossip takes, and how many classes that lets share their rounds.

use dcs_core::Dataset;

use crate::problem::setup::MAX_GRAM_COLUMNS;

/// The vectors that an agent keeps for one class: the iterates and their marks, the local solver's,
/// the best model, and those of a check or two under way.
const VECTORS: u64 = 24;
/// The numbers that it keeps for each row and class: its label, α and its average, a last
/// prediction, cached norms and two lists.
const NUMBERS_FOR_A_ROW: u64 = 7;
/// The matrices that a process holds once under the full metric: G, P, T and the root's scratch.
const SHARED_MATRICES: u64 = 5;
/// The bytes that the classes of one run may take, over all agents. More classes take more runs.
const ROOM: u64 = 2 << 30;

/// The bytes of one class at `agents` agents that hold `rows` rows.
fn of_a_class(dimension: usize, rows: u64, agents: usize) -> u64 {
    let vectors = (agents as u64).saturating_mul(VECTORS);
    // Under the full metric an agent keeps a Hessian, or about as many rotated rows as columns.
    let is_narrow = dimension <= MAX_GRAM_COLUMNS + 1;
    let rotated = if is_narrow { rows.min((agents * dimension) as u64) } else { 0 };
    let numbers = (vectors + rotated).saturating_mul(dimension as u64);
    numbers.saturating_add(rows * NUMBERS_FOR_A_ROW).saturating_mul(size_of::<f64>() as u64)
}

/// The most classes for one run. It depends only on what all agents know.
pub(super) fn most_classes(dimension: usize, rows: u64, agents: usize) -> usize {
    (ROOM / of_a_class(dimension, rows, agents)).max(1) as usize
}

/// An estimate of the bytes that a host needs, beside the rows of `data`, to fit `classes` models
/// with `dimension` unknowns each.
pub(crate) fn memory(dimension: usize, data: &[Dataset], classes: usize) -> u64 {
    let rows = data.iter().map(|data| data.rows().len() as u64).sum();
    let together = classes.min(most_classes(dimension, rows, data.len())) as u64;
    let width = if dimension <= MAX_GRAM_COLUMNS + 1 { dimension as u64 } else { 1 };
    let shared = (SHARED_MATRICES * width + classes as u64) * (dimension * size_of::<f64>()) as u64;
    of_a_class(dimension, rows, data.len()).saturating_mul(together).saturating_add(shared)
}
