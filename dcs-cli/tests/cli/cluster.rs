//! Patterns and checkpoints in one process. `.ci/cluster` checks them on MPI.

use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use serde_json::Value;

use crate::support::{Ran, Scratch, generated_libsvm};

/// A job that takes many more rounds than any test waits for.
const LONG_JOB: &str = "solve rows --graph path:24 --loss hinge --tol 1e-6 --threads 1 --json";

fn with_rows() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("rows", generated_libsvm(240, 6, 1));
    scratch
}

fn result(ran: Ran) -> Value {
    let mut json = ran.json();
    json["seconds"] = Value::Null;
    for class in json["classes"].as_array_mut().into_iter().flatten() {
        class["seconds"] = Value::Null;
    }
    json
}

/// Starts the long job, saving at every round, and returns once it has begun save `serial`.
fn start_until_save(scratch: &Scratch, serial: u64) -> Child {
    let line = format!("{LONG_JOB} --checkpoint saved --checkpoint-every 1 --resume");
    let mut job =
        scratch.command(&line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let newest = || {
        let files = fs::read_dir(scratch.path("saved")).into_iter().flatten().flatten();
        files.filter_map(|file| file.file_name().to_str()?.get(..6)?.parse().ok()).max()
    };
    while newest() < Some(serial) {
        assert!(job.try_wait().unwrap().is_none(), "{:?}", job.wait_with_output());
        thread::sleep(Duration::from_micros(200));
    }
    job
}

#[test]
fn a_job_that_is_killed_again_and_again_ends_with_the_same_bits() {
    let scratch = with_rows();
    let expected = result(scratch.dcs(LONG_JOB).succeeds());
    for kill in 0..12 {
        let mut job = start_until_save(&scratch, 1 + 4 * kill);
        job.kill().unwrap();
        job.wait().unwrap();
    }
    let resumed = scratch.dcs(&format!("{LONG_JOB} --checkpoint saved --resume"));
    assert_eq!(result(resumed.succeeds().tells(&["resuming from round"])), expected);
    assert_eq!(fs::read_dir(scratch.path("saved")).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_signal_saves_the_round_that_it_stops_at() {
    for signal in ["-INT", "-TERM"] {
        let scratch = with_rows();
        let job = start_until_save(&scratch, 2);
        let kill = format!("kill {signal} {}", job.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let stopped = Ran::from(job.wait_with_output().unwrap());
        let stopped = stopped.exits(3).tells(&["no checkpoint yet", "--resume goes on"]).json();
        assert_eq!(stopped["status"], "interrupted");

        let resumed = scratch.dcs(&format!("{LONG_JOB} --checkpoint saved --resume"));
        let resumed = resumed.tells(&[&format!("resuming from round {}\n", stopped["rounds"])]);
        assert_eq!(result(resumed), result(scratch.dcs(LONG_JOB)));
    }
}

#[cfg(unix)]
#[test]
fn a_folder_serves_one_process_at_a_time() {
    let scratch = with_rows();
    let mut first = start_until_save(&scratch, 1);
    scratch.shell(&format!("kill -STOP {}", first.id())).succeeds();
    let second = scratch.dcs(&format!("{LONG_JOB} --checkpoint saved --resume"));
    first.kill().and_then(|()| first.wait()).unwrap();
    second.refuses(&["saved is in use by another process", "--checkpoint"]);
}

#[test]
fn the_agent_whose_file_has_changed_is_named_although_pooled_means_change_all_rows() {
    let scratch = Scratch::new();
    for agent in 0..3 {
        scratch.write(&format!("a{agent}"), generated_libsvm(30, 4, agent));
    }
    let line = "solve a{agent} --standardize --checkpoint saved --resume";
    scratch.dcs(line).succeeds();
    scratch.write("a2", generated_libsvm(30, 4, 7)).dcs(line).refuses(&["other data at agent 2\n"]);
}

#[test]
fn several_classes_go_on_under_any_higher_round_limit() {
    let scratch = Scratch::new();
    let row = |k: u32| format!("{} 1:{} 2:{}\n", k % 3, k % 3 + k % 4, k % 7);
    scratch.write("rows", (0..60).map(row).collect::<String>());
    for (method, too_few) in [("newton", 15), ("gossip", 40)] {
        let job = |limit| {
            format!("solve rows --graph path:5 --json --method {method} --max-rounds {limit}")
        };
        let resume = |limit| scratch.dcs(&format!("{} --checkpoint {method} --resume", job(limit)));
        for limit in [15, 17, 40, 41, 5000, 5000] {
            let unbroken = result(scratch.dcs(&job(limit)));
            assert_eq!(result(resume(limit)), unbroken, "{method}, {limit} rounds");
        }
        resume(too_few).refuses(&["raise --max-rounds"]);
    }
}

#[test]
fn a_checkpoint_of_another_job_is_refused() {
    let scratch = with_rows();
    let solve = |flags: &str| scratch.dcs(&format!("solve rows --checkpoint saved {flags}"));
    solve("--l2 0.1").succeeds();
    solve("--l2 1e-1 --threads 1 --resume").succeeds();
    solve("--l2 0.1").refuses(&["saved already holds checkpoints", "--resume"]);
    solve("--l2 0.2 --resume").refuses(&["l2 = 0.1, but this job has l2 = 0.2"]);
    solve("--l2 0.1 --resume --graph star").refuses(&["network"]);
    solve("--l2 0.1 --resume --split sorted").refuses(&["other data at agent 0"]);
    solve("--checkpoint-every 0").refuses(&["from 1 up"]);
    scratch.dcs("solve rows --resume").refuses(&["--checkpoint <DIR>"]);
}

#[test]
fn a_pattern_stands_for_a_file_for_each_agent() {
    let scratch = Scratch::new();
    for agent in 0..3 {
        let rows = generated_libsvm(30, 4, agent);
        scratch.write(&format!("a{agent}"), &rows).write(&format!("b00{agent}-{agent}"), &rows);
        scratch.write(&format!("c{}", agent + 1), &rows);
    }
    let solve = |line: &str| scratch.dcs(&format!("solve {line} --json"));
    let listed = result(solve("a0 a1 a2").succeeds());
    for line in ["a{agent}", "a{agent} --graph ring:3", "b{agent:03}-{agent} --graph ring"] {
        assert_eq!(result(solve(line)), listed, "{line}");
    }
    solve("a{agent} --graph path:2").succeeds().tells(&["a2 is not read"]);
    solve("a{agent} --graph ring:4").refuses(&["a3"]);
    solve("c{agent}").refuses(&["c0 does not exist", "counts from 0"]);
    solve("a{agent} a0").refuses(&["give it alone"]);
    solve("a{agent:3}").refuses(&["{agent:05}"]);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn the_default_build_says_how_to_get_mpi() {
    with_rows().dcs("solve --mpi rows").refuses(&["without MPI", "--features mpi"]);
}
