//! The text of a job file, and the places in it.

use std::fmt::Display;
use std::ops::Range;
use std::path::PathBuf;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use crate::sites::Error;

/// The newest version of the format.
const VERSION: i64 = 2;

/// The file's text, for errors that name a line.
#[derive(Debug, Clone)]
pub(super) struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn at(&self, span: Range<usize>, cause: impl Display) -> Error {
        let line = 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        Error::Input(format!("{}, line {line}: {cause}", self.path.display()))
    }

    pub fn refusal(&self, error: &toml::de::Error) -> Error {
        let Some(span) = error.span() else { return Error::in_file(&self.path, error.message()) };
        let start = self.text.get(..span.start).and_then(|before| before.rfind('\n'));
        let line = self.text[start.map_or(0, |at| at + 1)..].lines().next().unwrap_or_default();
        let hint = if line.contains(['“', '”', '‘', '’']) {
            "; write straight quotes (\") in place of curly ones"
        } else if line.contains('\\') {
            "; write / in paths"
        } else if line.contains('\u{a0}') {
            "; write plain spaces in place of no-break ones"
        } else {
            ""
        };
        self.at(span, format!("{}{hint}", error.message().trim_end()))
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.text).map_err(|error| self.refusal(&error))
    }

    /// Comes first, since a later version may have fields that this one does not know.
    pub fn version(&self) -> Result<u32, Error> {
        #[derive(Deserialize)]
        struct Part {
            version: Option<Spanned<i64>>,
        }
        match self.parse::<Part>()?.version {
            Some(version) if (1..=VERSION).contains(version.get_ref()) => {
                Ok(version.into_inner() as u32)
            }
            Some(version) => Err(self.at(
                version.span(),
                format!(
                    "this release reads versions 1 to {VERSION}, not {version}; install a later one"
                ),
            )),
            None => {
                Err(Error::in_file(&self.path, format!("begin the file with version = {VERSION}")))
            }
        }
    }
}
