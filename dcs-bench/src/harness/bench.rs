//! The setting of a run: its options, its scratch folder and the programs that it builds.

use std::cell::OnceCell;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use flate2::read::MultiGzDecoder;
use tempfile::TempDir;

use super::data::{self, Sample};
use super::{Result, ensure, process};
use crate::Options;

/// The public data sets for classifiers, from narrow to wide.
const PUBLIC: [&str; 7] = [
    "letter.scale.gz",
    "ijcnn1.val",
    "a9a",
    "w8a.gz",
    "mnist10k.gz",
    "small_train.dat",
    "ng20-tfidf.gz",
];

pub struct Bench {
    options: Options,
    scratch: TempDir,
    dcs: OnceCell<PathBuf>,
}

impl Bench {
    pub fn new(options: Options) -> Result<Self> {
        if let Some(folder) = options.data.as_ref().map(|data| data.join("libsvm")) {
            let help = "--data names the folder above libsvm/a9a";
            ensure(folder.is_dir(), format!("{} is not a folder; {help}", folder.display()))?;
        }
        // Some benchmarks run the binary in another folder.
        let dcs = options.dcs.as_ref().map(std::path::absolute).transpose()?;
        let dcs = dcs.map(OnceCell::from).unwrap_or_default();
        Ok(Self { options, scratch: TempDir::new()?, dcs })
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// `full`, or `quick` under `--quick`.
    pub fn size<T>(&self, full: T, quick: T) -> T {
        if self.options.quick { quick } else { full }
    }

    /// A path in a folder that is removed when the run ends.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The census data a9a, or generated rows of its shape.
    pub fn census(&self) -> Result<Sample> {
        self.sample("a9a", "census-like", || data::census_like(self.size(32_561, 800)))
    }

    /// The real data set `file` if there is one, or else the generated one called `stand_in`.
    pub fn sample(
        &self,
        file: &str,
        stand_in: &str,
        generate: impl FnOnce() -> Result<dcs_core::Dataset>,
    ) -> Result<Sample> {
        let real = self.options.data.as_ref().map(|data| data.join("libsvm").join(file));
        match real.filter(|path| path.is_file() && !self.options.quick) {
            Some(path) => Sample::read(file, path),
            None => Sample::write(stand_in, self.scratch(stand_in), generate()?),
        }
    }

    /// The public data sets, unpacked and without blank lines, which LIBLINEAR refuses. A narrow
    /// and a wide generated one stand in if there is none.
    pub fn public_samples(&self) -> Result<Vec<Sample>> {
        let mut samples = Vec::new();
        let folder = self.options.data.as_ref().filter(|_| !self.options.quick);
        let paths =
            folder.iter().flat_map(|data| PUBLIC.map(|file| data.join("libsvm").join(file)));
        for path in paths.filter(|path| path.is_file()) {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let (name, mut text) = (file.trim_end_matches(".gz"), String::new());
            match name == file {
                true => fs::File::open(&path)?.read_to_string(&mut text)?,
                false => MultiGzDecoder::new(fs::File::open(&path)?).read_to_string(&mut text)?,
            };
            let lines = text.split_inclusive('\n').filter(|line| !line.trim().is_empty());
            fs::write(self.scratch(name), lines.collect::<String>())?;
            samples.push(Sample::read(name, self.scratch(name))?);
        }
        if samples.is_empty() {
            let wide = data::sparse(self.size(10_000, 160), self.size(50_000, 1200), 40)?;
            samples = vec![self.census()?, Sample::write("text-like", self.scratch("text"), wide)?];
        }
        Ok(samples)
    }

    /// A command that runs the `dcs` binary, which is built on first use.
    pub fn dcs(&self) -> Result<Command> {
        let path = match self.dcs.get() {
            Some(path) => path,
            None => {
                let built = self.build(&["-p", "dcs-cli"], "dcs")?;
                self.dcs.get_or_init(|| built)
            }
        };
        Ok(Command::new(path))
    }

    /// Runs `cargo build` with `arguments` in this program's profile. Gives a copy of the program
    /// called `name`, which later builds with other features leave alone.
    pub fn build(&self, arguments: &[&str], name: &str) -> Result<PathBuf> {
        eprintln!("cargo build {}", arguments.join(" "));
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.current_dir(workspace()).args(["build", "--message-format=json-render-diagnostics"]);
        cargo.args(arguments).args((!cfg!(debug_assertions)).then_some("--release"));
        let built = (process::run(&mut cargo)?.output.lines())
            .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
            .filter(|message| message["target"]["name"] == name)
            .find_map(|message| message["executable"].as_str().map(PathBuf::from))
            .ok_or(format!("cargo built no program called {name}"))?;
        let copy = TempDir::new_in(&self.scratch)?.keep().join(name);
        fs::copy(built, &copy)?;
        Ok(copy)
    }
}

/// The top folder of the sources.
pub fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}
