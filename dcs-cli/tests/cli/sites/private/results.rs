//! Masks change no result.

use dcs_core::Stream;

use super::*;
use crate::support::{generated_libsvm, public_data};

#[test]
fn masked_sites_behind_a_hub_get_the_optimum_also_with_kills_and_cuts() {
    let sites = Consortium::private_clinics().settled("");
    sites.assert_as_solve("--ignore patient --missing mean --standardize --tol 1e-11");
    assert_eq!(sites.expected["method"], "newton");

    let bytes = sites.run_unbroken();
    let told = sites.run_with_kills(bytes * 3 / 4, &[2], "--checkpoint-every 2");
    assert!(told.matches("resuming from round").count() >= 4, "{told}");
    (0..2).for_each(|seed| sites.run_with_faults(seed, bytes));
}

/// Three files of rows whose columns `a`, `b` and `c` are uniform on these (start, length).
fn generated(ranges: [(f64, f64); 3]) -> (Scratch, [&'static str; 3]) {
    let (scratch, files) = (Scratch::new(), ["x.csv", "y.csv", "z.csv"]);
    let mut stream = Stream::for_purpose(0, "scaled rows");
    for file in files {
        let mut text = String::from("a,b,c,days,weight,kind,count,event\n");
        for _ in 0..60 {
            let draws = [(); 3].map(|()| stream.uniform());
            let score = draws[0] - draws[1] + 0.5 * draws[2] + 2.0 * stream.uniform();
            ranges.iter().zip(draws).for_each(|((start, length), draw)| {
                write!(text, "{:e},", start + length * draw).unwrap()
            });
            let (days, weight) = (1 + stream.index(400), 1 + stream.index(3));
            let kind = ["low", "mid", "high"][(score as usize).min(2)];
            writeln!(
                text,
                "{days},{weight},{kind},{:.0},{}",
                (score + 1.0).abs(),
                u8::from(score > 1.2)
            )
            .unwrap();
        }
        scratch.write(file, text);
    }
    (scratch, files)
}

const ABC: &str = "[columns]\na = 'number'\nb = 'number'\nc = 'number'\n";

#[test]
fn columns_far_apart_in_scale_lose_no_accuracy() {
    let apart = [(0.0, 1e-8), (0.0, 1.0), (0.0, 1e8)];
    let remote = [(0.0, 1e-40), (1.7e9, 1e3), (0.0, 1e40)];
    for (ranges, standardize) in [(apart, false), (apart, true), (remote, true)] {
        let (scratch, files) = generated(ranges);
        let problem = format!("[problem]\nl2 = 0\ntol = 1e-11\nstandardize = {standardize}\n");
        let tables = format!("{problem}{ABC}event = [0, 1]");
        let sites = Consortium::private(scratch, &files, &tables).settled("");
        let scaling = if standardize { "--standardize" } else { "" };
        let pooled =
            sites.assert_as_solve(&format!("--columns a,b,c --l2 0 --tol 1e-11 {scaling}"));
        assert_close(&sites.expected["weights"], &pooled["weights"], 1e-6);
    }
}

#[test]
fn every_family_its_table_and_its_validation_work_behind_a_hub() {
    let cases = [
        (
            "loss = 'cox'\ntime = 'days'\ninference = true",
            "days = 'number'\nevent = [0, 1]",
            "event",
        ),
        (
            "loss = 'poisson'\nweights = 'weight'\ninference = true",
            "weight = 'number'\ncount = 'number'",
            "count",
        ),
        ("loss = 'multinomial'\ninference = true", "kind = ['low', 'mid', 'high']", "kind"),
        ("loss = 'absolute'\ntol = 1e-10", "count = 'number'", "count"),
        ("l1 = 0.01\ntol = 1e-10", "kind = ['low', 'mid', 'high']", "kind"),
        ("l2 = 0.01\ncv = 3\ntol = 1e-10", "event = [0, 1]", "event"),
    ];
    for (problem, columns, label) in cases {
        let (scratch, [x, y, z]) = generated([(0.0, 1.0); 3]);
        let tables = format!("[problem]\n{problem}\n{ABC}{columns}");
        let sites = Consortium::private(scratch, &[HUB, x, y, z], &tables).settled("");
        let flag = |line: &str| {
            format!(" --{}", line.replace(" = true", "").replace(" = ", "=").replace('\'', ""))
        };
        let flags: String = problem.lines().map(flag).collect();
        let pooled = sites.assert_as_solve(&format!("--columns a,b,c --label {label} {flags}"));
        assert_eq!(pooled["coefficients"].is_array(), problem.contains("inference"));
        assert_close(&sites.expected["coefficients"], &pooled["coefficients"], 1e-6);
    }
}

#[test]
fn libsvm_files_declare_their_width_and_labels() {
    let (scratch, files) = (Scratch::new(), ["x", "y", "z"]);
    for (file, k) in files.iter().zip(0..) {
        scratch.write(file, generated_libsvm(30, 3 + k, k as u64));
    }
    let tables =
        "[problem]\nstandardize = true\ntol = 1e-11\n[libsvm]\nwidth = 5\nlabels = [-1, 1]";
    let sites = Consortium::private(scratch, &files, tables).settled("");
    sites.assert_as_solve("--standardize --tol 1e-11");

    sites.edit_job("width = 5", "width = 4");
    sites.preview(2, "").refuses(&["z: the index 5 is used, but the job declares 1 to 4"]);
    sites.edit_job("[-1, 1]", "[0, 1]");
    sites.preview(0, "").refuses(&["x, line ", "\"-1\" is not declared"]);
}

/// DataSHIELD's three simulated studies, behind a hub.
fn diabetes() -> Consortium {
    let [a, b, c] = [1, 2, 3].map(|study| public_data(&format!("studies/CNSIM{study}.csv")));
    let tables = "[problem]\nmissing = 'drop'\ninference = true\n[columns]\nGENDER = 'number'\n\
                  PM_BMI_CONTINUOUS = 'number'\nLAB_HDL = 'number'\nDIS_DIAB = [0, 1]";
    Consortium::private(Scratch::new(), &[HUB, &a, &b, &c], tables).settled("")
}

#[test]
#[ignore = "needs the public data in DCS_DATA"]
fn three_studies_behind_a_hub_get_the_table_of_the_pooled_rows() {
    let known = std::fs::read_to_string(public_data("../statistics.json")).unwrap();
    let known: Value = serde_json::from_str(&known).unwrap();
    let mut cases = known.as_array().unwrap().iter();
    let case = cases.find(|case| case["name"] == "diabetes-logistic").unwrap();
    let answer = diabetes().expected;
    assert_close(&answer, &case["totals"], 1e-9);
    for expected in case["coefficients"].as_array().unwrap() {
        let mut all = answer["coefficients"].as_array().unwrap().iter();
        assert_close(all.find(|row| row["name"] == expected["name"]).unwrap(), expected, 1e-6);
    }
}

#[test]
#[ignore = "needs the public data in DCS_DATA"]
fn twenty_seeded_masked_runs_with_kills_and_cuts_end_with_the_same_model() {
    let sites = diabetes();
    let bytes = sites.run_unbroken();
    (1..=20).for_each(|seed| sites.run_with_faults(seed, bytes));
    assert!(sites.cuts() >= 20);
}
