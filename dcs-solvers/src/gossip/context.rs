//! What every agent knows after the set-up. One copy serves all agents of a process.

use std::sync::{Mutex, PoisonError};

use dcs_core::Dataset;
use dcs_graph::Graph;

use super::memory;
use crate::Error;
use crate::certificate::Goal;
use crate::local::metric::{Rotation, SharedMetric};
use crate::pdhg::Network;
use crate::problem::regularizer::Regularizer;
use crate::problem::setup::{MAX_GRAM_COLUMNS, Setup};
use crate::problem::{Controls, Problem};
use crate::runtime::Runtime;

/// With l1 or bounds, a local solve under the full metric takes many sweeps of d² work. Past this
/// many columns they cost more than the rounds that they save.
const MAX_KINKED_COLUMNS: usize = 200;

pub(super) struct Context<'a> {
    pub problem: &'a Problem,
    pub graph: Graph,
    pub setup: Setup,
    pub network: Network,
    pub metric: SharedMetric,
    pub regularizer: Regularizer,
    pub tolerance: f64,
    /// Where all agents start, in the metric's coordinates.
    pub start: Vec<f64>,
    /// The most classes that share their rounds.
    pub most_classes: usize,
    /// Scratch vectors. One for each thread stays in the cache, where one for each agent would not.
    vectors: Mutex<Vec<Vec<f64>>>,
}

impl<'a> Context<'a> {
    /// The set-up: one trip up and down the spanning tree.
    pub fn agree(
        controls: &Controls,
        problem: &'a Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Self, Error> {
        let graph = runtime.graph().clone();
        let decide = |setup: &Setup| {
            let has_kinks = Regularizer::new(problem, setup.rows).has_kinks();
            let rotates = !has_kinks || problem.columns <= MAX_KINKED_COLUMNS;
            (Network::of(&graph), rotates.then(|| Rotation::of(setup)).flatten())
        };
        let (setup, (network, rotation)) =
            Setup::agree(runtime, problem, controls.metric, data, decide)?;
        if rotation.as_ref().is_some_and(|rotation| !rotation.fits(problem.columns)) {
            return Err(Error::Input("the root's metric is for other columns".into()));
        }

        let regularizer = Regularizer::new(problem, setup.rows);
        let metric = SharedMetric::new(&setup, rotation);
        let mut start = vec![0.0; problem.columns];
        regularizer.minimize(&mut start, |k| metric.diagonal()[k]);
        start.extend(problem.intercept.then_some(setup.level));
        Ok(Self {
            most_classes: memory::most_classes(problem.dimension(), setup.count, graph.nodes()),
            start: metric.whitened(&start),
            problem,
            graph,
            setup,
            network,
            metric,
            regularizer,
            tolerance: controls.tolerance,
            vectors: Mutex::default(),
        })
    }

    pub fn goal(&self) -> Goal<'_> {
        let Self { problem, setup, regularizer, tolerance, .. } = self;
        let tree_height = self.graph.spanning_tree().height();
        Goal { problem, setup, regularizer, tolerance: *tolerance, tree_height }
    }

    /// Whether a check's vectors are long enough for their bytes to matter.
    pub fn is_wide(&self) -> bool {
        self.problem.columns > MAX_GRAM_COLUMNS
    }

    /// h: the spanning tree's height.
    pub fn height(&self) -> u64 {
        self.graph.spanning_tree().height() as u64
    }

    pub fn first_step(&self) -> f64 {
        self.setup.curvature * self.network.unit_step
    }

    /// A vector of the problem's dimension, with any values in it.
    pub fn borrow_vector(&self) -> Vec<f64> {
        let spare = self.vectors.lock().unwrap_or_else(PoisonError::into_inner).pop();
        spare.unwrap_or_else(|| vec![0.0; self.problem.dimension()])
    }

    pub fn return_vector(&self, vector: Vec<f64>) {
        self.vectors.lock().unwrap_or_else(PoisonError::into_inner).push(vector);
    }
}
