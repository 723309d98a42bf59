//! Release 0.1 fitted classes one after another. Its checkpoints of such a job still resume.

use std::fs;
use std::path::Path;

use dcs_job::{Checkpointing, Job};
use dcs_solvers::Status;

use crate::{dealing, settings};

#[test]
fn a_job_that_release_0_1_left_in_its_second_class_goes_on() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let job = |limit: &str| {
        let job = Job::new([fixtures.join("classes.libsvm")]).dealing(dealing("graph = 'path:3'"));
        job.settings(settings(&format!("loss = 'hinge', {limit}")))
    };
    let folder = tempfile::tempdir().unwrap();
    for file in fs::read_dir(fixtures.join("classes-v1")).unwrap().flatten() {
        fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let resume = |limit: &str| {
        let mut checkpoints = Checkpointing::default();
        (checkpoints.checkpoint, checkpoints.resume) = (Some(folder.path().into()), true);
        job(limit).checkpoints(checkpoints).run().unwrap()
    };

    // The second attempt goes on from a file of this release, which keeps the classes apart too.
    assert_eq!(resume("max-rounds = 100").status(), Status::RoundLimit);
    let (resumed, fresh) = (resume(""), job("").run().unwrap());
    // The first class had ended, so it is exactly what release 0.1 found.
    assert_eq!((resumed.fits[0].objective, resumed.fits[0].rounds), (0.3303316447786847, 28));
    for (resumed, fresh) in resumed.fits.iter().zip(&fresh.fits) {
        assert_eq!((resumed.status, &*resumed.method), (Status::Certified, "gossip"));
        assert!((resumed.objective / fresh.objective - 1.0).abs() < 1e-4);
    }
}
