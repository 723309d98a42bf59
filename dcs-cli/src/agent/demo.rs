//! `dcs demo --sites`: the demo's job with a `dcs agent` process for each site, on loopback.

use std::fmt::Write;
use std::fs::{self, File};
use std::io::{self, Read};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Stdio};

use dcs_io::model::SavedModel;
use indicatif::DecimalBytes;
use serde::Deserialize;

use crate::demo;
use crate::failure::{Exit, Failure};

/// What the demo reads of a site's `--json`.
#[derive(Deserialize, PartialEq)]
struct Answer {
    status: String,
    weights: Vec<f64>,
    rounds: u64,
    bytes: u64,
}

/// A site's process, which does not outlive the demo.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        // It has usually ended already.
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub fn run() -> Result<Exit, Failure> {
    let trouble = |cause| Failure::other(format!("cannot run the demo's sites: {cause}"));
    let folder = tempfile::tempdir().map_err(|cause| trouble(cause.into()))?;
    let answers = play(folder.path()).map_err(trouble)?;
    if answers.iter().any(|answer| *answer != answers[0]) {
        return Err(Failure::other("the sites ended with different models"));
    }
    let Answer { status, rounds, bytes, .. } = &answers[0];
    let verdict = format!(
        "{} processes, linked by mutual TLS on loopback, ended with the same {status} model.\n\
         It took {rounds} rounds and {}. Only masked sums left a site, but one site saw their\n\
         totals and all have the model. To run real sites: dcs agent --help",
        answers.len(),
        DecimalBytes(*bytes)
    );
    demo::report(&SavedModel::read(folder.path().join("site-1.json"))?, &verdict)?;
    Ok(Exit::Success)
}

/// Writes the keys, the tables and the job file in `folder`, and runs all sites to their end.
fn play(folder: &Path) -> Result<Vec<Answer>, Box<dyn std::error::Error>> {
    let problem = toml::to_string(&demo::settings())?;
    let columns = demo::columns()?;
    let mut job = format!("version = 2\ngraph = \"ring\"\n[problem]\n{problem}{columns}\n");
    let names: Vec<_> = (1..=demo::SITES).map(|site| format!("site-{site}")).collect();
    for (name, table) in names.iter().zip(demo::site_tables()) {
        dcs_net::sites::keygen(folder, name)?;
        fs::write(folder.join(format!("{name}.csv")), table)?;
        writeln!(job, "[[site]]\nname = \"{name}\"\ncertificate = \"{name}.crt\"")?;
        writeln!(job, "address = \"{}\"", free_address()?)?;
    }
    fs::write(folder.join("job.toml"), job)?;

    let processes = names.iter().map(|name| start(folder, name));
    let mut processes = processes.collect::<io::Result<Vec<_>>>()?;
    let mut answers = Vec::new();
    for (name, Process(child)) in names.iter().zip(&mut processes) {
        let answer = child.stdout.take().map(io::read_to_string).transpose()?.unwrap_or_default();
        if !child.wait()?.success() {
            let log = fs::read_to_string(folder.join(format!("{name}.log")))?;
            return Err(format!("{name} said:\n{log}").into());
        }
        answers.push(serde_json::from_str(&answer)?);
    }
    Ok(answers)
}

fn start(folder: &Path, name: &str) -> io::Result<Process> {
    let line = format!(
        "agent job.toml --site {name} --key {name}.key {name}.csv --model {name}.json --json \
         --peer-timeout 60"
    );
    let mut command = crate::invocation::command();
    command.args(line.split_whitespace()).current_dir(folder);
    let log = File::create(folder.join(format!("{name}.log")))?;
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log).spawn().map(Process)
}

/// A port on loopback for a site. A connection that has just closed there keeps the system from
/// giving the port to anyone who does not ask for it by number.
fn free_address() -> io::Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?;
    let mut caller = TcpStream::connect(address)?;
    drop(listener.accept()?);
    caller.read_to_end(&mut Vec::new())?;
    Ok(address)
}
