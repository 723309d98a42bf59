//! Generated data sets.

use dcs_core::{Dataset, Rows, RowsBuilder, Stream};
use rand_distr::{Distribution, StandardNormal};

/// A pooled table, which tests spoil as they like before they deal it.
#[derive(Debug, Clone)]
pub struct Table {
    pub rows: Vec<Vec<f64>>,
    pub labels: Vec<f64>,
}

impl Table {
    /// Correlated columns with this share of non-zeros. The labels are a linear function of the
    /// first few columns plus `noise`, or the sign of that.
    pub fn draw(
        seed: u64,
        (count, columns): (usize, usize),
        density: f64,
        noise: f64,
        signs: bool,
    ) -> Self {
        let mut stream = Stream::for_purpose(seed, "table");
        let mut mask = Stream::for_purpose(seed, "mask");
        let mut normal = || -> f64 { StandardNormal.sample(&mut stream) };
        let truth: Vec<f64> = (0..columns).map(|k| if k < 4 { normal() } else { 0.0 }).collect();
        let (mut rows, mut labels) = (Vec::new(), Vec::new());
        for _ in 0..count {
            let common = 0.3 + 0.5 * normal();
            let cell = |_| if mask.uniform() < density { common + normal() } else { 0.0 };
            let row: Vec<f64> = (0..columns).map(cell).collect();
            let label = 0.2 + dcs_core::kernels::dot(&row, &truth) + noise * normal();
            labels.push(if signs { label.signum() } else { label });
            rows.push(row);
        }
        Self { rows, labels }
    }

    /// Replaces the value v in column k by `change(k, v)`.
    pub fn map(mut self, change: impl Fn(usize, f64) -> f64) -> Self {
        for row in &mut self.rows {
            row.iter_mut().enumerate().for_each(|(k, value)| *value = change(k, *value));
        }
        self
    }

    pub fn sorted(self) -> Self {
        let mut pairs: Vec<_> = self.rows.into_iter().zip(self.labels).collect();
        pairs.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (rows, labels) = pairs.into_iter().unzip();
        Self { rows, labels }
    }

    pub fn pooled(&self, sparse: bool) -> Dataset {
        let mut builder = RowsBuilder::new();
        for row in &self.rows {
            builder.push((0..).zip(row.iter().copied())).unwrap();
        }
        let rows =
            if sparse { builder.finish(self.rows[0].len()) } else { Rows::from_slices(&self.rows) };
        Dataset::new(rows.unwrap(), self.labels.clone()).unwrap()
    }

    /// Equal runs of rows, one for each agent.
    pub fn deal(&self, agents: usize, sparse: bool) -> Vec<Dataset> {
        let (pooled, count) = (self.pooled(sparse), self.rows.len());
        let share = |i: usize| Vec::from_iter(i * count / agents..(i + 1) * count / agents);
        (0..agents).map(|i| pooled.select(&share(i))).collect()
    }
}

/// The product's model for the same objective as `reference`.
pub fn model(reference: &dcs_tests::Reference<'_>) -> dcs_solvers::Model {
    let loss = dcs_oracle::loss::parse(reference.loss).unwrap();
    let model = dcs_solvers::Model::with_shared_loss(loss).l2(reference.l2).l1(reference.l1);
    let model = model.intercept(reference.intercept);
    reference.constraint.iter().fold(model, |model, name| model.constraint(name.parse().unwrap()))
}

pub const LOSSES: [&str; 8] = [
    "hinge",
    "squared-hinge",
    "logistic",
    "squared",
    "absolute",
    "quantile:0.8",
    "huber:0.5",
    "epsilon-insensitive:0.2",
];

pub fn is_classifier(loss: &str) -> bool {
    LOSSES[..3].contains(&loss)
}
