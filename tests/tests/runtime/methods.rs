//! Every method, on several hosts and through a checkpoint.
//!
//! `fixtures/checkpoints-v1` holds a checkpoint of each method, which pins the file format and
//! the agents' states. They must resume in every later release: a change that breaks them needs a
//! new version of the format and a migration. The new version's own folder is written by
//! `DCS_WRITE_FIXTURES=1 cargo test -p dcs-tests --test runtime fixtures`.

use std::fs;
use std::path::Path;

use dcs_core::{Dataset, Stream};
use dcs_graph::Graph;
use dcs_net::Checkpoints;
use dcs_oracle::Exact;
use dcs_oracle::loss::{Hinge, Logistic};
use dcs_prox::sets::Free;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{
    BaselineOptions, Constraint, DpdOptions, Fit, Method, Minimizer, Model, SlidingOptions, Status,
};
use dcs_tests::on_hosts;
use tempfile::TempDir;

use crate::job::graph;
use crate::resume::interrupted_after;

const AGENTS: usize = 3;
const ROUNDS: u64 = 24;
/// An odd round, which is in the middle of an iteration for the paper's methods.
const BREAK: u64 = 13;

fn models() -> Vec<(&'static str, Model)> {
    let smooth = Model::new(Logistic).l2(0.01).max_rounds(ROUNDS).tolerance(1e-12).trace(true);
    let kinked = Model::new(Hinge).l1(0.01).max_rounds(ROUNDS).tolerance(1e-12);
    let bounded = kinked.clone().constraint(Constraint::Box(-2.0, 2.0));
    let sliding = SlidingOptions::default().inner_steps(5);
    let baseline = BaselineOptions::default().step(0.5);
    vec![
        ("auto-smooth", smooth.clone()),
        ("auto-kinked", kinked.clone()),
        ("dpd", smooth.clone().method(Method::Dpd(DpdOptions::default()))),
        ("dcs", bounded.clone().method(Method::Dcs(sliding.clone()))),
        ("sdcs", kinked.method(Method::Sdcs(sliding))),
        (
            "subgradient",
            bounded.clone().method(Method::Subgradient(baseline.clone().batch_size(2))),
        ),
        ("dual-averaging", bounded.method(Method::DualAveraging(baseline.clone()))),
        ("gradient-tracking", smooth.clone().method(Method::GradientTracking(baseline.clone()))),
        ("nids", smooth.method(Method::Nids(baseline))),
    ]
}

fn data(agent: usize) -> Dataset {
    let mut stream = Stream::for_agent(7, agent);
    let rows: Vec<[f64; 3]> = (0..8).map(|_| [(); 3].map(|()| stream.uniform() - 0.4)).collect();
    let label = |row: &[f64; 3]| (row[0] - row[1] + stream.uniform() - 0.5).signum();
    Dataset::from_slices(&rows, &rows.iter().map(label).collect::<Vec<_>>()).unwrap()
}

fn network() -> Graph {
    graph(&format!("path:{AGENTS}"))
}

/// The round that the fit went on from, and the fit.
fn fit(model: &Model, mut runtime: Runtime, folder: &Path) -> (Option<u64>, Fit) {
    let data: Vec<_> = runtime.hosted().iter().map(|&agent| data(agent)).collect();
    let checkpoints = Checkpoints::new(folder).resume(true).model(model).data(&data);
    let from = checkpoints.attach(&mut runtime).unwrap();
    (from, model.fit_on(&mut runtime, &data).unwrap())
}

fn unbroken(model: &Model) -> Fit {
    model.fit(&network(), &(0..AGENTS).map(data).collect::<Vec<_>>()).unwrap()
}

fn interrupt(model: &Model, rounds: u64, folder: &Path) {
    let runtime = interrupted_after(Runtime::new(&network()).threads(1), rounds);
    assert_eq!(fit(model, runtime, folder).1.status, Status::Interrupted);
}

#[test]
fn each_method_resumes_at_any_round_on_other_hosts() {
    for (name, model) in models() {
        let expected = unbroken(&model);
        for rounds in 0..=BREAK {
            let folder = tempfile::tempdir().unwrap();
            interrupt(&model, rounds, folder.path());
            let placement = [[0, 1, 2], [0, 1, 0]][rounds as usize / 2 % 2];
            let resume = |_, runtime| fit(&model, runtime, folder.path());
            for (from, fit) in on_hosts(&network(), &placement, resume) {
                assert!(from >= Some(rounds));
                assert_eq!(fit, expected, "{name} after {rounds} rounds");
            }
        }
    }
}

/// A copy of the fixture `name`, which `write` first makes anew if that is asked for.
fn fixture(name: &str, write: impl FnOnce(&Path)) -> TempDir {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/checkpoints-v1").join(name);
    if std::env::var_os("DCS_WRITE_FIXTURES").is_some() {
        fs::remove_dir_all(&source).ok();
        write(&source);
    }
    let copy = tempfile::tempdir().unwrap();
    for entry in fs::read_dir(source).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), copy.path().join(entry.file_name())).unwrap();
    }
    copy
}

/// The fixtures may come from a processor that rounds differently.
fn assert_close(name: &str, found: &[f64], expected: &[f64]) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8);
    assert!(is_close, "{name}: {found:?} for {expected:?}");
}

#[test]
fn the_fixtures_of_models_resume() {
    for (name, model) in models() {
        let folder = fixture(name, |folder| interrupt(&model, BREAK, folder));
        let (from, fit) = fit(&model, Runtime::new(&network()), folder.path());
        let expected = unbroken(&model);
        assert!(from >= Some(BREAK), "{name}");
        assert_eq!((fit.status, fit.rounds), (expected.status, expected.rounds), "{name}");
        assert_close(name, &fit.weights, &expected.weights);
    }
}

#[test]
fn the_fixtures_of_the_minimizer_resume() {
    let minimize = |mut runtime: Runtime, folder: &Path| {
        let from = Checkpoints::new(folder).resume(true).attach(&mut runtime).unwrap();
        let agents = [1.0, 2.0, 7.0].map(|centre: f64| {
            (Exact::new(1, move |x, slope| slope[0] = (x[0] - centre).clamp(-2.0, 2.0)), Free)
        });
        (from, Minimizer::new().max_rounds(ROUNDS).minimize_on(&mut runtime, agents).unwrap())
    };
    let runtime = || Runtime::new(&network());
    let write = |folder: &Path| drop(minimize(interrupted_after(runtime(), BREAK), folder));
    let (from, found) = minimize(runtime(), fixture("minimizer", write).path());
    let (_, expected) = minimize(runtime(), tempfile::tempdir().unwrap().path());
    assert!(from >= Some(BREAK) && found.rounds == expected.rounds);
    assert_close("minimizer", &found.point, &expected.point);
}
