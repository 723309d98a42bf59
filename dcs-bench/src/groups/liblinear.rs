//! The whole `dcs solve` process against LIBLINEAR on the pooled file.

use std::process::Command;

use crate::harness::{Bench, Ratio, Result, Section, ensure_close, interleave, process, show};

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    if !process::is_installed("liblinear-train") {
        section.skip("LIBLINEAR", "`liblinear-train` is not installed");
        return Ok(());
    }
    let sample = bench.census()?;
    let mut ours = bench.dcs()?;
    ours.arg("solve").arg(&sample.path).args(["--loss", "logistic", "--l2", "1e-4"]);
    ours.args(["--no-intercept", "--graph", "ring:16", "--threads", "2", "--json"]);
    let cost = 1e4 / sample.data.rows().len() as f64;
    let mut theirs = Command::new("liblinear-train");
    theirs.args(["-s", "0", "-e", "0.001", "-c", &cost.to_string()]);
    theirs.arg(&sample.path).arg(bench.scratch("model"));

    let (fit, peak) = process::run_with_peak_memory(&ours)?;
    let fit: serde_json::Value = fit.json()?;
    let number = |name: &str| fit[name].as_f64().unwrap_or(f64::NAN);
    ensure_close("the optimum", number("objective"), number("lower_bound"), 1.1e-4)?;
    let pair = interleave(
        bench.size(9, 1),
        || Ok(process::run(&mut ours)?.seconds),
        || Ok(process::run(&mut theirs)?.seconds),
    )?;
    let measure = format!("`dcs solve` ÷ LIBLINEAR: {}, logistic", sample.name);
    section.ratio(Ratio::of(measure, &pair, show::seconds).at_most(3.0));
    section.table(&["peak memory"], vec![vec![show::bytes(peak)]]);
    Ok(())
}
