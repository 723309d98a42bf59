//! The default method against Clarabel, on hard data, and on separate hosts.

mod certificate;
mod data;
mod dpd;
mod hard_cases;
mod minimizer;
mod network;
mod newton;
mod weights;
