//! Every expected value of `vectors/paper.json`, to 1e-9.

use dcs_tests::paper::{Solver, WorkedCase};

fn assert_matches(solver: Solver) {
    let missed: Vec<_> =
        WorkedCase::all().iter().flat_map(|case| case.mismatches(solver)).collect();
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

#[test]
fn the_library_matches_every_worked_case() {
    assert_matches(Solver::Library);
}

#[test]
fn the_stacked_formulas_match_every_worked_case() {
    assert_matches(Solver::Stacked);
}
