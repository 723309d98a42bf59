//! Which problems Newton's method covers, in which form, and in how much memory.

use dcs_core::gram::triangle;
use dcs_core::{Dataset, Phrase, Setting, phrase};
use dcs_oracle::loss::DualLoss;

use super::plan::{capacity, terms_of_a_path};
use super::root::PAIRS;
use super::share::{KinkDuals, has_plain_kinks};
use super::{Penalty, Unknowns};
use crate::Error;
use crate::problem::{Metric, Problem};

/// The most columns whose Hessian is sent as a rule. It is then 4 MB on each edge in each trip.
const MOST_COLUMNS: usize = 1024;
/// Where neither L-BFGS nor gossip covers a problem, its Hessian may take up to 67 MB.
const MOST_UNKNOWNS: usize = 4096;

/// How Newton's method takes a problem.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scope {
    Hessians,
    Lbfgs,
    /// It does not, for this reason and with this way out.
    Outside(Phrase, Phrase),
}

impl Scope {
    pub fn of_rows(problem: &Problem, metric: Metric, penalties: &[Penalty]) -> Self {
        let (loss, columns) = (&*problem.loss, problem.columns);
        let gossip = phrase!["use ", Setting::named("method").to("gossip")];
        if !loss.is_smooth() && !has_plain_kinks(loss) {
            let cause = "newton needs a loss that is smooth, or made of at most two kinks";
            return Self::Outside(cause.into(), gossip);
        }
        let is_ridge = loss.is_smooth() && problem.constraint.is_none() && are_ridges(penalties);
        if is_the_only_method(loss) {
            let most = if is_ridge { MOST_COLUMNS } else { MOST_UNKNOWNS };
            return Self::of(metric, (columns, most, "columns"), is_ridge);
        }
        match Self::of(metric, (columns, MOST_COLUMNS, "columns"), is_ridge) {
            Self::Outside(cause, help) => Self::Outside(cause, phrase![help, ", or ", gossip]),
            inside => inside,
        }
    }

    pub fn of_oracles(unknowns: Unknowns, metric: Metric, penalties: &[Penalty]) -> Self {
        let is_ridge = unknowns.constraint.is_none() && are_ridges(penalties);
        let most = if is_ridge { MOST_COLUMNS } else { MOST_UNKNOWNS };
        Self::of(metric, (unknowns.columns, most, "weights"), is_ridge)
    }

    fn of(metric: Metric, (count, most, what): (usize, usize, &str), is_ridge: bool) -> Self {
        let without_hessian = match metric {
            Metric::Auto if count <= most => return Self::Hessians,
            _ if is_ridge => return Self::Lbfgs,
            Metric::Auto => format!("on {count} {what}, which is more than {most}").into(),
            Metric::Diagonal => phrase!["with ", Setting::named("metric").to("diagonal")],
        };
        let covers = ", newton sends no Hessian, and so covers only a smooth loss with an l2 \
                      penalty and nothing else";
        Self::Outside(phrase![without_hessian, covers], "fit such a model".into())
    }

    pub(super) fn has_hessian(self) -> Result<bool, Error> {
        match self {
            Self::Outside(cause, help) => Err(Error::refused(cause, help)),
            inside => Ok(inside == Self::Hessians),
        }
    }
}

/// Whether the loss's curvature has no limit, which gossip needs.
pub(crate) fn is_the_only_method(loss: &dyn DualLoss) -> bool {
    loss.is_smooth() && loss.max_curvature().is_none()
}

fn are_ridges(penalties: &[Penalty]) -> bool {
    penalties.iter().all(|penalty| penalty.l1 == 0.0 && penalty.l2 != Some(0.0))
}

pub(super) fn too_few_rounds(trip: u64) -> Error {
    let cause = format!("one trip takes {trip} rounds on this network, more than the limit leaves");
    Error::refused(cause, phrase!["raise ", Setting::named("max-rounds")])
}

/// About the bytes that a process needs beside the rows in `data`, for this many `paths`.
pub(crate) fn memory(
    problem: &Problem,
    scope: &Scope,
    data: &[Dataset],
    paths: usize,
    threads: usize,
) -> u64 {
    let (dimension, has_hessian) = (problem.dimension(), *scope == Scope::Hessians);
    let active = paths.min(capacity(dimension, has_hessian));
    // Each thread fills one trip's terms, beside two sums that wait and the root's totals.
    let sums = (threads + 3) * active * terms_of_a_path(dimension, has_hessian);
    let scratch = match has_hessian {
        true => threads * 6 * triangle(dimension),
        false => active * (2 * PAIRS + 8) * dimension,
    };
    let rows: usize = data.iter().map(|data| data.rows().len()).sum();
    let duals = if problem.loss.is_smooth() { 0 } else { active * rows * size_of::<KinkDuals>() };
    ((sums + scratch + 2 * paths * dimension) * size_of::<f64>() + duals) as u64
}
