//! Version 1 of gossip's state, as release 0.1 stored it. These layouts are frozen.
//!
//! The iterates, the rows' duals, ρ and the best model carry over. Checks that were under way and
//! the running averages are dropped, at every agent alike.

use serde::Deserialize;

use super::Context;
use super::check::{Best, Checks};
use super::class::{Class, ClassState};
use super::outer::Outer;
use crate::certificate::Conclusion;
use crate::local::FirstLocalState;
use crate::runtime::{AgentError, decode_state, other_size};

type Numbers = Vec<f64>;

#[derive(Deserialize)]
struct State {
    iteration: u64,
    outer: FirstOuter,
    local: FirstLocalState,
    _calendar: [u64; 4],
    relay: Relay,
    checks: FirstChecks,
}

#[derive(Deserialize)]
struct FirstOuter {
    step: f64,
    damping: f64,
    x: Numbers,
    _y: Numbers,
    /// The agent's block of L·y.
    multiplier: Numbers,
    _marks_and_the_rest: ([Numbers; 5], f64),
}

#[derive(Deserialize)]
struct Relay {
    /// Each has its start, its topic, whether it is answered, its length and its values. Postcard
    /// stores a sample's two flags and a score as it stores `Ok` and `Err`.
    _trips: Vec<(u64, Topic, bool, usize, Numbers)>,
    carried: u64,
    _notes: (usize, Numbers, Numbers),
}

type Topic = Result<[bool; 2], ()>;
type StoppingRule = (Option<[f64; 2]>, Option<(u64, f64, f64)>, Option<u64>);

#[derive(Deserialize)]
struct FirstChecks {
    _averages: (Numbers, Numbers, f64),
    _repair: (Numbers, u64, bool),
    _proposals: Vec<Numbers>,
    _stopping: StoppingRule,
    best: Option<FirstBest>,
}

#[derive(Deserialize)]
struct FirstBest {
    point: Numbers,
    objective: f64,
    bound: f64,
    consensus_residual: f64,
    oracle_calls: u64,
    iteration: u64,
    conclusion: Option<u32>,
}

const CONCLUSIONS: [Conclusion; 5] = [
    Conclusion::Certified,
    Conclusion::Vanished,
    Conclusion::Separable,
    Conclusion::Unprovable,
    Conclusion::Stalled,
];

impl From<FirstBest> for Best {
    fn from(first: FirstBest) -> Self {
        let FirstBest { objective, bound, consensus_residual, oracle_calls, iteration, .. } = first;
        let conclusion = first.conclusion.and_then(|at| CONCLUSIONS.get(at as usize).copied());
        let point = first.point;
        Self { point, objective, bound, consensus_residual, oracle_calls, iteration, conclusion }
    }
}

/// Puts `class` where the encoded `state` was, and returns its iteration.
pub(super) fn migrate(
    state: &[u8],
    context: &Context<'_>,
    class: &mut Class<'_>,
) -> Result<u64, AgentError> {
    let State { iteration, outer, local, relay, checks, .. } = decode_state(state)?;
    let (size, best) = (context.problem.dimension(), checks.best.map(Best::from));
    let sizes =
        [outer.x.len(), outer.multiplier.len(), best.as_ref().map_or(size, |b| b.point.len())];
    let local =
        local.migrated(&class.share).filter(|_| sizes == [size; 3]).ok_or_else(other_size)?;

    let [x, multiplier] = [&outer.x, &outer.multiplier].map(|x| context.metric.whitened(x));
    let known = class.common_point(best.as_ref());
    class.state = ClassState {
        outer: Outer::new(&x, &known, &multiplier, outer.step, outer.damping),
        checks: Checks::new(&local, best),
        local,
        bytes: iteration * (2 * context.graph.edge_count() * size * size_of::<f64>()) as u64,
        trace: Vec::new(),
    };
    class.count_relayed(relay.carried);
    Ok(iteration)
}
