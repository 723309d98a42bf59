//! Every message of a job, as the audit log has it before TLS.

use std::collections::HashSet;

use super::*;

/// The bytes around a sum in its message, which are counters and lengths.
const HEAD: usize = 32;
const TAIL: usize = 8;

/// Runs the job, and gives each site's log.
fn tapped(sites: &Consortium, flags: &str) -> Vec<String> {
    sites
        .run_each(|site| format!("{} {flags}", audited(site)))
        .into_iter()
        .for_each(|ran| drop(ran.succeeds()));
    let take = |site| {
        let log = sites.scratch.read(&format!("{site}.log"));
        std::fs::remove_file(sites.scratch.path(&format!("{site}.log"))).unwrap();
        log
    };
    (0..sites.files.len()).map(take).collect()
}

/// Every run of 8 bytes in the sums that a leaf sent, after `skipped` messages of keys.
fn runs(log: &str, skipped: usize) -> HashSet<Vec<u8>> {
    let sums = messages(log, "sent", "agreement").into_iter().filter(|sum| sum.len() > 2 * HEAD);
    let runs = |sum: Vec<u8>| Vec::from_iter(sum[HEAD..sum.len() - TAIL].windows(8).map(Vec::from));
    sums.skip(skipped).flat_map(runs).collect()
}

/// The words of the clinics' files and their paths, of those that occur in any message.
fn texts_in(sites: &Consortium, logs: &[String]) -> Vec<String> {
    let all: Vec<_> = logs.iter().flat_map(|log| messages(log, "", "")).flatten().collect();
    let all = String::from_utf8_lossy(&all);
    let files: String = CLINICS[1..].iter().map(|file| sites.scratch.read(file)).collect();
    let rows = files.lines().filter(|line| !line.starts_with("patient"));
    let cells = rows.flat_map(|row| row.split([',', ';']));
    let words: HashSet<_> =
        cells.filter(|cell| cell.contains(char::is_alphabetic) && cell.len() > 3).collect();
    words
        .into_iter()
        .chain(["samples", ".csv"])
        .filter(|word| all.contains(word))
        .map(String::from)
        .collect()
}

#[test]
fn no_message_holds_a_cell_or_a_site_s_own_sum_and_two_runs_share_no_bytes() {
    let sites = Consortium::private_clinics();
    sites.edit_job("[problem]", "[problem]\nnegative = 'healthy'");
    let [first, second] = [(); 2].map(|()| tapped(&sites, ""));
    assert_eq!(texts_in(&sites, &first), [""; 0]);

    sites.edit_job("[problem]", "masked = false\n[problem]");
    let [open, open_again] = [(); 2].map(|()| tapped(&sites, "--allow-unmasked"));
    assert_eq!(texts_in(&sites, &open), [""; 0]);
    for leaf in 1..4 {
        // Without masks the tap finds the site's own sums, and the same ones in each run.
        let own = runs(&open[leaf], 0);
        assert!(own.len() > 1000 && own == runs(&open_again[leaf], 0));

        let (masked, masked_again) = (runs(&first[leaf], 1), runs(&second[leaf], 1));
        assert!(masked.len() > 2 * own.len());
        assert!(masked.is_disjoint(&own) && masked.is_disjoint(&masked_again));
    }
}

#[test]
fn version_1_lists_the_texts_that_the_tap_then_finds() {
    let sites = Consortium::clinics();
    let ended = sites.run_each(audited);
    let told = &ended[0].stderr;
    let listed = told.find("\"smoker\": \"current\", \"former\", \"never\"").expect(told);
    assert!(listed < told.find("linked to").unwrap() && told.contains("version = 2"), "{told}");
    let mut found = texts_in(&sites, &[sites.scratch.read("0.log")]);
    found.sort();
    assert_eq!(found, ["current", "former", "healthy", "never", "sick"]);
}

#[test]
fn a_site_with_an_undeclared_value_sends_no_sum_no_cell_and_no_path() {
    let sites = Consortium::private_clinics();
    let rows = sites.scratch.read(CLINICS[1]).replacen("current", "Smithers", 1);
    sites.scratch.write("secret.csv", rows);
    let others = [0, 2, 3].map(|site| sites.start(site, ""));
    others[0].await_line("waiting for clinic-b");
    let line = format!("{} {}", sites.line(1).replace(CLINICS[1], "secret.csv"), audited(1));
    sites.scratch.dcs(&line).refuses(&[
        "secret.csv, line 2, column \"smoker\": \"Smithers\" is not declared",
        "--recode \"smoker:Smithers=VALUE\"",
    ]);
    for other in others {
        let told = other.end().exits(2).tells(&["clinic-b"]).stderr;
        assert!(!told.contains("Smithers") && !told.contains("secret"), "{told}");
    }
    let log = sites.scratch.read("1.log");
    assert!(messages(&log, "sent", "agreement").is_empty());
    let sent = String::from_utf8_lossy(&messages(&log, "sent", "").concat()).into_owned();
    assert!(sent.contains("clinic-b") && !sent.contains("Smithers") && !sent.contains("secret"));
}
