//! `--model`, `--test`, `dcs predict` and `dcs export`.

use crate::support::{Ran, Scratch, public_data};

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn predictions_use_the_own_labels_and_agree_with_the_held_out_metrics() {
    let scratch = Scratch::new();
    let flags = "--ignore patient --standardize --model m.json --test samples/held-out.csv --json";
    let result = scratch.dcs(&format!("solve samples/clinic-a.csv {flags}")).succeeds().json();
    let predicted = scratch.dcs("predict m.json samples/held-out.csv").succeeds();

    let truth = scratch.read("samples/held-out.csv");
    let pairs = truth.lines().skip(1).zip(predicted.stdout.lines());
    let right = pairs.filter(|(row, class)| row.rsplit(',').next() == Some(class)).count();
    assert!(right > 70 && predicted.stdout.lines().count() == 100);
    assert_eq!(result["test"]["accuracy"], right as f64 / 100.0);
    predicted.tells(&[&format!("accuracy {right}.00%")]);

    let unlabelled = scratch.dcs("predict m.json samples/new-patients.csv").succeeds();
    assert_eq!((unlabelled.stdout.lines().count(), &*unlabelled.stderr), (4, ""));
}

#[test]
fn a_model_keeps_its_index_base_and_its_exact_weights() {
    let scratch = Scratch::new();
    scratch.write("rows", "3.5 0:1\n-2.5 1:1\n1.25 0:1 1:1\n").write("new", "1:1\n0:1 7:2\n");
    let result = scratch.dcs("solve rows --no-intercept --model m.json --json").succeeds().json();
    let predicted = scratch.dcs("predict m.json new").succeeds().tells(&["past index 1"]);
    assert_eq!(numbers(&predicted.stdout), [1, 0].map(|k| result["weights"][k].as_f64().unwrap()));
    scratch.dcs("predict m.json new --probabilities").refuses(&["--loss logistic"]);
    scratch.dcs("predict new m.json").refuses(&["new: this is not a DCS model"]);
    scratch.dcs("export m.json --liblinear m.json").refuses(&["write over"]);
}

#[test]
fn a_closed_pipe_is_quiet_and_the_model_is_still_written() {
    let scratch = Scratch::new();
    for line in ["solve samples/rents.csv --model m.json", "predict m.json new"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = scratch.write("new", "area,distance,district\n50,2,hill\n").command(line);
        assert_eq!(Ran::from(command.stdout(writer).output().unwrap()).succeeds().stderr, "");
    }
}

#[test]
#[ignore = "needs liblinear-predict"]
fn liblinear_predicts_the_same_from_an_exported_model() {
    let scratch = Scratch::new();
    let (spam, mut classes) = (scratch.read("samples/spam.libsvm"), String::new());
    for (k, row) in spam.lines().enumerate() {
        classes += &row.replacen("+1", if k % 2 == 0 { "7" } else { "3" }, 1);
        classes += "\n";
    }
    scratch.write("two", &spam).write("three", classes);
    let cases = [
        ("two --loss hinge --no-intercept", "", ""),
        ("two --loss squared-hinge --standardize", "", ""),
        ("three --loss hinge", "", ""),
        ("three --loss huber:1 --standardize", "", ""),
        ("three", "--probabilities", "-b 1"),
    ];
    for (flags, ours, theirs) in cases {
        let script = format!(
            "dcs solve {flags} --model m.json > summary
             dcs export m.json --liblinear m.txt
             dcs predict m.json samples/spam-test.libsvm {ours}
             liblinear-predict -q {theirs} samples/spam-test.libsvm m.txt theirs"
        );
        let ours = numbers(&scratch.shell(&script).succeeds().stdout);
        let theirs = numbers(scratch.read("theirs").trim_start_matches("labels -1 3 7"));
        assert!(ours.len() >= 100 && ours.len() == theirs.len());
        // The tool prints six digits.
        assert!(
            ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-5 * (1.0 + b.abs())),
            "{flags}"
        );
    }
}

#[test]
#[ignore = "needs the public data in DCS_DATA"]
fn a_model_of_a9a_predicts_its_narrower_test_file() {
    let (scratch, a9a) = (Scratch::new(), public_data("libsvm/a9a"));
    let result = scratch.dcs(&format!("solve {a9a} --test {a9a}.t --json")).succeeds().json();
    assert!((0.845..0.855).contains(&result["test"]["accuracy"].as_f64().unwrap()));
    assert_eq!(result["test"]["rows"], 16_281);
}
