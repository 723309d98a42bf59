//! Four `dcs agent` processes on a ring, with a proxy on every link.

use std::fmt::Write;
use std::fs;
use std::io::{self, BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use dcs_bench::Proxy;
use dcs_core::Stream;
use serde::Deserialize;

use crate::harness::{Bench, Ratio, Result, Section, ensure, interleave, process, show};

const SITES: [&str; 4] = ["a", "b", "c", "d"];

#[derive(Deserialize, PartialEq)]
struct Answer {
    weights: Vec<f64>,
    rounds: u64,
    bytes: u64,
}

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let census = bench.census()?;
    let rows = fs::read_to_string(&census.path)?;
    let delay = Duration::from_millis(bench.size(50, 2));
    // The first job is so short that its start and its end weigh most.
    let cases = [("logistic", "1e-4"), ("hinge", "1e-6")];
    for (loss, tol) in cases.into_iter().take(bench.size(2, 1)) {
        let job = Job::new(
            bench,
            loss,
            &rows,
            &[("loss", &format!("'{loss}'")), ("l2", "1e-4"), ("tol", tol)],
        )?;
        let (expected, _) = job.solve()?;
        let waiting = expected.rounds as f64 * delay.as_secs_f64();
        let sites = || Ok(job.run(delay, &expected)?.0);
        let pair = interleave(bench.size(2, 1), sites, || Ok(waiting + job.solve()?.1))?;
        let (name, rounds) = (&census.name, expected.rounds);
        let measure = format!(
            "sites with {delay:?} on each link ÷ (rounds × delay + compute): {name}, {loss} to {tol}, \
             {rounds} rounds"
        );
        section.ratio(Ratio::of(measure, &pair, show::seconds).at_most(1.2));
    }

    let rows = wide_rows(bench.size(4000, 400));
    let job = Job::new(bench, "wide", &rows, &[("l2", bench.size("1e-3", "1"))])?;
    let (expected, _) = job.solve()?;
    let sides = (job.run(Duration::ZERO, &expected)?.1 as f64, expected.bytes as f64);
    let measure = "bytes between sites ÷ payload, 1,000 columns";
    section.ratio(Ratio::new(measure, sides, show::bytes).at_most(1.1));
    Ok(())
}

/// LIBSVM rows with 20 of 1,000 columns set.
fn wide_rows(count: usize) -> String {
    let mut stream = Stream::for_purpose(0, "wide rows");
    let row = |_| {
        let columns = (0..20).map(|block| 50 * block + 1 + (50.0 * stream.uniform()) as usize);
        let columns: Vec<_> = columns.collect();
        let evens = columns.iter().filter(|&column| column % 2 == 0).count() as f64;
        let entries: String = columns.iter().map(|column| format!(" {column}:1")).collect();
        format!("{}{entries}\n", if evens + 4.0 * stream.uniform() > 12.0 { 1 } else { -1 })
    };
    (0..count).map(row).collect()
}

/// A folder with each site's rows and keys, and the job file.
struct Job<'a> {
    bench: &'a Bench,
    folder: PathBuf,
    /// The settings, as flags of `dcs solve`.
    flags: Vec<String>,
    proxies: Vec<Proxy>,
}

/// A site's process, which does not outlive a failed run.
struct Site(Child);

impl Drop for Site {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl<'a> Job<'a> {
    fn new(bench: &'a Bench, name: &str, rows: &str, problem: &[(&str, &str)]) -> Result<Self> {
        let folder = bench.scratch(&format!("sites-{name}"));
        fs::create_dir(&folder)?;
        let mut job = String::from("version = 1\ngraph = 'ring'\n[problem]\n");
        problem.iter().try_for_each(|(name, value)| writeln!(job, "{name} = {value}"))?;
        let proxies = SITES.iter().map(|_| Proxy::new()).collect::<io::Result<Vec<_>>>()?;
        for (k, (site, proxy)) in SITES.iter().zip(&proxies).enumerate() {
            let share = rows.split_inclusive('\n').skip(k).step_by(SITES.len());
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
        Ok(Self { bench, folder, flags: problem.iter().map(flag).collect(), proxies })
    }

    /// The answer of `dcs solve` in one process, and its seconds.
    fn solve(&self) -> Result<(Answer, f64)> {
        let mut dcs = self.bench.dcs()?;
        dcs.current_dir(&self.folder).args(["solve", "--json"]).args(SITES).args(&self.flags);
        let finished = process::run(&mut dcs)?;
        Ok((finished.json()?, finished.seconds))
    }

    /// The seconds from the first site's start to the last one's exit, and the bytes on all links.
    fn run(&self, delay: Duration, expected: &Answer) -> Result<(f64, u64)> {
        let traffic = || self.proxies.iter().map(Proxy::bytes).sum::<u64>();
        let (started, before) = (Instant::now(), traffic());
        let mut sites = SITES.iter().map(|site| self.start(site)).collect::<Result<Vec<_>>>()?;
        for (Site(child), proxy) in sites.iter_mut().zip(&self.proxies) {
            let mut lines = BufReader::new(child.stderr.as_mut().ok_or("no pipe")?).lines();
            let address =
                lines.find_map(|line| line.ok()?.strip_prefix("listening on ")?.parse().ok());
            proxy.delay(delay);
            proxy.point_at(Some(address.ok_or("a site did not start")?));
        }
        for (Site(child), proxy) in sites.iter_mut().zip(&self.proxies) {
            let answer = io::read_to_string(child.stdout.as_mut().ok_or("no pipe")?)?;
            let log = io::read_to_string(child.stderr.as_mut().ok_or("no pipe")?)?;
            ensure(child.wait()?.success(), log)?;
            ensure(
                serde_json::from_str::<Answer>(&answer)? == *expected,
                "a site disagrees with dcs solve",
            )?;
            proxy.point_at(None);
        }
        Ok((started.elapsed().as_secs_f64(), traffic() - before))
    }

    fn start(&self, site: &str) -> Result<Site> {
        let line = format!(
            "agent job.toml {site} --site {site} --key {site}.key --listen 127.0.0.1:0 --json"
        );
        let mut dcs = self.bench.dcs()?;
        dcs.current_dir(&self.folder).args(line.split(' '));
        Ok(Site(dcs.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?))
    }
}
