//! `dcs solve --method dcs|sdcs`.

use crate::support::{Scratch, generated_libsvm};

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("rows", generated_libsvm(200, 4, 0));
    scratch
}

#[test]
fn both_methods_come_near_the_certified_optimum() {
    let scratch = scratch();
    let solve = |flags: &str| {
        let line = format!("solve rows --loss hinge --l2 0.01 --graph ring:4 --json {flags}");
        scratch.dcs(&line).succeeds().json()
    };
    let best = solve("")["objective"].as_f64().unwrap();
    let runs = [
        ("dcs --scale 50 --inner-steps 5", 5),
        // T = ⌈m·S²·(M² + σ²)·N/(‖L‖²·D̃)⌉
        ("sdcs --scale 20 --batch-size 4 --nonsmoothness 0.3 --noise 0.4 --distance 70", 179),
        ("sdcs --schedule strongly-convex --inner-steps 300", 300),
    ];
    for (flags, inner_steps) in runs {
        let found = solve(&format!("--max-rounds 1000 --method {flags}"));
        assert_eq!((&found["status"], &found["rounds"]), (&"completed".into(), &1000.into()));
        assert_eq!(found["oracle_calls"], 4 * 500 * inner_steps);
        assert!(found["objective"].as_f64().unwrap() < 1.01 * best, "{flags}: {found}");
    }
}

#[test]
fn the_default_scale_gets_a_note_and_auto_does_far_better() {
    let scratch = scratch();
    let solve = |flags: &str| {
        let line = format!("solve rows --loss hinge --l2 0.001 --graph ring:4 --json {flags}");
        scratch.dcs(&line).succeeds()
    };
    let best = solve("").json()["objective"].as_f64().unwrap();
    let [printed, found] = ["", "--scale auto"].map(|scale| {
        let run = solve(&format!("--method sdcs --max-rounds 400 --inner-steps 100 {scale}"));
        assert_eq!(run.stderr.contains("--scale auto"), scale.is_empty(), "{}", run.stderr);
        assert_eq!(run.json()["rounds"], 400);
        run.json()["objective"].as_f64().unwrap() / best - 1.0
    });
    assert!(found < printed / 5.0, "{found} against {printed}");
}

#[test]
fn flags_that_cannot_work_are_refused_with_the_way_out() {
    let scratch = scratch();
    let solve = |flags: &str| scratch.dcs(&format!("solve rows --json {flags}"));
    solve("--scale 10").refuses(&["--scale", "--method dcs"]);
    solve("--method dcs --batch-size 2").refuses(&["--batch-size", "--method sdcs"]);
    solve("--method dcs --inner-steps 3 --distance 1").refuses(&["--distance", "--inner-steps"]);
    solve("--method dcs --scale -1").refuses(&["the scale is -1"]);
    solve("--method dcs --scale best").refuses(&["--scale", "a number, or auto"]);
    solve("--method dpd --scale auto").refuses(&["--scale auto", "dcs and sdcs"]);
    solve("--method dcs --scale auto --distance 1").refuses(&["--distance", "--scale auto"]);
    solve("--method sdcs --noise nan").refuses(&["NaN"]);
    solve("--method dcs --l2 1e-4 --schedule strongly-convex").refuses(&["--inner-steps"]);
}
