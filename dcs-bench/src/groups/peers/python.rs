//! The Python processes that run the peers. `peers/protocol.py` is their end.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::{env, fs};

use dcs_core::Dataset;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::harness::race::Race;
use crate::harness::{Bench, Result, ensure, process, workspace};

/// A virtual environment that has the peers.
pub struct Python(PathBuf);

impl Python {
    /// The environment that `--venv` names, or one under `target/` that is filled on first use.
    pub fn find(bench: &Bench) -> Result<Self> {
        let options = bench.options();
        if let Some(folder) = &options.venv {
            let python = folder.join("bin/python");
            ensure(python.exists(), "the folder given with `--venv` has no `bin/python`")?;
            return Ok(Self(python));
        }
        ensure(!options.quick, "`--quick` installs nothing; name an environment with `--venv`")?;
        let folder = env::current_exe()?.with_file_name("../peers-venv");
        let python = folder.join("bin/python");
        eprintln!("installing the peers into {}", folder.display());
        let install = || {
            if !python.exists() {
                process::run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
            }
            let list = script("requirements.txt");
            process::run(Command::new(&python).args(["-m", "pip", "install", "-r"]).arg(list))
        };
        install()
            .inspect_err(|error| eprintln!("{error}"))
            .map_err(|_| "pip could not install them")?;
        Ok(Self(python))
    }

    /// The name of `package` with its version, if it is installed.
    pub fn release(&self, package: &str) -> Option<String> {
        let code = "import importlib.metadata, sys; print(importlib.metadata.version(sys.argv[1]))";
        let run = process::run(Command::new(&self.0).args(["-c", code, package])).ok()?;
        Some(format!("{package} {}", run.output.trim()))
    }

    /// A command that runs the script `name`.
    pub fn command(&self, name: &str) -> Command {
        let mut command = Command::new(&self.0);
        command.arg("-B").arg(script(name));
        command
    }

    /// Starts the script `name` on the problem of `race`, through `launcher` if there is one.
    pub fn start(
        &self,
        name: &str,
        launcher: Option<Command>,
        race: &Race,
        bench: &Bench,
    ) -> Result<Peer> {
        let folder = bench.scratch(name);
        write_problem(&folder, race)?;
        let mut command = launcher.map_or(Command::new(&self.0), |mut launcher| {
            launcher.arg(&self.0);
            launcher
        });
        command.arg("-B").arg(script(name)).arg(folder);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let replies = BufReader::new(child.stdout.take().ok_or("the peer has no output")?);
        Ok(Peer { child, replies })
    }
}

fn script(name: &str) -> PathBuf {
    workspace().join("dcs-bench/peers").join(name)
}

fn write_problem(folder: &Path, race: &Race) -> Result {
    fs::create_dir_all(folder)?;
    let (graph, rows) = (&race.graph, race.sample.data.rows());
    let problem = json!({
        "agents": graph.nodes(),
        "edges": graph.edges().collect::<Vec<_>>(),
        "rows": rows.len(),
        "columns": rows.columns(),
        "l2": race.objective.l2,
    });
    fs::write(folder.join("problem.json"), problem.to_string())?;
    for (agent, share) in race.shares.iter().enumerate() {
        fs::write(folder.join(format!("{agent}.json")), entries(share).to_string())?;
    }
    Ok(())
}

fn entries(share: &Dataset) -> serde_json::Value {
    let (mut rows, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for (j, row) in share.rows().iter().enumerate() {
        for (column, value) in row.entries() {
            rows.push(j);
            columns.push(column);
            values.push(value);
        }
    }
    json!({ "rows": rows, "columns": columns, "values": values, "labels": share.labels() })
}

/// One run from 0.
#[derive(Serialize)]
pub struct Request<'a> {
    pub method: &'a str,
    pub step: f64,
    /// The iterations after which the weights are wanted, ascending. The run ends at the last.
    pub marks: &'a [u64],
}

#[derive(Deserialize)]
pub struct Reply {
    /// The time in the solver alone.
    pub seconds: f64,
    /// The agents' mean at each mark, up to the one before it diverged.
    pub weights: Vec<Vec<f64>>,
}

/// A process that has loaded the problem, and answers requests until its input ends.
pub struct Peer {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Peer {
    pub fn ask(&mut self, request: &Request) -> Result<Reply> {
        let input = self.child.stdin.as_mut().ok_or("the peer has no input")?;
        writeln!(input, "{}", serde_json::to_string(request)?)?;
        let mut line = String::new();
        ensure(self.replies.read_line(&mut line)? > 0, format!("{} failed", request.method))?;
        Ok(serde_json::from_str(&line)?)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes its input first.
        self.child.wait().ok();
    }
}
