//! `dcs completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::{Exit, Failure};
use crate::{Cli, terminal};

/// Print a script that completes the commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dcs completions bash > dcs.bash")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "dcs", &mut script);
    terminal::write(|output| output.write_all(&script))?;
    Ok(Exit::Success)
}
