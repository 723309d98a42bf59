//! Sites on a ring, each behind a proxy that stands at its address in the job file.

use std::fmt::Write;
use std::io::{self, BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use dcs_bench::Proxy;
use serde_json::Value;

use crate::support::{Ran, Scratch};

pub const NAMES: [&str; 4] = ["clinic-a", "clinic-b", "clinic-c", "clinic-d"];
/// Only a test that is failing waits this long.
pub const PATIENCE: Duration = Duration::from_secs(90);

pub struct Consortium {
    pub scratch: Scratch,
    pub proxies: Vec<Proxy>,
    /// What `dcs solve` prints for the same files, but for the time.
    pub expected: Value,
    pub files: Vec<String>,
}

impl Consortium {
    /// `problem` has each setting's name, and its value in TOML.
    pub fn new(scratch: Scratch, files: &[impl ToString], problem: &[(&str, &str)]) -> Self {
        let files: Vec<_> = files.iter().map(ToString::to_string).collect();
        let mut job = String::from("version = 1\ngraph = 'ring'\n[problem]\n");
        let mut line = format!("solve {} --graph ring --json --model solved.json", files.join(" "));
        for (name, value) in problem {
            writeln!(job, "{name} = {value}").unwrap();
            write!(line, " --{name} {}", value.trim_matches('\'').replace("true", "")).unwrap();
        }
        let proxies: Vec<_> = files.iter().map(|_| Proxy::new().unwrap()).collect();
        for (name, proxy) in NAMES.iter().zip(&proxies) {
            scratch.dcs(&format!("keygen {name}")).succeeds();
            writeln!(job, "[[site]]\nname = '{name}'\ncertificate = '{name}.crt'").unwrap();
            writeln!(job, "address = '{}'", proxy.address()).unwrap();
        }
        let expected = timeless(scratch.write("job.toml", job).dcs(&line).succeeds().json());
        Self { scratch, proxies, expected, files }
    }

    /// The four sample clinics, at a tolerance that makes the rounds most of the traffic.
    pub fn clinics() -> Self {
        Self::clinics_with(&[("tol", "1e-9")])
    }

    /// A job of a known, ample length, to be stopped half-way.
    pub fn long_job() -> Self {
        Self::clinics_with(&[("method", "'sdcs'"), ("inner-steps", "2"), ("max-rounds", "300")])
    }

    fn clinics_with(method: &[(&str, &str)]) -> Self {
        let columns = [("ignore", "'patient'"), ("missing", "'mean'"), ("standardize", "true")];
        let problem = [&columns, method].concat();
        Self::new(Scratch::new(), &NAMES.map(|name| format!("samples/{name}.csv")), &problem)
    }

    /// The arguments of a site, but for those about its links.
    pub fn line(&self, site: usize) -> String {
        let (name, file) = (NAMES[site], &self.files[site]);
        format!("agent job.toml --site {name} --key {name}.key {file} --model {name}.json --json")
    }

    pub fn start(&self, site: usize, flags: &str) -> Process {
        self.launch(site, &format!("{} {flags}", self.line(site)), Stdio::piped())
    }

    pub fn start_all(&self, flags: &str) -> Vec<(usize, Process)> {
        (0..self.files.len()).map(|site| (site, self.start(site, flags))).collect()
    }

    /// Starts `dcs` with the words of `line`, behind the proxy of `site`.
    pub fn launch(&self, site: usize, line: &str, stdout: Stdio) -> Process {
        let mut command = self.scratch.command(&format!("{line} --listen 127.0.0.1:0"));
        let mut child = command.stdout(stdout).stderr(Stdio::piped()).spawn().unwrap();
        let (stderr, log) = (child.stderr.take().unwrap(), Arc::<Mutex<String>>::default());
        let (sender, lines) = mpsc::channel();
        let process = Process { child, lines, log: log.clone() };
        thread::spawn(move || {
            for line in BufReader::new(stderr).lines().map_while(Result::ok) {
                writeln!(log.lock().unwrap(), "{line}").unwrap();
                let _ = sender.send(line);
            }
        });
        let listening = process.await_line("listening on ");
        self.proxies[site].point_at(listening.rsplit(' ').next().unwrap().parse().ok());
        process
    }

    /// Checks that each site ends as `dcs solve` did, and gives all that they told.
    #[track_caller]
    pub fn assert_solved(&self, running: impl IntoIterator<Item = (usize, Process)>) -> String {
        let mut told = String::new();
        for (site, process) in running {
            let ran = process.end().succeeds();
            assert_eq!(timeless(ran.json()), self.expected, "{ran:?}");
            let model = format!("{}.json", NAMES[site]);
            assert_eq!(self.scratch.read(&model), self.scratch.read("solved.json"));
            std::fs::remove_file(self.scratch.path(&model)).unwrap();
            self.proxies[site].point_at(None);
            told += &ran.stderr;
        }
        told
    }
}

pub fn timeless(mut answer: Value) -> Value {
    answer.as_object_mut().unwrap().remove("seconds");
    answer
}

/// A running site. Dropping it kills it without warning.
pub struct Process {
    child: Child,
    lines: Receiver<String>,
    log: Arc<Mutex<String>>,
}

impl Process {
    /// Waits for a line of standard error that holds `part`.
    #[track_caller]
    pub fn await_line(&self, part: &str) -> String {
        let mut lines = std::iter::from_fn(|| self.lines.recv_timeout(PATIENCE).ok());
        let found = lines.find(|line| line.contains(part));
        found.unwrap_or_else(|| panic!("no {part:?} in:\n{}", self.log.lock().unwrap()))
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    #[track_caller]
    pub fn end(mut self) -> Ran {
        let deadline = std::time::Instant::now() + PATIENCE;
        let left = || deadline.saturating_duration_since(std::time::Instant::now());
        let error =
            std::iter::repeat_with(|| self.lines.recv_timeout(left())).find_map(Result::err);
        let stderr = self.log.lock().unwrap().clone();
        assert_eq!(error, Some(mpsc::RecvTimeoutError::Disconnected), "it hangs:\n{stderr}");
        let stdout = self.child.stdout.take().map(|pipe| io::read_to_string(pipe).unwrap());
        Ran { code: self.child.wait().unwrap().code(), stdout: stdout.unwrap_or_default(), stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
