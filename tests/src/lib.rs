//! The theorems as property tests, across crates.
