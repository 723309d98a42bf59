//! The cost of a job follows the columns in use.

use std::fs;
use std::path::Path;

use dcs_job::{Checkpointing, Input, Job, Outcome, SavedModel};
use dcs_solvers::Status;
use serde_json::json;

use crate::{dealing, settings};

/// Four rows with three features, the last of which has the index `last`.
fn table(last: usize) -> Input {
    Input::text("a", format!("1 1:1 {last}:2\n-1 2:1\n1 {last}:1\n-1 1:0.5 2:2 {last}:-1\n"))
}

fn fit(last: usize, keys: &str) -> Outcome {
    Job::new([table(last)]).settings(settings(keys)).run().unwrap()
}

fn score(model: &SavedModel, row: &str) -> f64 {
    let examples = dcs_job::examples(model, Input::text("new", row)).unwrap();
    model.predict(&examples).unwrap().scores(0)[0]
}

#[test]
fn a_huge_index_costs_what_a_small_one_does() {
    for keys in ["method = 'newton'", "method = 'gossip'", "standardize = true, l1 = 0.01"] {
        let (narrow, wide) = (fit(3, keys), fit(90_000_000, keys));
        assert_eq!(wide.fits, narrow.fits, "{keys}");
        assert_eq!(wide.traffic.rounds, narrow.traffic.rounds);
        assert!(wide.traffic.bytes < narrow.traffic.bytes + 200);

        let mut file = Vec::new();
        wide.model().unwrap().write(&mut file).unwrap();
        assert!(file.len() < 3000);
        assert_eq!(
            score(&SavedModel::parse(&file[..]).unwrap(), "1 2:1 77:5 90000000:3"),
            score(&narrow.model().unwrap(), "1 2:1 3:3")
        );
    }
}

#[test]
fn the_json_and_the_export_have_a_weight_for_every_index() {
    let outcome = fit(1000, "");
    let mut expected = vec![0.0; 1000];
    [expected[0], expected[1], expected[999]] = outcome.fits[0].weights[..].try_into().unwrap();
    let printed = json!(outcome);
    assert_eq!((&printed["features"], &printed["weights"]), (&json!(1000), &json!(expected)));

    let mut export = Vec::new();
    outcome.model().unwrap().write_liblinear(&mut export).unwrap();
    let export = String::from_utf8(export).unwrap();
    let weights = export.split("\nw\n").nth(1).unwrap().split_whitespace();
    assert!(weights.take(1000).map(|weight| weight.parse::<f64>().unwrap()).eq(expected));
}

#[test]
fn an_unused_column_keeps_its_weight_in_a_set_that_holds_it_from_zero() {
    let boxed = fit(300, "constraint = 'box:0.5:1'");
    assert!((boxed.fits[0].weights[100] - 0.5).abs() < 1e-3);
    let simplex = fit(300, "constraint = 'simplex', l2 = 100");
    assert!(simplex.fits[0].weights[100] > 0.003);
}

#[test]
fn a_job_resumes_with_the_columns_that_it_was_saved_with() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let run = |folder: &Path, limit: &str| {
        let mut checkpoints = Checkpointing::default();
        (checkpoints.checkpoint, checkpoints.resume) = (Some(folder.into()), true);
        let job = Job::new([fixtures.join("gaps.libsvm")]).dealing(dealing("graph = 'ring:1'"));
        let keys = format!("loss = 'hinge', metric = 'diagonal', {limit}");
        job.settings(settings(&keys)).checkpoints(checkpoints).run().unwrap()
    };
    let [old, new] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    for file in fs::read_dir(fixtures.join("gaps-v1")).unwrap().flatten() {
        fs::copy(file.path(), old.path().join(file.file_name())).unwrap();
    }
    let [old, new] = [old, new].map(|folder| {
        assert_eq!(run(folder.path(), "max-rounds = 3").status(), Status::RoundLimit);
        run(folder.path(), "")
    });
    assert_eq!((old.schema.width(), new.schema.width()), (300, 5));
    assert_eq!([old.status(), new.status()], [Status::Certified; 2]);
    assert!((old.fits[0].objective / new.fits[0].objective - 1.0).abs() < 1e-4);
}
