//! What it costs to choose l2 by cross-validation, against one fit and against scikit-learn.

use std::cell::Cell;

use serde_json::Value;

use super::peers::Python;
use crate::harness::{Bench, Ratio, Result, Section, ensure, interleave, process, show};

/// The two sides have different folds, so their held-out losses may differ by this share.
const OTHER_FOLDS: f64 = 0.01;

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let sample = bench.census()?;
    let solve = |flags: &[&str]| {
        let mut command = bench.dcs()?;
        command.arg("solve").arg(&sample.path).args(flags);
        process::run(command.args(["--graph", "star:16", "--threads", "2", "--json"]))
    };
    let (one, path): (Value, Value) = (solve(&[])?.json()?, solve(&["--l2", "auto"])?.json()?);
    let number = |value: &Value| value.as_f64().ok_or("`dcs solve` left out a figure");
    let measure = format!("rounds, `--l2 auto` ÷ one fit: {}, logistic, a star of 16", sample.name);
    let rounds = (number(&path["rounds"])?, number(&one["rounds"])?);
    section.ratio(Ratio::new(measure, rounds, show::count));

    let python = match Python::find(bench) {
        Ok(python) => python,
        Err(why) => {
            section.skip("scikit-learn", &why.to_string());
            return Ok(());
        }
    };
    let scores = path["cv"]["path"].as_array().ok_or("`dcs solve` printed no path")?;
    let mut theirs = python.command("run_sklearn_cv.py");
    theirs.arg(&sample.path).args(scores.iter().map(|score| score["penalty"].to_string()));
    let their_loss = Cell::new(f64::NAN);
    let pair = interleave(
        bench.size(3, 1),
        || Ok(solve(&["--l2", "auto"])?.seconds),
        || {
            let (seconds, loss) = process::run(&mut theirs)?.json()?;
            their_loss.set(loss);
            Ok(seconds)
        },
    )?;
    let losses = [number(&path["cv"]["metrics"]["loss"])?, their_loss.get()];
    let agree = (losses[0] / losses[1] - 1.0).abs() < bench.size(1.0, 10.0) * OTHER_FOLDS;
    ensure(agree, format!("the held-out losses are {losses:?}"))?;
    let release = python.release("scikit-learn").unwrap_or_default();
    let measure = format!(
        "time, the whole of `dcs solve --l2 auto` ÷ `LogisticRegressionCV.fit` of {release}"
    );
    section.ratio(Ratio::of(measure, &pair, show::seconds));
    Ok(())
}
