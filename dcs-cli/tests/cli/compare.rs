//! `dcs compare`.

use serde_json::Value;

use crate::support::{Scratch, generated_libsvm};

const PROBLEM: &str = "rows --l2 0.01 --graph ring:5 --split sorted";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("rows", generated_libsvm(100, 4, 2));
    scratch
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn solve_confirms_each_figure_and_no_neighbouring_step_is_better() {
    let scratch = scratch();
    let line = format!(
        "compare {PROBLEM} --max-rounds 400 --methods nids,gradient-tracking,subgradient --json"
    );
    let comparison = scratch.dcs(&line).succeeds().json();
    let solve = |flags: String| scratch.dcs(&format!("solve {PROBLEM} --json {flags}"));
    let optimum = number(&solve("--tol 1e-8".into()).json()["objective"]);
    assert!((number(&comparison["optimum"]) / optimum - 1.0).abs() < 1e-6);

    assert_eq!(list(&comparison["methods"]).len(), 3);
    for standing in list(&comparison["methods"]) {
        let method = standing["method"].as_str().unwrap();
        let reached: Vec<_> =
            list(&standing["accuracies"]).iter().filter(|at| at["reached"] == true).collect();
        assert!(!reached.is_empty(), "{method}");
        for at in reached {
            let run = |step: f64, rounds: f64| {
                solve(format!("--method {method} --step {step} --max-rounds {rounds}"))
            };
            let is_within =
                |fit: &Value| number(&fit["objective"]) / optimum - 1.0 <= number(&at["accuracy"]);
            let fit = run(number(&at["value"]), number(&at["rounds"])).succeeds().json();
            assert!(is_within(&fit), "{method}: {at}");
            assert_eq!((&fit["bytes"], &fit["oracle_calls"]), (&at["bytes"], &at["oracle_calls"]));
            if at["accuracy"] == 1e-4 {
                for factor in [0.5, 2.0] {
                    let other =
                        run(factor * number(&at["value"]), (0.9 * number(&at["rounds"])).floor());
                    assert!(other.code != Some(0) || !is_within(&other.json()), "{method}: {at}");
                }
            }
        }
    }
}

#[test]
fn all_outputs_tell_of_budgets_skipped_methods_and_modelled_time() {
    let scratch = scratch();
    let line =
        format!("compare {PROBLEM} --loss hinge --max-rounds 120 --latency 50ms --bandwidth 1kB/s");
    let comparison = scratch
        .dcs(&format!("{line} --json --csv t.csv --trace c.csv --report p.html"))
        .succeeds()
        .json();
    let names =
        |key: &str| list(&comparison[key]).iter().map(|entry| &entry["method"]).collect::<Vec<_>>();
    assert_eq!(names("skipped"), ["gradient-tracking", "nids"]);
    let milestone = |method: &str, level: usize| {
        let place = names("methods").iter().position(|&name| name == method).unwrap();
        &comparison["methods"][place]["accuracies"][level]
    };
    assert_eq!(milestone("auto", 1)["reached"], true);
    assert_eq!(milestone("mirror-descent", 0)["rounds"], Value::Null);
    let missed = milestone("dual-averaging", 2);
    assert_eq!((&missed["reached"], number(&missed["rounds"])), (&Value::Bool(false), 120.0));
    // Each round waits 50 ms, and for five numbers at 1000 bytes a second.
    let waiting = number(&missed["modelled_seconds"]) - number(&missed["seconds"]);
    assert!((waiting - 120.0 * (0.05 + 0.04)).abs() < 1e-9);

    let table = scratch.read("t.csv");
    assert_eq!(table.lines().count(), 1 + 3 * names("methods").len());
    assert!(table.contains(&format!(",0.0001,false,{},120,", number(&missed["error"]))));
    assert!(scratch.read("c.csv").lines().filter(|line| line.starts_with("sdcs,")).count() > 20);
    assert_eq!(scratch.read("p.html").matches("<svg").count(), 5);
    let text = scratch.dcs(&format!("{line} --methods auto,nids")).succeeds().stdout;
    assert!(text.contains("Modelled, not measured") && text.contains("Skipped nids: NIDS needs"));
}

#[test]
fn a_given_step_is_not_searched_for() {
    let line = format!("compare {PROBLEM} --methods nids --step 3 --json");
    assert_eq!(
        scratch().dcs(&line).succeeds().json()["methods"][0]["grid"],
        serde_json::json!([3.0])
    );
}

#[test]
fn comparisons_that_would_mean_nothing_are_refused() {
    let scratch = scratch();
    scratch.write("exact.csv", "x,y\n1,2\n2,4\n3,6\n4,8\n5,10\n");
    scratch.dcs("compare exact.csv --loss squared --l2 0").refuses(&["optimum is about 0"]);
    scratch.dcs("compare samples/flowers.csv").refuses(&["3 classes", "--negative"]);
    scratch.dcs("compare rows --methods nids --loss hinge").refuses(&["smooth loss"]);
    scratch.dcs("compare rows --method nids").refuses(&["--methods"]);
    scratch.dcs("compare rows --step 0").refuses(&["the step is 0"]);
    scratch.dcs("compare rows --latency soon").refuses(&["50ms"]);
    scratch.dcs("compare rows --csv rows").refuses(&["would write over"]);
}
