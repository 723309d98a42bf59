//! The tests have teeth: each broken solver fails some, and each test fails some broken solver.

use dcs_solvers::schedule::Theorem::*;
use dcs_tests::paper::{Fault, Solver, WorkedCase};

use crate::checks::Check;
use crate::draw::Draw;
use crate::properties::THEOREMS;
use crate::rates::measured_rate;

/// The checks, under their names in the record.
const CHECKS: [(&str, Check); 12] = [
    ("T1", Check::Theorem(Dpd)),
    ("T2", Check::Theorem(DcsConvex)),
    ("T4", Check::Theorem(DcsStronglyConvex)),
    ("T5", Check::Theorem(SdcsConvex)),
    ("T6", Check::Theorem(SdcsStronglyConvex)),
    ("T7", Check::Theorem7),
    ("C1", Check::Corollary1),
    ("L1", Check::LemmaOf(Dpd)),
    ("L2", Check::LemmaOf(DcsConvex)),
    ("L3", Check::LemmaOf(DcsStronglyConvex)),
    ("L4", Check::LemmaOf(SdcsConvex)),
    ("L5", Check::LemmaOf(SdcsStronglyConvex)),
];

/// What rejects each broken solver: a theorem, the corollary, a lemma, the measured rates or the
/// worked cases.
pub const RECORD: [(Fault, &str); 7] = [
    (Fault::Idle, "T1 T2 T4 T5 T6 T7 C1 L1 L2 L3 L4 L5 rates worked"),
    (Fault::NoCommunication, "T1 T2 T4 T5 T6 C1 L1 L2 L3 L4 L5 rates worked"),
    (Fault::FlippedDual, "T1 T2 T4 T5 T6 T7 C1 L1 L2 L3 L4 L5 rates worked"),
    (Fault::NoExtrapolation, "L1 L2 L3 L4 L5 worked"),
    (Fault::OneInnerStep, "T7 L2 L4 worked"),
    (Fault::WrongWeights, "T1 T2 T4 T5 T7 C1 L1 L2 L3 L4 L5 rates worked"),
    (Fault::BiasedSample, "T7 L4 L5"),
];

/// Fixed cases, so that the record does not depend on the environment.
fn cases() -> impl Iterator<Item = Draw> {
    (0..24).map(|k| Draw {
        agents: 2 + k % 3,
        dimension: 1 + k / 2 % 3,
        entropy: k % 2 == 1,
        iterations: 1000,
        seed: k as u64,
    })
}

fn rejects(name: &str, solver: Solver) -> bool {
    match name {
        "rates" => THEOREMS.iter().any(|&theorem| measured_rate(theorem, solver).is_err()),
        "worked" => WorkedCase::all().iter().any(|case| !case.mismatches(solver).is_empty()),
        _ => {
            let (_, check) = CHECKS.iter().find(|(known, _)| *known == name).unwrap();
            cases().any(|draw| check.run(&draw, solver).is_err())
        }
    }
}

fn names() -> impl Iterator<Item = &'static str> {
    CHECKS.iter().map(|(name, _)| *name).chain(["rates", "worked"])
}

#[test]
fn each_broken_solver_is_rejected_as_recorded() {
    for (fault, record) in RECORD {
        for name in record.split(' ') {
            assert!(rejects(name, Solver::Broken(fault)), "{name} lets {fault:?} pass");
        }
    }
}

#[test]
fn each_check_rejects_some_broken_solver() {
    for name in names() {
        let mut recorded = RECORD.iter().flat_map(|(_, record)| record.split(' '));
        assert!(recorded.any(|known| known == name), "{name} has no teeth");
    }
}

/// So the faults are what the checks reject, and not the code that carries them.
#[test]
fn the_same_solver_without_a_fault_passes() {
    for name in names() {
        assert!(!rejects(name, Solver::Stacked), "{name}");
    }
}
