//! Slips of operators, and what they leave on the disk.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Stdio;
use std::{fs, thread};

use super::consortium::Consortium;
use crate::support::Scratch;

#[test]
fn the_default_folder_outlasts_a_round_limit_and_keeps_the_users_files() {
    let problem = [("loss", "'absolute'"), ("standardize", "true"), ("max-rounds", "5000")];
    let sites = Consortium::new(Scratch::new(), &["samples/rents.csv"; 2], &problem);
    let (scratch, folder) = (&sites.scratch, sites.scratch.path("job.clinic-a.checkpoint"));
    let job = scratch.read("job.toml");
    scratch.write("job.toml", job.replace("max-rounds = 5000", "max-rounds = 12"));
    for (_, site) in sites.start_all("") {
        site.end().exits(3).tells(&["--resume goes on"]);
    }
    scratch.write("job.toml", job).write("job.clinic-a.checkpoint/notes.txt", "mine");
    let told = sites.assert_solved(sites.start_all("--resume"));
    assert_eq!(told.matches("resuming from round").count(), 2, "{told}");

    let left: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name()).collect();
    assert_eq!(left, ["notes.txt"]);
    assert!(!scratch.path("job.clinic-b.checkpoint").exists());
}

#[test]
fn a_second_start_and_another_interval_between_checkpoints_do_not_end_the_job() {
    let sites = Consortium::long_job();
    let bytes = sites.run_unbroken();
    let mut running = sites.stall_after(bytes / 2, "--checkpoint-every 20");
    for flags in ["", "--resume"] {
        let second = format!("{} {flags} --listen 127.0.0.1:0", sites.line(2));
        sites.scratch.dcs(&second).refuses(&["is in use by another process"]);
    }
    running.retain(|(site, _)| *site < 2);
    sites.proxies[0].hold_after(None);
    running.push((2, sites.start(2, "--resume")));
    running.push((3, sites.start(3, "--resume --checkpoint-every 70")));
    assert!(sites.assert_solved(running).contains("resuming from round"));
}

#[test]
fn a_site_that_cannot_take_part_tells_the_others_at_once_and_tells_no_secret() {
    let sites = Consortium::new(Scratch::new(), &["samples/rents.csv"; 3], &[]);
    sites.scratch.write("secret.csv", "a,b\n1,2\nAlice,3,4,5\n");
    for (flags, right, wrong) in [
        ("", "samples/rents.csv", "secret.csv"),
        ("--resume", "samples/rents.csv", "secret/absent.csv"),
        ("--check", "samples/rents.csv", "secret.csv"),
        ("", "clinic-c.json", "secret/model.json"),
        ("", "--json", "--checkpoint secret.csv/saved"),
        ("--check", "--json", "--checkpoint secret.csv/saved"),
        ("", "--json", "--test secret.csv"),
    ] {
        let others = [0, 1].map(|site| sites.start(site, flags));
        let line = format!("{} {flags}", sites.line(2).replace(right, wrong));
        sites.launch(2, &line, Stdio::piped()).end().refuses(&["secret"]);
        for site in others {
            let told = site.end().exits(2).tells(&["clinic-c stopped the job"]).stderr;
            assert!(!told.contains("secret") && !told.contains("Alice"), "{told}");
        }
    }
}

#[test]
fn all_sites_name_the_one_whose_data_has_changed() {
    let sites = Consortium::clinics();
    let start = |flags| (0..4).map(move |k| (k, format!("--checkpoint saved-{k} {flags}")));
    let start = |flags| Vec::from_iter(start(flags).map(|(k, flags)| (k, sites.start(k, &flags))));
    sites.assert_solved(start("--checkpoint-every 1"));

    let rows = sites.scratch.read("samples/clinic-c.csv");
    sites.scratch.write("samples/clinic-c.csv", rows.trim_end().rsplit_once('\n').unwrap().0);
    for (_, site) in start("--resume") {
        let told = site.end().exits(2).tells(&["saved with other data at clinic-c\n"]).stderr;
        assert!(!told.contains("saved-"), "{told}");
    }
    sites.scratch.write("samples/clinic-c.csv", rows);
    sites.assert_solved(start("--resume"));
}

#[test]
fn a_clash_of_text_and_numbers_shows_no_cell_at_another_site() {
    let sites = Consortium::new(Scratch::new(), &["samples/flowers.csv"; 3], &[]);
    let numbers = "dose,ill\n1,0\n2,1\n3,0\n";
    sites.scratch.write("samples/flowers.csv", numbers);
    sites.scratch.write("text.csv", "dose,ill\nAlice,0\nAlice,1\nAlice,1\n");
    let others = [0, 1].map(|site| sites.start(site, ""));
    let line = sites.line(2).replace("samples/flowers.csv", "text.csv");
    sites.launch(2, &line, Stdio::piped()).end().exits(2);
    for site in others {
        let told = site.end().exits(2).tells(&["clinic-c, column \"dose\"", "text meets numbers"]);
        assert!(!told.stderr.contains("Alice"), "{told:?}");
    }
}

#[test]
fn a_site_advises_only_flags_that_it_takes() {
    let sites = Consortium::new(Scratch::new(), &["samples/rents.csv"; 2], &[]);
    let scratch = &sites.scratch;
    let (job, help) = (scratch.read("job.toml"), scratch.dcs("agent --help").stdout);
    scratch.write("gap.csv", "a,b\n1,2\n,3\n4,5\n");
    for (setting, file, key) in [
        ("label = 'b'", "gap.csv", "`missing = \"mean\"`"),
        ("", "samples/clinic-a.csv", "`ignore = \"patient\"`"),
        ("inner-steps = 3", "gap.csv", "`inner-steps`"),
    ] {
        scratch.write("job.toml", job.replace("[problem]", &format!("[problem]\n{setting}")));
        let told =
            scratch.dcs(&sites.line(0).replace("samples/rents.csv", file)).exits(2).tells(&[key]);
        let words = told.stderr.split(|c: char| !c.is_alphanumeric() && c != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(help.contains(flag), "{flag} in {told:?}");
        }
    }
}

#[test]
fn a_site_with_no_model_file_says_so_before_it_trains() {
    let sites = Consortium::new(Scratch::new(), &["samples/rents.csv"; 2], &[]);
    let line = sites.line(0).replace("--model clinic-a.json", "--listen 127.0.0.1:0");
    let alone = sites.scratch.dcs(&format!("{line} --peer-timeout 0.01"));
    alone.exits(1).tells(&["will not save the model", "--model"]);
}

/// The proxy is the test's own. It looks up no name, and puts nobody through.
#[test]
fn the_proxy_comes_from_the_environment_and_its_refusal_is_explained() {
    let sites = Consortium::new(Scratch::new(), &["samples/rents.csv"; 2], &[]);
    let job = sites.scratch.read("job.toml");
    let first = format!("'{}'", sites.proxies[0].address());
    sites.scratch.write("job.toml", job.replace(&first, "'hub.example:7001'"));

    let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", proxy.local_addr().unwrap());
    thread::spawn(move || {
        for mut caller in proxy.incoming().flatten() {
            BufReader::new(&caller).lines().map_while(Result::ok).find(String::is_empty);
            let _ = caller.write_all(b"HTTP/1.1 403 Forbidden\r\n\r\n");
        }
    });
    let line = format!("{} --listen 127.0.0.1:0 --peer-timeout 2", sites.line(1));
    let mut site = sites.scratch.command(&line);
    for name in ["https_proxy", "no_proxy", "NO_PROXY"] {
        site.env_remove(name);
    }
    let ran = crate::support::Ran::from(site.env("HTTPS_PROXY", url).output().unwrap());
    ran.exits(1).tells(&["hub.example:7001 through the proxy", "answers 403", "port 443"]);
}
