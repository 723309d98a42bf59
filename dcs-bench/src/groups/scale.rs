//! DCS and SDCS with the scale that they find, against the best fixed scale.

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_solvers::{Fit, Method, SlidingOptions};

use crate::harness::data::{self, Order};
use crate::harness::{Bench, Loss, Objective, Result, Section, ensure, search, show};

const FILES: [&str; 5] = ["a9a", "ijcnn1.val", "mushrooms", "heart_scale", "small_train.dat"];
const AGENTS: usize = 16;
/// DCS reads every row in each inner step, so it gets at most this many, evenly spaced.
const ROWS_FOR_DCS: usize = 4096;
/// The search for the best fixed scale starts here. It ends among the powers of two.
const FIRST_SCALE: f64 = 256.0;

type Sliding = fn(SlidingOptions) -> Method;

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let mut rows = Vec::new();
    for (place, file) in FILES.iter().enumerate().take(bench.size(FILES.len(), 1)) {
        let stand_in = || data::sparse(bench.size(4000, 64), 20 << place, 10);
        let sample = bench.sample(file, &format!("generated-{place}"), stand_in)?;
        let count = sample.data.labels().len();
        let spaced: Vec<_> = (0..count).step_by(count.div_ceil(ROWS_FOR_DCS)).collect();
        let methods: [(_, Sliding, _); 2] = [
            ("DCS", Method::Dcs, &sample.data.select(&spaced)),
            ("SDCS", Method::Sdcs, &sample.data),
        ];
        for (name, method, data) in methods {
            let optimum = Objective::usual(Loss::Hinge).optimum(data)?;
            for (dealt, order) in [("shuffled", Order::Shuffled), ("sorted", Order::Sorted)] {
                let shares = data::deal(data, AGENTS, order);
                let case = Case { method, data, shares, optimum, rounds: bench.size(2000, 100) };
                let (found, fixed, grid) = case.errors()?;
                let figures =
                    [show::error(found), show::error(fixed), grid, show::number(found / fixed)];
                rows.push(
                    [&[sample.name.clone(), name.into(), dealt.into()][..], &figures].concat(),
                );
            }
        }
    }
    let header = ["data", "method", "rows", "`--scale auto`", "best fixed", "its scale", "ratio"];
    section.table(&header, rows);
    Ok(())
}

struct Case<'a> {
    method: Sliding,
    data: &'a Dataset,
    shares: Vec<Dataset>,
    optimum: f64,
    rounds: u64,
}

impl Case<'_> {
    /// The error in stages, the error at the best fixed scale, and that scale in words.
    fn errors(&self) -> Result<(f64, f64, String)> {
        let (found, fit) = self.fit(SlidingOptions::default().auto_scale())?;
        ensure(fit.rounds <= self.rounds, "the stages took more rounds than they were given")?;
        let inner_steps = fit.oracle_calls.div_ceil(AGENTS as u64 * self.rounds / 2);
        let fixed = SlidingOptions::default().inner_steps(inner_steps);
        let trial = |scale, _: Option<&f64>| Ok(self.fit(fixed.clone().scale(scale))?.0);
        let best = search(FIRST_SCALE, &[4, 2], trial, |error| *error)?;
        Ok((found, best.run, best.describe()))
    }

    /// The relative error of a fit, and the fit.
    fn fit(&self, options: SlidingOptions) -> Result<(f64, Fit)> {
        let objective = Objective::usual(Loss::Hinge);
        let model = objective.model().method((self.method)(options)).max_rounds(self.rounds);
        let fit = model.fit(&Graph::ring(AGENTS)?, &self.shares)?;
        objective.confirm(self.data, &fit.weights, fit.objective)?;
        Ok((fit.objective / self.optimum - 1.0, fit))
    }
}
