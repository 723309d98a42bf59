//! The whole `dcs solve` process against LIBLINEAR on the pooled file.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::harness::{
    Bench, Loss, Objective, Ratio, Result, Section, ensure, interleave, process, show,
};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    if !process::is_installed("liblinear-train") {
        section.skip("LIBLINEAR", "`liblinear-train` is not installed");
        return Ok(());
    }
    let (sample, model, mut rows) = (bench.census()?, bench.scratch("model"), Vec::new());
    for (loss, solver) in [(Loss::Hinge, "-s 3 -e 0.03"), (Loss::Logistic, "-s 0 -e 0.001")] {
        let objective = Objective::usual(loss);
        let cost = 1.0 / (objective.l2 * sample.data.rows().len() as f64);
        let mut theirs = Command::new("liblinear-train");
        theirs.args(solver.split(' ')).args(["-q", "-c", &cost.to_string()]);
        theirs.arg(&sample.path).arg(&model);

        for threads in [2, 1] {
            let mut ours = objective.command(bench, &sample, threads)?;
            let pair = interleave(
                bench.size(11, 1),
                || Ok(process::run(&mut ours)?.seconds),
                || Ok(process::run(&mut theirs)?.seconds),
            )?;
            let threads_used = if threads == 2 { "two threads" } else { "one thread" };
            let measure =
                format!("time, `dcs solve` on {threads_used} ÷ LIBLINEAR: {}, {loss}", sample.name);
            let ratio = Ratio::of(measure, &pair, show::seconds);
            section.ratio(if threads == 2 { ratio.at_most(3.0) } else { ratio });
        }

        let ours = process::run(&mut objective.command(bench, &sample, 2)?)?;
        let (ours, optimum) = (objective.solved(&sample, &ours)?, objective.optimum(&sample.data)?);
        let theirs = objective.score(&sample.data, &read_weights(&model)?);
        let errors = [ours.objective, theirs].map(|objective| objective / optimum - 1.0);
        let is_right =
            (-1e-12..1.02e-4).contains(&errors[0]) && (-1e-12..1e-2).contains(&errors[1]);
        ensure(is_right, format!("DCS and LIBLINEAR are {errors:?} from the optimum"))?;
        let [our_error, their_error] = errors.map(show::error);
        let rounds = show::count(ours.rounds);
        rows.push(vec![loss.to_string(), rounds, our_error, format!("`{solver}`"), their_error]);
    }
    section.table(&["loss", "rounds of DCS", "its error", "LIBLINEAR's flags", "its error"], rows);
    Ok(())
}

/// The weights for the label +1. LIBLINEAR's are for the first label that it lists.
fn read_weights(model: &Path) -> Result<Vec<f64>> {
    let text = fs::read_to_string(model)?;
    let (head, weights) = text.split_once("\nw\n").ok_or("LIBLINEAR's model has no weights")?;
    let sign = if head.contains("\nlabel 1 ") { 1.0 } else { -1.0 };
    weights.split_whitespace().map(|word| Ok(sign * word.parse::<f64>()?)).collect()
}
