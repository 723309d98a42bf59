//! What no layout may change.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dcs_solvers::runtime::{Ending, Runtime};
use dcs_tests::{Channels, on_hosts};

use crate::job::{FIRST_RUN, LIMIT, Mixer, graph, job, scatter, total, unbroken};

#[test]
fn any_placement_gives_the_same_bits_rounds_and_bytes() {
    for spec in ["ring:1", "path:2", "path:7", "star:6", "torus:3x3", "tree:10", "complete:5"] {
        let graph = graph(spec);
        let expected = unbroken(&graph, LIMIT);
        let endings: Vec<_> = expected.runs.iter().map(|run| (run.ending, run.rounds)).collect();
        let limited = (Ending::RoundLimit, LIMIT);
        assert_eq!(endings, [(Ending::Finished, FIRST_RUN), limited, limited]);

        assert_eq!(job(&mut Runtime::new(&graph).threads(3), LIMIT).unwrap(), expected);
        for hosts in 1..=graph.nodes() {
            let placement = scatter(&graph, hosts, 0);
            let run = |host, runtime: Runtime| job(&mut runtime.threads(1 + host % 2), LIMIT);
            for outcome in on_hosts(&graph, &placement, run) {
                assert_eq!(outcome.unwrap(), expected, "{spec} placed as {placement:?}");
            }
        }
    }
}

#[test]
fn an_agreement_counts_each_tree_edge_both_ways() {
    let counts = on_hosts(&graph("path:5"), &[0, 1, 0, 1, 1], |_, mut runtime| {
        let sum = total(&mut runtime, |_| 1.0).unwrap();
        runtime.watch().sum(|_| vec![1.0]).unwrap();
        (sum, runtime.rounds(), runtime.bytes())
    });
    assert_eq!(counts, [(5.0, 2 * 2, 2 * 4 * 8); 2]);
}

#[test]
fn an_interrupt_on_any_host_stops_all_at_one_round() {
    let graph = graph("path:6");
    for source in 0..6 {
        let runs = on_hosts(&graph, &[0, 1, 2, 3, 4, 5], |host, runtime| {
            let flag = Arc::new(AtomicBool::new(false));
            let mut runtime = runtime.interrupt_on(flag.clone()).on_round(move |round, _| {
                flag.fetch_or(host == source && round == 4, Ordering::Relaxed);
            });
            let mut agents = Mixer::team(&runtime, 0.0, 1000);
            [(); 2].map(|()| runtime.run(&mut agents, 100).unwrap())
        });
        assert!(runs.iter().all(|own| *own == runs[0]));
        let ends = runs[0].each_ref().map(|run| (run.ending, run.rounds));
        assert_eq!(ends, [(Ending::Interrupted, 4 + 5), (Ending::Interrupted, 0)]);
    }
}

#[test]
fn hosts_that_halt_for_different_reasons_agree_on_one() {
    let outcomes = on_hosts(&graph("ring:5"), &[0, 1, 2, 3, 4], |host, runtime| {
        let runtime = runtime.interrupt_on(Arc::new(AtomicBool::new(host == 1)));
        let limit = if host == 3 { Duration::ZERO } else { Duration::MAX };
        job(&mut runtime.time_limit(limit), LIMIT).unwrap()
    });
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
    assert!(outcomes[0].runs.iter().all(|run| run.ending == Ending::Interrupted));
}

#[test]
fn a_placement_that_leaves_a_host_empty_is_refused() {
    let graph = graph("ring:3");
    let cases: [(&[usize], _); 4] =
        [(&[0, 2, 2], 0), (&[0, 0, 1], 2), (&[0, 1], 0), (&[0, 0, usize::MAX], 0)];
    for (placement, host) in cases {
        let refusal = Runtime::distributed(&graph, placement, host, Channels::default()).err();
        assert!(refusal.unwrap().is_bad_input());
    }
}
