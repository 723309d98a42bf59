//! The first stage: which agent holds which file, and the hosted agents' records.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use dcs_graph::{Graph, Spec};
use dcs_io::data::{self, DecimalMark, Reader, Records};

use super::Settings;
use crate::failure::Failure;
use crate::network::Network;
use crate::terminal;

/// The agents that one file is dealt to when nothing else gives their number.
pub(super) const DEFAULT_AGENTS: usize = 4;

/// The data files and the network.
#[derive(Debug, Clone, clap::Args)]
pub struct Sources {
    /// LIBSVM files or tables, one for each agent, or one file to deal out; - is standard input,
    /// and 'part-{agent}.csv' names a file for each agent, from 0
    #[arg(required = true)]
    pub data: Vec<PathBuf>,
    /// ring:N, path:N, star:N, complete:N, tree:N, grid:RxC, torus:RxC, hypercube:D,
    /// regular:N:DEGREE, erdos-renyi:N:P, geometric:N:R, or a network file. Plain `ring` and its
    /// like take their size from the files [default: ring]
    #[arg(long, value_name = "NETWORK", help_heading = "Network")]
    pub graph: Option<String>,
    /// How one file is dealt to the agents [default: shuffled]
    #[arg(long, value_enum, value_name = "ORDER", help_heading = "Network")]
    pub split: Option<Split>,
    #[command(flatten)]
    pub dialect: Dialect,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Split {
    /// At random
    #[default]
    Shuffled,
    /// By label, so that most agents hold one class
    Sorted,
    /// In the file's order
    Contiguous,
}

/// How this process's tables are written, where the reader cannot tell. Sites may differ in it.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Dialect {
    /// Whether a table's first row names its columns [default: detected]
    #[arg(long, value_enum, help_heading = "Tables")]
    header: Option<Answer>,
    /// One character, or tab or space [default: detected]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter, help_heading = "Tables")]
    delimiter: Option<char>,
    /// The decimal mark [default: detected]
    #[arg(long, value_enum, value_name = "MARK", help_heading = "Tables")]
    decimal: Option<Decimal>,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Answer {
    Yes,
    No,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Decimal {
    Point,
    Comma,
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "give one character, or tab or space"),
    }
}

impl Dialect {
    pub fn reader(&self) -> Reader {
        let header = self.header.map(|answer| answer == Answer::Yes);
        let mark = self.decimal.map(|mark| match mark {
            Decimal::Point => DecimalMark::Point,
            Decimal::Comma => DecimalMark::Comma,
        });
        let reader = header.into_iter().fold(Reader::new(), Reader::header);
        let reader = self.delimiter.into_iter().fold(reader, Reader::delimiter);
        mark.into_iter().fold(reader, Reader::decimal_mark)
    }

    /// Reads one file, and tells the user what the reader noticed.
    pub fn read(&self, path: &Path, settings: &Settings) -> Result<Records, Failure> {
        let records = self.reader().read(path, &settings.recipe()?)?;
        records.notes().iter().for_each(terminal::note);
        Ok(records)
    }
}

/// A network, with a file for each agent or one file to deal.
pub struct Input {
    pub graph: Graph,
    /// The graph with its nodes' names.
    pub nodes: Network,
    /// Lines for the summary that say which network holds which files.
    pub network: String,
    /// Agent `i` reads `files[i]`. A single file is dealt to all agents.
    pub files: Vec<PathBuf>,
    pub split: Split,
    dialect: Dialect,
    /// The single file, if it had to be read to choose the network.
    preread: Option<Records>,
}

impl Sources {
    /// The files that are read: the data, and the network if it is a file.
    pub fn paths(&self) -> Vec<PathBuf> {
        let network = self.graph.iter().map(PathBuf::from).filter(|path| path.is_file());
        self.data.iter().cloned().chain(network).collect()
    }

    /// Builds the network and pairs the files with its nodes. With one file, a network that has no
    /// size gets `agents` nodes, or else a few.
    pub fn resolve(&self, settings: &Settings, agents: Option<usize>) -> Result<Input, Failure> {
        let mut files = self.data.clone();
        if files.len() > 1 && self.split.is_some() {
            terminal::note("--split has no effect on several files; each is one agent's");
        }
        let text = self.graph.as_deref().unwrap_or("ring");
        let mut preread = None;
        let size = match (&files[..], agents) {
            ([_, _, ..], _) => Some(files.len()),
            _ if !text.parse().is_ok_and(|spec: Spec| spec.nodes().is_none()) => None,
            ([file], None) => {
                Some(preread.insert(self.dialect.read(file, settings)?).rows().min(DEFAULT_AGENTS))
            }
            _ => agents,
        };
        let nodes = Network::resolve(text, size, settings.seed)?;
        nodes.notes().for_each(terminal::note);

        let split = self.split.unwrap_or_default();
        let picked =
            if self.graph.is_none() || preread.is_some() { " (picked; see --graph)" } else { "" };
        let mut network = format!("{}{picked}; ", nodes.label());
        if let [file] = &files[..] {
            let order = format!("{split:?}").to_lowercase();
            network += &format!("{} is dealt to its agents, {order}", file.display());
        } else {
            let pairing = nodes.pair(&files)?;
            network += &pairing.to_string();
            files = pairing.files;
        }
        let (graph, dialect) = (nodes.graph().clone(), self.dialect.clone());
        Ok(Input { graph, nodes, network, files, split, dialect, preread })
    }
}

impl Input {
    /// The records of the `hosted` agents. No other agent's own file is opened.
    pub fn read(&mut self, hosted: &[usize], settings: &Settings) -> Result<Vec<Records>, Failure> {
        let [file] = &self.files[..] else {
            return hosted.iter().map(|&i| self.dialect.read(&self.files[i], settings)).collect();
        };
        let records = self.preread.take().map_or_else(|| self.dialect.read(file, settings), Ok)?;
        let split = match self.split {
            Split::Shuffled => data::Split::Shuffled(settings.seed),
            Split::Sorted => data::Split::Sorted,
            Split::Contiguous => data::Split::Contiguous,
        };
        Ok(records.deal(split, self.graph.nodes(), hosted, &settings.recipe()?)?)
    }

    /// What messages call the file of `agent`.
    pub fn file_name(&self, agent: usize) -> String {
        self.files.get(agent).unwrap_or(&self.files[0]).display().to_string()
    }
}
