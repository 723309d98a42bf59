//! Which data file belongs to which node.

use std::collections::HashMap;
use std::path::Path;

use super::{Network, Node, words};
use crate::Error;

/// One file for each node of a network, from [`Network::pair`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pairing {
    files: Vec<usize>,
    by_name: usize,
}

impl Pairing {
    /// For each node, the place of its file in the list that was given.
    pub fn files(&self) -> &[usize] {
        &self.files
    }

    /// How many files were paired by name. The others were paired in order.
    pub fn by_name(&self) -> usize {
        self.by_name
    }
}

impl Network {
    /// Gives each node one of `files`: by name where the names match, and otherwise in order.
    ///
    /// Case, accents, signs and extensions do not count, so `data/new_york.csv.gz` goes to `New York`. A part
    /// of the file's name or its folder's name will do too, if that settles every node.
    pub fn pair(&self, files: &[impl AsRef<Path>]) -> Result<Pairing, Error> {
        let nodes = self.graph.nodes();
        if files.len() != nodes {
            let cause =
                format!("the network has {nodes} nodes, but there are {} files", files.len());
            return Err(Error::mismatch(cause)
                .with_help("give one file for each node, or a single file to deal out"));
        }
        let matches = |keys: fn(&Path) -> Vec<String>, name: fn(&Node) -> &str| {
            let keys: Vec<_> = files.iter().map(|file| keys(file.as_ref())).collect();
            matches(&keys, self.nodes.iter().map(name), nodes)
        };
        let names: [fn(&Node) -> &str; 2] = [Node::name, |node| &node.id];
        let tries = [stems, fragments].into_iter().flat_map(|keys| names.map(|name| (keys, name)));
        let complete = tries
            .map(|(keys, name)| matches(keys, name))
            .find(|found| found.iter().all(Option::is_some));
        // Where only some numbers match, the two sides merely count from different starts.
        let found = complete.unwrap_or_else(|| {
            matches(stems, |node| if node.name().parse::<u64>().is_ok() { "" } else { node.name() })
        });

        let mut taken = vec![false; nodes];
        found.iter().flatten().for_each(|&file| taken[file] = true);
        let mut free = (0..nodes).filter(|&file| !taken[file]);
        let files = found.iter().filter_map(|file| file.or_else(|| free.next())).collect();
        Ok(Pairing { files, by_name: found.iter().flatten().count() })
    }
}

/// For each node, the file that names it and no other node, if there is just one.
fn matches<'a>(
    keys: &[Vec<String>],
    names: impl Iterator<Item = &'a str>,
    nodes: usize,
) -> Vec<Option<usize>> {
    let mut owners = HashMap::<String, Vec<usize>>::new();
    for (node, name) in names.enumerate().filter(|(_, name)| !words(name).is_empty()) {
        owners.entry(words(name).concat()).or_default().push(node);
    }
    let mut claims = vec![Vec::new(); nodes];
    for (file, keys) in keys.iter().enumerate() {
        // The longest name wins, so that "site-a-north" is not taken for "site-a".
        let best = keys
            .iter()
            .filter_map(|key| owners.get_key_value(key))
            .max_by_key(|(key, _)| key.len());
        if let Some(&[node]) = best.map(|(_, owners)| owners.as_slice()) {
            claims[node].push(file);
        }
    }
    claims.iter().map(|files| (files.len() == 1).then(|| files[0])).collect()
}

/// The file's name with all, some and none of its extensions.
fn stems(file: &Path) -> Vec<String> {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let ends = name.match_indices('.').map(|(end, _)| end).chain([name.len()]);
    ends.map(|end| words(&name[..end]).concat()).collect()
}

/// Each run of words in the file's name without its extension, and its folder's name.
fn fragments(file: &Path) -> Vec<String> {
    let words_of =
        |name: Option<&std::ffi::OsStr>| words(&name.unwrap_or_default().to_string_lossy());
    let own = words_of(file.file_stem());
    let runs = (1..=own.len()).flat_map(|length| own.windows(length)).map(<[String]>::concat);
    runs.chain([words_of(file.parent().and_then(Path::file_name)).concat()]).collect()
}
