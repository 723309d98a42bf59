//! Each baseline against its published recurrence, written for all agents at once.

use dcs_core::Stream;
use dcs_oracle::Oracle;
use dcs_oracle::loss::{Hinge, Logistic};

use super::*;
use crate::Status;

const AGENTS: usize = 4;
const COLUMNS: usize = 3;
const ROWS: f64 = 26.0;
const ROUNDS: u64 = 25;
const STEP: f64 = 0.7;
const L2: f64 = 0.05;

/// One row for each agent: its weights, then its intercept.
type Stacked = [[f64; COLUMNS + 1]; AGENTS];
const ZERO: Stacked = [[0.0; COLUMNS + 1]; AGENTS];

/// The Metropolis weights of [`graph`], a triangle with a tail.
const W: [[f64; AGENTS]; AGENTS] = [
    [5.0 / 12.0, 1.0 / 3.0, 0.25, 0.0],
    [1.0 / 3.0, 5.0 / 12.0, 0.25, 0.0],
    [0.25, 0.25, 0.25, 0.25],
    [0.0, 0.0, 0.25, 0.75],
];

fn graph() -> Graph {
    Graph::from_edges(AGENTS, [(0, 1), (0, 2), (1, 2), (2, 3)]).unwrap()
}

fn data() -> Vec<Dataset> {
    let mut stream = Stream::for_agent(5, 0);
    let agent = |count| {
        let rows: Vec<_> =
            (0..count).map(|_| [(); COLUMNS].map(|()| 4.0 * stream.uniform() - 2.0)).collect();
        let labels: Vec<_> =
            rows.iter().map(|row| (row[0] - row[1] + stream.uniform()).signum()).collect();
        Dataset::from_slices(&rows, &labels).unwrap()
    };
    (5..5 + AGENTS).map(agent).collect()
}

fn each(entry: impl Fn(usize, usize) -> f64) -> Stacked {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}

fn sum(terms: &[(f64, Stacked)]) -> Stacked {
    each(|i, j| terms.iter().map(|(factor, x)| factor * x[i][j]).sum())
}

fn mixed(x: Stacked) -> Stacked {
    each(|i, j| (0..AGENTS).map(|k| W[i][k] * x[k][j]).sum())
}

fn on_weights(x: Stacked, map: impl Fn(f64) -> f64) -> Stacked {
    each(|i, j| if j < COLUMNS { map(x[i][j]) } else { x[i][j] })
}

fn boxed(x: Stacked) -> Stacked {
    on_weights(x, |weight| weight.clamp(-0.3, 0.4))
}

/// The gradients of the agents' shares of the logistic objective.
fn gradients(x: Stacked) -> Stacked {
    let data = data();
    let losses = each(|i, j| {
        let terms = data[i].rows().iter().zip(data[i].labels()).map(|(row, label)| {
            let margin = label * (row.dot(&x[i][..COLUMNS]) + x[i][COLUMNS]);
            -label / (1.0 + margin.exp()) * row.values().get(j).unwrap_or(&1.0)
        });
        terms.sum::<f64>() / ROWS
    });
    each(|i, j| losses[i][j] + if j < COLUMNS { L2 / AGENTS as f64 * x[i][j] } else { 0.0 })
}

fn free(method: fn(BaselineOptions) -> Method) -> Model {
    Model::new(Logistic)
        .l2(L2)
        .max_rounds(ROUNDS)
        .method(method(BaselineOptions::default().step(STEP)))
}

fn in_box(method: fn(BaselineOptions) -> Method) -> Model {
    free(method).constraint(Constraint::Box(-0.3, 0.4))
}

#[track_caller]
fn assert_answers(fit: &Fit, x: Stacked) {
    assert_eq!((fit.status, fit.rounds), (Status::Completed, ROUNDS));
    for (j, found) in fit.weights.iter().chain(&fit.intercept).enumerate() {
        let mean = x.iter().map(|row| row[j]).sum::<f64>() / AGENTS as f64;
        assert!((found - mean).abs() < 1e-12, "coordinate {j} is {found}, not {mean}");
    }
}

/// The last iterate, and the average in which iterate k has weight k.
fn descend(
    mix: fn(Stacked) -> Stacked,
    mut slopes: impl FnMut(Stacked) -> Stacked,
) -> [Stacked; 2] {
    let (mut x, mut average) = (ZERO, ZERO);
    for k in (1..=ROUNDS).map(|k| k as f64) {
        x = boxed(sum(&[(1.0, mix(x)), (-STEP / k.sqrt(), slopes(mix(x)))]));
        average = sum(&[(1.0, average), (k / (ROUNDS * (ROUNDS + 1) / 2) as f64, x)]);
    }
    [x, average]
}

#[test]
fn the_subgradient_method_follows_its_recurrence() {
    let fit = in_box(Method::Subgradient).fit(&graph(), &data()).unwrap();
    assert_answers(&fit, descend(mixed, gradients)[0]);
    assert_eq!((fit.bytes, fit.oracle_calls), (ROUNDS * 8 * 4 * 8, ROUNDS * 4));
}

#[test]
fn so_does_its_stochastic_form() {
    let data = data();
    let model = in_box(|options| Method::Subgradient(options.batch_size(2))).seed(9);
    let problem = model.problem(&[0, 1, 2, 3], &data, 1).unwrap();
    let mut streams = [0, 1, 2, 3].map(|id| Stream::for_agent(9, id));
    let samples = |x: Stacked| {
        let mut result = ZERO;
        for i in 0..AGENTS {
            let mut oracle = problem.oracle(&data[i], ROWS, AGENTS, Some(2)).unwrap();
            oracle.subgradient(&x[i], &mut streams[i], &mut result[i]).unwrap();
        }
        result
    };
    assert_answers(&model.fit(&graph(), &data).unwrap(), descend(mixed, samples)[1]);
}

#[test]
fn mirror_descent_follows_its_recurrence_on_the_pooled_rows() {
    let data = data();
    let rows: Vec<_> =
        data.iter().flat_map(|data| data.rows().iter().map(|row| row.values())).collect();
    let labels: Vec<_> = data.iter().flat_map(Dataset::labels).copied().collect();
    let pooled = [Dataset::from_slices(&rows, &labels).unwrap()];
    let whole = |x| {
        let shares = gradients(x);
        each(|_, j| shares.iter().map(|share| share[j]).sum())
    };
    let model = in_box(Method::MirrorDescent);
    assert_answers(
        &model.fit(&Graph::ring(1).unwrap(), &pooled).unwrap(),
        descend(|x| x, whole)[1],
    );
    assert!(model.fit(&graph(), &data).unwrap_err().to_string().contains("centralized"));
}

#[test]
fn dual_averaging_follows_its_recurrence() {
    let (mut x, mut z, mut average) = (ZERO, ZERO, ZERO);
    for k in 1..=ROUNDS {
        z = sum(&[(1.0, mixed(z)), (1.0, gradients(x))]);
        x = boxed(sum(&[(-STEP / (k as f64).sqrt(), z)]));
        average = sum(&[(1.0, average), (1.0 / ROUNDS as f64, x)]);
    }
    assert_answers(&in_box(Method::DualAveraging).fit(&graph(), &data()).unwrap(), average);
}

#[test]
fn gradient_tracking_follows_its_recurrence() {
    let (mut x, mut y) = (ZERO, gradients(ZERO));
    for _ in 0..ROUNDS {
        let next = sum(&[(1.0, mixed(x)), (-STEP, y)]);
        y = sum(&[(1.0, mixed(y)), (1.0, gradients(next)), (-1.0, gradients(x))]);
        x = next;
    }
    let fit = free(Method::GradientTracking).fit(&graph(), &data()).unwrap();
    assert_answers(&fit, x);
    assert_eq!(fit.bytes, ROUNDS * 8 * 8 * 8);
}

#[test]
fn nids_follows_its_recurrence() {
    let threshold = STEP * 0.08 / AGENTS as f64;
    let prox = |z| boxed(on_weights(z, |z| z.signum() * (z.abs() - threshold).max(0.0)));
    let mut z = sum(&[(-STEP, gradients(ZERO))]);
    let (mut previous, mut x) = (ZERO, prox(z));
    for _ in 0..ROUNDS {
        let u =
            sum(&[(2.0, x), (-1.0, previous), (-STEP, gradients(x)), (STEP, gradients(previous))]);
        z = sum(&[(1.0, z), (-1.0, x), (0.5, u), (0.5, mixed(u))]);
        (previous, x) = (x, prox(z));
    }
    assert_answers(&in_box(Method::Nids).l1(0.08).fit(&graph(), &data()).unwrap(), x);
}

#[test]
fn the_baselines_reach_the_certified_optimum() {
    let (graph, data, plain) = (graph(), data(), Model::new(Logistic).l2(L2));
    let options = BaselineOptions::default;
    let sets = [
        Constraint::Ball(0.5),
        Constraint::L1Ball(0.5),
        Constraint::NonNegative,
        Constraint::Simplex,
    ];
    let composite =
        sets.map(|set| (plain.clone().l1(0.05).constraint(set), Method::Nids(options()), 1e-7));
    let others = [
        (plain.clone(), Method::GradientTracking(options()), 1e-7),
        (plain.clone(), Method::Subgradient(options()), 1e-2),
        (plain.clone(), Method::DualAveraging(options().step(10.0)), 1e-2),
    ];
    for (model, method, tolerance) in composite.into_iter().chain(others) {
        let bound = model.clone().tolerance(1e-8).fit(&graph, &data).unwrap().lower_bound.unwrap();
        let fit = model.method(method.clone()).max_rounds(3000).fit(&graph, &data).unwrap();
        assert!(
            fit.objective / bound - 1.0 < tolerance,
            "{method:?}: {} for {bound}",
            fit.objective
        );
    }
}

#[test]
fn models_that_a_method_does_not_cover_are_refused() {
    let options = BaselineOptions::default;
    for (model, cause) in [
        (Model::new(Hinge).method(Method::Nids(options())), "NIDS needs a smooth loss"),
        (Model::new(Hinge).method(Method::GradientTracking(options())), "smooth loss"),
        (free(Method::GradientTracking).l1(0.1), "neither an l1"),
        (in_box(Method::GradientTracking), "nor a constraint"),
        (free(|options| Method::Nids(options.batch_size(1))), "exact gradients"),
        (free(|options| Method::Subgradient(options.step(f64::NAN))), "the step is NaN"),
    ] {
        let error = model.check().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
    }
    let wild = free(|options| Method::Nids(options.step(1e30))).fit(&graph(), &data());
    assert!(wild.unwrap_err().to_string().contains("shorter step"));
}
