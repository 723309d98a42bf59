//! Each module of the crate uses only modules of lower layers, so no two import each other.

use std::fs;
use std::path::Path;

/// From the bottom up, as `docs/architecture.md` shows them.
const LAYERS: [&[&str]; 10] = [
    &["error"],
    &["runtime"],
    &["problem", "schedule"],
    &["bounds"],
    &["plan"],
    &["certificate", "local", "pdhg"],
    &["newton", "gossip", "minimizer", "paper", "baselines"],
    &["family"],
    &["inference", "validation"],
    &["model"],
];

fn layer(module: &str) -> usize {
    let found = LAYERS.iter().position(|layer| layer.contains(&module));
    found.unwrap_or_else(|| panic!("the module {module} has no layer"))
}

/// The code under `path`, without its comments.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    text.lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .flat_map(|l| [l, "\n"])
        .collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The first names of all paths that start at the crate's root.
fn imports(code: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        match path.strip_prefix('{') {
            Some(list) => {
                let list = &list[..list.find("};").unwrap()];
                names.extend(list.split(',').filter_map(|item| words(item).next()));
            }
            None => names.extend(words(path).next()),
        }
    }
    names
}

#[test]
fn modules_use_only_lower_layers() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = code(&source.join("lib.rs"));
    // A name that the root exports belongs to the module or crate that it comes from.
    let home = |name: &str| {
        let exports = root.split("pub use ").skip(1).map(|line| &line[..line.find(';').unwrap()]);
        let export = exports.into_iter().find(|export| words(export).skip(1).any(|w| w == name));
        export.and_then(|export| words(export).next()).unwrap_or(name).to_owned()
    };
    let mut edges = 0;
    for entry in fs::read_dir(&source).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if module == "lib" {
            continue;
        }
        for used in imports(&code(&path)).into_iter().map(home) {
            if used != module && !used.starts_with("dcs_") {
                assert!(layer(&used) < layer(module), "{module} uses {used}");
                edges += 1;
            }
        }
    }
    assert!(edges > 50, "only {edges} imports were found");
}
