//! The `dcs` binary.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    let program = env::current_exe().map_or("dcs".into(), Into::into);
    dcs_cli::run(&[program], &env::args_os().skip(1).collect::<Vec<_>>()).into()
}
