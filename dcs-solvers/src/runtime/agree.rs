//! One trip up and down the spanning tree, a level in each round.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Runtime;
use super::frame::{self, Kind, MALFORMED};
use crate::Error;

/// Encoded values, each under the child at the lower end of the tree edge that it crosses.
type Parcels = BTreeMap<usize, Vec<u8>>;

impl Runtime {
    /// Merges one value from each agent up the spanning tree, lets the root `decide`, and sends
    /// the decision down to all. It takes twice the tree's height in counted rounds.
    ///
    /// `own` gives the value of the agent at a place in [`hosted`](Self::hosted). An agent merges
    /// its children's values into its own in order of id, so every layout gives the same bits.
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
        self.bytes += bytes;
        Ok(decision)
    }

    /// The decision, and the bytes that the hosted agents sent.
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
        let mut levels = vec![Vec::new(); tree.height() + 1];
        (0..graph.nodes()).for_each(|agent| levels[tree.depth(agent)].push(agent));

        let mut bytes = 0;
        let result = self.climb(&levels, &mut bytes, own, merge).and_then(|total| {
            let decision = total.map(|total| encode(&decide(total)?)).transpose()?;
            self.descend(&levels, &mut bytes, decision)
        });
        Ok((self.announce(result)?, bytes))
    }

    /// The total, on the root's host.
    fn climb<T: Serialize + DeserializeOwned>(
        &mut self,
        levels: &[Vec<usize>],
        bytes: &mut u64,
        mut own: impl FnMut(usize) -> T,
        mut merge: impl FnMut(&mut T, T) -> Result<(), Error>,
    ) -> Result<Option<T>, Error> {
        let graph = self.graph.clone();
        let tree = graph.spanning_tree();
        let (mut parcels, mut total) = (Parcels::new(), None);
        for level in levels.iter().rev() {
            for &agent in level {
                let Ok(place) = self.hosts.hosted.binary_search(&agent) else { continue };
                let mut value = own(place);
                for child in tree.children(agent) {
                    let parcel = parcels.remove(child).unwrap_or_default();
                    merge(&mut value, decode(&parcel, self.hosts.placement[*child])?)?;
                }
                if agent == tree.root() {
                    total = Some(value);
                } else {
                    let parcel = encode(&value)?;
                    *bytes += parcel.len() as u64;
                    parcels.insert(agent, parcel);
                }
            }
            let edges = level.iter().filter_map(|&child| Some((child, tree.parent(child)?)));
            let edges: Vec<_> = edges.collect();
            if !edges.is_empty() {
                let arrived = self.cross(&edges, |child| &parcels[&child])?;
                parcels.extend(arrived);
            }
        }
        Ok(total)
    }

    fn descend<R: DeserializeOwned>(
        &mut self,
        levels: &[Vec<usize>],
        bytes: &mut u64,
        mut decision: Option<Vec<u8>>,
    ) -> Result<R, Error> {
        let graph = self.graph.clone();
        let tree = graph.spanning_tree();
        let mut source = self.hosts.host;
        for level in &levels[1..] {
            let edges = level.iter().filter_map(|&child| Some((tree.parent(child)?, child)));
            let edges: Vec<_> = edges.collect();
            let known = decision.as_deref().unwrap_or_default();
            let sent = edges.iter().filter(|edge| self.hosts.placement[edge.0] == self.hosts.host);
            *bytes += (sent.count() * known.len()) as u64;
            let first = self.cross(&edges, |_| known)?.into_iter().next();
            if let (None, Some((parent, parcel))) = (&decision, first) {
                (source, decision) = (self.hosts.placement[parent], Some(parcel));
            }
        }
        decode(&decision.unwrap_or_default(), source)
    }

    /// One exchange, in which a parcel crosses each (sender, receiver) edge that joins this host
    /// to another. Returns the parcels that arrived, with their senders.
    fn cross<'a>(
        &mut self,
        edges: &[(usize, usize)],
        parcel_of: impl Fn(usize) -> &'a [u8],
    ) -> Result<Vec<(usize, Vec<u8>)>, Error> {
        let here = self.hosts.host;
        let mut expected = BTreeMap::<usize, Vec<usize>>::new();
        self.hosts.begin(Kind::Agreement, &self.control);
        for &(sender, receiver) in edges {
            let (from, to) = (self.hosts.placement[sender], self.hosts.placement[receiver]);
            if from != here && to == here {
                expected.entry(from).or_default().push(sender);
            } else if let Some(frame) = self.hosts.frame_for(receiver).filter(|_| from == here) {
                frame::put_bytes(frame, parcel_of(sender));
            }
        }
        let mut arrived = Vec::new();
        self.hosts.swap(Kind::Agreement, &mut self.control, |host, _, body| {
            for &sender in expected.get(&host).into_iter().flatten() {
                arrived.push((sender, body.take_bytes()?.to_vec()));
            }
            Ok(())
        })?;
        Ok(arrived)
    }
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>, Error> {
    postcard::to_stdvec(value).map_err(|cause| Error::Transport(cause.into()))
}

fn decode<T: DeserializeOwned>(parcel: &[u8], host: usize) -> Result<T, Error> {
    postcard::from_bytes(parcel).map_err(|_| Error::Protocol { host, fault: MALFORMED })
}
