//! Mistakes, and what each site says of them.

use std::process::Stdio;

use super::consortium::Consortium;
use crate::support::Scratch;

fn pair() -> Consortium {
    let scratch = Scratch::new();
    scratch.write("a.csv", "age,dose,ill\n1,2,0\n2,1,1\n3,5,0\n");
    scratch.write("b.csv", "dose,age,ill\n1,2,0\n7,1,1\n3,4,1\n");
    Consortium::new(scratch, &["a.csv", "b.csv"], &[("l2", "0.1"), ("label", "'ill'")])
}

#[test]
fn keygen_never_overwrites() {
    let scratch = Scratch::new();
    assert!(scratch.dcs("keygen north").succeeds().stdout.contains("north.crt"));
    let key = scratch.read("north.key");
    scratch.dcs("keygen north").refuses(&["north.key: the file exists"]);
    assert_eq!(scratch.read("north.key"), key);
}

#[test]
fn a_sites_own_mistakes_show_before_it_opens_a_link() {
    let sites = pair();
    let (scratch, line) = (&sites.scratch, sites.line(0));
    scratch.write("bad.csv", "age,dose,ill\n1,2,0\n2,1,1,4,5\n");
    for (right, wrong, message) in [
        ("--site clinic-a", "--site clinic-x", "the sites are clinic-a, clinic-b"),
        ("--site clinic-a", "--site clinic-b", "not the key of the job's certificate for clinic-b"),
        (" a.csv", " bad.csv", "bad.csv, line 3"),
        ("clinic-a.json", "clinic-a.key", "clinic-a.key"),
        ("--json", "--audit clinic-a.key", "is not an audit log"),
        ("--json", "--audit no/such.csv", "cannot write the audit log"),
        ("--json", "--listen nonsense", "cannot listen on nonsense"),
        ("--json", "--peer-timeout nan", "a positive number of seconds"),
        ("--json", "", "stop what uses the port"),
    ] {
        scratch.dcs(&line.replace(right, wrong)).refuses(&[message]);
    }
    let job = scratch.read("job.toml");
    for (wrong, message) in
        [("l3 = 1", "line 4: unknown field `l3`"), ("l2 = -1", "[problem]: l2 is -1")]
    {
        scratch.write("job.toml", job.replace("l2 = 0.1", wrong)).dcs(&line).refuses(&[message]);
    }
}

#[test]
fn sites_with_another_job_refuse_and_say_what_differs() {
    let sites = pair();
    sites.scratch.write("other.toml", sites.scratch.read("job.toml").replace("0.1\n", "0.2\n"));
    let other = sites.launch(1, &sites.line(1).replace("job.toml", "other.toml"), Stdio::piped());
    sites.start(0, "").end().refuses(&["clinic-b has another job: l2 is 0.2 there and 0.1 here"]);
    other.end().refuses(&["clinic-a has another job: l2 is 0.1 there and 0.2 here"]);
}

#[test]
fn sites_with_other_columns_refuse_and_say_what_differs() {
    let sites = pair();
    sites.scratch.write("b.csv", "weight,age,ill\n1,2,0\n7,1,1\n");
    for flags in ["--check", ""] {
        for (_, site) in sites.start_all(flags) {
            site.end().refuses(&["clinic-a", "clinic-b", "column"]);
        }
    }
}

#[test]
fn an_error_that_quotes_a_cell_stays_at_its_site() {
    let sites = pair();
    sites.scratch.write("test.csv", "age,dose,ill\n1,2,0\n3,4,1\nAlice,1,1\n");
    let [a, b] = [sites.start(0, "--test test.csv"), sites.start(1, "")];
    a.end().refuses(&["test.csv, line 4", "Alice"]);
    let told = b.end().exits(2).tells(&["clinic-a stopped the job: a row of its own data"]);
    assert!(!told.stderr.contains("Alice"));
}
