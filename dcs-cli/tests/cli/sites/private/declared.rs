//! Declared columns, a site's own spelling of them, and the preview.

use super::*;

#[test]
fn a_site_s_own_names_values_and_codes_give_the_same_model_everywhere() {
    let sites = Consortium::private_clinics().settled("");
    let rows = sites.scratch.read(CLINICS[1]);
    let own = rows.replace("patient,age,smoker", "age,Alter,Raucher").replace(",,", ",-999,");
    sites.scratch.write(CLINICS[1], own.replace("former", "ex").replace("sick", "1"));
    sites.preview(1, "").refuses(&["no column \"smoker\"", "--rename \"OWN=smoker\""]);

    let spelling = "--rename Alter=age --rename Raucher=smoker --recode smoker:ex=former \
                    --recode outcome:1=sick --missing-codes -999";
    let running =
        (0..4).map(|site| (site, sites.start(site, if site == 1 { spelling } else { "" })));
    sites.assert_solved(Vec::from_iter(running));

    let predict =
        |line: String| sites.scratch.dcs(&format!("predict solved.json {line}")).succeeds().stdout;
    sites.scratch.write("clean.csv", rows);
    assert_eq!(
        predict(format!("{} {spelling} --scores", CLINICS[1])),
        predict("clean.csv --scores".into())
    );
}

#[test]
fn settings_that_do_not_fit_the_columns_are_refused_before_any_link() {
    let cases = [
        ("[problem]", "[problem]\nlabel = 'outcom'", "no column \"outcom\" is declared"),
        ("[problem]", "[problem]\nignore = 'patient'", "the declared columns say what is read"),
        ("[problem]", "[problem]\nnegative = 'well'", "\"well\" is none of its values"),
        ("[problem]", "[problem]\nloss = 'squared'", "column \"outcome\": it must hold numbers"),
        ("[problem]", "[problem]\nloss = 'hinge'\nlabel = 'age'", "the loss needs classes"),
        ("'pipe'", "'NA'", "\"NA\" is declared as a value, but it means missing"),
        ("missing = 'mean'", "", "column \"cholesterol\": the cell is empty"),
        ("age = 'number'", "patient = 'number'", "column \"patient\": \"B-001\" is not a number"),
        (COLUMNS, "", "must declare its columns"),
    ];
    let sites = Consortium::private_clinics();
    let job = sites.scratch.read("job.toml");
    for (old, new, cause) in cases {
        sites.edit_job(old, new);
        sites.preview(1, "").refuses(&[cause]);
        sites.scratch.write("job.toml", &job);
    }
    sites.preview(1, "--recode smokr:ex=former").refuses(&["no column \"smokr\" is declared"]);
    sites.preview(0, CLINICS[1]).refuses(&["data = false for clinic-a, but it has an input"]);
}

#[test]
fn the_draft_of_inspect_is_a_declaration_that_leaves_names_out() {
    let scratch = Scratch::new();
    let draft = scratch.dcs(&format!("inspect {} --draft", CLINICS[1])).succeeds().stdout;
    assert!(draft.contains("# patient is left out") && !draft.contains("B-0"), "{draft}");
    assert!(scratch.dcs(&format!("inspect {}", CLINICS[1])).stdout.contains(&draft));
    let sites = Consortium::private(scratch, &CLINICS, &format!("{PROBLEM}{draft}")).settled("");
    sites.assert_as_solve("--ignore patient --missing mean --standardize --tol 1e-11");
}

#[test]
fn the_preview_says_what_leaves_and_who_sees_it_and_opens_no_link() {
    let sites = Consortium::private_clinics();
    let words = |ran: Ran| ran.succeeds().stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    let (hub, leaf) = (words(sites.preview(0, "")), words(sites.preview(1, "--min-rows 50")));
    for part in [
        "80 rows of samples/clinic-b.csv",
        "Masked: the sum of each column of numbers and of its squares",
        "Its neighbours (clinic-a) get its sums under masks",
        "totals over all sites are seen by clinic-a",
        "fewer than 50 rows",
        "not differential privacy",
    ] {
        assert!(leaf.contains(part), "no {part:?} in: {leaf}");
    }
    assert!(hub.contains("has no data") && hub.contains("seen by this site"), "{hub}");
    assert_eq!(sites.proxies[0].bytes(), 0);

    let old = words(Consortium::clinics().preview(0, ""));
    assert!(
        old.contains("\"outcome\": \"healthy\", \"sick\"") && old.contains("Not masked"),
        "{old}"
    );
}

#[test]
fn a_check_behind_a_hub_compares_the_columns() {
    for ran in Consortium::private_clinics().run_each(|_| "--check".into()) {
        assert_eq!(ran.succeeds().json()["rows"], 180);
    }
}
