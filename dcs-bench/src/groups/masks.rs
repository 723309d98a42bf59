//! A masked job against the same job without masks.

use std::time::Duration;

use dcs_core::Stream;
use dcs_graph::Spec;

use crate::harness::consortium::Consortium;
use crate::harness::{Bench, Ratio, Result, Section, ensure, interleave, show};

const SITES: usize = 8;

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let (columns, delay) = (bench.size(100, 10), Duration::from_millis(bench.size(50, 2)));
    let rows = rows(bench.size(16_000, 400), columns);
    for graph in ["star", "ring"].into_iter().take(bench.size(2, 1)) {
        let job = |masked: bool| {
            let head = format!(
                "version = 2\ngraph = '{graph}'\nmasked = {masked}\n\
                 [libsvm]\nwidth = {columns}\nlabels = [-1, 1]"
            );
            let problem = [("method", "'newton'"), ("tol", "1e-10")];
            Consortium::new(bench, &format!("{graph}-{masked}"), (&rows, SITES), &head, &problem)
        };
        let (jobs, mut last) = ([job(true)?, job(false)?], [None, None]);
        let [masked, open] = &mut last;
        let pair = interleave(
            bench.size(3, 1),
            || Ok(masked.insert(jobs[0].run(delay, "")?).seconds),
            || Ok(open.insert(jobs[1].run(delay, "--allow-unmasked")?).seconds),
        )?;
        let [Some(masked), Some(open)] = last else { return Err("a job did not run".into()) };
        let error = (masked.answer.objective / open.answer.objective - 1.0).abs();
        ensure(error <= 1e-9, format!("masks changed the objective by {error:e}"))?;

        let case = format!("{graph} of {SITES}, {columns} columns, {delay:?} on each link");
        let measure = |what: &str| format!("{what}, masked ÷ unmasked: {case}");
        section.ratio(Ratio::of(measure("time"), &pair, show::seconds));
        let bytes = (masked.bytes as f64, open.bytes as f64);
        section.ratio(Ratio::new(measure("bytes"), bytes, show::bytes));

        let network = graph.parse::<Spec>()?.with_nodes(SITES)?.build(0)?;
        let trip = 2.0 * network.spanning_tree().height() as f64;
        let more = masked.answer.rounds as f64 - open.answer.rounds as f64;
        let measure = format!("trips that masks add, as rounds ÷ the rounds of a trip: {case}");
        section.ratio(Ratio::new(measure, (more, trip), show::number));
    }
    Ok(())
}

/// Dense LIBSVM rows whose columns' scales run from 0.01 to 100.
fn rows(count: usize, columns: usize) -> String {
    let mut stream = Stream::for_purpose(0, "masked rows");
    let row = |_| {
        let (mut score, mut entries) = (0.0, String::new());
        for column in 1..=columns {
            let (draw, scale) = (stream.uniform(), 10_f64.powi(column as i32 % 5 - 2));
            score += (draw - 0.5) * (column as f64).sin();
            entries += &format!(" {column}:{:.4e}", scale * draw);
        }
        let is_positive = stream.uniform() * (1.0 + (-score).exp()) < 1.0;
        format!("{}{entries}\n", if is_positive { 1 } else { -1 })
    };
    (0..count).map(row).collect()
}
