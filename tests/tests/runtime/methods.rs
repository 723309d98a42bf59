//! Every method, on several hosts and through a checkpoint.
//!
//! `fixtures/checkpoints-v1` and `-v2` hold a checkpoint of each method in each version of the
//! file. Every later release must open them and go on to a true result, so a change to a method's
//! state needs a new version of that state and a migration. A fixture that is missing from the
//! newest folder is written by `DCS_WRITE_FIXTURES=1 cargo test -p dcs-tests --test runtime fixtures`.

use std::fs;
use std::path::{Path, PathBuf};

use dcs_core::{Dataset, Stream, kernels};
use dcs_graph::Graph;
use dcs_net::Checkpoints;
use dcs_oracle::Exact;
use dcs_oracle::loss::{Hinge, Logistic};
use dcs_prox::sets::Free;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{
    BaselineOptions, Constraint, DpdOptions, Fit, Method, Minimizer, Model, SlidingOptions, Status,
};
use dcs_tests::{Reference, on_hosts};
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
        ("auto-smooth", smooth.clone().method(Method::Gossip)),
        ("auto-kinked", kinked.clone().method(Method::Gossip)),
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

/// The first two [`models`] under `auto`, which picks Newton's method for them.
fn newton_models() -> impl Iterator<Item = (&'static str, Model)> {
    let automatic = models().into_iter().map(|(_, model)| model.method(Method::Auto));
    ["newton-smooth", "newton-kinked"].into_iter().zip(automatic)
}

#[test]
fn newton_resumes_after_any_trip_on_other_hosts() {
    for (name, model) in newton_models() {
        let expected = unbroken(&model);
        assert_eq!(expected.method, "newton");
        // On this network a trip takes two rounds.
        for trips in 1..expected.rounds / 2 - 1 {
            let folder = tempfile::tempdir().unwrap();
            interrupt(&model, trips, folder.path());
            let resume = |_, runtime| fit(&model, runtime, folder.path());
            for (from, fit) in on_hosts(&network(), &[0, 1, trips as usize % 3], resume) {
                assert!(from >= Some(2 * trips));
                assert_eq!(fit, expected, "{name} after {trips} trips");
            }
        }
    }
}

#[test]
fn stages_resume_at_any_round_on_other_hosts() {
    let sliding = SlidingOptions::default().auto_scale().inner_steps(5);
    let model = Model::new(Hinge).method(Method::Sdcs(sliding)).max_rounds(60).trace(true);
    let expected = unbroken(&model);
    for rounds in [0, 7, 20, 27, 28, 29, 40] {
        let folder = tempfile::tempdir().unwrap();
        interrupt(&model, rounds, folder.path());
        let resume = |_, runtime| fit(&model, runtime, folder.path());
        for (_, fit) in on_hosts(&network(), &[0, 1, 0], resume) {
            assert_eq!(fit, expected, "after {rounds} rounds");
        }
    }
}

/// A copy of each stored version of the fixture `name`. If asked, `write` makes a missing one.
fn fixtures(name: &str, write: impl FnOnce(&Path)) -> Vec<TempDir> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    let sources = ["checkpoints-v1", "checkpoints-v2"].map(|version| root.join(version).join(name));
    if std::env::var_os("DCS_WRITE_FIXTURES").is_some() && !sources[1].exists() {
        write(&sources[1]);
    }
    // A method that came after the first release has no fixture of version 1.
    let copy = |source: &PathBuf| {
        let copy = tempfile::tempdir().unwrap();
        for entry in fs::read_dir(source).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), copy.path().join(entry.file_name())).unwrap();
        }
        copy
    };
    sources.iter().skip(usize::from(name.starts_with("newton"))).map(copy).collect()
}

/// A method of fixed length is its paper's, so it keeps its iterates from release to release, up
/// to the rounding of another processor and the accuracy of DPD's exact steps.
#[test]
fn the_fixtures_of_fixed_methods_end_as_an_unbroken_run_does() {
    for (name, model) in models().into_iter().filter(|(name, _)| !name.starts_with("auto")) {
        let expected = unbroken(&model);
        for folder in fixtures(name, |folder| interrupt(&model, BREAK, folder)) {
            let (from, fit) = fit(&model, Runtime::new(&network()), folder.path());
            assert!(from >= Some(BREAK), "{name}");
            assert_eq!((fit.status, fit.rounds), (expected.status, expected.rounds), "{name}");
            let distance = kernels::squared_distance(&fit.weights, &expected.weights).sqrt();
            assert!(distance < 1e-8, "{name}: {:?} for {:?}", fit.weights, expected.weights);
        }
    }
}

/// The objectives of the first two [`models`].
const OBJECTIVES: [Reference<'_>; 2] = [
    Reference { loss: "logistic", l2: 0.01, l1: 0.0, constraint: None, intercept: true },
    Reference { loss: "hinge", l2: 0.0, l1: 0.01, constraint: None, intercept: true },
];

/// A method that proves its accuracy may be retuned, so only its result is held to the
/// independent optimum.
fn assert_goes_on(model: Model, folder: &TempDir, reference: Reference<'_>, method: &str) {
    let rows: Vec<_> = (0..AGENTS).map(data).collect();
    let optimum = reference.optimum(&rows).objective;
    let (from, fit) = fit(&model.max_rounds(5000), Runtime::new(&network()), folder.path());
    assert!(from > Some(0), "{reference:?}");
    assert_eq!((fit.status, &*fit.method), (Status::Certified, method), "{reference:?}");
    let objective = reference.objective(&rows, &fit.weights, fit.intercept.unwrap());
    for value in [objective, fit.objective, fit.lower_bound.unwrap()] {
        assert!((value / optimum - 1.0).abs() < 1e-7, "{reference:?}: {value} for {optimum}");
    }
}

#[test]
fn the_fixtures_of_gossip_go_on_to_a_certified_optimum() {
    for ((name, model), reference) in models().into_iter().zip(OBJECTIVES) {
        let folders = fixtures(name, |folder| interrupt(&model, BREAK, folder));
        // Version 1 knew gossip as `auto`, which would now pick Newton's method for a fresh start.
        assert_goes_on(model.clone().method(Method::Auto), &folders[0], reference, "gossip");
        assert_goes_on(model, &folders[1], reference, "gossip");
    }
}

#[test]
fn the_fixtures_of_newton_go_on_to_a_certified_optimum() {
    for ((name, model), reference) in newton_models().zip(OBJECTIVES) {
        let folders = fixtures(name, |folder| interrupt(&model, 3, folder));
        assert_goes_on(model, &folders[0], reference, "newton");
    }
}

#[test]
fn the_fixtures_of_the_minimizer_go_on_to_the_minimum() {
    let minimize = |mut runtime: Runtime, folder: &Path| {
        let from = Checkpoints::new(folder).resume(true).attach(&mut runtime).unwrap();
        let agents = [1.0, 2.0, 7.0].map(|centre: f64| {
            (Exact::new(1, move |x, slope| slope[0] = (x[0] - centre).clamp(-2.0, 2.0)), Free)
        });
        (from, Minimizer::new().minimize_on(&mut runtime, agents).unwrap())
    };
    let runtime = || Runtime::new(&network());
    let write = |folder: &Path| drop(minimize(interrupted_after(runtime(), BREAK), folder));
    for folder in fixtures("minimizer", write) {
        let (from, found) = minimize(runtime(), folder.path());
        // At 2.5 the slopes are 1.5, 0.5 and −2.
        assert!(from >= Some(BREAK) && found.status == Status::Converged);
        assert!((found.point[0] - 2.5).abs() < 1e-2, "{:?}", found.point);
    }
}
