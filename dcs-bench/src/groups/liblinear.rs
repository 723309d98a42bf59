//! The whole `dcs solve` process against LIBLINEAR on the pooled file, on every data set.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;

use crate::harness::data::{self, Sample};
use crate::harness::{
    Bench, Loss, Objective, Ratio, Result, Section, ensure, ensure_close, interleave, process, show,
};

/// A side that takes longer than this many seconds is timed fewer times.
const LONG_RUN: f64 = 2.0;

/// What is read of `dcs solve --json`, for the job and for each of its classes.
#[derive(Deserialize)]
struct Solved {
    objective: f64,
    lower_bound: f64,
    weights: Option<Vec<f64>>,
    rounds: f64,
    bytes: f64,
    #[serde(default)]
    method: String,
    #[serde(default)]
    classes: Option<Vec<Solved>>,
}

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    if !process::is_installed("liblinear-train") {
        section.skip("LIBLINEAR", "`liblinear-train` is not installed");
        return Ok(());
    }
    let samples = bench.public_samples()?;
    let rows = bench.size(1_000_000, 400);
    let name = format!("{} generated rows", show::count(rows as f64));
    let large = data::sparse(rows, bench.size(2000, 1200), 20)?;
    let large = Sample::write(&name, bench.scratch("large"), large)?;

    for (loss, solver) in [(Loss::Logistic, "-s 0 -e 0.001"), (Loss::Hinge, "-s 3 -e 0.03")] {
        let compare = |sample| compare(bench, sample, loss, solver);
        let (ratios, mut rows): (Vec<f64>, Vec<_>) =
            samples.iter().map(compare).collect::<Result<_>>()?;
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        let mut summary = vec![String::new(); rows[0].len()];
        (summary[0], summary[2]) = ("geometric mean".into(), format!("**{}**", show::number(mean)));
        rows.push(summary);
        if loss == Loss::Logistic {
            rows.push(compare(&large)?.1);
        }
        let title = format!("{loss}, against `{solver}`");
        let header =
            [&title, "DCS ÷ LIBLINEAR", "ratio", "method", "rounds", "bytes", "LIBLINEAR's error"];
        section.table(&header, rows);
    }
    Ok(())
}

/// The ratio of the times, and a row of the table.
fn compare(bench: &Bench, sample: &Sample, loss: Loss, solver: &str) -> Result<(f64, Vec<String>)> {
    // This is LIBLINEAR's own objective at its default cost of 1.
    let objective = Objective { loss, l2: (sample.data.rows().len() as f64).recip() };
    let (model, mut ours) = (bench.scratch("model"), objective.command(bench, sample, 16, 2)?);
    let mut theirs = Command::new("liblinear-train");
    theirs.args(solver.split(' ')).arg("-q").arg(&sample.path).arg(&model);

    let first = process::run(&mut ours)?;
    let pair = interleave(
        bench.size(if first.seconds > LONG_RUN { 2 } else { 7 }, 1),
        || Ok(process::run(&mut ours)?.seconds),
        || Ok(process::run(&mut theirs)?.seconds),
    )?;

    let solved: Solved = first.json()?;
    let fits = solved.classes.as_deref().unwrap_or(std::slice::from_ref(&solved));
    let own = fits.iter().map(|fit| fit.weights.clone().unwrap_or_default()).collect();
    let total = |weights: Vec<Vec<f64>>| -> f64 {
        sample.problems().iter().zip(&weights).map(|(data, own)| objective.score(data, own)).sum()
    };
    ensure_close("the objective", total(own), solved.objective, 1e-9)?;
    let errors =
        [solved.objective, total(read_weights(&model)?)].map(|own| own / solved.lower_bound - 1.0);
    let is_right = errors[0] < 1.02e-4 && (-1e-12..0.5).contains(&errors[1]);
    ensure(is_right, format!("DCS and LIBLINEAR are {errors:?} above the bound"))?;

    let mut row = Ratio::of(&sample.name, &pair, show::seconds).cells();
    row.extend([
        format!("`{}`", solved.method),
        show::count(solved.rounds),
        show::bytes(solved.bytes),
    ]);
    row.push(format!("≤ {}", show::error(errors[1])));
    Ok((pair.ratios()[1], row))
}

/// The weights for the larger of two labels, or for each of more labels in ascending order.
/// LIBLINEAR has a column for each label that it lists, or one for the first of two.
fn read_weights(model: &Path) -> Result<Vec<Vec<f64>>> {
    let text = fs::read_to_string(model)?;
    let (head, weights) = text.split_once("\nw\n").ok_or("LIBLINEAR's model has no weights")?;
    let numbers = |text: &str| {
        text.split_whitespace().map(|word| Ok(word.parse()?)).collect::<Result<Vec<f64>>>()
    };
    let labels = head.lines().find_map(|line| line.strip_prefix("label "));
    let (labels, weights) = (numbers(labels.ok_or("it lists no labels")?)?, numbers(weights)?);
    if let [first, second] = labels[..] {
        return Ok(vec![weights.iter().map(|weight| (first - second).signum() * weight).collect()]);
    }
    let mut order: Vec<_> = (0..labels.len()).collect();
    order.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
    Ok(order
        .iter()
        .map(|&k| weights[k..].iter().copied().step_by(labels.len()).collect())
        .collect())
}
