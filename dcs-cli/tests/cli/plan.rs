//! `dcs plan`.

use std::fs;

use serde_json::Value;

use crate::support::{Scratch, repository};

const RING: &str = "plan --graph ring:16 --nonsmoothness 2 --distance 5 --epsilon 0.1";

fn plan(flags: &str) -> Value {
    Scratch::new().dcs(&format!("{RING} {flags} --json")).succeeds().json()
}

fn counts(plan: &Value) -> [u64; 4] {
    ["iterations", "rounds", "inner_steps", "oracle_calls"].map(|key| plan[key].as_u64().unwrap())
}

#[test]
fn each_theorem_is_inverted() {
    // N is ‖L‖/ε = 40 times 2V, 5V or 7V, or else the least with 30μ/(N(N + 3)) ≤ ε.
    for (flags, theorem, iterations, inner_steps) in [
        ("--method dpd", "Theorem 1", 400, 1),
        ("--method dcs", "Theorem 2", 1000, 800),
        ("--strong-convexity 0", "Theorem 2", 1000, 800),
        ("--strong-convexity 1", "Theorem 4", 16, 1639),
        ("--noise 1", "Theorem 5", 1400, 1400),
        ("--method sdcs --noise 1 --strong-convexity 1", "Theorem 6", 16, 4096),
        // ζ = 3.4746 has the tail probability 0.04885.
        ("--noise 1 --confidence 0.95115", "Corollary 1", 6960, 6960),
    ] {
        let plan = plan(flags);
        let calls = 16 * iterations * inner_steps;
        assert_eq!(counts(&plan), [iterations, 2 * iterations, inner_steps, calls], "{flags}");
        assert_eq!(plan["theorem"], theorem);
    }
    assert_eq!(plan("")["mirror_descent_oracle_calls"], 1_024_000);
}

#[test]
fn a_delta_uses_the_bound_on_the_multiplier() {
    let connectivity = 2.0 - 2.0 * (std::f64::consts::TAU / 16.0).cos();
    for (flags, lipschitz) in [("", 2.0), ("--lipschitz 7", 7.0)] {
        let bracket = 3.0 * 50f64.sqrt() + 4.0 * 4.0 * lipschitz / connectivity;
        let plan = plan(&format!("--delta 0.01 {flags}"));
        assert_eq!(counts(&plan)[0], (400.0 * bracket).ceil() as u64);
    }
    Scratch::new().dcs(&format!("{RING} --delta 1")).succeeds().tells(&["--lipschitz"]);
    assert!(plan("")["consensus_bound"].is_null());
}

#[test]
fn solve_makes_the_run_that_was_planned_from_the_same_data() {
    let scratch = Scratch::new();
    for method in ["dcs", "sdcs"] {
        let job = format!("samples/spam.libsvm --loss hinge --l2 1 --method {method} --json");
        let plan = scratch.dcs(&format!("plan {job} --epsilon 2")).succeeds().json();
        let run = scratch.dcs(&format!("solve {job} --max-rounds {}", plan["rounds"]));
        assert!(counts(&plan)[0] > 1);
        assert_eq!(run.succeeds().json()["oracle_calls"], plan["oracle_calls"]);
    }
}

#[test]
fn a_given_constant_replaces_its_estimate() {
    let line = "plan samples/flowers.csv --graph ring:16 --nonsmoothness 2 --distance 5";
    let ran = Scratch::new().dcs(&format!("{line} --epsilon 0.1 --json")).succeeds();
    assert_eq!(counts(&ran.tells(&["3 classes"]).json()), counts(&plan("")));
}

#[test]
fn the_summary_is_the_one_in_the_docs() {
    let summary = Scratch::new().dcs(RING).succeeds().stdout;
    let page = fs::read_to_string(repository().join("docs/theory.md")).unwrap();
    assert!(page.contains(&format!("```text\n{summary}```")), "{summary}");
}

#[test]
fn flags_that_make_no_plan_are_refused() {
    let scratch = Scratch::new();
    for (flags, cause) in [
        ("--method dcs --noise 1", "--method sdcs"),
        ("--method dpd --strong-convexity 1", "--schedule convex"),
        ("--strong-convexity 1 --confidence 0.9", "--confidence"),
        ("--strong-convexity -1", "μ is -1"),
        ("--schedule strongly-convex", "--strong-convexity"),
        ("--confidence 95", "between 0 and 1"),
        ("--delta nan", "δ is NaN"),
        ("--delta 1e-300", "less accuracy"),
        ("--inner-steps 3", "--inner-steps"),
        ("--loss hinge", "DATA"),
    ] {
        scratch.dcs(&format!("{RING} {flags}")).refuses(&[cause]);
    }
    scratch.dcs("plan --graph ring:4 --distance 1 --epsilon 1").refuses(&["--nonsmoothness"]);
    scratch.dcs("plan --nonsmoothness 1 --epsilon 1").refuses(&["--graph", "--distance"]);
    let strong = "plan samples/spam.libsvm --schedule strongly-convex --epsilon 1";
    scratch.dcs(strong).refuses(&["--no-intercept"]);
}
