//! Studies drawn from each family, with a known truth.

use dcs_core::{Dataset, Stream, kernels};
use dcs_solvers::inference::{Covariance, Inference};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Graph, Model};
use rand_distr::{Distribution, Exp1, Gamma, Poisson, StandardNormal};

pub const FAMILIES: [&str; 6] = ["squared", "logistic", "poisson", "gamma", "multinomial", "cox"];

/// The true weights, of a measurement and of a treatment. The intercept is 0. A multinomial model
/// has them for class 1, and their negatives for class 2.
pub const TRUTH: [f64; 2] = [0.5, -0.7];

pub fn classes(family: &str) -> usize {
    if family == "multinomial" { 3 } else { 1 }
}

/// Three agents with `rows` rows each.
pub fn study(family: &str, rows: usize, seed: u64) -> Vec<Dataset> {
    (0..3).map(|agent| site(family, rows, agent, &mut Stream::for_agent(seed, agent))).collect()
}

fn site(family: &str, rows: usize, agent: usize, stream: &mut Stream) -> Dataset {
    let mut row = || [StandardNormal.sample(stream), stream.index(2) as f64];
    let rows: Vec<[f64; 2]> = (0..rows).map(|_| row()).collect();
    let outcome = |row: &[f64; 2]| outcome(family, kernels::dot(row, &TRUTH), stream);
    let (labels, times): (Vec<_>, Vec<_>) = rows.iter().map(outcome).unzip();
    let data = Dataset::from_slices(&rows, &labels).unwrap();
    // Each site has its own baseline, and rounding makes ties.
    let own_time = |time: f64| (time * 20.0 * (1 + agent) as f64).ceil();
    if family == "cox" {
        data.with_times(times.into_iter().map(own_time).collect()).unwrap()
    } else {
        data
    }
}

/// A label and a time.
fn outcome(family: &str, z: f64, stream: &mut Stream) -> (f64, f64) {
    let sign = |is_positive| if is_positive { 1.0 } else { -1.0 };
    let label = match family {
        "squared" => z + Distribution::<f64>::sample(&StandardNormal, stream),
        "logistic" => sign(stream.uniform() * (1.0 + (-z).exp()) < 1.0),
        "poisson" => Poisson::new(z.exp()).unwrap().sample(stream),
        "gamma" => Gamma::new(2.0, z.exp() / 2.0).unwrap().sample(stream),
        "multinomial" => {
            let point = stream.uniform() * (1.0 + z.exp() + (-z).exp());
            f64::from(point > 1.0) + f64::from(point > 1.0 + z.exp())
        }
        _ => {
            let [event, end]: [f64; 2] = [(); 2].map(|()| Exp1.sample(stream));
            let (event, end) = (event / z.exp(), 2.0 * end);
            return (sign(event <= end), event.min(end));
        }
    };
    (label, 0.0)
}

pub fn runtime(agents: usize) -> Runtime {
    Runtime::new(&Graph::path(agents).unwrap()).threads(1)
}

pub fn table(family: &str, data: &[Dataset], covariance: Covariance) -> Inference {
    let (model, runtime) = (Model::named(family).unwrap(), &mut runtime(data.len()));
    model.infer_on(runtime, data, classes(family), covariance).unwrap().1.unwrap()
}

/// `data` with each row replaced by what `change` makes of it.
pub fn with_columns(data: &[Dataset], change: impl Fn(usize, &[f64]) -> Vec<f64>) -> Vec<Dataset> {
    let site = |(agent, data): (usize, &Dataset)| {
        let rows: Vec<_> = data.rows().iter().map(|row| change(agent, row.values())).collect();
        data.clone().with_rows(dcs_core::Rows::from_slices(&rows).unwrap()).unwrap()
    };
    data.iter().enumerate().map(site).collect()
}
