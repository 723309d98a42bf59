//! The four hospitals of the UCI heart disease data, as four processes.

use super::consortium::Consortium;
use crate::support::{Scratch, public_data};

fn hospitals() -> Consortium {
    let files = ["cleveland", "hungarian", "switzerland", "va"];
    let files = files.map(|name| public_data(&format!("sites/processed.{name}.data")));
    let problem = [
        ("loss", "'logistic'"),
        ("l2", "0.01"),
        ("negative", "0"),
        ("missing", "'mean'"),
        ("standardize", "true"),
        ("max-rounds", "100"),
    ];
    let sites = Consortium::new(Scratch::new(), &files, &problem);
    assert_eq!(sites.expected["status"], "certified");
    sites
}

#[test]
#[ignore = "needs the public data in DCS_DATA"]
fn four_hospitals_get_the_bits_of_solve_also_with_a_kill_and_with_cuts() {
    let sites = hospitals();
    let bytes = sites.run_unbroken();

    let told = sites.run_with_kills(bytes * 3 / 4, &[1], "--checkpoint-every 5");
    assert!(told.matches("resuming from round").count() >= 4, "{told}");

    sites.cut_at_random(0);
    sites.run_unbroken();
    assert!(sites.cuts() >= 4);
}

#[test]
#[ignore = "needs the public data in DCS_DATA"]
fn twenty_seeded_fault_runs_in_a_row_end_with_the_same_model() {
    let sites = hospitals();
    let bytes = sites.run_unbroken();
    (1..=20).for_each(|seed| sites.run_with_faults(seed, bytes));
    assert!(sites.cuts() >= 100);
}
