//! The theorems as property tests, across crates.

pub mod conic;
mod hosts;
pub mod paper;
mod reference;

pub use hosts::{Channels, on_hosts, on_hosts_through};
pub use reference::{Optimum, Reference};

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
