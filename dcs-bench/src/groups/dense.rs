//! A dense table in memory, against scikit-learn's Newton solver on the pooled rows.

use std::fs;

use dcs_graph::Graph;
use dcs_solvers::runtime::Runtime;

use super::peers::Python;
use crate::harness::data::{self, Order};
use crate::harness::{
    Bench, Loss, Objective, Ratio, Result, Section, ensure_close, interleave, process, show, timed,
};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let python = match Python::find(bench) {
        Ok(python) => python,
        Err(why) => {
            section.skip("scikit-learn", &why.to_string());
            return Ok(());
        }
    };
    let (count, columns) = bench.size((200_000, 200), (400, 10));
    let (table, file) = (data::dense(count, columns)?, bench.scratch("dense"));
    let lines =
        table.rows().iter().zip(table.labels()).flat_map(|(row, y)| row.values().iter().chain([y]));
    fs::write(&file, lines.flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())?;
    let mut theirs = python.command("run_sklearn_newton.py");
    theirs.arg(&file).arg(columns.to_string());

    let objective = Objective { loss: Loss::Logistic, l2: (count as f64).recip() };
    let (graph, optimum) = (Graph::ring(16)?, objective.optimum(&table)?);
    let shares = data::deal(&table, graph.nodes(), Order::Shuffled);
    let confirmed = |(weights, seconds): (Vec<f64>, f64)| {
        ensure_close("the optimum", objective.score(&table, &weights), optimum, 1.02e-4)?;
        Ok(seconds)
    };
    let ours = || {
        let (fit, seconds) =
            timed(|| objective.model().fit_on(&mut Runtime::new(&graph).threads(2), &shares));
        confirmed((fit?.weights, seconds))
    };
    let pair =
        interleave(bench.size(3, 1), ours, || confirmed(process::run(&mut theirs)?.json()?))?;
    let size = format!("{} rows of {columns} columns", show::count(count as f64));
    section.ratio(Ratio::of(
        format!("time, DCS ÷ `newton-cholesky`: {size}"),
        &pair,
        show::seconds,
    ));
    Ok(())
}
