//! How the model does on rows that it was not fitted to.

use dcs_io::model::Metrics;
use dcs_job::Outcome;
use dcs_solvers::validation::{Score, Tuned, Validation};

use crate::draw::{Axis, Series, chart, colour, paragraph, shortened, significant, table};
use crate::solve::{study, summary};

/// The most folds that are listed.
const LISTED_FOLDS: usize = 50;

pub(super) fn section(outcome: &Outcome) -> String {
    let tested = outcome.held_out.iter().flatten().map(test);
    outcome.validation.iter().map(|found| validation(outcome, found)).chain(tested).collect()
}

fn validation(outcome: &Outcome, validation: &Validation) -> String {
    let name = |fold: usize| match validation.by_site {
        true => shortened(&outcome.roster.names[fold], 60),
        false => format!("fold {}", fold + 1),
    };
    let row =
        |(fold, loss): (usize, &Option<f64>)| Some(vec![name(fold), significant((*loss)?, 4)]);
    let rows = validation.fold_losses.iter().enumerate().filter_map(row).take(LISTED_FOLDS);
    format!(
        "<h2>Cross-validation</h2>\n{}<div class=\"panels\">{}{}</div>\n",
        paragraph("", &(study::validation(outcome).replace('\n', "; ") + ".")),
        curve(validation).unwrap_or_default(),
        table(&["held out", "mean loss"], 1, rows),
    )
}

/// The held-out loss along the path, if a penalty was chosen.
fn curve(validation: &Validation) -> Option<String> {
    let (tuned, chosen) = validation.chosen()?;
    let along = |errors: f64| {
        let point = |score: &Score| (score.penalty, score.loss + errors * score.std_error);
        validation.path.iter().map(point).collect::<Vec<_>>()
    };
    let line = |name: &str, shade, is_dashed, points| Series {
        name: name.into(),
        colour: colour(shade),
        is_dashed,
        points,
    };
    let best = validation.path[validation.best].loss;
    let lines = [
        line("held-out loss", 0, false, along(0.0)),
        line("± 1 standard error", 4, true, along(1.0)),
        line("", 4, true, along(-1.0)),
        line("chosen", 5, false, vec![(chosen, best)]),
    ];
    let penalty = if tuned == Tuned::L1 { "l1" } else { "l2" };
    Some(chart("The choice of the penalty", Axis::Log(penalty), Axis::Linear("mean loss"), &lines))
}

fn test(metrics: &Metrics) -> String {
    let share = |share: Option<f64>| Some(format!("{:.2}%", 100.0 * share?));
    let number = |value: Option<f64>| Some(significant(value?, 4));
    let figures = [
        ("accuracy", share(metrics.accuracy)),
        ("balanced accuracy", share(metrics.balanced_accuracy)),
        ("AUC", number(metrics.auc)),
        ("log loss", number(metrics.log_loss)),
        ("RMSE", number(metrics.rmse)),
        ("MAE", number(metrics.mae)),
        ("R²", number(metrics.r_squared)),
        ("mean deviance", number(metrics.mean_deviance)),
        ("concordance", number(metrics.concordance)),
    ];
    let known = figures.into_iter().filter_map(|(name, figure)| Some((name, figure?)));
    let (head, row): (Vec<_>, Vec<_>) = known.unzip();
    let note = format!("On the {} of the test file.", summary::count(metrics.rows as u64, "row"));
    format!("<h2>Held-out metrics</h2>\n{}{}", table(&head, 0, [row]), paragraph("quiet", &note))
}
