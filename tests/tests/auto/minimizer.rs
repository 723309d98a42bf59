//! The tuning-free outer loop on users' own oracles.

use dcs_core::{Dataset, Stream};
use dcs_graph::Graph;
use dcs_oracle::{Exact, LinearModel, Oracle, loss};
use dcs_prox::sets::{Bounds, Free};
use dcs_solvers::{Minimizer, Status};
use dcs_tests::{Reference, on_hosts};

use crate::data::{Table, is_classifier};

/// One agent's share of `reference` over `rows` rows and `agents` agents, seen only through the
/// two required methods of the oracle trait.
fn plain_oracle<'a>(
    reference: &Reference<'_>,
    data: &'a Dataset,
    (rows, agents): (usize, usize),
    sampled: bool,
) -> impl Oracle + use<'a> {
    struct Plain<O>(O);
    impl<O: Oracle> Oracle for Plain<O> {
        fn dimension(&self) -> usize {
            self.0.dimension()
        }

        fn subgradient(
            &mut self,
            point: &[f64],
            stream: &mut Stream,
            result: &mut [f64],
        ) -> Result<(), dcs_oracle::Error> {
            self.0.subgradient(point, stream, result)
        }
    }
    let exact = LinearModel::with_shared_loss(data, loss::parse(reference.loss).unwrap()).unwrap();
    let exact = exact.intercept(false).row_weight(1.0 / rows as f64).unwrap();
    let exact = exact.l2(reference.l2 / agents as f64).unwrap();
    Plain(if sampled { exact.batch(1).unwrap() } else { exact })
}

fn ridge(loss: &str, l2: f64) -> Reference<'_> {
    Reference { loss, l2, l1: 0.0, constraint: None, intercept: false }
}

#[test]
fn no_constant_is_needed_whatever_the_scale_of_the_objective() {
    let graph = Graph::ring(5).unwrap();
    for loss in ["hinge", "logistic", "squared", "absolute"] {
        let table = Table::draw(1, (100, 4), 1.0, 1.0, is_classifier(loss));
        let data = table.map(|k, value| [1.0, 0.3, 3.0, 1.0][k] * value).sorted().deal(5, false);
        let reference = ridge(loss, 0.01);
        let optimum = reference.optimum(&data).objective;
        for (factor, sampled, allowed) in
            [(1e-6, false, 1e-3), (1e6, false, 1e-3), (1.0, true, 3e-3)]
        {
            let oracle =
                |data| plain_oracle(&reference, data, (100, 5), sampled).scaled(factor).unwrap();
            let minimizer = Minimizer::new().max_rounds(if sampled { 400 } else { 5000 });
            let minimum =
                minimizer.minimize(&graph, data.iter().map(|data| (oracle(data), Free))).unwrap();
            let error = reference.objective(&data, &minimum.point, 0.0) / optimum - 1.0;
            assert!(
                error < allowed,
                "{loss} times {factor}: {error} after {} rounds",
                minimum.rounds
            );
            assert!(sampled || minimum.status == Status::Converged, "{loss} times {factor}");
        }
    }
}

#[test]
fn a_stiff_direction_that_the_first_slope_hides_does_no_harm() {
    // Σᵢ (x₀ − i)²/2 + 1000·(x₁ − 10⁻⁷)²/2
    let agents = (0..4).map(|i| {
        let oracle = Exact::new(2, move |x, slope| {
            slope.copy_from_slice(&[x[0] - f64::from(i), 1e3 * (x[1] - 1e-7)])
        });
        (oracle, Free)
    });
    let minimum = Minimizer::new().minimize(&Graph::ring(4).unwrap(), agents).unwrap();
    assert!((minimum.point[0] - 1.5).abs() < 0.02 && minimum.point[1].abs() < 1e-6, "{minimum:?}");
}

#[test]
fn private_sets_are_met_and_never_left_on_any_layout() {
    // All pull toward 10, and agent i may not pass 2 + i.
    let agent = |i: usize| {
        let top = 2.0 + i as f64;
        let oracle = Exact::new(1, move |x, slope| {
            assert!((1.0..=top).contains(&x[0]));
            slope[0] = x[0] - 10.0;
        });
        (oracle, Bounds::cube(1, 1.0, top).unwrap())
    };
    let graph = Graph::path(4).unwrap();
    let together = Minimizer::new().minimize(&graph, (0..4).map(agent)).unwrap();
    assert_eq!(together.status, Status::Converged);
    assert!((together.point[0] - 2.0).abs() < 1e-2, "{together:?}");

    let alone = on_hosts(&graph, &[0, 1, 2, 3], |i, mut runtime| {
        Minimizer::new().minimize_on(&mut runtime, [agent(i)]).unwrap()
    });
    assert!(alone.iter().all(|minimum| *minimum == together));
}

#[test]
fn bad_oracles_are_refused_by_agent() {
    let graph = Graph::ring(3).unwrap();
    let nan =
        [1.0, f64::NAN, 1.0].map(|value| (Exact::new(1, move |_, slope| slope[0] = value), Free));
    let error = Minimizer::new().minimize(&graph, nan).unwrap_err().to_string();
    assert!(error.starts_with("agent 1") && error.contains("NaN"), "{error}");

    let uneven =
        [1, 1, 2].map(|size| (Exact::new(size, |x, slope| slope.copy_from_slice(x)), Free));
    assert!(Minimizer::new().minimize(&graph, uneven).unwrap_err().is_bad_input());
}

#[test]
#[ignore = "needs a9a in DCS_DATA"]
fn a9a_reaches_1e_3_within_2500_rounds() {
    let text = std::fs::read_to_string(std::env::var("DCS_DATA").unwrap() + "/libsvm/a9a").unwrap();
    let mut lines: Vec<_> = text.lines().collect();
    Stream::for_purpose(0, "a9a").shuffle(&mut lines);
    let mut table = Table { rows: vec![vec![0.0; 123]; lines.len()], labels: Vec::new() };
    for (row, line) in table.rows.iter_mut().zip(lines) {
        let mut words = line.split_whitespace();
        table.labels.push(words.next().unwrap().parse().unwrap());
        for (index, value) in words.map(|word| word.split_once(':').unwrap()) {
            row[index.parse::<usize>().unwrap() - 1] = value.parse().unwrap();
        }
    }
    let (reference, data) = (ridge("hinge", 1e-4), table.deal(16, true));
    for sampled in [false, true] {
        let oracle =
            |data| (plain_oracle(&reference, data, (table.labels.len(), 16), sampled), Free);
        let minimum = Minimizer::new()
            .max_rounds(1200)
            .minimize(&Graph::ring(16).unwrap(), data.iter().map(oracle))
            .unwrap();
        // The optimum is from an interior-point solver.
        let error = reference.objective(&data, &minimum.point, 0.0) / 0.351_761_800_467_321 - 1.0;
        println!("sampled: {sampled}, error {error:.1e} after {} rounds", minimum.rounds);
        assert!(error <= 1e-3 && minimum.rounds <= 2500);
    }
}
