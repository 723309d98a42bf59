//! The checkpoint folder: what it keeps, and what it refuses.

use std::fs;
use std::path::{Path, PathBuf};

use dcs_core::Dataset;
use dcs_net::{CheckpointFolder, Checkpoints};
use dcs_oracle::loss::Hinge;
use dcs_solvers::Model;
use dcs_solvers::runtime::Runtime;
use dcs_tests::on_hosts;
use tempfile::TempDir;

use crate::job::{LIMIT, graph, unbroken};
use crate::resume::{attempt, interrupted_after};

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|e| e.unwrap().path()).collect();
    files.sort();
    files
}

/// A folder in which two hosts have run the whole job, saving at every round.
fn used_folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    on_hosts(&graph("ring:4"), &[0, 0, 1, 1], |_, runtime| {
        attempt(runtime, Checkpoints::new(folder.path()).every(1), LIMIT).unwrap()
    });
    folder
}

fn refusal(spec: &str, checkpoints: Checkpoints) -> String {
    let error = checkpoints.attach(&mut Runtime::new(&graph(spec))).unwrap_err();
    assert!(error.is_bad_input(), "{error}");
    error.to_string()
}

#[test]
fn two_checkpoints_are_kept_and_other_files_left_alone() {
    let folder = used_folder();
    assert_eq!(files(folder.path()).len(), 2 * 2);

    let notes = folder.path().join("notes.ckpt");
    fs::write(&notes, "mine").unwrap();
    fs::write(folder.path().join("000099-round-50-agents-2-3.ckpt.unfinished"), "DCS").unwrap();
    let checkpoints = Checkpoints::new(folder.path()).every(2);
    attempt(Runtime::new(&graph("ring:4")), checkpoints, LIMIT + 5).unwrap();
    assert_eq!(files(folder.path())[2..], [notes]);
}

#[test]
fn any_damage_is_refused_and_the_checkpoint_before_serves() {
    let folder = used_folder();
    let resume = || Checkpoints::new(folder.path()).resume(true);
    let path = files(folder.path()).pop().unwrap();
    let sound = fs::read(&path).unwrap();
    for spot in 0..sound.len() {
        let mut flipped = sound.clone();
        flipped[spot] ^= 0x10;
        for (bytes, versioned) in [(&flipped[..], (8..12).contains(&spot)), (&sound[..spot], false)]
        {
            fs::write(&path, bytes).unwrap();
            let cause =
                if versioned { "the checkpoint has version" } else { "the file is damaged" };
            let message = refusal("ring:4", resume());
            assert!(message.starts_with(&format!("{}: {cause}", path.display())), "{message}");
        }
    }
    fs::remove_file(path).unwrap();
    let graph = graph("ring:4");
    let (from, outcome) = attempt(Runtime::new(&graph), resume(), LIMIT).unwrap();
    assert_eq!((from, &outcome), (Some(outcome.rounds - 4), &unbroken(&graph, LIMIT)));
}

#[test]
fn another_job_is_refused_with_what_differs() {
    let folder = tempfile::tempdir().unwrap();
    let data = |last: f64| [1.0, 2.0, last].map(|x| Dataset::from_slices(&[[x]], &[1.0]).unwrap());
    let model = Model::new(Hinge).l2(0.5);
    let same = Checkpoints::new(folder.path()).model(&model).data(&data(3.0)).resume(true);
    let runtime = || interrupted_after(Runtime::new(&graph("ring:3")), 2);
    attempt(runtime(), same.clone(), LIMIT).unwrap();

    let cases = [
        ("ring:3", same.clone().data(&data(3.5)), "other data at agent 2"),
        ("ring:3", same.clone().raw_data(["a", "b", "c"]), "other data at agent 0"),
        ("ring:3", same.clone().model(&model.clone().l2(0.25)), "0.5, but this job has l2 = 0.25"),
        ("ring:3", same.clone().setting("step", 2), "no step, but this job has step = 2"),
        ("path:3", same.clone(), "this job has network = 3 agents and 2 edges"),
        ("ring:3", same.clone().resume(false), "already holds checkpoints"),
        ("ring:3", same.clone().every(0), "must be at least 1"),
        ("ring:4", same.clone(), "expected 4 data sets"),
        ("ring:3", Checkpoints::new(&files(folder.path())[0]), "cannot keep checkpoints in"),
    ];
    for (spec, checkpoints, cause) in cases {
        let message = refusal(spec, checkpoints);
        assert!(message.contains(cause), "{message}");
    }
    let longer = same.model(&model.max_rounds(9999));
    assert_eq!(attempt(runtime(), longer, LIMIT).unwrap().0, Some(4));
}

#[test]
fn lost_files_do_not_restart_the_job_in_silence() {
    let folder = used_folder();
    files(folder.path()).iter().skip(1).step_by(2).for_each(|path| fs::remove_file(path).unwrap());
    let message = refusal("ring:4", Checkpoints::new(folder.path()).resume(true));
    assert!(message.starts_with("agent 2 lacks the checkpoints"), "{message}");
}

#[test]
fn hosts_must_save_at_the_same_rounds() {
    let folder = tempfile::tempdir().unwrap();
    let results = on_hosts(&graph("path:2"), &[0, 1], |host, runtime| {
        attempt(runtime, Checkpoints::new(folder.path()).every(1 + host as u64), LIMIT)
    });
    for result in results {
        assert!(result.unwrap_err().to_string().contains("the same --checkpoint-every"));
    }
}

#[test]
fn hosts_that_may_differ_save_at_the_shortest_interval() {
    let folder = tempfile::tempdir().unwrap();
    let graph = graph("path:3");
    on_hosts(&graph, &[0, 1, 2], |host, runtime| {
        let checkpoints =
            Checkpoints::new(folder.path()).at_least_every([None, Some(1), Some(50)][host]);
        assert_eq!(attempt(runtime, checkpoints, LIMIT).unwrap().1, unbroken(&graph, LIMIT));
    });
    let serial = |path: &PathBuf| path.file_name().unwrap().to_str().unwrap()[..6].parse().unwrap();
    let serials: Vec<u64> = files(folder.path()).iter().map(serial).collect();
    assert!(serials.len() == 6 && serials[0] > 2 * LIMIT, "{serials:?}");
}

#[test]
fn all_hosts_name_the_one_whose_data_has_changed() {
    let folder = tempfile::tempdir().unwrap();
    let run = |rows: [&str; 3], summaries: [&str; 3]| {
        on_hosts(&graph("path:3"), &[0, 1, 2], |host, runtime| {
            let checkpoints = Checkpoints::new(folder.path()).raw_data([rows[host]]);
            let own = (format!("site {host}"), summaries[host]);
            attempt(runtime, checkpoints.summaries([own]), LIMIT).err().map(|e| e.to_string())
        })
    };
    let same = ["a", "b", "c"];
    assert_eq!(run(same, same), [None, None, None]);
    // A new mean at one site changes the rows of all. A new order of its rows changes only its own.
    for (rows, summaries, site) in [(["x"; 3], ["a", "b", "x"], 2), (["a", "x", "c"], same, 1)] {
        for message in run(rows, summaries).into_iter().map(Option::unwrap) {
            assert!(message.contains(&format!("other data at site {site};")), "{message}");
        }
    }
    assert_eq!(run(same, ["x", "b", "c"]), [None, None, None]);
}

#[cfg(unix)]
#[test]
fn checkpoints_are_private_and_clearing_them_spares_other_files() {
    use std::os::unix::fs::PermissionsExt;

    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("deep/saved");
    CheckpointFolder::probe(&path).unwrap();
    assert!(files(root.path()).is_empty());

    let folder = CheckpointFolder::open(&path, &[0, 1]).unwrap();
    attempt(Runtime::new(&graph("path:2")), Checkpoints::new(&path), LIMIT).unwrap();
    let mode = |path: &PathBuf| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(&path), files(&path).iter().map(mode).collect()), (0o700, vec![0o600; 2]));

    fs::write(path.join("notes.ckpt"), "mine").unwrap();
    folder.clear().unwrap();
    drop(folder);
    assert_eq!(files(&path), [path.join("notes.ckpt")]);
}
