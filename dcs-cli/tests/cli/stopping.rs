//! Limits and signals end a run with its best model and exit code 3.

use crate::support::{Ran, Scratch};

/// Checks that the run stopped with `status`, and that its model predicts.
#[track_caller]
fn check_stopped(scratch: &Scratch, ran: Ran, status: &str, rows: &str) -> serde_json::Value {
    let result = ran.exits(3).json();
    assert_eq!(result["status"], status);
    assert!(scratch.read("m.json").contains(status));
    scratch.dcs(&format!("predict m.json {rows}")).succeeds().tells(&["accuracy"]);
    result
}

#[test]
fn the_round_limit_covers_the_preparation_and_all_classes() {
    let scratch = Scratch::new();
    for (rows, most) in
        [("samples/spam.libsvm", 50), ("samples/flowers.csv", 90), ("samples/spam.libsvm", 9)]
    {
        let flags = format!(
            "--graph ring:8 --loss hinge --tol 1e-9 --max-rounds {most} --model m.json --json"
        );
        let ran = scratch.dcs(&format!("solve {rows} {flags}")).tells(&["--max-rounds"]);
        let result = check_stopped(&scratch, ran, "round-limit", rows);
        assert!((8..=most).contains(&result["rounds"].as_u64().unwrap()), "{result}");
    }
}

#[test]
fn the_time_limit_still_gives_a_model_for_every_class() {
    let scratch = Scratch::new();
    let ran = scratch.dcs("solve samples/flowers.csv --max-seconds 0 --model m.json --json");
    let result = check_stopped(&scratch, ran, "time-limit", "samples/flowers.csv");
    assert_eq!(result["classes"].as_array().unwrap().len(), 3);
}

#[cfg(target_os = "linux")]
mod signals {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Stdio};
    use std::time::Duration;
    use std::{fs, thread};

    use super::*;

    /// Starts a fit that would take hours, and waits until it catches SIGTERM.
    fn start(scratch: &Scratch, flags: &str) -> Child {
        let line = format!(
            "solve samples/spam.libsvm --method sdcs {flags} --threads 1 --model m.json --json"
        );
        let mut child =
            scratch.command(&line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let status = format!("/proc/{}/status", child.id());
        let catches = |line: &str| {
            line.strip_prefix("SigCgt:")
                .is_some_and(|mask| u64::from_str_radix(mask.trim(), 16).unwrap() & 1 << 14 != 0)
        };
        while !fs::read_to_string(&status).unwrap().lines().any(catches) {
            assert_eq!(child.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(10));
        }
        child
    }

    #[test]
    fn ctrl_c_and_sigterm_give_the_model_so_far() {
        for signal in ["INT", "TERM"] {
            let scratch = Scratch::new();
            let child = start(&scratch, "--inner-steps 10000 --max-rounds 2000000");
            scratch.shell(&format!("kill -{signal} {}", child.id())).succeeds();
            let ran = child.wait_with_output().unwrap().into();
            check_stopped(&scratch, ran, "interrupted", "samples/spam.libsvm");
        }
    }

    #[test]
    fn a_second_ctrl_c_quits_in_the_middle_of_a_round() {
        let scratch = Scratch::new();
        let mut child = start(&scratch, "--inner-steps 100000000000 --max-rounds 4");
        // A first signal before the round would end the run in order, so wait for the round.
        let stat = format!("/proc/{}/stat", child.id());
        let ticks = || {
            fs::read_to_string(&stat).unwrap().split(' ').nth(13).unwrap().parse::<u64>().unwrap()
        };
        while ticks() < 20 {
            thread::sleep(Duration::from_millis(20));
        }
        while child.try_wait().unwrap().is_none() {
            scratch.shell(&format!("kill -INT {}", child.id()));
            thread::sleep(Duration::from_millis(50));
        }
        assert_eq!(child.wait().unwrap().signal(), Some(2));
        assert!(!scratch.path("m.json").exists());
    }
}
