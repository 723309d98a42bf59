//! A comparison as text, as CSV and as a page.

use std::io::{self, Write};

use dcs_job::compare::{ACCURACIES, Comparison, Contender, Link, Milestone, Point, Standing};
use indicatif::{DecimalBytes, HumanCount};

use crate::draw::{self, Axis, Series, chart, colour, paragraph, significant};
use crate::solve::summary::count;

/// The table's leading columns, which hold words.
const WORDS: usize = 3;
const POINT_COLUMNS: [&str; 7] =
    ["error", "rounds", "bytes", "oracle_calls", "passes", "seconds", "modelled_seconds"];

pub fn text(comparison: &Comparison) -> String {
    let (head, rows) = table(comparison);
    let rows: Vec<_> = [head].into_iter().chain(rows).collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| match (column < WORDS, width(column)) {
                (true, width) => format!("{cell:<width$}"),
                (false, width) => format!("{cell:>width$}"),
            });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    let lines: Vec<_> = rows.iter().map(line).collect();
    [setting(comparison), lines.join("\n"), notes(comparison).join("\n"), verdict(comparison)]
        .join("\n\n")
}

pub fn page(comparison: &Comparison) -> String {
    let plot = |caption, title, cost| {
        chart(caption, Axis::Log(title), Axis::Log("relative error"), &lines(comparison, cost))
    };
    let mut plots = vec![
        plot("Rounds of communication", "rounds", |point| Some(point.rounds? as f64)),
        plot("Traffic", "bytes", |point| Some(point.bytes? as f64)),
        plot("Oracle work", "passes over all rows", |point| Some(point.passes)),
        plot("Time, measured in one process", "seconds", |point| Some(point.seconds)),
    ];
    if describe(&comparison.link).is_some() {
        plots.push(plot("Time on the slow network, modelled", "modelled seconds", |point| {
            point.modelled_seconds
        }));
    }
    let (head, rows) = table(comparison);
    let body = [
        paragraph("verdict", &verdict(comparison)),
        paragraph("", &setting(comparison)),
        format!(
            "<h2>Each method's best run</h2>\n<div class=\"panels\">{}</div>\n",
            plots.concat()
        ),
        format!("<h2>The cost of each accuracy</h2>\n{}", draw::table(&head, WORDS, rows)),
        notes(comparison).iter().map(|note| paragraph("quiet", note)).collect(),
        draw::repeating_command(None),
    ];
    draw::page("DCS comparison", &body.concat())
}

/// One row for each method and accuracy.
pub fn table_csv(output: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(output);
    table.write_record(
        ["method", "parameter", "value", "accuracy", "reached"].iter().chain(&POINT_COLUMNS),
    )?;
    for Standing { method, parameter, accuracies, .. } in &comparison.methods {
        for Milestone { accuracy, reached, value, point, .. } in accuracies {
            let fixed = [
                method.clone(),
                cell(*parameter),
                cell(*value),
                accuracy.to_string(),
                reached.to_string(),
            ];
            table.write_record(fixed.into_iter().chain(cells(point)))?;
        }
    }
    table.flush()
}

/// One row for each observed point of each method's best run.
pub fn trace_csv(output: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(output);
    table.write_record(["method"].iter().chain(&POINT_COLUMNS))?;
    for Standing { method, trace, .. } in &comparison.methods {
        for point in trace {
            table.write_record([method.clone()].into_iter().chain(cells(point)))?;
        }
    }
    table.flush()
}

fn cell(value: Option<impl ToString>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}

fn cells(point: &Point) -> [String; 7] {
    [
        point.error.to_string(),
        cell(point.rounds),
        cell(point.bytes),
        point.oracle_calls.to_string(),
        point.passes.to_string(),
        point.seconds.to_string(),
        cell(point.modelled_seconds),
    ]
}

/// The modelled network in words, if there is one.
fn describe(link: &Link) -> Option<String> {
    let show = |value: f64| significant(value, 4);
    let latency = link.latency.map(|seconds| format!("{} ms for each round", show(1e3 * seconds)));
    let bandwidth = link.bandwidth.map(|bytes| format!("links of {} Mbit/s", show(8e-6 * bytes)));
    latency.into_iter().chain(bandwidth).reduce(|first, second| format!("{first} and {second}"))
}

fn setting(comparison: &Comparison) -> String {
    let Comparison { rows, features, agents, network, loss, max_rounds, optimum, .. } = comparison;
    let proof = match optimum.gap {
        Some(gap) if gap < ACCURACIES[ACCURACIES.len() - 1] / 10.0 => {
            format!("proved to {gap:.0e}")
        }
        Some(gap) => format!("proved only to {gap:.0e}, so small errors may be understated"),
        None => "not proved, so errors may be understated".into(),
    };
    format!(
        "{}, {}, {loss} loss; {} on {network}; at most {} a run.\nErrors are relative to the optimum {}, {proof}.",
        count(*rows, "row"),
        count(*features as u64, "feature"),
        count(*agents as u64, "agent"),
        count(*max_rounds, "round"),
        significant(optimum.objective, 8),
    )
}

/// Who needs the fewest rounds, to the tightest accuracy that any method reaches.
fn verdict(comparison: &Comparison) -> String {
    let picked = comparison.methods.iter().find_map(|standing| standing.picked.as_ref());
    for (level, accuracy) in ACCURACIES.iter().enumerate().rev() {
        // The method that `auto` picked is no rival of its own.
        let rivals = comparison.methods.iter().filter(|standing| Some(&standing.method) != picked);
        let reached = rivals.filter(|standing| standing.accuracies[level].reached);
        let arrivals = reached.filter_map(|standing| {
            Some((standing.accuracies[level].point.rounds?, &standing.method))
        });
        let mut arrivals: Vec<_> = arrivals.collect();
        arrivals.sort_by_key(|&(rounds, _)| rounds);
        let Some(&(fewest, winner)) = arrivals.first() else { continue };
        let others = match arrivals.get(1) {
            Some(&(rounds, next)) => format!("{next} comes next with {}", HumanCount(rounds)),
            None => "no other decentralized method that ran gets there".into(),
        };
        return format!("{winner} reaches {accuracy:.0e} in {}; {others}.", count(fewest, "round"));
    }
    format!("No decentralized method reaches {:.0e} within its limits.", ACCURACIES[0])
}

fn table(comparison: &Comparison) -> (Vec<String>, Vec<Vec<String>>) {
    let head =
        ["method", "error", "setting", "rounds", "bytes", "oracle calls", "seconds", "modelled s"];
    let columns = head.len() - usize::from(describe(&comparison.link).is_none());
    let mut rows = Vec::new();
    for standing in &comparison.methods {
        // The accuracies that a method misses all have the same row.
        let reached = standing.accuracies.iter().filter(|milestone| milestone.reached).count();
        for (place, milestone) in standing.accuracies.iter().take(reached + 1).enumerate() {
            let name = if place == 0 { &standing.method } else { "" };
            rows.push(row(name, standing, milestone)[..columns].to_vec());
        }
    }
    (head[..columns].iter().map(|&name| name.into()).collect(), rows)
}

fn row(name: &str, standing: &Standing, milestone: &Milestone) -> [String; 8] {
    let Milestone { accuracy, reached, value, point, .. } = milestone;
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    [
        name.to_owned(),
        if *reached { format!("{accuracy:.0e}") } else { format!("only {:.1e}", point.error) },
        or_dash(
            standing
                .parameter
                .zip(*value)
                .map(|(knob, value)| format!("{knob} {}", significant(value, 4))),
        ),
        or_dash(point.rounds.map(|rounds| HumanCount(rounds).to_string())),
        or_dash(point.bytes.map(|bytes| DecimalBytes(bytes).to_string())),
        HumanCount(point.oracle_calls).to_string(),
        format!("{:.3}", point.seconds),
        or_dash(point.modelled_seconds.map(|seconds| format!("{seconds:.2}"))),
    ]
}

fn notes(comparison: &Comparison) -> Vec<String> {
    let mut notes = vec![
        "\"only\" marks the least error of a run that used its whole budget.".to_owned(),
        "An oracle call is a pass over one agent's rows, or one sample.".to_owned(),
    ];
    notes.extend(
        describe(&comparison.link)
            .map(|link| format!("Modelled, not measured: the seconds with {link}.")),
    );
    for standing in &comparison.methods {
        let grid = match (standing.parameter, &standing.grid[..]) {
            (Some(knob), [low, .., high]) => Some(format!(
                "tried {} {knob}s, powers of 2 from {} to {}",
                standing.grid.len(),
                significant(*low, 4),
                significant(*high, 4)
            )),
            _ => None,
        };
        let parts = [
            grid,
            standing.picked.as_ref().map(|method| format!("picked {method}")),
            standing.inner_steps.map(|steps| count(steps, "inner step")),
            standing.batch_size.map(|batch| format!("{} a sample", count(batch as u64, "row"))),
            standing.contender.is_centralized().then(|| "centralized".into()),
        ];
        let parts = parts.into_iter().flatten().reduce(|all, part| format!("{all}; {part}"));
        notes.extend(parts.map(|parts| format!("{}: {parts}.", standing.method)));
    }
    notes.extend(
        comparison
            .skipped
            .iter()
            .map(|skipped| format!("Skipped {}: {}.", skipped.method, skipped.reason)),
    );
    notes
}

/// A stochastic method is dashed, in the colour of its exact twin.
fn lines(comparison: &Comparison, cost: fn(&Point) -> Option<f64>) -> Vec<Series> {
    let line = |Standing { contender, method, trace, .. }: &Standing| {
        let shade = match contender {
            Contender::Auto => 0,
            Contender::Newton => 7,
            Contender::Gossip => 8,
            Contender::Dcs | Contender::Sdcs => 1,
            Contender::Subgradient | Contender::StochasticSubgradient => 2,
            Contender::DualAveraging => 3,
            Contender::Dpd => 4,
            Contender::GradientTracking => 5,
            Contender::Nids => 6,
            _ => 9,
        };
        // Early errors can be huge, and would squeeze the part that matters.
        let shown = |point: &Point| {
            Some((cost(point)?, point.error.max(1e-6))).filter(|_| point.error <= 10.0)
        };
        let points = trace.iter().filter_map(shown).collect();
        Series {
            name: method.clone(),
            colour: colour(shade),
            is_dashed: contender.is_stochastic(),
            points,
        }
    };
    comparison.methods.iter().map(line).filter(|line| !line.points.is_empty()).collect()
}
