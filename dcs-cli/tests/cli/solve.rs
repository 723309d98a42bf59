//! `dcs solve`: its contract, its inputs and its outputs.

use serde_json::{Value, json};

use crate::support::{Scratch, generated_libsvm, public_data};

const CLINICS: &str = "samples/clinic-a.csv samples/clinic-b.csv samples/clinic-c.csv \
                       samples/clinic-d.csv --ignore patient --missing mean --standardize";

/// The JSON of a successful run, without its time.
#[track_caller]
fn solve(scratch: &Scratch, flags: &str) -> Value {
    let mut result = scratch.dcs(&format!("solve {flags} --json")).succeeds().json();
    assert!(result.as_object_mut().unwrap().remove("seconds").unwrap().is_f64());
    result
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_printed_objective_is_that_of_the_printed_weights() {
    let (scratch, rows) = (Scratch::new(), generated_libsvm(200, 5, 0));
    let result = solve(
        scratch.write("rows", &rows),
        "rows --loss hinge --l2 0.01 --l1 0.002 --graph star:5 --method gossip",
    );
    let weights: Vec<_> = result["weights"].as_array().unwrap().iter().map(number).collect();
    let hinge = |row: &str| {
        let mut cells =
            row.split(' ').map(|cell| cell.rsplit(':').next().unwrap().parse::<f64>().unwrap());
        let label = cells.next().unwrap();
        let score = cells.zip(&weights).map(|(value, weight)| value * weight).sum::<f64>();
        (1.0 - label * (score + number(&result["intercept"]))).max(0.0)
    };
    let penalty: f64 = weights.iter().map(|x| 0.005 * x * x + 0.002 * x.abs()).sum();
    let objective = rows.lines().map(hinge).sum::<f64>() / 200.0 + penalty;

    assert!((number(&result["objective"]) / objective - 1.0).abs() < 1e-12);
    assert!((0.0..=1e-4).contains(&(1.0 - number(&result["lower_bound"]) / objective)));
    let fields = ["status", "rows", "features", "agents"].map(|name| result[name].clone());
    assert_eq!(fields, [json!("certified"), json!(200), json!(5), json!(5)]);
    for count in ["rounds", "bytes", "oracle_calls", "consensus_residual"] {
        assert!(number(&result[count]) > 0.0, "{count}");
    }
}

#[test]
fn threads_file_names_and_standard_input_change_no_bit() {
    let scratch = Scratch::new();
    let flags = "--graph ring:9 --seed 3";
    let expected = solve(&scratch, &format!("samples/spam.libsvm {flags} --threads 1"));
    scratch.write("x", scratch.read("samples/spam.libsvm"));
    for threads in [2, 7] {
        assert_eq!(solve(&scratch, &format!("x {flags} --threads {threads}")), expected);
    }
    let mut piped = scratch.command(&format!("solve - {flags} --json"));
    piped.stdin(std::fs::File::open(scratch.path("x")).unwrap());
    let piped = crate::support::Ran::from(piped.output().unwrap()).succeeds().json();
    assert_eq!(piped["weights"], expected["weights"]);
    assert_ne!(solve(&scratch, "x --graph ring:9 --seed 4")["weights"], expected["weights"]);
}

#[test]
fn a_file_alone_is_enough_and_the_summary_says_what_was_picked() {
    let scratch = Scratch::new();
    scratch.write("tiny", "1 1:1\n0 1:-1\n");
    let cases = [
        ("samples/spam.libsvm", ["logistic loss (picked", "ring:4 (picked", "certified"]),
        (
            "samples/rents.csv",
            ["squared loss (picked", "\"district\" is one-hot encoded", "a number to predict"],
        ),
        ("tiny", ["2 agents", "\"0\" is -1, \"1\" is +1", "l2 = 1/2"]),
    ];
    for (file, parts) in cases {
        let summary = scratch.dcs(&format!("solve {file}")).succeeds().stdout;
        assert!(parts.iter().all(|part| summary.contains(part)), "{summary}");
    }
}

#[test]
fn the_first_file_gives_the_label_at_the_cost_of_one_more_trip() {
    let scratch = Scratch::new();
    scratch.write("a", "x,y\n1.5,no\n2,yes\n0,no\n").write("b", "Y,X\nyes,4.5\nno,3\nyes,2.5\n");
    let (named, unnamed) = (solve(&scratch, "a b --label y"), solve(&scratch, "a b"));
    assert_eq!(named["weights"], unnamed["weights"]);
    assert_eq!(number(&unnamed["rounds"]) - number(&named["rounds"]), 2.0);
}

#[test]
fn each_class_is_fitted_against_the_rest() {
    let scratch = Scratch::new();
    let all = solve(&scratch, "samples/flowers.csv --trace trace.csv");
    let classes = all["classes"].as_array().unwrap();
    assert_eq!(
        (classes.len(), &all["status"], &all["weights"]),
        (3, &json!("certified"), &Value::Null)
    );

    let rest = scratch.read("samples/flowers.csv").replace("aster", "0").replace("zinnia", "0");
    let cosmos = solve(scratch.write("two.csv", rest.replace("cosmos", "1")), "two.csv");
    assert_eq!(
        (&classes[1]["label"], &classes[1]["weights"]),
        (&json!("cosmos"), &cosmos["weights"])
    );

    let trace = scratch.read("trace.csv");
    let lines = trace.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let last = lines.max_by_key(|cells| cells[0].parse::<u64>().unwrap()).unwrap();
    assert_eq!([last[0], last[4]], [all["rounds"].to_string(), all["bytes"].to_string()]);
    assert!(["aster", "cosmos", "zinnia"].iter().all(|class| trace.contains(class)));
}

#[test]
fn the_trace_rises_to_the_printed_result() {
    let scratch = Scratch::new();
    let result = solve(&scratch, &format!("{CLINICS} --trace trace.csv --metric diagonal"));
    let trace = scratch.read("trace.csv");
    let mut lines = trace.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let (names, rows) = (lines.next().unwrap(), lines.collect::<Vec<_>>());
    assert!(rows.len() > 2 && rows.is_sorted_by_key(|row| row[0].parse::<u64>().unwrap()));
    for (name, cell) in names.iter().zip(&rows[rows.len() - 1]) {
        assert_eq!(cell.parse::<f64>().unwrap(), number(&result[name]), "{name}");
    }
    assert_ne!(solve(&scratch, CLINICS)["bytes"], result["bytes"]);
}

#[test]
fn users_text_stays_text_in_the_trace_and_the_terminal() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "\x1b[2Jx,y\n1,=1+1\n2,b\n3,\"c\x1b[0m\nd\"\n4,b\n");
    let summary = scratch.dcs("solve t.csv --trace trace.csv --model m.json").succeeds().stdout;
    assert!(
        scratch.read("trace.csv").contains(",'=1+1\n") && !scratch.read("trace.csv").contains(",=")
    );
    let predicted = scratch.dcs("predict m.json t.csv --probabilities").succeeds();
    assert_eq!(predicted.stdout.lines().count(), 4);
    assert!(![summary, predicted.stdout, predicted.stderr].concat().contains('\x1b'));
}

#[test]
fn bad_flags_and_files_exit_2_with_the_cause() {
    let scratch = Scratch::new();
    scratch
        .write("ok", "1 1:1\n-1 2:1\n")
        .write("bad", "1 1:1\n-1 2:x\n")
        .write("huge", "1 4000000000:1\n");
    let cases: [(&str, &[&str]); 15] = [
        ("absent", &["absent", "cannot open", "help: "]),
        ("samples", &["folder"]),
        ("bad", &["bad, line 2", "\"2:x\""]),
        ("huge", &["huge, line 1", "limit"]),
        ("ok --graph ring:3", &["3 agents", "2 rows"]),
        ("ok ok --graph ring:3", &["3 nodes", "2 agents"]),
        ("absent --l2 -1", &["l2 is -1"]),
        ("absent --l1 nan", &["l1 is NaN"]),
        ("absent --tol -1e-3", &["tolerance"]),
        ("absent --loss cubic", &["cubic", "hinge"]),
        ("absent --constraint box:2:1", &["box:2:1"]),
        ("absent --max-rounds 0", &["--max-rounds"]),
        ("absent --max-seconds nan", &["--max-seconds"]),
        ("absent --threads 0", &["--threads"]),
        (
            "samples/clinic-a.csv samples/flowers.csv --ignore patient",
            &["clinic-a.csv", "flowers.csv", "\"age\""],
        ),
    ];
    for (flags, parts) in cases {
        scratch.dcs(&format!("solve {flags}")).refuses(parts);
    }
}

#[test]
fn outputs_are_checked_first_and_a_failed_run_keeps_the_old_ones() {
    let scratch = Scratch::new();
    scratch.write("old.json", "old").write("bad", "1 1:x\n");
    scratch.dcs("solve bad --model absent/m.json").refuses(&["absent/m.json", "cannot write"]);
    scratch.dcs("solve bad --trace ./bad").refuses(&["would write over an input"]);
    scratch.dcs("solve bad --trace new --model samples/../new").refuses(&["the file of --model"]);
    scratch.dcs("solve bad --graph old.json --trace old.json").refuses(&["write over an input"]);
    scratch.dcs("solve bad --model old.json").refuses(&["line 1"]);
    let unlabelled = "--test samples/new-patients.csv --model old.json";
    scratch.dcs(&format!("solve {CLINICS} {unlabelled}")).refuses(&["new-patients.csv", "label"]);
    assert_eq!([scratch.read("old.json"), scratch.read("bad")], ["old", "1 1:x\n"]);
}

#[test]
fn the_demo_needs_no_file_and_beats_the_average_site() {
    let printed = Scratch::new().dcs("demo").succeeds().stdout;
    let mistakes = |name| -> Vec<f64> {
        let lines = printed.lines().filter(|line| line.starts_with(name));
        lines.map(|line| line.rsplit(' ').next().unwrap().parse().unwrap()).collect()
    };
    let alone = mistakes("site ");
    assert!(
        mistakes("all together")[0] < alone.iter().sum::<f64>() / alone.len() as f64,
        "{printed}"
    );
    assert!(printed.contains("certified") && printed.contains("Wolberg"));
}

#[test]
#[ignore = "needs the public data in DCS_DATA"]
fn the_public_format_samples_are_read_or_refused_with_their_cause() {
    let scratch = Scratch::new();
    let file = |name| public_data(&format!("formats/svmlight_{name}.txt"));
    let result = solve(&scratch, &format!("{} --loss hinge", file("classification")));
    assert_eq!(
        [&result["rows"], &result["features"], &result["labels"]],
        [&json!(6), &json!(21), &json!(["1", "2", "3", "4"])]
    );
    let result =
        solve(&scratch, &format!("{} --loss squared --no-intercept", file("invalid_order")));
    let signs = [1, 4, 14].map(|place| number(&result["weights"][place]).signum());
    assert_eq!(signs, [1.0, -1.0, -1.0]);
    scratch.dcs(&format!("solve {}", file("invalid"))).refuses(&["line 1", "\"python\""]);
    scratch.dcs(&format!("solve {}", file("multilabel"))).refuses(&["line 2", "several labels"]);
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_cap_on_memory_hashed_rows_are_fitted_and_a_huge_job_is_refused() {
    let scratch = Scratch::new();
    scratch.write("hashed", "1 1:1 9000000:2\n-1 2:1\n1 9000000:1\n-1 1:0.5 2:2\n");
    let capped = |flags: &str| {
        scratch.shell(&format!("ulimit -v 1000000; dcs solve hashed --threads 2 {flags}"))
    };
    for method in ["newton", "gossip"] {
        let fitted = capped(&format!("--method {method} --model m.json")).succeeds();
        assert!(fitted.stdout.contains("(3 in use)") && scratch.read("m.json").len() < 2000);
    }
    for flags in ["--constraint simplex", "--method nids", "--method sdcs --graph ring:2"] {
        capped(flags).refuses(&["9000000 features needs about", "ulimit -v"]);
    }
}
