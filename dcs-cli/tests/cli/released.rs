//! Every flag, JSON field and exit code of the first release is still there.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::Stdio;

use serde::Deserialize;
use serde_json::Value;

use crate::support::{Ran, Scratch};

#[derive(Deserialize)]
struct Release {
    flags: BTreeMap<String, String>,
    runs: Vec<Run>,
    sites: Vec<Run>,
}

#[derive(Deserialize)]
struct Run {
    line: String,
    exit: i32,
    fields: Option<String>,
}

fn release() -> Release {
    toml::from_str(include_str!("../fixtures/release-0.1.0.toml")).unwrap()
}

/// Adds the path of each part of `value`, such as `classes[].label`, alone and with its type.
fn list_fields(path: &str, value: &Value, found: &mut BTreeSet<String>) {
    let name = path.trim_start_matches('.');
    found.insert(name.into());
    match value {
        Value::Object(map) => {
            map.iter().for_each(|(key, part)| list_fields(&format!("{path}.{key}"), part, found));
        }
        Value::Array(parts) => {
            parts.iter().for_each(|part| list_fields(&format!("{path}[]"), part, found));
        }
        Value::Bool(_) => _ = found.insert(format!("{name}:boolean")),
        Value::Number(_) => _ = found.insert(format!("{name}:number")),
        Value::String(_) => _ = found.insert(format!("{name}:string")),
        Value::Null => {}
    }
}

impl Run {
    fn assert_repeated_by(&self, ran: &Ran) {
        assert_eq!(ran.code, Some(self.exit), "dcs {}\n{}", self.line, ran.stderr);
        let Some(fields) = &self.fields else { return };
        let mut found = BTreeSet::new();
        list_fields("", &ran.json(), &mut found);
        let lost: Vec<_> = fields.split_whitespace().filter(|f| !found.contains(*f)).collect();
        assert!(lost.is_empty(), "dcs {} has lost {lost:?}", self.line);
    }
}

fn write_job(scratch: &Scratch, address: &str) {
    let north = format!("{{ name = 'north', certificate = 'north.crt', address = '{address}' }}");
    let south = "{ name = 'south', certificate = 'south.crt' }";
    scratch.write("job.toml", format!("version = 1\ngraph = 'path'\nsite = [{north}, {south}]"));
}

#[test]
fn every_flag_and_each_of_its_choices_is_accepted() {
    let scratch = Scratch::new();
    // The flags before `--help` are checked, and nothing is run.
    let parse = |words: String| scratch.dcs(&format!("{words} --help"));
    parse("solve --split sideways".into()).exits(2);
    for (command, flags) in release().flags {
        for flag in flags.split_whitespace() {
            match flag.split_once('=') {
                None => _ = parse(format!("{command} {flag}")).succeeds(),
                Some((flag, "")) => {
                    let wanted = format!("a value is required for '{flag} ");
                    scratch.dcs(&format!("{command} {flag}")).refuses(&[&wanted]);
                }
                Some((flag, choices)) => {
                    let accept =
                        |choice| _ = parse(format!("{command} {flag} {choice}")).succeeds();
                    choices.split('|').for_each(accept);
                }
            }
        }
    }
}

#[test]
fn commands_keep_their_exit_codes_and_json_fields() {
    let scratch = Scratch::new();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    write_job(&scratch, &silent.local_addr().unwrap().to_string());
    for run in release().runs {
        run.assert_repeated_by(&scratch.dcs(&run.line));
    }
}

#[test]
fn sites_keep_their_exit_codes_and_json_fields() {
    let scratch = Scratch::new();
    for name in ["north", "south"] {
        scratch.dcs(&format!("keygen {name}")).succeeds();
    }
    write_job(&scratch, "127.0.0.1:1");
    for run in release().sites {
        let line = |name| format!("agent job.toml --site {name} --key {name}.key {}", run.line);
        let mut north = scratch.command(&(line("north") + " --listen 127.0.0.1:0"));
        let mut north = north.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut told = BufReader::new(north.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        let address = told.find_map(|line| Some(line.strip_prefix("listening on ")?.to_owned()));
        write_job(&scratch, &address.unwrap());
        run.assert_repeated_by(&scratch.dcs(&line("south")));
        run.assert_repeated_by(&north.wait_with_output().unwrap().into());
    }
}
