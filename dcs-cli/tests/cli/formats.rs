//! Workbooks and Parquet files on the way in, and awkward paths on the way out.

use crate::support::{Scratch, repository};

/// A folder with made-up tables, and a model of version 2.
fn with_tables() -> Scratch {
    let scratch = Scratch::new();
    for path in
        ["binary/fixtures/book.xlsx", "binary/fixtures/indexed.parquet", "model/version-2.json"]
    {
        let path = repository().join("dcs-io/src").join(path);
        scratch.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    scratch
}

#[test]
fn workbooks_and_parquet_files_are_fitted_tested_and_predicted() {
    let scratch = with_tables();
    let flags = "--sheet 2024 --ignore age --missing mean --model m.json --test book.xlsx --json";
    let result = scratch.dcs(&format!("solve book.xlsx indexed.parquet {flags}")).succeeds().json();
    assert_eq!((&result["rows"], &result["test"]["rows"]), (&6.into(), &3.into()));

    let predicted =
        scratch.dcs("predict m.json book.xlsx").succeeds().tells(&["\"Trial 1\"", "--sheet"]);
    assert_eq!(predicted.stdout.lines().count(), 4);
    scratch
        .dcs("predict m.json book.xlsx --sheet 2023")
        .refuses(&["no sheet \"2023\"", "\"2024\""]);
}

#[test]
fn a_rate_model_prints_a_mean_or_na_for_each_row_and_is_not_exported() {
    let scratch = with_tables();
    scratch.write("new.csv", "dose,ward,years,falls\n2,038,1,0\n,,,\n");
    let predicted = scratch.dcs("predict version-2.json new.csv --scores").succeeds();
    assert_eq!(predicted.tells(&["deviance 2.0000"]).stdout, "1.0\t0.0\nNA\tNA\n");
    scratch.dcs("export version-2.json --liblinear m.txt").refuses(&["no poisson model"]);
    assert!(!scratch.path("m.txt").exists());
}

#[cfg(unix)]
#[test]
fn a_model_on_redirected_standard_output_comes_whole_before_the_summary() {
    let scratch = Scratch::new();
    let solve = "dcs solve samples/rents.csv --json --model";
    scratch.shell(&format!("{solve} m.json > summary; {solve} /dev/stdout > both")).succeeds();
    let both = scratch.read("both");
    assert!(both.strip_prefix(&scratch.read("m.json")).unwrap().contains("\"objective\""));
}

#[cfg(unix)]
#[test]
fn two_outputs_may_not_meet_through_a_dangling_link() {
    let script = "ln -s m.json link; dcs solve samples/rents.csv --model m.json --trace link";
    Scratch::new().shell(script).refuses(&["would write over"]);
}

#[test]
#[ignore = "needs mount namespaces"]
fn a_file_that_is_mounted_into_a_container_is_written_or_refused_at_once() {
    let scratch = Scratch::new();
    let solve = |options| {
        let mounted = format!("mount --bind {options} outside inside");
        scratch.shell(&format!(
            "unshare -rm sh -c '{mounted} && dcs solve samples/rents.csv --model inside'"
        ))
    };
    scratch.write("outside", "old").write("inside", "");
    solve("-o ro").refuses(&["inside: cannot write"]);
    solve("").succeeds();
    scratch.dcs("predict outside samples/rents.csv").succeeds();
}
