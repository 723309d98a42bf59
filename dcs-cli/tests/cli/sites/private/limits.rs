//! What a site refuses, and when.

use super::*;

/// The messages with sums or keys that a leaf has sent.
fn sums_sent(sites: &Consortium, leaf: usize) -> usize {
    let sent = messages(&sites.scratch.read(&format!("{leaf}.log")), "sent", "agreement");
    sent.iter().filter(|message| message.len() > 64).count()
}

fn keep_rows(sites: &Consortium, site: usize, rows: usize) {
    let text = sites.scratch.read(CLINICS[site]);
    sites
        .scratch
        .write(CLINICS[site], String::from_iter(text.split_inclusive('\n').take(1 + rows)));
}

#[test]
fn a_site_needs_ten_rows_and_can_only_ask_for_more() {
    let sites = Consortium::private_clinics();
    keep_rows(&sites, 3, 10);
    sites.preview(3, "").succeeds();
    sites.preview(3, "--min-rows 11").refuses(&["at least 11 rows, but it has 10"]);
    sites.preview(3, "--min-rows 9").refuses(&["--min-rows is 9, but it must be at least 10"]);
    sites.edit_job("[problem]", "[problem]\ncv = 12");
    sites.preview(3, "").refuses(&["at least 12 rows, but it has 10"]);
    sites.edit_job("cv = 12", "");
    keep_rows(&sites, 3, 9);
    sites.preview(3, "").refuses(&["clinic-d.csv", "at least 10 rows, but it has 9"]);
}

#[test]
fn rows_of_weight_0_do_not_count() {
    let scratch = Scratch::new();
    let rows: String =
        (0..12).map(|k| format!("{},{},{}\n", k * k % 7, k % 2, k * k % 5)).collect();
    scratch.write("rows.csv", format!("x,w,y\n{rows}"));
    let tables = "[problem]\nweights = 'w'\n[columns]\nx = 'number'\nw = 'number'\ny = 'number'";
    Consortium::private(scratch, &["rows.csv"; 3], tables).preview(0, "").refuses(&["it has 6"]);
}

#[test]
fn a_category_of_one_or_two_rows_stops_all_sites_after_the_counts() {
    let sites = Consortium::private_clinics();
    let smoke_pipes = |site: usize| {
        sites
            .scratch
            .write(CLINICS[site], sites.scratch.read(CLINICS[site]).replacen("never", "pipe", 1));
    };
    [1, 2].into_iter().for_each(smoke_pipes);
    let ended: Vec<_> = sites.run_each(audited).into_iter().map(|ran| ran.exits(2)).collect();
    let cause = "fewer than 3 rows of all sites hold the category \"pipe\"";
    assert!(ended[0].stderr.contains(cause), "{:?}", ended[0]);
    assert_eq!([1, 2, 3].map(|leaf| sums_sent(&sites, leaf)), [2; 3], "the keys and the counts");

    smoke_pipes(3);
    let answer = sites.settled("").expected;
    assert!(answer["feature_names"].as_array().unwrap().contains(&"smoker=pipe".into()));
}

#[test]
fn one_site_s_stricter_limit_stops_the_job_before_its_next_sum() {
    let cases = [
        ("--min-count 60", "fewer than 60 rows of all sites hold the category"),
        ("--rows-per-parameter 26", "7 parameters for the 180 rows"),
    ];
    for (limit, cause) in cases {
        let sites = Consortium::private_clinics();
        let flags =
            |site| if site == 2 { format!("{limit} {}", audited(2)) } else { String::new() };
        for (site, ran) in sites.run_each(flags).into_iter().enumerate() {
            let told = ran.exits(2).tells(&[if site == 2 { cause } else { "clinic-c" }]).stderr;
            assert_eq!(
                told.contains("\"smoker\""),
                site == 2 && cause.contains("category"),
                "{told}"
            );
        }
        assert_eq!(sums_sent(&sites, 2), 2, "the keys and the counts");
    }
    Consortium::private_clinics().settled("--rows-per-parameter 25");
}

#[test]
fn folds_may_not_be_smaller_than_a_site() {
    let sites = Consortium::private_clinics();
    sites.edit_job("[problem]", "[problem]\ncv = 19");
    let hub = sites.run_each(|_| String::new()).remove(0);
    hub.refuses(&["19 folds of 180 rows would have under 10 each"]);
}

#[test]
fn what_cannot_be_masked_needs_the_job_s_word_and_every_site_s_consent() {
    for setting in ["method = 'gossip'", "method = 'dcs'", "cv = 'sites'"] {
        let sites = Consortium::private_clinics();
        sites.edit_job("[problem]", &format!("[problem]\n{setting}"));
        sites.preview(1, "").refuses(&["cannot be masked", "masked = false", "--allow-unmasked"]);
    }
    let tables = format!("{PROBLEM}method = 'gossip'\n{COLUMNS}");
    let sites = Consortium::private(Scratch::new(), &CLINICS[1..3], &tables);
    sites.preview(0, "--allow-unmasked").refuses(&["masks need 3 sites with data"]);

    sites.edit_job("[problem]", "masked = false\n[problem]");
    assert!(sites.preview(0, "").succeeds().stdout.contains("has not consented"));
    sites.scratch.dcs(&sites.line(1)).refuses(&["masked = false", "--allow-unmasked"]);
    let sites = sites.settled("--allow-unmasked");
    sites.assert_as_solve("--ignore patient --missing mean --standardize --tol 1e-11");
}

#[test]
fn version_1_refuses_a_limit_that_it_would_not_keep() {
    Consortium::clinics().preview(0, "--min-count 5").refuses(&["--min-count", "version = 2"]);
}
