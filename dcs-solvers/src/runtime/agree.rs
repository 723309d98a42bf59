//! One trip up and down the spanning tree, a level in each round.

use std::collections::BTreeMap;

use dcs_graph::Graph;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Runtime;
use super::finite::is_finite;
use super::frame::{self, Kind, MALFORMED, NOT_FINITE};
use crate::Error;

/// A parcel is an encoded value and then a tally, which is not counted itself: the bytes of the
/// values that have climbed to its sender. So all hosts learn an agreement's cost at no extra trip.
const TALLY: usize = size_of::<u64>();

impl Runtime {
    /// Merges one value from each agent up the spanning tree, lets the root `decide`, and sends
    /// the decision down to all. It takes twice the tree's height in counted rounds.
    ///
    /// `own` gives the value of the agent at a place in [`hosted`](Self::hosted). An agent merges
    /// its children's values into its own in order of id, so every layout gives the same bits.
    /// NaN and infinities are refused where they would pass from one host to another.
    pub fn agree<T, R>(
        &mut self,
        own: impl FnMut(usize) -> T,
        merge: impl FnMut(&mut T, T) -> Result<(), Error>,
        decide: impl FnOnce(T) -> Result<R, Error>,
    ) -> Result<R, Error>
    where
        T: Serialize + DeserializeOwned,
        R: Serialize + DeserializeOwned,
    {
        let (decision, bytes) = self.tree_trip(own, merge, decide)?;
        self.rounds += 2 * self.graph.spanning_tree().height() as u64;
        self.bytes = self.bytes.saturating_add(bytes);
        Ok(decision)
    }

    /// The decision, and the bytes that all agents sent.
    pub(super) fn tree_trip<T, R>(
        &mut self,
        own: impl FnMut(usize) -> T,
        merge: impl FnMut(&mut T, T) -> Result<(), Error>,
        decide: impl FnOnce(T) -> Result<R, Error>,
    ) -> Result<(R, u64), Error>
    where
        T: Serialize + DeserializeOwned,
        R: Serialize + DeserializeOwned,
    {
        let graph = self.graph.clone();
        let tree = graph.spanning_tree();
        let levels = levels(&graph);

        let shared = self.hosts.hops > 0;
        let top = self.hosts.check_unmasked().and_then(|()| self.climb(&levels, own, merge));
        let result = top.and_then(|top| {
            let seal = |(total, tally)| encode(&decide(total)?, tally, tree.root(), shared);
            self.descend(&levels, top.map(seal).transpose()?)
        });
        self.announce(result)
    }

    /// The total and its tally, on the root's host.
    fn climb<T: Serialize + DeserializeOwned>(
        &mut self,
        levels: &[Vec<usize>],
        mut own: impl FnMut(usize) -> T,
        mut merge: impl FnMut(&mut T, T) -> Result<(), Error>,
    ) -> Result<Option<(T, u64)>, Error> {
        let graph = self.graph.clone();
        let tree = graph.spanning_tree();
        let here = self.hosts.host;
        // Each subtree's encoded value, under the agent at its top.
        let (mut parcels, mut total) = (BTreeMap::<usize, Vec<u8>>::new(), None);
        for level in levels.iter().rev() {
            for &agent in level {
                let Ok(place) = self.hosts.hosted.binary_search(&agent) else { continue };
                let (mut value, mut tally) = (own(place), 0_u64);
                for child in tree.children(agent) {
                    let parcel = parcels.remove(child).unwrap_or_default();
                    let (part, below) = decode(&parcel, self.hosts.placement[*child], here)?;
                    merge(&mut value, part)?;
                    tally =
                        tally.saturating_add(below).saturating_add((parcel.len() - TALLY) as u64);
                }
                if let Some(parent) = tree.parent(agent) {
                    let leaves = self.hosts.placement[parent] != here;
                    parcels.insert(agent, encode(&value, tally, agent, leaves)?);
                } else {
                    total = Some((value, tally));
                }
            }
            let placement = &self.hosts.placement;
            let edges = level.iter().filter_map(|&child| Some((child, tree.parent(child)?)));
            let edges: Vec<_> = edges.filter(|&(a, b)| placement[a] != placement[b]).collect();
            let arrived = self.cross(&edges, |child| &parcels[&child])?;
            edges.iter().for_each(|(child, _)| drop(parcels.remove(child)));
            parcels.extend(arrived);
        }
        Ok(total)
    }

    /// The decision and the trip's bytes. The root's host has the parcel, and each other gets one.
    pub(super) fn descend<R: Serialize + DeserializeOwned>(
        &mut self,
        levels: &[Vec<usize>],
        decision: Option<Vec<u8>>,
    ) -> Result<(R, u64), Error> {
        let graph = self.graph.clone();
        let tree = graph.spanning_tree();
        let here = self.hosts.host;
        let mut known = decision.as_deref().map(|parcel| decode(parcel, here, here)).transpose()?;
        let mut parcel = decision.unwrap_or_default();
        let mut told = vec![false; graph.nodes()];
        told[self.hosts.placement[tree.root()]] = true;
        for level in &levels[1..] {
            let placement = &self.hosts.placement;
            let news = level.iter().filter(|&&i| !std::mem::replace(&mut told[placement[i]], true));
            let edges: Vec<_> = news.filter_map(|&i| Some((tree.parent(i)?, i))).collect();
            if let Some((parent, arrived)) = self.cross(&edges, |_| &parcel)?.pop() {
                known = Some(decode(&arrived, self.hosts.placement[parent], here)?);
                parcel = arrived;
            }
        }
        let (decision, tally) = known.expect("every host has an agent in the tree");
        Ok((decision, tally.saturating_add(((graph.nodes() - 1) * (parcel.len() - TALLY)) as u64)))
    }

    /// Moves a parcel over each (sender, receiver) edge, all of which join two hosts. It takes one
    /// exchange, or none if there is no edge. Returns the parcels that arrived, with their senders.
    pub(super) fn cross<'a>(
        &mut self,
        edges: &[(usize, usize)],
        parcel_of: impl Fn(usize) -> &'a [u8],
    ) -> Result<Vec<(usize, Vec<u8>)>, Error> {
        let mut arrived = Vec::new();
        if edges.is_empty() {
            return Ok(arrived);
        }
        let here = self.hosts.host;
        let mut expected = BTreeMap::<usize, Vec<usize>>::new();
        self.hosts.begin(Kind::Agreement, &self.control);
        for &(sender, receiver) in edges {
            let (from, to) = (self.hosts.placement[sender], self.hosts.placement[receiver]);
            if to == here {
                expected.entry(from).or_default().push(sender);
            } else if let Some(frame) = self.hosts.frame_for(receiver).filter(|_| from == here) {
                frame::put_bytes(frame, parcel_of(sender));
            }
        }
        self.hosts.swap(Kind::Agreement, &mut self.control, |host, _, body| {
            for &sender in expected.get(&host).into_iter().flatten() {
                arrived.push((sender, body.take_bytes()?.to_vec()));
            }
            Ok(())
        })?;
        Ok(arrived)
    }
}

/// The agents at each depth of the spanning tree, ascending.
pub(super) fn levels(graph: &Graph) -> Vec<Vec<usize>> {
    let tree = graph.spanning_tree();
    let mut levels = vec![Vec::new(); tree.height() + 1];
    (0..graph.nodes()).for_each(|agent| levels[tree.depth(agent)].push(agent));
    levels
}

/// Encodes the value of `agent`. One that `leaves` the host must be finite.
pub(super) fn encode(
    value: &impl Serialize,
    tally: u64,
    agent: usize,
    leaves: bool,
) -> Result<Vec<u8>, Error> {
    if leaves && !is_finite(value) {
        return Err(Error::Input(format!(
            "a sum at agent {agent} is NaN or infinite; scale down large values or steps"
        )));
    }
    postcard::to_stdvec(&(value, tally.to_le_bytes()))
        .map_err(|cause| Error::Transport(cause.into()))
}

/// Decodes what `host` encoded. A value from another host than this one must be finite.
fn decode<T>(parcel: &[u8], host: usize, here: usize) -> Result<(T, u64), Error>
where
    T: Serialize + DeserializeOwned,
{
    match postcard::take_from_bytes(parcel) {
        Ok(((value, tally), [])) if host == here || is_finite(&value) => {
            Ok((value, u64::from_le_bytes(tally)))
        }
        Ok((_, [])) => Err(Error::Protocol { host, fault: NOT_FINITE }),
        _ => Err(Error::Protocol { host, fault: MALFORMED }),
    }
}
