//! Links that are cut, and sites that are killed.

use dcs_core::Stream;

use super::consortium::{Consortium, NAMES, PATIENCE, Process};

/// The most bytes that a connection lives for. Making one takes about a third of this.
const LIFETIME: u64 = 12_000;

impl Consortium {
    /// Runs the job without faults, and gives the bytes on the two links of the first site.
    pub fn run_unbroken(&self) -> u64 {
        let before = self.proxies[0].bytes();
        self.assert_solved(self.start_all(""));
        self.proxies[0].bytes() - before
    }

    pub fn cut_at_random(&self, seed: u64) {
        for (proxy, k) in self.proxies.iter().zip(0..) {
            proxy.cut_at_random(4 * seed + k, LIFETIME);
        }
    }

    pub fn cuts(&self) -> u64 {
        self.proxies.iter().map(|proxy| proxy.cuts()).sum()
    }

    /// Starts all sites, and stalls the job once `bytes` have passed to and from the first.
    pub fn stall_after(&self, bytes: u64, flags: &str) -> Vec<(usize, Process)> {
        self.proxies[0].hold_after(self.proxies[0].bytes() + bytes);
        let running = self.start_all(flags);
        assert!(self.proxies[0].is_holding(PATIENCE));
        running
    }

    /// Kills `victims` after `bytes`, resumes them, and checks the result. Gives all that was told.
    pub fn run_with_kills(&self, bytes: u64, victims: &[usize], flags: &str) -> String {
        let mut running = self.stall_after(bytes, flags);
        running.retain(|(site, _)| !victims.contains(site));
        self.proxies[0].hold_after(None);
        let flags = format!("{flags} --resume");
        running.extend(victims.iter().map(|&site| (site, self.start(site, &flags))));
        self.assert_solved(running)
    }

    /// Runs with cuts throughout, and with one or two sites killed at a moment that `seed` picks.
    pub fn run_with_faults(&self, seed: u64, unbroken_bytes: u64) {
        let mut stream = Stream::for_purpose(seed, "faults");
        let mut draw = |count: u64| (stream.uniform() * count as f64) as u64;
        let mut victims = vec![draw(4) as usize, draw(4) as usize];
        victims.dedup();
        let flags = ["", "--checkpoint-every 1", "--checkpoint-every 7"][draw(3) as usize];
        self.cut_at_random(seed);
        self.run_with_kills(draw(unbroken_bytes * 9 / 10), &victims, flags);
    }
}

#[test]
fn cuts_and_kills_leave_the_result_unchanged() {
    let sites = Consortium::clinics();
    let bytes = sites.run_unbroken();
    let told = sites.run_with_kills(bytes * 3 / 4, &[2], "--checkpoint-every 3");
    assert!(told.matches("resuming from round").count() >= 4, "{told}");
    (0..3).for_each(|seed| sites.run_with_faults(seed, bytes));
    assert!(sites.cuts() >= 10);
}

#[test]
fn when_a_site_stays_away_the_others_name_it_and_keep_their_checkpoints() {
    let sites = Consortium::long_job();
    let bytes = sites.run_unbroken();
    let mut running = sites.stall_after(bytes * 3 / 4, "--checkpoint-every 50 --peer-timeout 8");
    drop(running.remove(2));
    sites.proxies[0].hold_after(None);
    for (_, site) in running {
        site.end().exits(1).tells(&["no word from clinic-c for 8 s", "--resume"]);
    }

    sites
        .scratch
        .dcs(&format!("{} --listen 127.0.0.1:0", sites.line(0)))
        .refuses(&["already holds checkpoints"]);
    let told = sites.assert_solved(sites.start_all("--checkpoint-every 50 --resume"));
    assert_eq!(told.matches("resuming from round").count(), 4, "{told}");
}

#[cfg(unix)]
#[test]
fn a_signal_at_one_site_stops_all_with_a_checkpoint() {
    let sites = Consortium::long_job();
    let bytes = sites.run_unbroken();
    let running = sites.stall_after(bytes / 2, "");
    sites.scratch.shell(&format!("kill -TERM {}", running[1].1.id())).succeeds();
    sites.proxies[0].hold_after(None);
    for (_, site) in running {
        assert_eq!(site.end().exits(3).tells(&["--resume"]).json()["status"], "interrupted");
    }
    let told = sites.assert_solved(sites.start_all("--resume"));
    assert_eq!(told.matches("resuming from round").count(), 4, "{told}");
}

/// Two sites that have both written their models. The first cannot print until the stream is read,
/// which keeps the job open.
#[cfg(unix)]
fn held_at_the_end() -> (Consortium, [Process; 2], impl std::io::Read) {
    use std::io::Write;
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;

    let sites = Consortium::new(crate::support::Scratch::new(), &["samples/rents.csv"; 2], &[]);
    let (mut full, drain) = UnixStream::pair().unwrap();
    full.set_nonblocking(true).unwrap();
    while full.write(&[b' '; 64]).is_ok() {}
    full.set_nonblocking(false).unwrap();
    let first =
        sites.launch(0, &format!("{} --peer-timeout 6", sites.line(0)), OwnedFd::from(full).into());
    let second = sites.start(1, "");

    let started = std::time::Instant::now();
    let receipt = sites.scratch.path("job.clinic-b.checkpoint/results-written");
    while !(receipt.metadata().is_ok_and(|file| file.len() > 0)
        && sites.scratch.path("clinic-a.json").exists())
    {
        assert!(started.elapsed() < PATIENCE);
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    (sites, [first, second], drain)
}

#[cfg(unix)]
#[test]
fn after_two_kills_at_the_end_each_site_finds_its_model_but_only_for_that_job() {
    let (sites, running, _drain) = held_at_the_end();
    drop(running);
    let scratch = &sites.scratch;
    let resume = |site| sites.start(site, "--resume --peer-timeout 0.1").end();
    for site in [0, 1, 0, 1] {
        resume(site).succeeds().tells(&["before it was stopped"]);
    }
    let job = scratch.read("job.toml").replace("[problem]", "[problem]\nl2 = 3");
    let rows = scratch.read("samples/rents.csv");
    let fewer_rows = rows.trim_end().rsplit_once('\n').unwrap().0;
    for (file, other) in
        [("job.toml", &*job), ("samples/rents.csv", fewer_rows), ("clinic-b.json", "{}")]
    {
        let before = scratch.read(file);
        scratch.write(file, other);
        resume(1).exits(1).tells(&["no word from clinic-a"]);
        scratch.write(file, before);
    }
    std::fs::remove_file(scratch.path("clinic-b.json")).unwrap();
    resume(1).exits(1);
}

#[cfg(unix)]
#[test]
fn a_site_killed_after_writing_its_results_holds_nobody_up() {
    let (sites, [first, second], mut drain) = held_at_the_end();
    drop(second);
    std::io::copy(&mut drain, &mut std::io::sink()).unwrap();
    first.end().succeeds();
    sites.start(1, "--resume --peer-timeout 0.1").end().succeeds().tells(&["wrote its results"]);
    for name in &NAMES[..2] {
        assert_eq!(sites.scratch.read(&format!("{name}.json")), sites.scratch.read("solved.json"));
    }
}
