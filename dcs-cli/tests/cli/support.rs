//! A scratch folder to run `dcs` in, and checks on what it prints.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use dcs_core::Stream;
use serde_json::Value;
use tempfile::TempDir;

/// The binary under test.
pub const DCS: &str = env!("CARGO_BIN_EXE_dcs");

/// The top of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The path of a public test file, such as `libsvm/a9a`. Tests that use it are `#[ignore]`d.
pub fn public_data(name: &str) -> String {
    let folder = env::var("DCS_DATA").expect("DCS_DATA names the folder of public test data");
    format!("{folder}/{name}")
}

/// A LIBSVM file of noisy, linearly labelled rows with two classes.
pub fn generated_libsvm(rows: usize, columns: usize, seed: u64) -> String {
    let mut stream = Stream::for_purpose(seed, "test rows");
    let mut text = String::new();
    for _ in 0..rows {
        let values: Vec<_> = (0..columns).map(|_| 2.0 * stream.uniform() - 1.0).collect();
        let score: f64 = values.iter().zip(1..).map(|(value, k)| value / f64::from(k)).sum();
        text += if score + stream.uniform() > 0.5 { "+1" } else { "-1" };
        text.extend(values.iter().zip(1..).map(|(value, k)| format!(" {k}:{value:.4}")));
        text.push('\n');
    }
    text
}

/// A folder that is removed when the test ends. It starts with a copy of `samples/`.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        fs::create_dir(scratch.path("samples")).unwrap();
        for entry in fs::read_dir(repository().join("samples")).into_iter().flatten().flatten() {
            fs::copy(entry.path(), scratch.path("samples").join(entry.file_name())).unwrap();
        }
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `dcs` with the words of `line` as its arguments, not yet started.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(DCS);
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    /// Runs `dcs` with the words of `line` as its arguments.
    pub fn dcs(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// Runs a shell script that has `dcs` on its PATH and stops at the first failure.
    pub fn shell(&self, script: &str) -> Ran {
        let folder = Path::new(DCS).parent().unwrap().to_owned();
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths([folder].into_iter().chain(env::split_paths(&inherited)));
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(&self.0).env("PATH", path.unwrap());
        shell.output().unwrap().into()
    }
}

/// A finished process.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Checks that standard error holds each of `parts`.
    #[track_caller]
    pub fn tells(self, parts: &[&str]) -> Self {
        for part in parts {
            assert!(self.stderr.contains(part), "no {part:?} in:\n{}", self.stderr);
        }
        self
    }

    /// Checks for exit code 2, no output, and an error that holds each of `parts`.
    #[track_caller]
    pub fn refuses(self, parts: &[&str]) {
        assert_eq!(self.exits(2).tells(&["error: "]).tells(parts).stdout, "");
    }

    /// Standard output, which must be one JSON value.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }
}
