//! The table of coefficients that R's `summary(glm(...))` prints for the pooled rows.
//!
//! Everything comes from sums over the rows: two trips before the fit, and one or two after it.
//!
//! ```
//! use dcs_solvers::inference::Covariance;
//! use dcs_solvers::runtime::Runtime;
//! use dcs_solvers::{Dataset, Graph, Model, loss::Poisson};
//!
//! // The untreated have 20 events and the treated 10.
//! let rows = [[0.0], [1.0]];
//! let data = [Dataset::from_slices(&rows, &[12.0, 4.0])?, Dataset::from_slices(&rows, &[8.0, 6.0])?];
//! let runtime = &mut Runtime::new(&Graph::path(2)?);
//! let (_, inference) = Model::new(Poisson).infer_on(runtime, &data, 1, Covariance::Model)?;
//!
//! let (_, treated) = inference.unwrap().coefficients[0];
//! assert!((treated.estimate.exp() - 0.5).abs() < 1e-9);
//! assert!((treated.std_error.powi(2) - (1.0 / 20.0 + 1.0 / 10.0)).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod basis;
mod design;
mod scoring;
mod spectrum;
mod table;

use dcs_core::{Dataset, Setting, phrase};
use dcs_oracle::loss::Family;
use serde::{Deserialize, Serialize};

pub use table::{Covariance, Estimate, Summary, Term};

use crate::Error;
use crate::family::{Likelihood, Structure, Survey, Task, delay};
use crate::problem::{Controls, Fit, Problem, Status};
use crate::runtime::Runtime;
use design::Design;
use scoring::{Reply, Scoring, Solution, combine};

/// The most coefficients. Each trip sends half their square in numbers, and the root's work is
/// their cube.
const MOST_COEFFICIENTS: usize = 1000;

/// The fit's relative gap. One more step then usually leaves only rounding.
const TOLERANCE: f64 = 1e-10;

/// The most trips after the fit. Separation takes up to 30, as each gains a factor of e.
const MOST_TRIPS: usize = 100;

/// A total loss below this many rows' weights means that every row is predicted perfectly.
const PERFECT: f64 = 1e-3;

/// What a study reports of a model with no penalty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inference {
    /// The coefficients that have an estimate, class by class with the intercept last.
    pub coefficients: Vec<(Term, Estimate)>,
    /// The columns that are combinations of earlier ones. They are left out, with the weight 0.
    pub aliased: Vec<usize>,
    /// The coefficients that have no finite estimate, because the labels are separated. The others
    /// are those of the limit, in which the separated rows are predicted perfectly.
    pub separated: Vec<Term>,
    /// The figures of the model as a whole.
    pub summary: Summary,
}

/// The fits of `task`, and their table unless a limit or an interrupt came first.
pub(crate) fn infer(
    task: &Task<'_>,
    runtime: &mut Runtime,
    data: &[Dataset],
    covariance: Covariance,
) -> Result<(Vec<Fit>, Option<Inference>), Error> {
    check_size(task)?;
    let (first_round, first_byte) = (runtime.rounds(), runtime.bytes());
    let last_round = task.controls.max_rounds.map(|most| first_round.saturating_add(most));
    let survey = Survey::take(task, runtime, data)?;
    let mut design = Design::find(task, &survey, runtime, data)?;
    check_design(task, &survey, &design)?;

    let problem = &Problem { columns: design.basis.0.len(), ..task.problem.clone() };
    let spent = (runtime.rounds() - first_round, runtime.bytes() - first_byte);
    let asked = task.controls.tolerance;
    let tolerance = asked.min(TOLERANCE);
    let controls = &Controls { tolerance, ..task.controls_after(spent.0, runtime) };
    let task = &Task { problem, controls, ..*task };
    let mut fits = task.fit(runtime, &design.data)?;
    delay(&mut fits[0], spent);
    let (start, mut solution) = (design.point(&fits), None);
    if !fits[0].status.stopped_early() {
        let scoring = &mut root_state(task, &survey, &mut design);
        solution = score(task, runtime, &design, scoring, &start, covariance, last_round)?;
        match &solution {
            Some(solution) => fits[0].objective = solution.loss / survey.weight,
            None => fits.iter_mut().for_each(|fit| fit.status = Status::RoundLimit),
        }
    }
    design.restore(solution.as_ref().map_or(&start, |solution| &solution.point), &mut fits);
    fits[0].lower_bound = fits[0].lower_bound.map(|bound| bound.min(fits[0].objective));
    (fits[0].rounds, fits[0].bytes) =
        (runtime.rounds() - first_round, runtime.bytes() - first_byte);
    let table = solution.map(|solution| tabulate(task, &survey, design, &solution, covariance));
    table.iter().for_each(|table| conclude(&mut fits, table, asked));
    Ok((fits, table))
}

/// Large labels leave too much rounding in the bound for [`TOLERANCE`], so the status goes by the
/// tolerance that was `asked` for. A table that names a separation needs no advice on it.
fn conclude(fits: &mut [Fit], table: &Inference, asked: f64) {
    let Fit { objective, lower_bound, .. } = fits[0];
    let is_proved = lower_bound.is_some_and(|bound| objective - bound <= asked * objective);
    for fit in fits.iter_mut().filter(|_| is_proved || !table.separated.is_empty()) {
        (fit.advice, fit.hints) = (Vec::new(), Vec::new());
        if is_proved {
            fit.status = Status::Certified;
        }
    }
}

fn check_size(task: &Task<'_>) -> Result<(), Error> {
    let count = (task.classes - 1).max(1) * task.problem.dimension();
    if count <= MOST_COEFFICIENTS {
        return Ok(());
    }
    let cause =
        format!("the table would have {count} coefficients, and the limit is {MOST_COEFFICIENTS}");
    Err(Error::refused(cause, phrase!["choose fewer with ", Setting::named("columns")]))
}

fn check_design(task: &Task<'_>, survey: &Survey, design: &Design) -> Result<(), Error> {
    let rank = design.basis.0.len() + usize::from(task.problem.intercept);
    if design.basis.0.is_empty() {
        let cause = match task.structure {
            Structure::Cox => {
                "no column varies among the rows of one agent that are at risk together"
            }
            _ => "every column is constant",
        };
        return Err(Error::refused(cause, "add a column that varies"));
    }
    if task.has_dispersion() && survey.rows <= rank as f64 {
        let cause = format!(
            "{rank} coefficients fit the {} rows exactly, so no error is left to estimate",
            survey.rows
        );
        return Err(Error::refused(cause, "use fewer columns or more rows"));
    }
    Ok(())
}

fn root_state(task: &Task<'_>, survey: &Survey, design: &mut Design) -> Option<Scoring> {
    let counts = task.family() == Some(Family::Poisson);
    Some(Scoring {
        reference: design.take_reference()?,
        coefficients: design.coefficients().into_iter().map(|pair| pair.1).collect(),
        rows: survey.rows,
        row_weight: survey.weight / survey.rows,
        curvature: if counts && survey.label_mean > 0.0 { survey.label_mean } else { 1.0 },
        has_dispersion: task.has_dispersion(),
        last: None,
    })
}

/// Makes trips from `start` until the root has the solution, or the rounds run out.
fn score(
    task: &Task<'_>,
    runtime: &mut Runtime,
    design: &Design,
    root: &mut Option<Scoring>,
    start: &[f64],
    covariance: Covariance,
    last_round: Option<u64>,
) -> Result<Option<Solution>, Error> {
    let agents = design.data.iter().map(|data| Likelihood::new(task, data));
    let mut agents = agents.collect::<Result<Vec<_>, _>>()?;
    let (length, mut point) =
        (scoring::length(start.len(), covariance == Covariance::Robust), start.to_vec());
    for _ in 0..MOST_TRIPS {
        if last_round.is_some_and(|last| runtime.rounds() + runtime.rounds_of_a_trip() > last) {
            return Ok(None);
        }
        let own = |agent: &mut Likelihood<'_>, terms: &mut [f64]| {
            scoring::write(agent, &point, terms);
            Ok(())
        };
        let decide = |totals: Vec<f64>| {
            root.as_mut().expect("the root has its state").reply(&point, &totals)
        };
        match runtime.sum(&mut agents, length, own, decide)? {
            Reply::Again(next) => point = next,
            Reply::Done(solution) => return Ok(Some(solution)),
        }
    }
    let cause = "the estimates do not settle, since columns nearly separate the labels or repeat each other";
    Err(Error::refused(
        cause,
        "leave out or merge rare categories and columns that are nearly equal",
    ))
}

fn tabulate(
    task: &Task<'_>,
    survey: &Survey,
    design: Design,
    solution: &Solution,
    covariance: Covariance,
) -> Inference {
    let summary = Summary::new(task, survey, solution, design.null_loss, covariance);
    // Under complete separation no row is left to inform any coefficient.
    let is_complete = (task.problem.loss.is_classifier() || task.structure == Structure::Cox)
        && solution.variances.contains(&None)
        && solution.loss < PERFECT * survey.weight / survey.rows;
    let (wald, mut coefficients, mut separated) = (summary.wald(), Vec::new(), Vec::new());
    for ((term, combination), variance) in design.coefficients().iter().zip(&solution.variances) {
        match variance.filter(|_| !is_complete) {
            Some(variance) => {
                coefficients.push((*term, wald(combine(combination, &solution.point), variance)))
            }
            None => separated.push(*term),
        }
    }
    Inference { coefficients, aliased: design.aliased, separated, summary }
}
