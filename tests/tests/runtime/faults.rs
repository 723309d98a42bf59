//! Hosts that fail, leave or send nonsense.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use dcs_core::Stream;
use dcs_solvers::Error;
use dcs_solvers::runtime::{Runtime, Transport, frame_kind};
use dcs_tests::{Channels, on_hosts, on_hosts_through};

use crate::job::{LIMIT, Mixer, Outcome, graph, job, total, unbroken};

const LINE: [usize; 5] = [0, 1, 2, 3, 4];

type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Lets a test change or refuse each outgoing frame, given the number of the exchange.
pub struct Spoiled<F> {
    channels: Channels,
    exchanges: usize,
    spoil: F,
}

impl<F: FnMut(usize, &mut Vec<u8>) -> Result<(), Cause> + Send> Spoiled<F> {
    pub fn new(channels: Channels, spoil: F) -> Self {
        Self { channels, exchanges: 0, spoil }
    }
}

impl<F: FnMut(usize, &mut Vec<u8>) -> Result<(), Cause> + Send> Transport for Spoiled<F> {
    fn exchange(
        &mut self,
        to: &[usize],
        out: &[Vec<u8>],
        into: &mut [Vec<u8>],
    ) -> Result<(), Cause> {
        let mut frames = out.to_vec();
        self.exchanges += 1;
        frames.iter_mut().try_for_each(|frame| (self.spoil)(self.exchanges - 1, frame))?;
        self.channels.exchange(to, &frames, into)
    }
}

/// The number of exchanges that the job makes.
pub fn exchanges(spec: &str, placement: &[usize]) -> usize {
    let count = Arc::new(AtomicUsize::new(0));
    let wrap = |_, channels| {
        let count = count.clone();
        Spoiled::new(channels, move |exchange, _| {
            count.fetch_max(exchange + 1, Ordering::Relaxed);
            Ok(())
        })
    };
    on_hosts_through(&graph(spec), placement, wrap, whole_job);
    count.load(Ordering::Relaxed)
}

fn whole_job(_: usize, mut runtime: Runtime) -> Result<Outcome, Error> {
    job(&mut runtime, LIMIT)
}

fn messages<T>(outcomes: Vec<Result<T, Error>>) -> Vec<String> {
    outcomes.into_iter().map(|outcome| outcome.err().expect("all fail").to_string()).collect()
}

#[test]
fn a_failure_at_the_very_start_or_end_reaches_every_host() {
    for (culprit, late) in [(0, false), (2, false), (0, true), (4, true)] {
        let outcomes = on_hosts(&graph("path:5"), &LINE, |host, mut runtime| {
            if late {
                total(&mut runtime, |_| 1.0)?;
            }
            if host == culprit {
                runtime.abort("a.csv is empty\u{1b}[2J", true);
                return Ok(());
            }
            if late { runtime.finish() } else { job(&mut runtime, LIMIT).map(drop) }
        });
        for (_, outcome) in outcomes.into_iter().enumerate().filter(|(host, _)| *host != culprit) {
            let Err(Error::Remote { host, message, bad_input: true }) = outcome else {
                panic!("{outcome:?}");
            };
            assert_eq!((host, &*message), (culprit, "a.csv is empty\u{fffd}[2J"));
        }
    }
}

#[test]
fn a_nan_is_reported_everywhere_with_its_agent() {
    let outcomes = on_hosts(&graph("path:5"), &LINE, |host, mut runtime| {
        let mut agents = Mixer::team(&runtime, if host == 4 { f64::NAN } else { 0.0 }, 50);
        runtime.run(&mut agents, 50)
    });
    for message in messages(outcomes) {
        assert!(message.starts_with("agent 4, round 1: its message holds NaN"), "{message}");
    }
}

#[test]
fn a_host_that_leaves_without_a_word_is_named_everywhere() {
    let outcomes = on_hosts(&graph("path:5"), &LINE, |host, runtime| match host {
        0 => Err(Error::Input("host 0 left".into())),
        _ => whole_job(host, runtime),
    });
    assert_eq!(messages(outcomes), ["host 0 left"; 5]);
}

#[test]
fn agents_that_finish_in_different_rounds_are_an_error() {
    let outcomes = on_hosts(&graph("path:2"), &[0, 1], |host, mut runtime| {
        let mut agents = Mixer::team(&runtime, 0.0, 3 + host as u64);
        runtime.run(&mut agents, 50)
    });
    assert!(messages(outcomes).iter().all(|message| message.contains("another round")));
}

#[test]
fn a_link_that_breaks_at_any_exchange_hangs_nobody() {
    let (graph, count) = (graph("path:5"), exchanges("path:5", &LINE));
    let expected = unbroken(&graph, LIMIT);
    for at in 0..count {
        let wrap = |host, channels| {
            let broken = move |exchange| host == at % 5 && exchange >= at;
            Spoiled::new(channels, move |n, _| if broken(n) { Err("cut".into()) } else { Ok(()) })
        };
        for outcome in on_hosts_through(&graph, &LINE, wrap, whole_job).into_iter().flatten() {
            // Only a break within the closing exchanges can come too late to be heard of.
            assert!(at > count - 4 && outcome == expected, "exchange {at} of {count}");
        }
    }
}

#[test]
fn malformed_frames_never_panic() {
    let (graph, placement) = (graph("ring:4"), [0, 0, 1, 1]);
    let count = exchanges("ring:4", &placement);
    for seed in 0..12 * count {
        let (at, damage) = (seed % count, seed / count);
        let wrap = |host, channels| {
            let mut stream = Stream::for_agent(0, seed);
            Spoiled::new(channels, move |exchange, frame| {
                let spot = stream.index(frame.len());
                match damage {
                    _ if (host, exchange) != (seed % 2, at) => {}
                    0 | 1 => frame.truncate(spot),
                    2 => frame.push(0),
                    3..6 => frame[spot..].fill(0xff),
                    _ => frame[spot] = stream.index(256) as u8,
                }
                Ok(())
            })
        };
        let outcomes = on_hosts_through(&graph, &placement, wrap, whole_job);
        let refused = matches!(outcomes[1 - seed % 2], Err(Error::Protocol { .. }));
        assert!(refused || damage > 2, "seed {seed}: {outcomes:?}");
    }
}

#[test]
fn numbers_that_are_not_finite_are_refused_on_arrival() {
    for (kind, liar) in [("round", 0), ("agreement", 0), ("agreement", 1)] {
        let wrap = |host, channels| {
            Spoiled::new(channels, move |_, frame| {
                let mark = [0.25f64, 0.5].map(f64::to_le_bytes);
                let spot = frame.windows(8).position(|bytes| mark.iter().any(|m| m == bytes));
                if let Some(spot) = spot.filter(|_| host == liar && frame_kind(frame) == kind) {
                    frame[spot..spot + 8].copy_from_slice(&f64::INFINITY.to_le_bytes());
                }
                Ok(())
            })
        };
        let outcomes = on_hosts_through(&graph("path:2"), &[0, 1], wrap, |_, mut runtime| {
            let start = total(&mut runtime, |_| 0.25)?;
            let mut agents = Mixer::team(&runtime, start, 5);
            runtime.run(&mut agents, 5)
        });
        for message in messages(outcomes) {
            assert!(message.starts_with(&format!("host {liar} sent a number that is not finite")));
        }
    }
}

#[test]
fn an_honest_overflow_is_blamed_on_the_data() {
    let outcomes =
        on_hosts(&graph("path:2"), &[0, 1], |_, mut runtime| total(&mut runtime, |_| f64::MAX));
    assert!(outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(Error::is_bad_input)));
}
