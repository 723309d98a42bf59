//! One trip of plain sums up the spanning tree, and one decision down.
//!
//! A subtree's sum is its top agent's own terms plus its children's sums, in order of id. So every
//! layout gives the same bits, in whatever order the threads finish. A sum is passed on as soon as
//! it is whole, so a process holds only a few at a time, however many agents it hosts.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use dcs_core::kernels;
use dcs_graph::SpanningTree;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Runtime;
use super::agree::{encode, levels};
use super::frame::{MALFORMED, NOT_FINITE};
use crate::Error;
use crate::error::same_size;

/// In place of a term that an agent cannot give, and whose total the root will ignore. It counts as
/// 0, but under masks it spoils the total, which would otherwise be a sum over too few agents.
pub(crate) const WITHHELD: f64 = f64::from_bits(f64::NAN.to_bits() | 1);

impl Runtime {
    /// Adds `length` terms from every agent up the spanning tree, lets the root `decide` on the
    /// totals, and sends the decision down to all. It takes twice the tree's height in counted
    /// rounds.
    ///
    /// `agents` has an entry for each [hosted](Self::hosted) agent, from which `own` writes that
    /// agent's terms over zeros. They must be finite. Both closures run on the runtime's threads,
    /// and may share their work among them through rayon.
    ///
    /// On a [masked](Self::is_masked) runtime the root sees the totals, and nobody sees a part of
    /// them. Totals of unusual size take up to two more trips there.
    pub fn sum<A: Send, R: Serialize + DeserializeOwned + Send>(
        &mut self,
        agents: &mut [A],
        length: usize,
        own: impl Fn(&mut A, &mut [f64]) -> Result<(), Error> + Sync,
        decide: impl FnOnce(Vec<f64>) -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        let decision = self.sum_trip(agents, length, &own, decide);
        self.announce(decision)
    }

    fn sum_trip<A: Send, R: Serialize + DeserializeOwned + Send>(
        &mut self,
        agents: &mut [A],
        length: usize,
        own: &Terms<'_, A>,
        decide: impl FnOnce(Vec<f64>) -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        same_size("agents, one for each hosted node", self.hosts.hosted.len(), agents.len())?;
        let (graph, pool) = (self.graph.clone(), self.threads_for_sums()?);
        let (tree, levels) = (graph.spanning_tree(), levels(&graph));

        if let (true, [agent]) = (self.is_masked(), &mut *agents) {
            let mut terms = vec![0.0; length];
            pool.install(|| own(agent, &mut terms))?;
            check_finite(&mut terms, self.hosts.hosted[0], WITHHELD)?;
            return self.masked_sum(&terms, |totals| pool.install(|| decide(totals)));
        }

        let sums = pool.install(|| own_sums(tree, &self.hosts.hosted, agents, length, own))?;
        let totals = self.climb_sums(&levels, sums, length)?;
        let decision = totals.map(|totals| pool.install(|| decide(totals))).transpose()?;

        let upward = ((graph.nodes() - 1) * length * size_of::<f64>()) as u64;
        let shared = self.hosts.hops > 0;
        let parcel = decision.map(|decision| encode(&decision, upward, tree.root(), shared));
        let (decision, bytes) = self.descend(&levels, parcel.transpose()?)?;
        self.rounds += 2 * tree.height() as u64;
        self.bytes = self.bytes.saturating_add(bytes);
        Ok(decision)
    }

    fn threads_for_sums(&mut self) -> Result<Arc<rayon::ThreadPool>, Error> {
        if let Some(pool) = &self.sum_pool {
            return Ok(pool.clone());
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = Arc::new(pool.map_err(|cause| Error::Transport(cause.into()))?);
        Ok(self.sum_pool.insert(pool).clone())
    }

    /// Moves the sums that must pass between hosts, a level in each exchange. The root's host gets
    /// the totals.
    fn climb_sums(
        &mut self,
        levels: &[Vec<usize>],
        mut sums: Subtrees<'_>,
        length: usize,
    ) -> Result<Option<Vec<f64>>, Error> {
        let tree = sums.tree;
        for level in levels.iter().rev() {
            let placement = &self.hosts.placement;
            let edges = level.iter().filter_map(|&child| Some((child, tree.parent(child)?)));
            let edges: Vec<_> = edges.filter(|&(a, b)| placement[a] != placement[b]).collect();
            let leaving = edges.iter().filter_map(|&(child, _)| Some((child, sums.take(child)?)));
            let parcels: BTreeMap<_, Vec<u8>> = leaving
                .map(|(child, sum)| (child, sum.iter().flat_map(|x| x.to_le_bytes()).collect()))
                .collect();
            for (child, parcel) in self.cross(&edges, |child| &parcels[&child])? {
                let sum = decode(&parcel, length);
                let host = self.hosts.placement[child];
                sums.put(child, sum.map_err(|fault| Error::Protocol { host, fault })?, true);
            }
        }
        Ok(sums.take(tree.root()))
    }
}

type Terms<'a, A> = dyn Fn(&mut A, &mut [f64]) -> Result<(), Error> + Sync + 'a;

/// Computes the hosted agents' terms on all threads, and adds up those that need no other host.
fn own_sums<'a, A: Send>(
    tree: &'a SpanningTree,
    hosted: &[usize],
    agents: &mut [A],
    length: usize,
    own: &Terms<'_, A>,
) -> Result<Subtrees<'a>, Error> {
    let rank = ranks(tree);
    let mut queue: Vec<_> = hosted.iter().copied().zip(agents).collect();
    queue.sort_unstable_by_key(|(id, _)| std::cmp::Reverse(rank[id]));
    let workers = queue.len().min(rayon::current_num_threads());
    let sums = Subtrees { tree, sums: BTreeMap::new(), spare: Vec::new() };
    let shared = Mutex::new((queue, sums, BTreeMap::new()));
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);

    let work = || {
        loop {
            let (next, spare) = {
                let (queue, sums, _) = &mut *lock();
                (queue.pop(), sums.spare.pop())
            };
            let Some((id, agent)) = next else { return };
            let mut terms = spare.unwrap_or_default();
            terms.clear();
            terms.resize(length, 0.0);
            let finite = own(agent, &mut terms).and_then(|()| check_finite(&mut terms, id, 0.0));
            let (_, sums, errors) = &mut *lock();
            match finite {
                Ok(()) => sums.put(id, terms, false),
                Err(error) => drop(errors.insert(id, error)),
            }
        }
    };
    rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| work())));
    let (_, sums, mut errors) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    errors.pop_first().map_or(Ok(sums), |(_, error)| Err(error))
}

/// Refuses terms that are not finite, but for [`WITHHELD`] ones, which become `stand_in`.
fn check_finite(terms: &mut [f64], agent: usize, stand_in: f64) -> Result<(), Error> {
    if kernels::all_finite(terms) {
        return Ok(());
    }
    for term in terms.iter_mut().filter(|term| !term.is_finite()) {
        if term.to_bits() != WITHHELD.to_bits() {
            let cause = format!("a sum at agent {agent} is NaN or infinite");
            return Err(Error::refused(cause, "scale down large values"));
        }
        *term = stand_in;
    }
    Ok(())
}

fn decode(parcel: &[u8], length: usize) -> Result<Vec<f64>, &'static str> {
    let (numbers, []) = parcel.as_chunks() else { return Err(MALFORMED) };
    let sum: Vec<f64> = numbers.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
    match (sum.len() == length, kernels::all_finite(&sum)) {
        (false, _) => Err(MALFORMED),
        (_, false) => Err(NOT_FINITE),
        _ => Ok(sum),
    }
}

/// Each agent's turn. An agent follows its first child's subtree and precedes its other children,
/// so that few sums wait, on a star as on a path.
fn ranks(tree: &SpanningTree) -> BTreeMap<usize, usize> {
    let (mut ranks, mut stack) = (BTreeMap::new(), vec![(tree.root(), false)]);
    while let Some((agent, is_due)) = stack.pop() {
        match tree.children(agent).split_first().filter(|_| !is_due) {
            Some((&first, others)) => {
                stack.extend(others.iter().rev().map(|&child| (child, false)));
                stack.extend([(agent, true), (first, false)]);
            }
            None => drop(ranks.insert(agent, ranks.len())),
        }
    }
    ranks
}

/// The sums that have not yet been added to their parent's.
struct Subtrees<'a> {
    tree: &'a SpanningTree,
    /// For an agent, its sum so far and how many of its children that includes.
    sums: BTreeMap<usize, (Vec<f64>, usize)>,
    spare: Vec<Vec<f64>>,
}

impl Subtrees<'_> {
    /// Takes in the own terms of `agent`, or the `whole` sum of its subtree, and makes every
    /// addition that has become possible.
    fn put(&mut self, agent: usize, terms: Vec<f64>, whole: bool) {
        let tree = self.tree;
        self.sums.insert(agent, (terms, if whole { tree.children(agent).len() } else { 0 }));
        let mut next = Some(agent);
        while let Some((agent, (mut sum, mut added))) =
            next.and_then(|agent| self.sums.remove_entry(&agent))
        {
            let children = tree.children(agent);
            while let Some(part) = children.get(added).and_then(|&child| self.take(child)) {
                kernels::add_scaled(&mut sum, 1.0, &part);
                self.spare.push(part);
                added += 1;
            }
            self.sums.insert(agent, (sum, added));
            next = tree.parent(agent).filter(|_| added == children.len());
        }
    }

    /// Removes the sum of the subtree under `agent`, if it is here and whole.
    fn take(&mut self, agent: usize) -> Option<Vec<f64>> {
        let is_whole = self.sums.get(&agent)?.1 == self.tree.children(agent).len();
        is_whole.then(|| self.sums.remove(&agent)).flatten().map(|(sum, _)| sum)
    }
}
