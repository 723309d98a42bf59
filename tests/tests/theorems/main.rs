//! The paper's lemmas and theorems, on random problems whose saddle points come from Clarabel.
//!
//! `PROPTEST_CASES` sets the number of problems for each property, and `PROPTEST_RNG_SEED` draws
//! other ones.

mod broken;
mod checks;
mod counter_examples;
mod docs;
mod draw;
mod properties;
mod rates;
mod schedules;
mod statistics;
