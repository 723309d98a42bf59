//! File names that stand for several files: `part-{agent}.libsvm`, or `clinic-?.csv`.

use std::path::{Path, PathBuf};

use dcs_graph::Spec;
use dcs_io::Network;
use glob::{MatchOptions, glob_with};

use crate::{Dealing, Error, Observer};

/// A file name with `{agent}` or `{agent:05}` in it.
struct Pattern<'a> {
    /// The text before each number, with the number's least width.
    pieces: Vec<(&'a str, u8)>,
    tail: &'a str,
}

impl<'a> Pattern<'a> {
    /// `None` for a plain file name.
    fn parse(path: &'a Path) -> Result<Option<Self>, Error> {
        let (mut pieces, mut tail) = (Vec::new(), path.to_str().unwrap_or_default());
        while let Some((before, rest)) = tail.split_once("{agent") {
            let field = rest.split_once('}').and_then(|(format, rest)| match format {
                "" => Some((0, rest)),
                _ => Some((format.strip_prefix(":0")?.parse().ok()?, rest)),
            });
            let Some((width, rest)) = field else {
                let error = Error::input(format!("{}: bad pattern", path.display()));
                return Err(error.with_help("write {agent}, or {agent:05} for five digits"));
            };
            pieces.push((before, width));
            tail = rest;
        }
        Ok((!pieces.is_empty()).then_some(Self { pieces, tail }))
    }

    fn file(&self, agent: usize) -> PathBuf {
        let piece = |&(text, width): &(&str, u8)| format!("{text}{agent:00$}", usize::from(width));
        (self.pieces.iter().map(piece).collect::<String>() + self.tail).into()
    }
}

/// `paths` with each that holds `?` or `*` replaced by the files that it matches, in order of name.
/// The shells of Windows leave this to the program. A path that exists or matches nothing stays.
pub fn expand_wildcards(paths: &[PathBuf]) -> Vec<PathBuf> {
    let matches = |path: &PathBuf| {
        let text = path.to_str().filter(|text| text.contains(['?', '*']) && !path.exists())?;
        // Brackets are common in the names of files, and are no wildcard on Windows.
        let hidden = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
        let found: Vec<_> = glob_with(&text.replace('[', "[[]"), hidden).ok()?.flatten().collect();
        (!found.is_empty()).then_some(found)
    };
    paths.iter().flat_map(|path| matches(path).unwrap_or_else(|| vec![path.clone()])).collect()
}

impl Dealing {
    /// The files that `paths` stand for, with [wildcards](expand_wildcards) or with `{agent}`.
    ///
    /// For a network with no size, `{agent}` counts the files that exist, and at least one for
    /// each of the `ranks`, which may not see all.
    pub fn files(
        &self,
        paths: &[PathBuf],
        ranks: usize,
        observer: &dyn Observer,
    ) -> Result<Vec<PathBuf>, Error> {
        let patterns = paths.iter().map(|path| Pattern::parse(path));
        let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
        let pattern = match &patterns[..] {
            [Some(pattern)] => pattern,
            _ if patterns.iter().all(Option::is_none) => return Ok(expand_wildcards(paths)),
            _ => {
                let error = Error::input("a pattern with {agent} names the files of all agents");
                return Err(error.with_help("give it alone, or list the files"));
            }
        };
        let exists = |&agent: &usize| pattern.file(agent).exists();
        let agents = self.agents()?.unwrap_or_else(|| (0..).take_while(exists).count().max(ranks));
        if exists(&agents) && !exists(&0) {
            let error = Error::input(format!("{} does not exist", pattern.file(0).display()));
            return Err(error.with_help("{agent} counts from 0; rename the files, or list them"));
        }
        if let Some(spare) = [agents, agents + 1].into_iter().find(exists) {
            let spare = pattern.file(spare);
            let last = agents.saturating_sub(1);
            let note = format!("the last agent is {last}, so {} is not read", spare.display());
            observer.note(&note.into());
        }
        Ok((0..agents).map(|agent| pattern.file(agent)).collect())
    }

    /// The size of the network, if it has one of its own.
    fn agents(&self) -> Result<Option<usize>, Error> {
        let Some(network) = &self.graph else { return Ok(None) };
        match network.parse::<Spec>() {
            Ok(spec) => Ok(spec.nodes()),
            Err(_) if Path::new(network).exists() => {
                Ok(Some(Network::read(network)?.graph().nodes()))
            }
            Err(cause) => Err(cause.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_in_a_shell_and_brackets_are_text() {
        let folder = tempfile::tempdir().unwrap();
        let paths =
            |names: &[&str]| names.iter().map(|name| folder.path().join(name)).collect::<Vec<_>>();
        let files = paths(&["b [1].csv", "a [1].csv", ".a [1].csv", "ab [1].csv", "a 1.csv"]);
        files.iter().for_each(|file| std::fs::write(file, "").unwrap());
        assert_eq!(
            expand_wildcards(&paths(&["? [1].csv", "*b*", "none?", "plain"])),
            paths(&["a [1].csv", "b [1].csv", "ab [1].csv", "b [1].csv", "none?", "plain"])
        );
    }
}
