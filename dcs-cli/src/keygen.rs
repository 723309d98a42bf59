//! `dcs keygen`.

use std::path::PathBuf;

use crate::failure::{Exit, Failure};
use crate::terminal;

/// Make a site's private key and its certificate
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dcs keygen clinic-a")]
pub struct Args {
    /// The site's name. NAME.key and NAME.crt are written, and never overwritten
    name: String,
    /// Write them in this folder [default: the current one]
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let files = dcs_net::sites::keygen(args.folder.clone().unwrap_or_default(), &args.name)?;
    terminal::print(format!(
        "{} is the private key. Keep it at this site.\n\
         {} is the certificate. Send it to the other sites.\n\
         Its SHA-256 fingerprint is {}",
        files.key().display(),
        files.certificate().display(),
        files.fingerprint()
    ))?;
    Ok(Exit::Success)
}
