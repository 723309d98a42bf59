//! Gossip: a relaxed primal-dual outer loop in a metric taken from the data, which balances its
//! own step and proves its own accuracy. `docs/method.md` describes it.

mod agent;
mod check;
mod class;
mod context;
mod first_release;
mod memory;
mod outer;
mod packet;
mod result;

use std::ops::Range;

use dcs_core::Dataset;

use crate::problem::{Controls, Fit, Problem};
use crate::runtime::Runtime;
use crate::{Error, local};
use agent::GossipAgent;
use context::Context;
pub(crate) use memory::memory;
use result::Preamble;

/// The round limit of a run when none is given, and what each level of the spanning tree adds to
/// it, since rounds grow with the width of the network.
const DEFAULT_ROUNDS: u64 = 20_000;
const ROUNDS_FOR_A_LEVEL: u64 = 200;

/// One fit if `classes` is 1, and else one for each class against the rest. As many classes as
/// memory allows share a run, and the runs share the round limit.
pub(crate) fn fit_classes(
    controls: &Controls,
    problem: &Problem,
    runtime: &mut Runtime,
    data: &[Dataset],
    classes: usize,
) -> Result<Vec<Fit>, Error> {
    local::check_loss(&*problem.loss, "gossip")?;
    let height = runtime.graph().spanning_tree().height() as u64;
    let (mut fits, first_round) = (Vec::new(), runtime.rounds());
    while fits.len() < classes {
        let (done, spent) = (fits.len(), runtime.rounds() - first_round);
        let left = controls.max_rounds.map(|most| most.saturating_sub(spent));
        if left.is_some_and(|left| left < 2 * height) {
            let labelled = data.iter().flat_map(|data| labelled(data, done..done + 1, classes));
            fits.push(Fit::unstarted(problem, runtime, &labelled.collect::<Vec<_>>())?);
            continue;
        }
        let bytes_before = runtime.bytes();
        let context = Context::agree(controls, problem, runtime, data)?;
        let preamble = Preamble { rounds: 2 * height, bytes: runtime.bytes() - bytes_before };

        // A resumed job keeps the groups that it was saved with. Release 0.1 had one class in each.
        let together = agent::saved_classes(runtime).unwrap_or(context.most_classes);
        let group = done..done + together.clamp(1, classes - done);
        let runs = (classes - done).div_ceil(group.len()) as u64;
        let limit = left.map_or(DEFAULT_ROUNDS + ROUNDS_FOR_A_LEVEL * height, |left| left / runs);
        let data: Vec<_> = data.iter().map(|data| labelled(data, group.clone(), classes)).collect();

        let hosted = runtime.hosted().iter().zip(&data);
        let mut agents: Vec<_> =
            hosted.map(|(&id, data)| GossipAgent::new(&context, id, data, controls.seed)).collect();
        let (run, calls) = runtime.run_counting(
            &mut agents,
            limit.saturating_sub(preamble.rounds),
            GossipAgent::oracle_calls,
            |agents, watch| {
                preamble.record(&agents[0], watch);
                Ok(())
            },
        )?;
        fits.extend(result::fits(&context, &agents, preamble, run, calls, &mut runtime.watch())?);
    }
    Ok(fits)
}

/// The rows as each class of a `group` labels them. The copies share the rows.
fn labelled(data: &Dataset, group: Range<usize>, classes: usize) -> Vec<Dataset> {
    group.map(|class| if classes == 1 { data.clone() } else { data.against_rest(class) }).collect()
}
