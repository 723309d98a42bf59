//! The objective of a comparison, and the one function that scores everybody's weights.

use std::fmt;
use std::process::Command;

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_oracle::loss::{Hinge, Logistic};
use dcs_solvers::Model;
use serde::Deserialize;

use super::data::Sample;
use super::process::Finished;
use super::{Bench, Result, ensure, ensure_close};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    Hinge,
    Logistic,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Loss::Hinge { "hinge" } else { "logistic" })
    }
}

/// Mean loss + (l2/2)‖x‖², with no intercept.
#[derive(Debug, Clone, Copy)]
pub struct Objective {
    pub loss: Loss,
    pub l2: f64,
}

/// What the benchmarks read of `dcs solve --json`.
#[derive(Deserialize)]
pub struct Solved {
    pub objective: f64,
    pub weights: Vec<f64>,
    pub rounds: f64,
}

impl Objective {
    /// The penalty of most comparisons.
    pub fn usual(loss: Loss) -> Self {
        Self { loss, l2: 1e-4 }
    }

    /// The objective at `weights`. It uses none of the library's losses and kernels.
    pub fn score(self, data: &Dataset, weights: &[f64]) -> f64 {
        let losses = data.rows().iter().zip(data.labels()).map(|(row, label)| {
            let margin = label * row.entries().map(|(k, value)| value * weights[k]).sum::<f64>();
            match self.loss {
                Loss::Hinge => (1.0 - margin).max(0.0),
                Loss::Logistic => (-margin).max(0.0) + (-margin.abs()).exp().ln_1p(),
            }
        });
        let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
        losses.sum::<f64>() / data.labels().len() as f64 + self.l2 / 2.0 * squares
    }

    /// Fails unless `weights` score what their solver `claimed`.
    pub fn confirm(self, data: &Dataset, weights: &[f64], claimed: f64) -> Result {
        ensure(
            weights.len() == data.rows().columns(),
            "a solver gave too few or too many weights",
        )?;
        ensure_close("the objective", self.score(data, weights), claimed, 1e-9)
    }

    pub fn model(self) -> Model {
        let model = match self.loss {
            Loss::Hinge => Model::new(Hinge),
            Loss::Logistic => Model::new(Logistic),
        };
        model.l2(self.l2).intercept(false)
    }

    /// A proved lower bound on the optimum, within a relative 1e-6 of it.
    pub fn optimum(self, data: &Dataset) -> Result<f64> {
        let fit = self.model().tolerance(1e-6).fit(&Graph::ring(1)?, std::slice::from_ref(data))?;
        let bound = fit.lower_bound.ok_or("the search for the optimum found no bound")?;
        ensure_close("the optimum", self.score(data, &fit.weights), bound, 1.01e-6)?;
        Ok(bound)
    }

    /// `dcs solve --json` on a ring.
    pub fn command(
        self,
        bench: &Bench,
        sample: &Sample,
        agents: usize,
        threads: usize,
    ) -> Result<Command> {
        let Self { loss, l2 } = self;
        let flags = format!("--loss {loss} --l2 {l2} --no-intercept --threads {threads}");
        let mut command = bench.dcs()?;
        command.arg("solve").arg(&sample.path).args(flags.split(' '));
        command.args(["--graph", &format!("ring:{agents}"), "--json"]);
        Ok(command)
    }

    /// The confirmed result of a [`command`](Self::command).
    pub fn solved(self, sample: &Sample, run: &Finished) -> Result<Solved> {
        let solved: Solved = run.json()?;
        self.confirm(&sample.data, &solved.weights, solved.objective)?;
        Ok(solved)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_match_sums_by_hand_and_a_false_claim_fails() {
        let data = Dataset::from_slices(&[[1.0, 0.0], [0.0, 1000.0]], &[1.0, -1.0]).unwrap();
        let [hinge, logistic] =
            [Loss::Hinge, Loss::Logistic].map(|loss| Objective { loss, l2: 2.0 });
        hinge.confirm(&data, &[0.0, 1.0], (1.0 + 1001.0) / 2.0 + 1.0).unwrap();
        logistic.confirm(&data, &[0.0, 1.0], (2_f64.ln() + 1000.0) / 2.0 + 1.0).unwrap();
        assert!(hinge.confirm(&data, &[0.0, 1.0], 502.001).is_err());
        assert!(hinge.confirm(&data, &[f64::NAN, 1.0], 502.0).is_err());
    }
}
