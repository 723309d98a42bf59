//! Keeps a command from writing over its own input, or twice to one file.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use dcs_io::OutputFile;

use crate::failure::Failure;

/// The files that a command uses, each with its use in words.
pub struct Claims(HashMap<PathBuf, String>);

impl Claims {
    /// The claims of a command that reads `inputs`.
    pub fn reading(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let claim = |path: &Path| Some((identity(path)?, "an input".to_owned()));
        Self(inputs.into_iter().filter_map(|path| claim(path.as_ref())).collect())
    }

    /// Checks that `flag` can write to `path`, which nothing else has claimed.
    pub fn output(&mut self, flag: &str, path: &Path) -> Result<OutputFile, Failure> {
        if path == Path::new("-") {
            return Err(Failure::input(format!("{flag} needs the name of a file, not -")));
        }
        let file = OutputFile::new(path)?;
        let target = if path.exists() { path.to_owned() } else { file.target() };
        match identity(&target).and_then(|path| self.0.insert(path, format!("the file of {flag}")))
        {
            None => Ok(file),
            Some(other) => {
                let message = format!("{}: {flag} would write over {other}", path.display());
                Err(Failure::input(message).with_help("choose another name"))
            }
        }
    }
}

/// The one spelling of a path to an ordinary file, which need not exist yet.
fn identity(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return fs::canonicalize(path).ok().filter(|path| path.is_file());
    }
    let path = std::path::absolute(path).ok()?;
    Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?))
}
