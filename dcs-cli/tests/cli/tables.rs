//! Exports as analysts save them, and `dcs inspect`.

use serde_json::json;

use crate::support::Scratch;

/// A header and 24 rows: a hospital, a weight in `unit`, a remark and one of two `labels`.
fn export(unit: f64, labels: [&str; 2]) -> String {
    let row = |k: usize| {
        let (hospital, weight) = (["Oak", "007", "Elm"][k % 3], unit * (55 + k * 17 % 40) as f64);
        format!("{hospital},{weight},remark {k},{}\n", labels[k / 2 % 2])
    };
    (0..24).map(row).fold("hospital,\"weight, kg\",remark,outcome\n".into(), |all, row| all + &row)
}

#[test]
fn a_study_picks_its_columns_rows_and_agents() {
    let scratch = Scratch::new();
    scratch.write("all.csv", export(1.0, ["healthy", "sick"]) + "Oak,-9,,sick\n,70,,sick\n");
    let line = "solve all.csv --columns weight,kg --split-by hospital --missing-codes -9";
    scratch.dcs(line).refuses(&["line 26", "line 27", "--missing drop"]);
    let ran = scratch.dcs(&format!("{line} --missing drop")).succeeds();
    let ran = ran.tells(&["dropped 2 of 26 rows", "1 in \"hospital\", 1 in \"weight, kg\""]);
    assert!(
        ["24 rows, 1 feature", "007", "Elm", "Oak"].iter().all(|part| ran.stdout.contains(part))
    );
    scratch.dcs("solve all.csv all.csv --split-by hospital").refuses(&["deals one file"]);
}

#[test]
fn sites_that_disagree_are_named() {
    let scratch = Scratch::new();
    scratch.write("a.csv", export(1.0, ["healthy", "sick"]));
    scratch.write("b.csv", export(2.2, ["Healthy", "Sick"]));
    let ran = scratch.dcs("solve a.csv b.csv --columns 2 --negative healthy").succeeds();
    ran.tells(&[
        "b.csv, column \"outcome\": \"Healthy\"",
        "b.csv, column \"weight, kg\": its mean",
    ]);
}

#[test]
fn inspect_shows_files_side_by_side_with_their_notes_and_faults() {
    let scratch = Scratch::new();
    scratch.write("a.csv", export(1.0, ["healthy", "sick"]));
    scratch.write("b.csv", export(1.0, ["healthy.", "sick."]) + "Elm,,none,sick.\n");
    let text = scratch.dcs("inspect a.csv b.csv").succeeds().stdout;
    let weights = text.lines().find(|line| line.starts_with("weight, kg")).unwrap();
    assert_eq!(weights.matches("number, 55 to 94").count(), 2, "{text}");
    for part in ["1 missing", "Elm (9)", "\"healthy.\" here", "--ignore \"remark\"", "[columns]"] {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
    let seen = scratch
        .dcs("inspect a.csv b.csv --categorical 1 --ignore remark --missing drop --json")
        .json();
    assert_eq!((&seen["files"][1]["rows"], &seen["faults"]), (&json!(24), &json!([])));
    assert_eq!(
        seen["columns"][3]["files"][0]["categories"],
        json!([["healthy", 12], ["sick", 12]])
    );
    scratch.dcs("inspect a.csv absent.csv").exits(2).tells(&["absent.csv"]);
}

#[test]
fn the_samples_get_no_note() {
    let clinics = "samples/clinic-?.csv samples/held-out.csv --ignore patient";
    for files in [clinics, "samples/rents.csv", "samples/flowers.csv", "samples/spam*.libsvm"] {
        assert_eq!(
            Scratch::new().dcs(&format!("inspect {files} --json")).json()["notes"],
            json!([])
        );
    }
}
