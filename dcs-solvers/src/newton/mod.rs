//! Newton's method, made of sums. `docs/method.md` describes it.
//!
//! In each trip the root asks a [query](query::Query) of every fit. The agents answer from their
//! [shares](share), the terms are summed up the tree, and the [root] takes a step and judges the
//! proof. Nothing else goes upward, so the trips do not depend on how the rows are dealt.

mod agent;
mod builder;
mod outcome;
mod plan;
mod quadratic;
mod query;
mod root;
mod scope;
mod share;

use dcs_core::Dataset;
use dcs_oracle::SecondOrder;

pub use builder::Newton;
pub(crate) use scope::{Scope, is_the_only_method, memory};

use crate::Error;
use crate::certificate::check_conjugate;
use crate::error::same_size;
use crate::problem::moments::Moments;
use crate::problem::regularizer::Regularizer;
use crate::problem::{Constraint, Controls, Fit, Problem};
use crate::runtime::Runtime;
use agent::NewtonAgent;
use plan::{Plan, Source};
use query::Layout;
use share::{OracleShare, RowShare, Share};

/// The limit on each fit's trips when none is set. A fit that is stuck stops long before.
const MOST_TRIPS: u64 = 5000;

/// One penalty. `l2` is one over the rows' total weight if it is `None`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Penalty {
    pub l2: Option<f64>,
    pub l1: f64,
}

/// Fits to the same rows and labels at one penalty after another, each from where the last ended.
pub(crate) struct Path<'a> {
    /// The label that counts as +1, if one class is fitted against the rest.
    pub class: Option<usize>,
    /// Whether the hosted agent at a place leaves one of its rows out.
    pub held_out: Option<&'a (dyn Fn(usize, usize) -> bool + Sync)>,
    pub penalties: Vec<Penalty>,
}

/// Fits `problem`, or each of more than one class against the rest, in the same trips.
pub(crate) fn fit_classes(
    controls: &Controls,
    problem: &Problem,
    runtime: &mut Runtime,
    data: &[Dataset],
    classes: usize,
) -> Result<Vec<Fit>, Error> {
    let class = |class: usize| (classes > 1).then_some(class);
    if controls.max_rounds.is_some_and(|most| most < runtime.rounds_of_a_trip()) {
        let unstarted = |class: Option<usize>| {
            let own = |data: &Dataset| class.map_or(data.clone(), |class| data.against_rest(class));
            Fit::unstarted(problem, runtime, &data.iter().map(own).collect::<Vec<_>>())
        };
        return (0..classes).map(class).map(unstarted).collect();
    }
    let penalties = || vec![Penalty { l2: problem.l2, l1: problem.l1 }];
    let path = |class| Path { class, held_out: None, penalties: penalties() };
    let paths: Vec<_> = (0..classes).map(class).map(path).collect();
    Ok(fit_paths(problem, controls, runtime, data, &paths)?.concat())
}

/// Fits all `paths` in the same trips, with their penalties in place of the problem's. A run that
/// stops early gives the fits that each path has reached.
pub(crate) fn fit_paths(
    problem: &Problem,
    controls: &Controls,
    runtime: &mut Runtime,
    data: &[Dataset],
    paths: &[Path<'_>],
) -> Result<Vec<Vec<Fit>>, Error> {
    for (data, &agent) in data.iter().zip(runtime.hosted()) {
        Moments::check_range(data, agent)?;
    }
    let (loss, columns) = (&*problem.loss, problem.columns);
    check_conjugate(loss)?;
    let penalties: Vec<_> = paths.iter().map(|path| path.penalties.clone()).collect();
    let scope = Scope::of_rows(problem, controls.metric, &penalties.concat());
    let layout = Layout { dimension: problem.dimension(), width: columns };
    let shape = Unknowns { dimension: layout.dimension, columns, constraint: problem.constraint };
    let plan = shape.plan(Source::Rows(loss), layout, scope, penalties, controls)?;
    let plan = plan.opened(paths.iter().all(|path| path.held_out.is_none()));

    let shares = |place: usize| {
        let shares = paths.iter().map(|&Path { class, held_out, .. }| {
            let is_held_out = Box::new(move |row| held_out.is_some_and(|out| out(place, row)));
            RowShare { data: &data[place], loss, class, is_held_out }
        });
        shares.collect()
    };
    let mut fits = run(&plan, controls, runtime, shares)?;
    for fit in fits.iter_mut().flatten() {
        fit.intercept = fit.weights.split_off(columns).pop();
    }
    Ok(fits)
}

/// The coordinates of an objective.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unknowns {
    pub dimension: usize,
    /// The first coordinates, on which the penalty and the constraint act. The others are free.
    pub columns: usize,
    pub constraint: Option<Constraint>,
}

/// A path of [`minimize_paths`].
pub(crate) struct OraclePath<'a> {
    /// For each hosted agent, its sum of losses and the total weight of their rows.
    pub oracles: Vec<(&'a dyn SecondOrder, f64)>,
    pub penalties: Vec<Penalty>,
}

/// As [`fit_paths`], for the mean loss that oracles give. `is_loss` says that they are never
/// negative. Each fit's `weights` are the whole point.
pub(crate) fn minimize_paths(
    unknowns: Unknowns,
    is_loss: bool,
    controls: &Controls,
    runtime: &mut Runtime,
    paths: &[OraclePath<'_>],
) -> Result<Vec<Vec<Fit>>, Error> {
    let dimension = unknowns.dimension;
    for path in paths {
        same_size("oracles, one for each agent", runtime.hosted().len(), path.oracles.len())?;
        for (oracle, _) in &path.oracles {
            same_size("coordinates at every agent", dimension, oracle.dimension())?;
        }
    }
    let penalties: Vec<_> = paths.iter().map(|path| path.penalties.clone()).collect();
    let scope = Scope::of_oracles(unknowns, controls.metric, &penalties.concat());
    let layout = Layout { dimension, width: dimension };
    let plan = unknowns.plan(Source::Oracles { is_loss }, layout, scope, penalties, controls)?;
    let shares = |place: usize| {
        let own = paths.iter().map(|path| path.oracles[place]);
        own.map(|(oracle, weight)| OracleShare { oracle, weight }).collect()
    };
    run(&plan.opened(false), controls, runtime, shares)
}

impl Unknowns {
    fn plan<'a>(
        self,
        source: Source<'a>,
        layout: Layout,
        scope: Scope,
        penalties: Vec<Vec<Penalty>>,
        controls: &Controls,
    ) -> Result<Plan<'a>, Error> {
        let Self { dimension, columns, constraint } = self;
        let mut start = vec![0.0; dimension];
        Regularizer::of(0.0, 0.0, constraint).minimize(&mut start[..columns], |_| 1.0);
        Ok(Plan {
            source,
            layout,
            columns,
            constraint,
            penalties,
            has_hessian: scope.has_hessian()?,
            tolerance: controls.tolerance,
            start: start.into(),
            first_queries: Default::default(),
        })
    }
}

/// Runs the plan on the hosted agents, whose `shares` are one for each path.
fn run<S: Share>(
    plan: &Plan<'_>,
    controls: &Controls,
    runtime: &mut Runtime,
    shares: impl Fn(usize) -> Vec<S>,
) -> Result<Vec<Vec<Fit>>, Error> {
    let (trip, fits) = (runtime.rounds_of_a_trip(), plan.penalties.concat().len() as u64);
    let max_rounds = controls.max_rounds.unwrap_or(MOST_TRIPS * trip * fits);
    if max_rounds < trip {
        return Err(scope::too_few_rounds(trip));
    }
    let root = runtime.graph().spanning_tree().root();
    let agent = |(place, &id)| NewtonAgent::new(plan, shares(place), id == root);
    let mut agents: Vec<_> = runtime.hosted().iter().enumerate().map(agent).collect();
    let run = runtime.run_trips(&mut agents, max_rounds)?;
    Ok(outcome::fits(plan, &agents[0].state, &run, runtime.graph().nodes() as u64))
}
