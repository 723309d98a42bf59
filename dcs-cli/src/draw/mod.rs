//! Pictures as SVG, and the pages that hold them.

mod chart;
mod layout;
mod network;
mod page;
mod text;

use std::fmt;

pub use chart::{Axis, Series, chart};
pub use network::{Mark, network};
pub use page::{legend, page, paragraph, repeating_command, table};
pub use text::{escape, shortened, significant};

/// The number of colours. They stay apart for the common kinds of colour blindness, as far as so
/// many can.
pub const COLOURS: usize = 10;
const PALETTE: [u32; COLOURS] = [
    0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0x6a3d9a, 0x8c6d31, 0x222222,
    0x999999,
];

/// Red, green and blue. It prints as in CSS.
#[derive(Debug, Clone, Copy)]
pub struct Colour(u32);

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

/// The colour of the series or class at `place`. All that are left over share the last.
pub fn colour(place: usize) -> Colour {
    Colour(PALETTE[place.min(COLOURS - 1)])
}
