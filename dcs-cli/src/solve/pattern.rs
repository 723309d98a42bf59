//! File names such as `part-{agent}.libsvm`, which stand for one file for each agent.

use std::path::{Path, PathBuf};

use dcs_graph::Spec;
use dcs_io::Network;

use super::Sources;
use crate::failure::Failure;
use crate::terminal;

/// A file name with `{agent}` or `{agent:05}` in it.
struct Pattern<'a> {
    /// The text before each number, with the number's least width.
    pieces: Vec<(&'a str, u8)>,
    tail: &'a str,
}

impl<'a> Pattern<'a> {
    /// `None` for a plain file name.
    fn parse(path: &'a Path) -> Result<Option<Self>, Failure> {
        let (mut pieces, mut tail) = (Vec::new(), path.to_str().unwrap_or_default());
        while let Some((before, rest)) = tail.split_once("{agent") {
            let field = rest.split_once('}').and_then(|(format, rest)| match format {
                "" => Some((0, rest)),
                _ => Some((format.strip_prefix(":0")?.parse().ok()?, rest)),
            });
            let Some((width, rest)) = field else {
                let failure = Failure::input(format!("{}: bad pattern", path.display()));
                return Err(failure.help("write {agent}, or {agent:05} for five digits"));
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

impl Sources {
    /// These sources with a pattern replaced by its files. For a network with no size they are
    /// those that exist, and at least one for each of the `ranks`, which may not see all.
    pub fn expanded(&self, ranks: usize) -> Result<Self, Failure> {
        let patterns = self.data.iter().map(|path| Pattern::parse(path));
        let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
        let pattern = match &patterns[..] {
            [Some(pattern)] => pattern,
            _ if patterns.iter().all(Option::is_none) => return Ok(self.clone()),
            _ => {
                let failure =
                    Failure::input("a pattern with {agent} names the files of all agents");
                return Err(failure.help("give it alone, or list the files"));
            }
        };
        let exists = |&agent: &usize| pattern.file(agent).exists();
        let agents = self.agents()?.unwrap_or_else(|| (0..).take_while(exists).count().max(ranks));
        if exists(&agents) && !exists(&0) {
            let failure = Failure::input(format!("{} does not exist", pattern.file(0).display()));
            return Err(failure.help("{agent} counts from 0; rename the files, or list them"));
        }
        if let Some(spare) = [agents, agents + 1].into_iter().find(exists) {
            let spare = pattern.file(spare);
            let last = agents.saturating_sub(1);
            terminal::note(format!("the last agent is {last}, so {} is not read", spare.display()));
        }
        Ok(Self { data: (0..agents).map(|agent| pattern.file(agent)).collect(), ..self.clone() })
    }

    /// The size of the network, if it has one of its own.
    fn agents(&self) -> Result<Option<usize>, Failure> {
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
