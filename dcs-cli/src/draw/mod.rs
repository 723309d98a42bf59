//! Pictures as SVG, and the pages that hold them.

mod layout;
mod network;
mod text;

pub use network::{Mark, network};
pub use text::{escape, significant};

/// Colours that stay apart for the common kinds of colour blindness, as far as ten can.
const PALETTE: [&str; 10] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a3d9a", "#8c6d31",
    "#222222", "#999999",
];

/// The colour of the series or class at `place`. All past the ninth share the last.
pub fn colour(place: usize) -> &'static str {
    PALETTE[place.min(PALETTE.len() - 1)]
}
