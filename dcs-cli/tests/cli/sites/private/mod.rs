//! Jobs of version 2: declared columns, masked sums, a hub, and each site's limits.

mod declared;
mod limits;
mod results;
mod tap;

use std::fmt::Write;

use dcs_bench::Proxy;
use serde_json::Value;

use super::consortium::{Consortium, NAMES, timeless};
use crate::support::{Ran, Scratch};

/// In place of a file, for a site that has no data.
const HUB: &str = "";
const CLINICS: [&str; 4] =
    [HUB, "samples/clinic-b.csv", "samples/clinic-c.csv", "samples/clinic-d.csv"];
const PROBLEM: &str = "[problem]\nmissing = 'mean'\nstandardize = true\ntol = 1e-11\n";
const COLUMNS: &str = "[columns]\nage = 'number'\nsmoker = ['never', 'former', 'current', 'pipe']\n\
    'blood pressure' = 'number'\ncholesterol = 'number'\noutcome = ['sick', 'healthy']\n";

impl Consortium {
    /// A star around the first site. `tables` are those of the job file that are not about sites.
    fn private(scratch: Scratch, files: &[impl ToString], tables: &str) -> Self {
        let files: Vec<_> = files.iter().map(ToString::to_string).collect();
        let proxies: Vec<_> = files.iter().map(|_| Proxy::new().unwrap()).collect();
        let mut job = format!("version = 2\ngraph = 'star'\n{tables}\n");
        for (name, file) in NAMES.iter().zip(&files) {
            scratch.dcs(&format!("keygen {name}")).succeeds();
            writeln!(job, "[[site]]\nname = '{name}'\ncertificate = '{name}.crt'").unwrap();
            if *name == NAMES[0] {
                writeln!(job, "address = '{}'\ndata = {}", proxies[0].address(), file != HUB)
                    .unwrap();
            }
        }
        scratch.write("job.toml", job);
        Self { scratch, proxies, expected: Value::Null, files }
    }

    /// Three of the sample clinics behind a hub.
    fn private_clinics() -> Self {
        Self::private(Scratch::new(), &CLINICS, &format!("{PROBLEM}{COLUMNS}"))
    }

    fn edit_job(&self, old: &str, new: &str) {
        let job = self.scratch.read("job.toml");
        assert!(job.contains(old), "no {old} in:\n{job}");
        self.scratch.write("job.toml", job.replacen(old, new, 1));
    }

    /// Runs all sites to their end, each with the flags that `flags` gives it.
    fn run_each(&self, flags: impl Fn(usize) -> String) -> Vec<Ran> {
        let running =
            Vec::from_iter((0..self.files.len()).map(|site| self.start(site, &flags(site))));
        let ended = running.into_iter().map(|site| site.end()).collect();
        self.proxies[0].point_at(None);
        ended
    }

    /// Runs the job, checks that all sites end with the same bits, and expects those from now on.
    #[track_caller]
    fn settled(mut self, flags: &str) -> Self {
        let ended = self.run_each(|_| flags.into()).into_iter();
        let answers: Vec<_> = ended.map(|ran| timeless(ran.succeeds().json())).collect();
        let model = |site: usize| self.scratch.read(&format!("{}.json", NAMES[site]));
        for (site, answer) in answers.iter().enumerate() {
            assert_eq!((answer, model(site)), (&answers[0], model(0)));
        }
        self.scratch.write("solved.json", model(0));
        self.expected = answers[0].clone();
        self
    }

    /// Checks the job's answer against that of `dcs solve` with `flags`, which it returns.
    #[track_caller]
    fn assert_as_solve(&self, flags: &str) -> Value {
        let line = format!("solve {} --json {flags}", self.files.join(" "));
        let (pooled, own) = (self.scratch.dcs(&line).succeeds().json(), &self.expected);
        for field in ["status", "rows", "feature_names", "labels"] {
            assert_eq!(own[field], pooled[field], "{field}");
        }
        assert_close(&own["objective"], &pooled["objective"], 1e-9);
        pooled
    }

    /// Runs `--preview`, which checks all that a site can check alone.
    fn preview(&self, site: usize, flags: &str) -> Ran {
        self.scratch.dcs(&format!("{} --preview {flags}", self.line(site).replace(" --json", "")))
    }
}

/// Checks that two JSON values are equal, but for a relative error in their numbers.
#[track_caller]
fn assert_close(found: &Value, expected: &Value, error: f64) {
    match (found, expected) {
        (Value::Number(a), Value::Number(b)) => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            assert!((a - b).abs() <= error * b.abs(), "{a} is not {b}");
        }
        (Value::Array(all), Value::Array(others)) if all.len() == others.len() => {
            all.iter().zip(others).for_each(|(a, b)| assert_close(a, b, error));
        }
        (Value::Object(all), Value::Object(others)) => {
            others.iter().for_each(|(name, b)| assert_close(&all[name], b, error));
        }
        _ => assert_eq!(found, expected, "they differ in kind"),
    }
}

/// The bytes of the messages of one `kind` that an audit log with contents has in one `direction`.
fn messages(log: &str, direction: &str, kind: &str) -> Vec<Vec<u8>> {
    let rows = log.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let rows = rows.filter(|row| row[1].contains(direction) && row[3].contains(kind));
    let byte = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).unwrap(), 16).unwrap();
    rows.map(|row| row[5].as_bytes().chunks(2).map(byte).collect()).collect()
}

fn audited(site: usize) -> String {
    format!("--audit {site}.log --audit-contents")
}
