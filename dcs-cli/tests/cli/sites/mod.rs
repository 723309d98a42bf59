//! `dcs keygen` and `dcs agent`, as real processes whose links pass through proxies.

mod consortium;
mod faults;
mod hospitals;
mod operations;
mod private;
mod refusals;

use std::net::TcpListener;

use crate::support::{Scratch, generated_libsvm, repository};
use consortium::Consortium;

#[test]
fn every_site_ends_with_the_bits_and_the_model_file_of_solve() {
    let sites = Consortium::clinics();
    let running = [3, 1, 0].map(|k| {
        (k, sites.start(k, if k == 0 { "--audit audit.csv --report report.html" } else { "" }))
    });
    running[1].1.await_line("waiting for clinic-c");
    sites.assert_solved(running.into_iter().chain([(2, sites.start(2, ""))]));

    let audit = sites.scratch.read("audit.csv");
    for part in
        [",sent,clinic-b,agreement,", ",received,clinic-d,agreement,", ",sent,clinic-d,farewell,"]
    {
        assert!(audit.contains(part), "no {part} in:\n{audit}");
    }
    assert!(!audit.contains("clinic-c"), "only neighbours are spoken to");
    assert!(sites.scratch.read("report.html").contains("clinic-c"));
    assert!(!sites.scratch.path("job.clinic-a.checkpoint").exists());
}

#[test]
fn other_methods_and_many_classes_work_between_sites() {
    let scratch = Scratch::new();
    let files = [0, 1, 2].map(|k| format!("part-{k}.libsvm"));
    for (file, k) in files.iter().zip(0..) {
        scratch.write(file, generated_libsvm(30, 3 + k, k as u64));
    }
    let problem = [("method", "'sdcs'"), ("inner-steps", "5"), ("max-rounds", "20"), ("seed", "7")];
    let sites = Consortium::new(scratch, &files, &problem);
    let flags = ["--audit audit.csv", "--trace trace.csv", ""];
    sites.assert_solved([0, 1, 2].map(|k| (k, sites.start(k, flags[k]))));
    assert!(sites.scratch.read("trace.csv").lines().count() > 2);
    assert!(sites.scratch.read("audit.csv").contains(",sent,clinic-b,round,"));

    let sites = Consortium::new(Scratch::new(), &["samples/flowers.csv"; 2], &[]);
    sites.assert_solved(sites.start_all(""));
}

#[test]
fn a_check_tests_the_links_and_the_columns_and_trains_nothing() {
    let sites = Consortium::clinics();
    let rows = sites.expected["rows"].clone();
    for (_, site) in sites.start_all("--check") {
        let answer = site.end().succeeds().json();
        assert_eq!((answer["links"].as_array().unwrap().len(), &answer["rows"]), (2, &rows));
    }
    assert!(!sites.scratch.path("clinic-a.json").exists());
}

#[test]
fn a_time_limit_in_the_job_file_stops_all_sites_with_one_model() {
    let sites = Consortium::clinics();
    let job = sites.scratch.read("job.toml").replace("[problem]", "[problem]\nmax-seconds = 1e-6");
    sites.scratch.write("job.toml", job);
    let answers: Vec<_> =
        sites.start_all("").into_iter().map(|(_, site)| site.end().exits(3).json()).collect();
    assert_eq!(answers[0]["status"], "time-limit");
    assert!(answers.iter().all(|answer| answer["weights"] == answers[0]["weights"]));
}

#[test]
fn the_demo_gives_the_same_table_with_real_processes() {
    let scratch = Scratch::new();
    let [alone, apart] = ["demo", "demo --sites"].map(|line| scratch.dcs(line).succeeds().stdout);
    let table =
        |text: &str| text.lines().find(|line| line.starts_with("all together")).unwrap().to_owned();
    assert_eq!(table(&alone), table(&apart));
    assert!(apart.contains("8 processes") && apart.contains("certified"), "{apart}");
}

/// The page's ports are swapped for free ones, each on a loopback address of its own.
#[cfg(target_os = "linux")]
#[test]
fn the_walk_through_runs() {
    let page = std::fs::read_to_string(repository().join("docs/sites.md")).unwrap();
    let walk = page.split("\n## ").find(|part| part.starts_with("Walk-through")).unwrap();
    let blocks = walk.split("```bash\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut script: String = blocks.collect();
    assert!(script.contains(&Scratch::new().read("samples/job.toml")));
    for site in 1..=2 {
        let free = TcpListener::bind(format!("127.0.7.{site}:0")).unwrap().local_addr().unwrap();
        script = script.replace(&format!("127.0.0.1:700{site}"), &free.to_string());
    }
    let ran =
        Scratch::new().shell(&script.replace("dcs agent", "timeout 100 dcs agent")).succeeds();
    assert_eq!(ran.stdout.matches("The columns agree").count(), 3, "{ran:?}");
    assert!(ran.stdout.contains("certified") && !ran.stderr.contains("error"), "{ran:?}");
}
