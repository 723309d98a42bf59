//! Data, network and model files for DCS.

pub mod data;
mod error;
pub mod limits;
pub mod model;
mod network;
mod output;
mod text;

pub use error::{Error, ErrorKind};
pub use network::{Network, Pairing};
pub use output::OutputFile;
pub use text::read_text;
