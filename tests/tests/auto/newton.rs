//! What is particular to Newton's method: its trips, its scope, and objectives of a user's own.

use dcs_core::{Dataset, gram};
use dcs_graph::Graph;
use dcs_oracle::SecondOrder;
use dcs_oracle::loss::{self, Hinge, Logistic, Squared};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Constraint, Error, Method, Metric, Model, Newton, Status};
use dcs_tests::Reference;

use crate::data::{Table, model};

#[test]
fn the_trips_depend_neither_on_the_agents_nor_on_how_the_rows_are_dealt() {
    let table = Table::draw(3, (600, 12), 0.6, 1.0, true);
    let trips = |table: &Table, graph: Graph| {
        let fit = Model::new(Logistic).fit(&graph, &table.deal(graph.nodes(), true)).unwrap();
        assert_eq!((fit.status, &*fit.method), (Status::Certified, "newton"));
        assert_eq!(fit.rounds, fit.trace.len() as u64 * 2 * graph.spanning_tree().height() as u64);
        fit.trace.len()
    };
    let few = trips(&table, Graph::star(3).unwrap());
    assert!(few <= 7, "{few} trips");
    assert_eq!(trips(&table.sorted(), Graph::ring(60).unwrap()), few);
}

#[test]
fn the_squared_loss_takes_two_trips_under_any_penalty_and_set() {
    let data = Table::draw(4, (200, 30), 1.0, 1.0, false).deal(4, false);
    let plain = Model::new(Squared).l2(0.0).tolerance(1e-9);
    let sets = [Constraint::Simplex, Constraint::Ball(0.3), Constraint::L1Ball(1.0)];
    let models = sets.map(|set| plain.clone().constraint(set));
    for model in models.into_iter().chain([plain.clone(), plain.l1(0.05)]) {
        let fit = model.fit(&Graph::star(4).unwrap(), &data).unwrap();
        assert_eq!((fit.status, fit.rounds), (Status::Certified, 4), "{model:?}");
    }
}

#[test]
fn classes_share_their_trips_and_equal_their_own_fits() {
    let mut table = Table::draw(5, (400, 6), 1.0, 1.0, false);
    table.labels.iter_mut().for_each(|label| *label = (*label + 2.0).floor().clamp(0.0, 4.0));
    let (graph, data) = (Graph::path(4).unwrap(), table.deal(4, false));
    for model in [Model::new(Logistic), Model::new(Hinge)] {
        let mut runtime = Runtime::new(&graph);
        let fits = model.fit_classes_on(&mut runtime, &data, 5).unwrap();
        assert_eq!(Some(runtime.rounds()), fits.iter().map(|fit| fit.rounds).max());
        for (class, fit) in fits.iter().enumerate() {
            let own: Vec<_> = data.iter().map(|data| data.against_rest(class)).collect();
            let alone = model.fit(&graph, &own).unwrap();
            assert_eq!((&fit.weights, fit.rounds), (&alone.weights, alone.rounds));
        }
    }
}

#[test]
fn threads_share_one_agents_rows_without_changing_a_bit() {
    let data = Table::draw(6, (20_000, 16), 1.0, 1.0, true).deal(1, false);
    for model in [Model::new(Logistic), Model::new(Hinge).tolerance(0.01)] {
        let [one, three] = [1, 3].map(|threads| {
            model
                .fit_on(&mut Runtime::new(&Graph::ring(1).unwrap()).threads(threads), &data)
                .unwrap()
        });
        assert_eq!((one.status, &one), (Status::Certified, &three));
    }
}

#[test]
fn auto_follows_its_rule_and_newton_says_why_it_does_not_apply() {
    let [narrow, wide] = [5, 1100].map(|columns| Table::draw(7, (48, columns), 0.3, 1.0, true));
    let (logistic, hinge) = (Model::new(Logistic).l2(0.1), Model::new(Hinge).l2(0.1));
    let [shallow, deep] = [6, 8].map(|agents| Graph::ring(agents).unwrap());
    for (model, table, graph, method, refusal) in [
        (logistic.clone(), &narrow, &deep, "newton", None),
        (logistic.clone(), &wide, &deep, "newton", None),
        (hinge.clone(), &narrow, &shallow, "newton", None),
        (hinge.clone(), &narrow, &deep, "gossip", None),
        (hinge.clone(), &wide, &shallow, "gossip", Some("1100 columns")),
        (logistic.l1(0.01), &wide, &shallow, "gossip", Some("1100 columns")),
        (hinge.metric(Metric::Diagonal), &narrow, &shallow, "gossip", Some("--metric diagonal")),
    ] {
        let data = table.deal(graph.nodes(), true);
        let fit = model.fit(graph, &data).unwrap();
        assert_eq!((fit.status, &*fit.method), (Status::Certified, method), "{model:?}");
        match (model.method(Method::Newton).fit(graph, &data), refusal) {
            (Ok(own), None) => assert!((own.objective / fit.objective - 1.0).abs() < 2e-4),
            (Err(Error::Input(text)), Some(cause)) => assert!(text.contains(cause), "{text}"),
            (other, _) => panic!("{other:?}"),
        }
    }
}

#[test]
fn under_the_diagonal_metric_no_trip_has_room_for_a_matrix() {
    let (columns, graph) = (80, Graph::path(2).unwrap());
    let data = Table::draw(8, (300, columns), 1.0, 1.0, true).deal(2, false);
    let model = Model::new(Logistic).l2(0.01).method(Method::Newton).metric(Metric::Diagonal);
    let fit = model.fit(&graph, &data).unwrap();
    assert_eq!(fit.status, Status::Certified);
    let bytes: Vec<_> = [0].into_iter().chain(fit.trace.iter().map(|trip| trip.bytes)).collect();
    assert!(bytes.windows(2).all(|pair| pair[1] - pair[0] < 8 * 6 * columns as u64), "{bytes:?}");
}

#[test]
fn a_round_limit_gives_the_best_model_so_far() {
    let data = Table::draw(9, (200, 5), 1.0, 1.0, true).deal(5, false);
    let reference =
        Reference { loss: "logistic", l2: 1e-3, l1: 0.0, constraint: None, intercept: true };
    for (limit, rounds) in [(3, 0), (4, 4), (11, 8)] {
        let fit = model(&reference).max_rounds(limit).fit(&Graph::path(5).unwrap(), &data).unwrap();
        assert_eq!((fit.status, fit.rounds), (Status::RoundLimit, rounds));
        let objective = reference.objective(&data, &fit.weights, fit.intercept.unwrap());
        assert!((fit.objective / objective - 1.0).abs() < 1e-12);
    }
}

#[test]
fn hard_smooth_losses_are_certified() {
    // The squared hinge has no curvature past the margin, so on separable rows with next to no
    // penalty its steps keep running into rows that the Hessian has not seen.
    for (seed, name, l2, noise, most_trips) in [
        (0, "huber:0.001", 0.0, 3.0, 80),
        (1, "huber:0.01", 1e-4, 30.0, 80),
        (2, "squared-hinge", 1e-7, 0.0, 500),
        (3, "logistic", 1e-9, 0.0, 80),
    ] {
        let loss = loss::parse(name).unwrap();
        let data = Table::draw(seed, (500, 25), 0.7, noise, loss.is_classifier()).deal(3, false);
        let fit =
            Model::with_shared_loss(loss).l2(l2).fit(&Graph::star(3).unwrap(), &data).unwrap();
        assert_eq!(fit.status, Status::Certified, "{name}: {:?}", fit.gap());
        assert!(fit.trace.len() <= most_trips, "{name}: {} trips", fit.trace.len());
    }
}

/// Σ (a·x + b − y)²/2 − 1000, which is negative at its minimum. Its tangents are exact minorants.
struct Squares(Dataset);

impl SecondOrder for Squares {
    fn dimension(&self) -> usize {
        self.0.rows().columns() + 1
    }

    fn value(&self, point: &[f64]) -> f64 {
        self.gradient(point, &mut vec![0.0; point.len()])
    }

    fn expand(&self, point: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
        let (rows, last) = (self.0.rows(), point.len() - 1);
        let all: Vec<_> = (0..rows.len()).map(|j| (j, 1.0)).collect();
        gram::add(rows, &vec![0.0; last], &all, hessian);
        let mut value = -1000.0;
        for (row, label) in rows.iter().zip(self.0.labels()) {
            let residual = row.dot(&point[..last]) + point[last] - label;
            row.add_to(&mut gradient[..last], residual);
            gradient[last] += residual;
            value += residual * residual / 2.0;
        }
        value
    }
}

#[test]
fn an_oracle_of_ones_own_gives_the_model_of_its_rows() {
    let (graph, data) =
        (Graph::ring(4).unwrap(), Table::draw(10, (100, 8), 1.0, 1.0, false).deal(4, false));
    let oracles: Vec<_> = data.iter().cloned().map(Squares).collect();
    let own =
        Newton::new().l1(100.0 * 0.1).free(1).tolerance(1e-10).minimize(&graph, &oracles).unwrap();
    let rows = Model::new(Squared).l1(0.1).fit(&graph, &data).unwrap();

    assert_eq!(own.status, Status::Certified);
    assert!((own.objective - (100.0 * rows.objective - 4000.0)).abs() < 1e-8);
    assert!(rows.weights.contains(&0.0));
    for (own, theirs) in own.weights.iter().zip(rows.weights.iter().chain(&rows.intercept)) {
        assert!((own - theirs).abs() < 1e-9 && (*own == 0.0) == (*theirs == 0.0));
    }
    assert!(Newton::new().free(9).minimize(&graph, &oracles).unwrap_err().is_bad_input());
    assert!(Newton::new().minimize(&graph, &oracles[1..]).unwrap_err().is_bad_input());
}

#[test]
fn a_softmax_without_a_hessian_is_certified_in_spite_of_its_intercepts() {
    let mut table = Table::draw(11, (300, 10), 1.0, 1.0, false);
    table.labels.iter_mut().for_each(|label| *label = (*label + 2.0).floor().clamp(0.0, 3.0));
    let (graph, data) = (Graph::path(3).unwrap(), table.deal(3, false));
    let [with, without] = [Metric::Auto, Metric::Diagonal].map(|metric| {
        let model = Model::multinomial().l2(0.01).metric(metric);
        model.fit_classes_on(&mut Runtime::new(&graph), &data, 4).unwrap().swap_remove(0)
    });
    assert_eq!([with.status, without.status], [Status::Certified; 2]);
    assert!(without.lower_bound.unwrap() <= with.objective);
    assert!(with.lower_bound.unwrap() <= without.objective);
}
