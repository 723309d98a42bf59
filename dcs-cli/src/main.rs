//! The `dcs` command.

fn main() {}
