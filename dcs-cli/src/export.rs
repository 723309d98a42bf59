//! `dcs export`.

use std::path::PathBuf;

use dcs_io::model::SavedModel;

use crate::failure::{Exit, Failure};
use crate::paths::Claims;
use crate::terminal;

const EXAMPLES: &str = "Example:
  dcs solve samples/spam.libsvm --model spam.json
  dcs export spam.json --liblinear spam.liblinear";

/// Write a model in the format of another tool
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A file that `dcs solve --model` wrote
    model: PathBuf,
    /// Write a model for liblinear-predict, which then gives the same predictions
    #[arg(long, value_name = "FILE")]
    liblinear: PathBuf,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let file = Claims::reading([&args.model]).output("--liblinear", &args.liblinear)?;
    let model = SavedModel::read(&args.model)?;
    model.check_liblinear()?;
    file.write(|output| model.write_liblinear(output)).map_err(Failure::other)?;
    model.liblinear_notes().iter().for_each(terminal::note);
    Ok(Exit::Success)
}
