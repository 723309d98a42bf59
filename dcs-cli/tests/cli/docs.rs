//! The commands in the docs and in `--help` work as written.

use std::fs;
#[cfg(unix)]
use std::{path::PathBuf, thread};

use crate::support::{Scratch, repository};

/// The lines of all blocks of `page` that are fenced as `language`.
fn fenced<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let (mut lines, mut inside) = (Vec::new(), None);
    for line in page.lines() {
        match (line.trim().strip_prefix("```"), inside) {
            (Some(tag), None) => inside = Some(tag),
            (Some(_), Some(_)) => inside = None,
            (None, Some(tag)) if tag == language => lines.push(line),
            (None, _) => {}
        }
    }
    lines
}

/// Windows has no `sh`, and its shells expand no wildcard.
#[test]
fn the_readme_commands_need_no_shell() {
    let (readme, scratch) =
        (fs::read_to_string(repository().join("README.md")).unwrap(), Scratch::new());
    let commands = fenced(&readme, "sh");
    assert!(commands.iter().any(|line| line.contains('?')));
    for line in commands {
        scratch.dcs(line.strip_prefix("dcs ").unwrap()).succeeds();
    }
}

/// Runs `lines` as one script in a new folder. A failure shows the commands up to it.
#[cfg(unix)]
fn run(source: &str, lines: &[&str]) -> crate::support::Ran {
    let ran = Scratch::new().shell(&format!("set -x\n{}", lines.join("\n")));
    assert_eq!(ran.code, Some(0), "a command of {source} failed:\n{}", ran.stderr);
    ran
}

#[cfg(unix)]
#[test]
fn every_shell_block_of_every_page_runs() {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> =
        docs.filter(|path| path.extension() == Some("md".as_ref())).collect();
    pages.push(repository().join("README.md"));
    assert!(pages.len() > 3);
    thread::scope(|scope| {
        for page in &pages {
            let text = fs::read_to_string(page).unwrap();
            scope.spawn(move || run(&page.display().to_string(), &fenced(&text, "sh")));
        }
    });
}

#[cfg(unix)]
#[test]
fn the_tutorials_show_what_is_really_printed() {
    ["docs/tutorial.md", "docs/study.md"].into_iter().for_each(check_printed);
}

#[cfg(unix)]
fn check_printed(name: &str) {
    let page = fs::read_to_string(repository().join(name)).unwrap();
    let ran = run(name, &fenced(&page, "sh"));
    let printed = ran.stdout + &ran.stderr;
    let shown = fenced(&page, "text");
    assert!(shown.len() > 10);
    for part in shown.iter().flat_map(|line| line.split('…')) {
        assert!(printed.contains(part), "{part:?} is not in:\n{printed}");
    }
}

/// The indented lines under the first heading of `help` that is one of `headings`.
#[cfg(unix)]
fn section<'a>(help: &'a str, headings: &[&str]) -> Vec<&'a str> {
    let lines = help.lines().skip_while(|line| !headings.contains(line)).skip(1);
    lines.take_while(|line| line.starts_with("  ")).collect()
}

#[cfg(unix)]
#[test]
fn every_command_has_an_example_and_it_runs() {
    let help_of =
        |command: &str| Scratch::new().dcs(&format!("{command} --help")).succeeds().stdout;
    let overview = help_of("");
    let entries =
        section(&overview, &["Commands:"]).into_iter().filter(|line| !line.starts_with("   "));
    let commands: Vec<_> = entries.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"solve"));
    for command in commands.into_iter().filter(|&command| command != "help").chain([""]) {
        let help = help_of(command);
        assert!(
            help.contains(&format!("\n  dcs {command}")),
            "{command} shows no example of itself"
        );
        run(&format!("dcs {command} --help"), &section(&help, &["Example:", "Examples:"]));
    }
}
