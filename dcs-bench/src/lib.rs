//! What the benchmarks share with the tests of the `dcs` command.

mod proxy;

pub use proxy::Proxy;
