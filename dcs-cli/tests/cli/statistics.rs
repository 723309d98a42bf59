//! Families, inference and cross-validation, from the flags to the outputs.

use crate::support::Scratch;

const CLINICS: &str = "solve samples/clinic-?.csv --ignore patient --missing drop";

/// Twelve events in 30 years without the drug, and six in 60 with it.
const RATES: &str = "@arm,years,events\nnone,10,5\nnone,20,7\ndrug,25,2\ndrug,35,4\n";

fn near(found: &serde_json::Value, right: f64) -> bool {
    (found.as_f64().unwrap() / right - 1.0).abs() < 1e-5
}

#[test]
fn a_rate_ratio_reaches_the_terminal_the_json_the_csv_and_the_model() {
    let scratch = Scratch::new();
    let line = "solve rates.csv --loss poisson --exposure years --inference --reference @arm=none";
    scratch.write("rates.csv", RATES);
    let shown = scratch.dcs(&format!("{line} --coefficients t.csv --model m.json")).succeeds();
    assert!(shown.stdout.contains("0.25  0.09383 to 0.6661"), "{}", shown.stdout);

    let json = scratch.dcs(&format!("{line} --standardize --json")).succeeds().json();
    let [drug, intercept] = [0, 1].map(|k| &json["coefficients"][k]);
    assert_eq!(
        (&drug["name"], &intercept["name"]),
        (&json["feature_names"][0], &"(intercept)".into())
    );
    assert!(near(&drug["estimate"], 0.25f64.ln()) && near(&drug["std_error"], 0.5), "{drug}");
    assert!(near(&intercept["estimate"], 0.4f64.ln()), "{intercept}");

    let head = "name,estimate,std_error,z,p_value,ci_low,ci_high,ratio,ratio_low,ratio_high";
    assert!(scratch.read("t.csv").starts_with(&format!("{head}\n'@arm=drug,-1.386")));
    let saved = dcs_job::SavedModel::read(scratch.path("m.json")).unwrap();
    assert_eq!(saved.coefficients().unwrap().coefficients[0].estimate, drug["estimate"].as_f64());
}

#[test]
fn aliasing_separation_and_filled_cells_are_named() {
    let scratch = Scratch::new();
    let row = |j: u32| {
        let (dose, is_rare) = (j % 7, j < 4);
        format!(
            "{dose},{},{},{}\n",
            2 * dose + 1,
            u8::from(is_rare),
            u8::from(is_rare || j % 3 == 1)
        )
    };
    scratch
        .write("a.csv", format!("dose,twice,rare,ill\n{}", (0..40).map(row).collect::<String>()));
    let ran = scratch.dcs("solve a.csv --inference --json").succeeds();
    let json = ran.tells(&["Aliased", "\"twice\"", "Quasi-complete separation", "\"rare\""]).json();
    assert_eq!((&json["aliased"][0], &json["separated"][0]), (&"twice".into(), &"rare".into()));
    assert_eq!(json["coefficients"].as_array().unwrap().len(), 2);

    let filled = CLINICS.replace("drop", "mean");
    scratch.dcs(&format!("{filled} --inference")).succeeds().tells(&["too narrow"]);
    assert!(!scratch.dcs(&format!("{CLINICS} --inference")).stderr.contains("too narrow"));
}

#[test]
fn a_cox_model_says_that_it_is_stratified_and_needs_no_censored_row() {
    let scratch = Scratch::new();
    let row = |j: u32| format!("{},{},{},1\n", j % 2, j % 5, 1 + j * j % 11 + j % 5);
    scratch
        .write("a.csv", format!("site,dose,days,died\n{}", (0..30).map(row).collect::<String>()));
    let line = "solve a.csv --loss cox --time days --split-by site --inference";
    let ran = scratch.dcs(line).succeeds().tells(&["stratified by site"]);
    assert!(ran.stdout.contains("hazard ratio") && !ran.stdout.contains("(intercept)"));
    scratch.dcs(&format!("{line} --label dose")).refuses(&["one must mean an event"]);
}

#[test]
fn the_chosen_penalty_is_reported_saved_and_gives_the_same_model_again() {
    let (scratch, line) = (Scratch::new(), format!("{CLINICS} --standardize --json"));
    let json = scratch.dcs(&format!("{line} --l2 auto --cv 3 --model m.json")).succeeds().json();
    let (cv, l2) = (&json["cv"], &json["l2"]);
    assert_eq!(
        (&cv["folds"], &cv["path"][cv["best"].as_u64().unwrap() as usize]["penalty"]),
        (&3.into(), l2)
    );
    assert!(scratch.read("m.json").contains(&format!("\"l2\": {l2},")));
    let again = scratch.dcs(&format!("{line} --l2 {l2} --cv")).succeeds().json();
    assert_eq!((&again["weights"], &again["cv"]["folds"]), (&json["weights"], &5.into()));
}

#[test]
fn what_has_no_table_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    scratch.write("counts.csv", "dose,events\n1,3\n2,0\n3,-1\n4,2\n");
    for (flags, reason) in [
        ("--inference --l2 0.1", "penalty"),
        ("--inference --l1 auto", "penalty"),
        ("--inference --constraint nonnegative", "constraint"),
        ("--inference --loss hinge", "kink"),
        ("--inference --loss huber:1", "no likelihood"),
        ("--inference --method gossip", "newton"),
        ("--inference --reference smoker", "COLUMN=VALUE"),
        ("--covariance robust", "--inference"),
        ("--coefficients t.csv", "--inference"),
        ("--loss cox", "--time"),
        ("--time age", "--loss cox"),
        ("--loss multinomial --offset age", "--offset"),
        ("--loss cox --time age --method gossip", "newton"),
        ("--l1 auto --l2 auto", "one penalty"),
        ("--cv 1", "from 2"),
        ("--cv 900", "cannot be dealt"),
    ] {
        scratch.dcs(&format!("{CLINICS} {flags}")).refuses(&[reason]);
    }
    scratch.dcs("solve samples/flowers.csv --inference").refuses(&["--loss multinomial"]);
    scratch.dcs("solve samples/rents.csv --graph ring:1 --cv sites").refuses(&["agents"]);
    scratch.dcs("solve counts.csv --loss poisson").refuses(&["counts.csv, line 4"]);
    scratch.dcs("solve counts.csv --loss gamma").refuses(&["counts.csv, line 3"]);
}
