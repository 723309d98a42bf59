//! `dcs solve` with a baseline.

use crate::support::{Scratch, generated_libsvm};

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("rows", generated_libsvm(120, 4, 1));
    scratch
}

#[test]
fn each_baseline_comes_close_to_the_optimum_on_any_number_of_threads() {
    let scratch = scratch();
    let solve = |flags: &str| {
        scratch.dcs(&format!("solve rows --l2 0.02 --json {flags}")).succeeds().json()
    };
    let optimum = solve("--tol 1e-8")["objective"].as_f64().unwrap();
    for (method, error) in [
        ("nids", 1e-7),
        ("gradient-tracking --step 2", 1e-7),
        ("subgradient --step 16", 1e-3),
        ("subgradient --step 8 --batch-size 8", 1e-2),
        ("dual-averaging --step 32", 1e-2),
        ("mirror-descent --step 4 --graph ring:1", 1e-3),
    ] {
        let [one, three] = [1, 3].map(|threads| {
            solve(&format!("--max-rounds 600 --threads {threads} --method {method}"))
        });
        assert_eq!(
            (one["status"].as_str(), one["rounds"].as_u64()),
            (Some("completed"), Some(600))
        );
        assert!(one["objective"].as_f64().unwrap() / optimum - 1.0 < error, "{method}: {one}");
        assert_eq!(one["weights"], three["weights"]);
    }
}

#[test]
fn settings_that_do_not_apply_are_refused() {
    let scratch = scratch();
    scratch.dcs("solve rows --method nids --loss hinge").refuses(&["NIDS needs a smooth loss"]);
    scratch.dcs("solve rows --method subgradient --step -1").refuses(&["the step is -1"]);
    scratch.dcs("solve rows --method mirror-descent").refuses(&["--graph ring:1"]);
    scratch.dcs("solve rows --step 1").refuses(&["--step has no effect"]);
}
