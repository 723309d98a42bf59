//! The network, drawn with what each agent holds.

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_solvers::runtime::Runtime;
use indicatif::HumanCount;

use crate::draw::{self, COLOURS, Mark, colour, legend, paragraph, shortened, table};
use crate::failure::Failure;
use crate::solve::{Prepared, summary};

/// The most agents whose table shows before the reader asks, and the most that it lists.
const OPEN_AGENTS: usize = 20;
const LISTED_AGENTS: usize = 5_000;

/// The agents of a job, as far as this process knows them.
pub struct Roster {
    graph: Graph,
    names: Vec<String>,
    /// Each agent's rows in each class that has a colour, or its rows alone for a regression.
    /// It is empty for an agent that has not told.
    shares: Vec<Vec<u64>>,
    launcher: Option<String>,
}

impl Roster {
    /// All agents by name, with the shares of the hosted ones. Nothing is sent.
    pub fn new(runtime: &Runtime, prepared: &Prepared, names: Vec<String>) -> Self {
        let graph = runtime.graph().clone();
        let mut shares = vec![Vec::new(); graph.nodes()];
        for (&agent, data) in runtime.hosted().iter().zip(&prepared.data) {
            shares[agent] = share(data, prepared.schema.classes().len());
        }
        Self { names, graph, shares, launcher: None }
    }

    /// Learns the shares of the other ranks' agents. Every rank must call it.
    pub fn gather(&mut self, runtime: &mut Runtime) -> Result<(), Failure> {
        let hosted = runtime.hosted().to_vec();
        // Each entry says whether its agent is the first of a rank, so that the ranks are counted.
        let own =
            |place: usize| vec![(hosted[place], self.shares[hosted[place]].clone(), place == 0)];
        let join = |all: &mut Vec<_>, more| {
            all.extend::<Vec<_>>(more);
            Ok(())
        };
        let mut all: Vec<(usize, Vec<u64>, bool)> = runtime.watch().agree(own, join, Ok)?;
        all.sort_unstable();
        let ranks = all.iter().filter(|entry| entry.2).count();
        self.launcher = (ranks > 1).then(|| format!("mpirun -n {ranks}"));
        self.shares = all.into_iter().map(|entry| entry.1).collect();
        Ok(())
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// What must start the command, if it ran on several ranks.
    pub(super) fn launcher(&self) -> Option<&str> {
        self.launcher.as_deref()
    }
}

fn share(data: &Dataset, classes: usize) -> Vec<u64> {
    let mut counts = vec![0; classes.clamp(1, COLOURS)];
    for &label in data.labels() {
        // Two classes are −1 and +1, and more are their places. The cast takes −1 to 0.
        let place = (label as usize).min(counts.len() - 1);
        counts[place] += 1;
    }
    counts
}

pub(super) fn section(roster: &Roster, classes: &[String], all_rows: u64) -> String {
    let mut classes: Vec<_> = classes.iter().map(|class| shortened(class, 30)).collect();
    if classes.len() > COLOURS {
        classes.truncate(COLOURS - 1);
        classes.push("other classes".into());
    }
    let Roster { graph, names, shares, .. } = roster;
    let marks = names
        .iter()
        .zip(shares)
        .map(|(name, share)| mark(name, share, &classes, all_rows as f64 / names.len() as f64));
    let picture = draw::network(graph, &marks.collect::<Vec<_>>(), "The network");
    let keys = classes
        .iter()
        .enumerate()
        .map(|(place, class)| (format!("background:{}", colour(place)), class.as_str()));
    format!(
        "<h2>Network</h2>\n{}<figure id=\"network\">{picture}{}</figure>\n{}",
        paragraph("quiet", &overview(roster, &classes)),
        legend(keys),
        listing(roster, &classes, all_rows),
    )
}

fn mark(name: &str, share: &[u64], classes: &[String], mean_rows: f64) -> Mark {
    let name = name.to_owned();
    if share.is_empty() {
        let mut slices = vec![0.0; COLOURS];
        slices[COLOURS - 1] = mean_rows;
        return Mark { name, details: "its share is not known here".into(), slices };
    }
    let mut details = summary::count(share.iter().sum(), "row");
    let held = classes.iter().zip(share).filter(|&(_, &count)| count > 0);
    details.extend(held.map(|(class, &count)| format!("\n{class}: {}", HumanCount(count))));
    Mark { name, details, slices: share.iter().map(|&count| count as f64).collect() }
}

fn overview(Roster { graph, shares, .. }: &Roster, classes: &[String]) -> String {
    let mut text = format!(
        "{} and {}. A disc's area is the agent's rows{}.",
        summary::count(graph.nodes() as u64, "agent"),
        summary::count(graph.edge_count() as u64, "link"),
        if classes.is_empty() { "" } else { ", and its slices are the classes" },
    );
    if shares.iter().any(Vec::is_empty) {
        return text
            + " Other sites keep their counts to themselves, so they are grey and of average size.";
    }
    let sizes = || shares.iter().map(|share| share.iter().sum::<u64>());
    text += &match (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0)) {
        (least, most) if least == most => format!(" Each holds {}.", summary::count(most, "row")),
        (least, most) => {
            format!(" They hold {} to {} rows each.", HumanCount(least), HumanCount(most))
        }
    };
    let is_pure = |share: &&Vec<u64>| {
        share.iter().take(COLOURS - 1).any(|&count| count == share.iter().sum::<u64>())
    };
    match shares.iter().filter(is_pure).count() {
        pure if pure > 0 && !classes.is_empty() => {
            text + &format!(" Agents with a single class: {}.", HumanCount(pure as u64))
        }
        _ => text,
    }
}

fn listing(
    Roster { graph, names, shares, .. }: &Roster,
    classes: &[String],
    all_rows: u64,
) -> String {
    let head = ["agent", "links", "rows", "share"].into_iter().map(String::from);
    let head: Vec<_> = head.chain(classes.iter().map(|class| format!("class {class}"))).collect();
    let row = |agent: usize| {
        let rows: u64 = shares[agent].iter().sum();
        let fixed = [
            shortened(&names[agent], 60),
            graph.degree(agent).to_string(),
            HumanCount(rows).to_string(),
            format!("{}%", draw::significant(100.0 * rows as f64 / all_rows as f64, 2)),
        ];
        let counts =
            shares[agent].iter().take(classes.len()).map(|&count| HumanCount(count).to_string());
        fixed.into_iter().chain(counts).collect()
    };
    let known = (0..names.len()).filter(|&agent| !shares[agent].is_empty());
    let table = table(&head, 1, known.take(LISTED_AGENTS).map(row));
    match names.len() {
        count if count <= OPEN_AGENTS => table,
        count if count <= LISTED_AGENTS => {
            format!("<details><summary>All agents</summary>{table}</details>\n")
        }
        _ => format!(
            "<details><summary>The first {LISTED_AGENTS} agents</summary>{table}</details>\n"
        ),
    }
}
