//! A step of SDCS against a step of scikit-learn's averaged SGD, both on the pooled rows.

use dcs_graph::Graph;
use dcs_solvers::Method;
use dcs_solvers::SlidingOptions;

use super::python::{Python, Request};
use crate::harness::data::{Order, Sample};
use crate::harness::race::Race;
use crate::harness::{
    Bench, Loss, Objective, Ratio, Result, Section, ensure, interleave, search, show, timed,
};

/// The passes over the rows in each run.
const PASSES: u64 = 50;

/// The end of a run.
struct End {
    error: f64,
    seconds: f64,
}

pub fn run(bench: &Bench, python: &Python, sample: &Sample, section: &mut Section) -> Result {
    // Few rows need a larger penalty to be solved in as many passes.
    let objective = Objective { loss: Loss::Hinge, l2: bench.size(1e-4, 1e-2) };
    let race = Race::new(sample, objective, Graph::ring(1)?, Order::Shuffled)?;
    let rows = sample.data.rows().len() as u64;
    let sdcs = |scale| -> Result<End> {
        let method = Method::Sdcs(SlidingOptions::default().scale(scale).inner_steps(rows));
        let (fit, seconds) =
            timed(|| race.model(method, 2 * PASSES).fit(&race.graph, &race.shares));
        let fit = fit?;
        ensure(fit.oracle_calls == PASSES * rows, "SDCS took another number of steps")?;
        Ok(End { error: race.error(&fit.weights)?, seconds })
    };
    let mut peer = python.start("run_sklearn.py", None, &race, bench)?;
    let mut sgd = |step| -> Result<End> {
        let reply = peer.ask(&Request { method: "sgd", step, marks: &[PASSES] })?;
        let error = race.error(reply.weights.last().ok_or("averaged SGD diverged")?)?;
        Ok(End { error, seconds: reply.seconds })
    };
    let ours = search(32.0, &[4, 2], |scale, _| sdcs(scale), |end| end.error)?;
    let theirs = search(0.01, &[4, 2], |step, _| sgd(step), |end| end.error)?;
    ensure(ours.run.error.max(theirs.run.error) < 0.1, "SDCS or SGD is far from the optimum")?;

    let steps = (PASSES * rows) as f64;
    let pair = interleave(
        bench.size(7, 1),
        || Ok(sdcs(ours.value)?.seconds / steps),
        || Ok(sgd(theirs.value)?.seconds / steps),
    )?;
    let measure = format!("a step, SDCS ÷ scikit-learn's averaged SGD: {}, hinge", sample.name);
    section.ratio(Ratio::of(measure, &pair, show::seconds));
    let rows = [("SDCS", ours), ("averaged SGD", theirs)]
        .map(|(name, tuned)| vec![name.into(), tuned.describe(), show::error(tuned.run.error)]);
    let error = format!("error after {PASSES} passes");
    section.table(&["on the pooled rows", "scale or step", &error], rows.into());
    Ok(())
}
