//! The network, drawn with what each agent holds.

use dcs_job::Roster;
use indicatif::HumanCount;

use crate::draw::{self, COLOURS, Mark, colour, legend, paragraph, shortened, table};
use crate::solve::summary;

/// The most agents whose table shows before the reader asks, and the most that it lists.
const OPEN_AGENTS: usize = 20;
const LISTED_AGENTS: usize = 5_000;

pub(super) fn section(roster: &Roster, classes: &[String], all_rows: u64) -> String {
    let mut classes: Vec<_> = classes.iter().map(|class| shortened(class, 30)).collect();
    if classes.len() > COLOURS {
        classes.truncate(COLOURS - 1);
        classes.push("other classes".into());
    }
    let mut roster = roster.clone();
    for share in roster.shares.iter_mut().filter(|share| share.len() > COLOURS) {
        let others = share.drain(COLOURS - 1..).sum();
        share.push(others);
    }
    let roster @ Roster { graph, names, shares, .. } = &roster;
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
