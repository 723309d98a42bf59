//! The trips of `newton`, beside the plain Newton iteration that federated GLM tools run.

use dcs_core::{Dataset, gram, kernels, linalg};
use dcs_graph::Graph;
use dcs_solvers::{Method, Status};

use crate::harness::data::{self, Order};
use crate::harness::race::FINISH;
use crate::harness::{Bench, Loss, Objective, Result, Section, ensure, show};

/// The plain iteration needs a Hessian, so it is not run on more columns.
const MOST_COLUMNS: usize = 1024;
/// It is given up after this many trips.
const MOST_TRIPS: usize = 50;

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let (graph, mut rows) = (Graph::star(16)?, Vec::new());
    for sample in bench.public_samples()? {
        let objective =
            Objective { loss: Loss::Logistic, l2: (sample.data.rows().len() as f64).recip() };
        let has_hessian = sample.data.rows().columns() <= MOST_COLUMNS;
        let (mut proved, mut reached, mut plain) = (0, 0, 0);
        for data in sample.problems() {
            let shares = data::deal(&data, graph.nodes(), Order::Sorted);
            let fit = objective.model().method(Method::Newton).fit(&graph, &shares)?;
            objective.confirm(&data, &fit.weights, fit.objective)?;
            ensure(fit.status == Status::Certified, "newton ended without a proof")?;
            // The optimum is at most our objective, so this goal is never harder than the true one.
            let goal = (1.0 + FINISH) * fit.objective;
            proved = proved.max(fit.trace.len());
            reached =
                reached.max(1 + fit.trace.iter().take_while(|at| at.objective > goal).count());
            plain = plain.max(if has_hessian { plain_trips(objective, &data, goal) } else { 0 });
        }
        let plain = if has_hessian { show::count(plain as f64) } else { "too wide".into() };
        rows.push(vec![sample.name, proved.to_string(), (reached - 1).to_string(), plain]);
    }
    section.table(
        &[
            "data",
            "`newton`, with its proof",
            "`newton`, to the model",
            "plain Newton, to the model",
        ],
        rows,
    );
    Ok(())
}

/// The full Newton steps from 0 until the objective is at most `goal`.
fn plain_trips(objective: Objective, data: &Dataset, goal: f64) -> usize {
    let (rows, count) = (data.rows(), data.labels().len() as f64);
    let mut point = vec![0.0; rows.columns()];
    for trips in 0..MOST_TRIPS {
        if objective.score(data, &point) <= goal {
            return trips;
        }
        let mut step: Vec<f64> = point.iter().map(|weight| -objective.l2 * weight).collect();
        let mut curvatures = Vec::new();
        for (j, (row, label)) in rows.iter().zip(data.labels()).enumerate() {
            let wrong = 1.0 / (1.0 + (label * row.dot(&point)).exp());
            row.add_to(&mut step, label * wrong / count);
            curvatures.push((j, wrong * (1.0 - wrong) / count));
        }
        let mut hessian = vec![0.0; gram::triangle(point.len())];
        gram::add(rows, &[], &curvatures, &mut hessian);
        (0..point.len()).for_each(|k| hessian[gram::triangle(k) + k] += objective.l2);
        linalg::cholesky(&hessian, point.len(), objective.l2).solve(&mut step);
        kernels::add_scaled(&mut point, 1.0, &step);
    }
    MOST_TRIPS
}
