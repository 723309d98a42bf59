//! `dcs agent` processes on this machine, with a proxy on every link.

use std::fmt::Write;
use std::fs;
use std::io::{self, BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use dcs_bench::Proxy;
use serde::Deserialize;

use super::{Bench, Result, ensure, process};

/// What is read of `--json`.
#[derive(Deserialize, PartialEq)]
pub struct Answer {
    pub weights: Vec<f64>,
    pub objective: f64,
    pub rounds: u64,
    pub bytes: u64,
}

/// A run of all sites.
pub struct Ran {
    /// What every site printed.
    pub answer: Answer,
    /// From the first site's start to the last one's exit.
    pub seconds: f64,
    /// On all links.
    pub bytes: u64,
}

/// A folder with each site's rows and keys, and the job file.
pub struct Consortium<'a> {
    bench: &'a Bench,
    folder: PathBuf,
    /// The settings, as flags of `dcs solve`.
    flags: Vec<String>,
    sites: Vec<String>,
    proxies: Vec<Proxy>,
}

/// A site's process, which does not outlive a failed run.
struct Site(Child);

impl Drop for Site {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl<'a> Consortium<'a> {
    /// Deals `rows` to `count` sites. `head` is the job file down to its `[problem]`.
    pub fn new(
        bench: &'a Bench,
        name: &str,
        (rows, count): (&str, usize),
        head: &str,
        problem: &[(&str, &str)],
    ) -> Result<Self> {
        let folder = bench.scratch(&format!("sites-{name}"));
        fs::create_dir(&folder)?;
        let mut job = format!("{head}\n[problem]\n");
        let sites: Vec<_> = (0..count).map(|site| format!("site-{site}")).collect();
        problem.iter().try_for_each(|(name, value)| writeln!(job, "{name} = {value}"))?;
        let proxies = sites.iter().map(|_| Proxy::new()).collect::<io::Result<Vec<_>>>()?;
        for (k, (site, proxy)) in sites.iter().zip(&proxies).enumerate() {
            let share = rows.split_inclusive('\n').skip(k).step_by(count);
            fs::write(folder.join(site), share.collect::<String>())?;
            dcs_net::sites::keygen(&folder, site)?;
            let address = proxy.address();
            writeln!(
                job,
                "[[site]]\nname = '{site}'\ncertificate = '{site}.crt'\naddress = '{address}'"
            )?;
        }
        fs::write(folder.join("job.toml"), job)?;
        let flag = |(name, value): &(&str, &str)| format!("--{name}={}", value.trim_matches('\''));
        Ok(Self { bench, folder, flags: problem.iter().map(flag).collect(), sites, proxies })
    }

    /// The answer of `dcs solve` in one process, and its seconds.
    pub fn solve(&self) -> Result<(Answer, f64)> {
        let mut dcs = self.bench.dcs()?;
        dcs.current_dir(&self.folder).args(["solve", "--json"]).args(&self.sites).args(&self.flags);
        let finished = process::run(&mut dcs)?;
        Ok((finished.json()?, finished.seconds))
    }

    /// Runs all sites with these `flags`, and with `delay` on each link.
    pub fn run(&self, delay: Duration, flags: &str) -> Result<Ran> {
        let traffic = || self.proxies.iter().map(Proxy::bytes).sum::<u64>();
        let (started, before) = (Instant::now(), traffic());
        let mut sites =
            self.sites.iter().map(|site| self.start(site, flags)).collect::<Result<Vec<_>>>()?;
        for (Site(child), proxy) in sites.iter_mut().zip(&self.proxies) {
            let mut lines = BufReader::new(child.stderr.as_mut().ok_or("no pipe")?).lines();
            let address =
                lines.find_map(|line| line.ok()?.strip_prefix("listening on ")?.parse().ok());
            proxy.delay(delay);
            proxy.point_at(Some(address.ok_or("a site did not start")?));
        }
        let mut answers = Vec::new();
        for (Site(child), proxy) in sites.iter_mut().zip(&self.proxies) {
            let answer = io::read_to_string(child.stdout.as_mut().ok_or("no pipe")?)?;
            let log = io::read_to_string(child.stderr.as_mut().ok_or("no pipe")?)?;
            ensure(child.wait()?.success(), log)?;
            answers.push(serde_json::from_str::<Answer>(&answer)?);
            proxy.point_at(None);
        }
        let (seconds, bytes) = (started.elapsed().as_secs_f64(), traffic() - before);
        answers.dedup();
        ensure(answers.len() == 1, "the sites disagree")?;
        Ok(Ran { answer: answers.remove(0), seconds, bytes })
    }

    fn start(&self, site: &str, flags: &str) -> Result<Site> {
        let line = format!(
            "agent job.toml {site} --site {site} --key {site}.key --listen 127.0.0.1:0 --json {flags}"
        );
        let mut dcs = self.bench.dcs()?;
        dcs.current_dir(&self.folder).args(line.split_whitespace());
        Ok(Site(dcs.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?))
    }
}
