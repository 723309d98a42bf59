//! The largest input that the readers take. Past these, they refuse before they allocate.

/// The bytes of one line, or of one table row that spans lines.
pub const LINE_BYTES: usize = 32 << 20;

/// How many times larger than itself a compressed file may unpack, past [`UNPACKED_FREE_BYTES`].
pub const UNPACKED_RATIO: u64 = 250;

/// The bytes that any compressed file may unpack to.
pub const UNPACKED_FREE_BYTES: u64 = 8 << 20;

/// The bytes of a network file, once unpacked. [`dcs_graph::Graph`] limits the nodes and edges.
pub const NETWORK_BYTES: usize = 64 << 20;

/// How deep the lists of a GML file or the elements of a GraphML file may nest.
pub const NETWORK_NESTING: usize = 64;
