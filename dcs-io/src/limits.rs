//! The largest input that the readers take. Past these, they refuse before they allocate.

/// The bytes of one line, or of one table row that spans lines.
pub const LINE_BYTES: usize = 32 << 20;

/// How many times larger than itself a compressed file may unpack, past [`UNPACKED_FREE_BYTES`].
pub const UNPACKED_RATIO: u64 = 250;

/// The bytes that any compressed file may unpack to.
pub const UNPACKED_FREE_BYTES: u64 = 8 << 20;

/// The bytes of a workbook or a Parquet file, which is held in memory while it is read.
pub const BINARY_BYTES: u64 = 8 << 30;

/// The bytes of a network file, once unpacked. [`dcs_graph::Graph`] limits the nodes and edges.
pub const NETWORK_BYTES: usize = 64 << 20;

/// How deep the lists of a GML file or the elements of a GraphML file may nest.
pub const NETWORK_NESTING: usize = 64;

/// The highest feature index of a LIBSVM file.
pub const FEATURE_INDEX: u32 = 100_000_000;

/// The columns of a table.
pub const TABLE_COLUMNS: usize = 250_000;

/// The different values of one text column.
pub const CATEGORIES: usize = 10_000;

/// The classes of a label.
pub const CLASSES: usize = 1_000;

/// The agents of one process, or the classes of a model, times the features.
/// The default method takes up to 500 bytes for each.
pub const WEIGHTS: u64 = 40_000_000;

/// The values that standardizing or filling may add to one process's sparse rows.
pub const ADDED_VALUES: u64 = 500_000_000;

/// The faults of one file that an error lists. A reader stops at the next.
pub const FAULTS: usize = 20;

/// The bytes of a model file.
pub const MODEL_BYTES: usize = 3 << 30;
