//! The table of coefficients and the result of cross-validation, for people and as CSV.

use std::io::{self, Write};

use dcs_core::{Setting, phrase};
use dcs_job::{Coefficient, Outcome, Table};
use dcs_solvers::inference::{Covariance, Summary};
use dcs_solvers::validation::{Metrics, Tuned, Validation};

use super::trace::inert;
use crate::draw::significant;
use crate::failure::Failure;
use crate::terminal::one_line;

/// The digits of an estimate, as in R's tables.
const DIGITS: usize = 4;

/// Smaller p-values are beyond what the approximations behind them can tell.
const LEAST_P_VALUE: f64 = 2e-16;

pub(super) fn no_table() -> Failure {
    let cause =
        phrase![Setting::named("coefficients"), " writes a table that this job does not make"];
    Failure::input(cause).with_help(phrase!["add ", Setting::named("inference")])
}

/// The file of `--coefficients`: the JSON's lines, and their ratios if the model has such.
pub(super) fn write_csv(output: &mut dyn Write, table: &Table) -> io::Result<()> {
    let has_classes = table.coefficients.iter().any(|line| line.class.is_some());
    let head = ["name"].into_iter().chain(has_classes.then_some("class"));
    let head = head.chain(["estimate", "std_error", "z", "p_value", "ci_low", "ci_high"]);
    let mut file = csv::Writer::from_writer(output);
    file.write_record(
        head.chain(table.ratio.iter().flat_map(|_| ["ratio", "ratio_low", "ratio_high"])),
    )?;
    for line in &table.coefficients {
        let ratios = table.ratio.map(|_| [line.estimate, line.ci_low, line.ci_high].map(f64::exp));
        let figures =
            [line.estimate, line.std_error, line.z, line.p_value, line.ci_low, line.ci_high];
        let figures = figures.into_iter().chain(ratios.into_iter().flatten());
        let names = [&line.name].into_iter().chain(&line.class).map(|name| inert(name));
        file.write_record(names.chain(figures.map(|figure| format!("{figure:?}"))))?;
    }
    file.flush()
}

/// The table, and under it the figures of the whole model.
pub(super) fn table(table: &Table) -> String {
    let has_classes = table.coefficients.iter().any(|line| line.class.is_some());
    let lines = lines(table);
    let mut text = match lines.len() {
        1 => Vec::new(),
        _ => aligned(&lines, 1 + usize::from(has_classes)),
    };
    let absent =
        [(&table.aliased, "aliased"), (&table.separated, "no finite estimate (separation)")];
    for (names, reason) in absent.into_iter().filter(|pair| !pair.0.is_empty()) {
        text.push(format!("{reason}: {}", one_line(&names.join(", "))));
    }
    format!("{}\n\n{}", text.join("\n"), totals(&table.summary))
}

/// The cells of the table, under their head.
pub fn lines(table: &Table) -> Vec<Vec<String>> {
    let has_classes = table.coefficients.iter().any(|line| line.class.is_some());
    let statistic = if table.summary.student { "t" } else { "z" };
    let head = has_classes.then_some("class").into_iter();
    let head = head.chain(["", "estimate", "std. error", statistic, "p-value"]);
    let head = head.chain(table.ratio).chain(["95% interval"]).map(str::to_owned).collect();
    let lines = table.coefficients.iter().map(|line| cells(line, table.ratio.is_some()));
    [head].into_iter().chain(lines).collect()
}

/// With a ratio the interval is the ratio's.
fn cells(line: &Coefficient, has_ratio: bool) -> Vec<String> {
    let shown = |x: f64| significant(if has_ratio { x.exp() } else { x }, DIGITS);
    let p_value = match line.p_value {
        p if p < LEAST_P_VALUE => format!("<{LEAST_P_VALUE:e}"),
        p if p < 0.001 => format!("{p:.1e}"),
        p => significant(p, 3),
    };
    let names = line.class.iter().chain([&line.name]).map(|name| one_line(name));
    let figures = [line.estimate, line.std_error].map(|x| significant(x, DIGITS));
    let cells = names.chain(figures).chain([format!("{:.2}", line.z), p_value]);
    let interval = format!("{} to {}", shown(line.ci_low), shown(line.ci_high));
    cells.chain(has_ratio.then(|| shown(line.estimate))).chain([interval]).collect()
}

/// The lines in columns, of which the first `names` are flush left.
fn aligned(lines: &[Vec<String>], names: usize) -> Vec<String> {
    let width = |k: usize| lines.iter().map(|line| line[k].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
    let pad = |(k, (cell, &width)): (usize, (&String, &usize))| match k < names {
        true => format!("{cell:<width$}"),
        false => format!("{cell:>width$}"),
    };
    let join = |line: &Vec<String>| {
        line.iter().zip(&widths).enumerate().map(pad).collect::<Vec<_>>().join("  ")
    };
    lines.iter().map(join).collect()
}

pub fn totals(summary: &Summary) -> String {
    let shown = |x: f64| significant(x, 7);
    let null = summary
        .null_deviance
        .map_or(String::new(), |null| format!("; {} with no column", shown(null)));
    let errors = match (summary.covariance, summary.dispersion) {
        (Covariance::Robust, _) => "Robust standard errors (HC0)".into(),
        (_, Some(dispersion)) => {
            format!("Dispersion {}, by Pearson's statistic", shown(dispersion))
        }
        _ => "Standard errors from the expected information".into(),
    };
    let Summary { deviance, residual_df, log_likelihood, aic, .. } = *summary;
    format!(
        "Deviance {} on {residual_df} degrees of freedom{null}\nLog-likelihood {}, AIC {}\n{errors}",
        shown(deviance),
        shown(log_likelihood),
        shown(aic)
    )
}

/// What was held out, what was chosen, and how it did.
pub fn validation(outcome: &Outcome) -> String {
    let Some(validation) = &outcome.validation else { return String::new() };
    let Validation { folds, path, best, .. } = validation;
    let mut text = match validation.by_site {
        true => format!("each of {folds} agents held out in turn"),
        false => format!("{folds} folds"),
    };
    if let Some((tuned, penalty)) = validation.chosen() {
        let name = if tuned == Tuned::L1 { "l1" } else { "l2" };
        let (least, most) = (path[path.len() - 1].penalty, path[0].penalty);
        text += &format!(
            "; {name} = {penalty:?} did best of {} from {least:?} to {most:?}",
            path.len()
        );
    }
    let (loss, error) =
        (significant(path[*best].loss, DIGITS), significant(path[*best].std_error, 2));
    text += &format!("\nheld-out loss {loss} ± {error}{}", metrics(&validation.metrics));
    let losses =
        validation.fold_losses.iter().enumerate().filter_map(|(k, loss)| Some((k, (*loss)?)));
    if let Some((agent, loss)) =
        losses.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| validation.by_site)
    {
        let name = one_line(&outcome.roster.names[agent]);
        text += &format!("\nthe loss is highest at {name}: {}", significant(loss, DIGITS));
    }
    text
}

fn metrics(metrics: &Metrics) -> String {
    let shown =
        |name: &str, value: Option<f64>| Some(format!(", {name} {}", significant(value?, DIGITS)));
    let parts = [
        metrics.accuracy.map(|share| format!(", accuracy {:.2}%", 100.0 * share)),
        shown("AUC", metrics.auc),
        metrics.auc_error.map(|error| format!(" (binned, within {})", significant(error, 2))),
        shown("RMSE", metrics.rmse),
        shown("MAE", metrics.mae),
        shown("mean deviance", metrics.mean_deviance),
        shown("concordance", metrics.concordance),
    ];
    parts.into_iter().flatten().collect()
}
