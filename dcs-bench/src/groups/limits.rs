//! Problems chosen against the default method, with NIDS at its best step as the rival.

use dcs_graph::Graph;
use dcs_solvers::Method;

use crate::harness::data::{self, Order, Sample};
use crate::harness::race::{NIDS, Race};
use crate::harness::{Bench, Loss, Objective, Ratio, Result, Section, interleave, show};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let dense = |columns| {
        let name = format!("{columns} dense columns");
        Sample::write(&name, bench.scratch(&name), data::dense(bench.size(8000, 320), columns)?)
    };
    let (narrow, wide) = (dense(bench.size(50, 5))?, dense(bench.size(400, 20))?);
    let text = bench.sample("small_train.dat", "text-like", || {
        data::sparse(bench.size(2000, 160), bench.size(10_000, 600), 40)
    })?;
    let cases = [
        (&narrow, 1e-1, Order::Shuffled, "shuffled"),
        (&wide, 1e-2, Order::Shuffled, "shuffled"),
        (&text, 1e-3, Order::Shuffled, "shuffled"),
        (&bench.census()?, 1e-2, Order::Sorted, "sorted"),
    ];
    let mut rows = Vec::new();
    for (sample, l2, order, dealt) in cases {
        let objective = Objective { loss: Loss::Logistic, l2 };
        let race = Race::new(sample, objective, Graph::ring(16)?, order)?;
        let name = format!("{}, {dealt}, l2 = {l2}", sample.name);
        rows.push([vec![name], compare(bench, &race)?].concat());
    }
    section.table(&["problem", "rounds", "bytes", "time", "step of NIDS"], rows);
    Ok(())
}

/// What NIDS takes to reach 1e-3 over what the default method takes, and its step.
fn compare(bench: &Bench, race: &Race) -> Result<Vec<String>> {
    let (nids, auto) = (race.tune(&NIDS, bench.size(2048, 32))?, race.auto()?.0);
    let (theirs, ours) = (nids.run.arrival(), auto.arrival());
    let seconds = interleave(
        bench.size(5, 1),
        || race.time((NIDS.method)(nids.value), theirs),
        || race.time(Method::Auto, ours),
    )?;
    let ratios = [
        Ratio::new("", (theirs.round as f64, ours.round as f64), show::count),
        Ratio::new("", (theirs.bytes as f64, ours.bytes as f64), show::bytes),
        Ratio::of("", &seconds, show::seconds),
    ];
    let cells = ratios.map(|ratio| nids.run.qualify(ratio).cells()[1..].join(" = "));
    Ok(cells.into_iter().chain([nids.describe()]).collect())
}
