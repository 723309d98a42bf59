//! A resumed job ends with the bits of an unbroken one.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dcs_graph::Graph;
use dcs_net::Checkpoints;
use dcs_solvers::Error;
use dcs_solvers::runtime::{Ending, Runtime};
use dcs_tests::{on_hosts, on_hosts_through};

use crate::faults::{Spoiled, exchanges};
use crate::job::{FIRST_RUN, LIMIT, Outcome, graph, job, scatter, unbroken};

/// The round that the job went on from, and its outcome.
pub fn attempt(
    mut runtime: Runtime,
    checkpoints: Checkpoints,
    limit: u64,
) -> Result<(Option<u64>, Outcome), Error> {
    let from = checkpoints.resume(true).attach(&mut runtime)?;
    Ok((from, job(&mut runtime, limit)?))
}

/// Resumes on `hosts` hosts, checks the result, and returns the round resumed from.
fn resume(graph: &Graph, folder: &Path, hosts: usize, limit: u64) -> Option<u64> {
    let results = on_hosts(graph, &scatter(graph, hosts, 1), |_, runtime| {
        attempt(runtime, Checkpoints::new(folder), limit).unwrap()
    });
    let expected = (results[0].0, unbroken(graph, limit));
    results.iter().for_each(|result| assert_eq!(*result, expected));
    expected.0
}

/// Interrupts `runtime` once it has made `rounds` rounds in runs.
pub fn interrupted_after(runtime: Runtime, rounds: u64) -> Runtime {
    let (flag, mut made) = (Arc::new(AtomicBool::new(rounds == 0)), 0);
    runtime.interrupt_on(flag.clone()).on_round(move |_, _| {
        made += 1;
        flag.store(made >= rounds, Ordering::Relaxed);
    })
}

#[test]
fn after_an_interrupt_at_any_round_on_any_number_of_hosts() {
    let graph = graph("ring:6");
    let mut rounds_resumed_from = Vec::new();
    for rounds in 0..FIRST_RUN + 2 * LIMIT {
        for (before, after) in [(1, 4), (3, 1 + rounds as usize % 2)] {
            let folder = tempfile::tempdir().unwrap();
            let results = on_hosts(&graph, &scatter(&graph, before, 0), |host, runtime| {
                let runtime = interrupted_after(runtime, if host == 0 { rounds } else { u64::MAX });
                attempt(runtime, Checkpoints::new(folder.path()), LIMIT).unwrap()
            });
            assert!(results.iter().all(|result| result.0.is_none() && *result == results[0]));
            let from = resume(&graph, folder.path(), after, LIMIT).unwrap();
            if before == 1 {
                assert_eq!(results[0].1.runs[2].ending, Ending::Interrupted);
                rounds_resumed_from.push(from);
            }
        }
    }
    // An agreement on this ring takes 6 rounds, and one comes before each of the first two runs.
    assert!(rounds_resumed_from.into_iter().eq((6..13).chain(19..31)));
}

#[test]
fn after_a_host_dies_at_any_exchange() {
    let (graph, line) = (graph("path:4"), [0, 1, 2, 3]);
    let mut newest = 0;
    for at in 0..exchanges("path:4", &line) {
        let folder = tempfile::tempdir().unwrap();
        let wrap = |host, channels| {
            let dead = move |exchange| host == at % 4 && exchange >= at;
            Spoiled::new(channels, move |n, _| if dead(n) { Err("dead".into()) } else { Ok(()) })
        };
        let results = on_hosts_through(&graph, &line, wrap, |_, runtime| {
            attempt(runtime, Checkpoints::new(folder.path()).every(1), LIMIT)
        });
        assert!(results.iter().all(Result::is_err));
        let from = resume(&graph, folder.path(), 1 + at % 3, LIMIT).unwrap_or(0);
        // The dead host is the one furthest behind, so a later death never loses more.
        assert!(from >= newest, "exchange {at}: round {from} after {newest}");
        newest = from;
    }
    assert!(newest > FIRST_RUN + 2 * LIMIT);
}

#[test]
fn through_many_breaks_with_a_folder_for_each_host() {
    let (graph, root) = (graph("star:4"), tempfile::tempdir().unwrap());
    let expected = unbroken(&graph, LIMIT);
    let is_whole = |_: &u32| {
        let results = on_hosts(&graph, &[0, 1, 2, 3], |host, runtime| {
            let checkpoints = Checkpoints::new(root.path().join(host.to_string()));
            attempt(interrupted_after(runtime, 2), checkpoints, LIMIT).unwrap()
        });
        results.iter().all(|result| result.1 == expected)
    };
    assert!((1..20).find(is_whole).unwrap() > 3);
}

#[test]
fn after_the_end_and_with_a_higher_round_limit() {
    let (graph, folder) = (graph("ring:6"), tempfile::tempdir().unwrap());
    assert_eq!(resume(&graph, folder.path(), 2, LIMIT), None);

    let runtime = Runtime::new(&graph).on_round(|_, _| panic!("a finished job makes no round"));
    let (from, outcome) = attempt(runtime, Checkpoints::new(folder.path()), LIMIT).unwrap();
    assert_eq!((from, &outcome), (Some(outcome.rounds), &unbroken(&graph, LIMIT)));

    assert_eq!(resume(&graph, folder.path(), 3, LIMIT + 4), from);
    assert_eq!(resume(&graph, folder.path(), 1, LIMIT + 4), Some(outcome.rounds + 8));
}
