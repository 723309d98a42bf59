//! `docs/theory.md` names only code and tests that exist, and leaves out nothing of the paper.

use std::fs;

use crate::broken::RECORD;

fn read(path_from_docs: &str) -> String {
    let path = format!("{}/../docs/{path_from_docs}", env!("CARGO_MANIFEST_DIR"));
    fs::read_to_string(&path).unwrap_or_else(|cause| panic!("{path}: {cause}"))
}

/// The name and the label of each link of the form [`name`][label].
fn links(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("[`").skip(1).map(|rest| {
        let (name, rest) = rest.split_once("`][").expect("a name links to its file by a label");
        (name, rest.split_once(']').expect("the label ends").0)
    })
}

/// Whether `source` defines an item, a variant or a test of this name.
fn defines(source: &str, name: &str) -> bool {
    source.lines().any(|line| {
        let mut words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
        let keywords = ["", "pub", "crate", "super", "fn", "struct", "enum", "trait"];
        !line.trim_start().starts_with("//") && words.find(|w| !keywords.contains(w)) == Some(name)
    })
}

#[test]
fn every_name_is_defined_in_the_file_that_it_links_to() {
    let page = read("theory.md");
    for (name, label) in links(&page) {
        let target = page.lines().find_map(|line| line.strip_prefix(&format!("[{label}]: ")));
        let source = read(target.unwrap_or_else(|| panic!("no target for [{label}]")));
        let types = name.split("::").filter(|part| part.starts_with(char::is_uppercase));
        for part in types.chain(name.rsplit("::").take(1)) {
            assert!(defines(&source, part), "[{label}] does not define {part}");
        }
    }
    assert!(!defines("/// fn lost()\nlet x = lost();\nfn lost_too() {}", "lost"));
}

#[test]
fn every_statement_has_its_code_and_its_test() {
    let page = read("theory.md");
    let kinds =
        [("Algorithm", 4), ("Lemma", 6), ("Proposition", 2), ("Theorem", 7), ("Corollary", 1)];
    for (kind, count) in kinds {
        for start in (1..=count).map(|number| format!("| {kind} {number} ")) {
            let row = page.lines().find(|line| line.starts_with(&start)).expect(&start);
            assert!(row.split(" | ").skip(1).all(|cell| links(cell).count() > 0), "{row}");
        }
    }
}

#[test]
fn the_table_of_broken_solvers_is_the_record() {
    let page = read("theory.md");
    for (fault, record) in RECORD {
        let row = page.lines().find(|line| line.starts_with(&format!("| [`{fault:?}`]")));
        assert!(row.is_some_and(|row| row.ends_with(&format!("| {record} |"))), "{fault:?}");
    }
}
