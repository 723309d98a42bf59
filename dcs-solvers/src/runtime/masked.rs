//! [Sums](Runtime::sum) that no host can read until they are whole.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Runtime;
use super::agree::{encode, levels};
use super::frame::MALFORMED;
use crate::Error;

/// Hides one agent's terms in bytes that mean something only when all agents' are added up.
///
/// The bytes have limited room. Each call is told how often the sum has been repeated for more.
pub trait Masker: Send {
    /// The agent's `terms`, under masks that were never used before. All agents give as many bytes.
    /// A term that is NaN leaves noise in its total.
    fn mask(&mut self, terms: &[f64], repeats: usize) -> Result<Vec<u8>, Error>;

    /// Adds `part` to `sum`.
    fn add(&self, sum: &mut [u8], part: &[u8], repeats: usize) -> Result<(), Error>;

    /// The totals in the `sum` of all agents, or `None` if they need more room.
    fn totals(&self, sum: Vec<u8>, repeats: usize) -> Result<Option<Vec<f64>>, Error>;
}

impl Runtime {
    /// Masks all later [sums](Self::sum) of the one hosted agent. From now on, all that would send
    /// anything else is refused: [`run`](Self::run), [`agree`](Self::agree) and a
    /// [`watch`](Self::watch).
    #[doc(hidden)]
    pub fn mask_with(&mut self, masker: impl Masker + 'static) {
        assert_eq!(self.hosted().len(), 1, "a host that holds two agents sees the terms of both");
        self.hosts.masker = Some(Box::new(masker));
    }

    /// Whether only masked sums may leave this host.
    pub fn is_masked(&self) -> bool {
        self.hosts.masker.is_some()
    }

    /// As [`Watch::agree`](super::Watch::agree), but also when sums are masked. It is for
    /// housekeeping that tells nothing of any row.
    #[doc(hidden)]
    pub fn agree_openly<T, R>(
        &mut self,
        own: impl FnMut(usize) -> T,
        merge: impl FnMut(&mut T, T) -> Result<(), Error>,
        decide: impl FnOnce(T) -> Result<R, Error>,
    ) -> Result<R, Error>
    where
        T: Serialize + DeserializeOwned,
        R: Serialize + DeserializeOwned,
    {
        let masker = self.hosts.masker.take();
        let decision = self.watch().agree(own, merge, decide);
        self.hosts.masker = masker;
        decision
    }

    /// Makes trips with the hosted agent's `terms`, each with more room, until the root can read
    /// the totals and `decide`.
    pub(super) fn masked_sum<R: Serialize + DeserializeOwned>(
        &mut self,
        terms: &[f64],
        decide: impl FnOnce(Vec<f64>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let graph = self.graph.clone();
        let (tree, levels) = (graph.spanning_tree(), levels(&graph));
        let (mut decide, mut repeats) = (Some(decide), 0);
        loop {
            let sum = self.climb_masked(&levels, terms, repeats)?;
            let mut parcel = None;
            if self.hosted() == [tree.root()] {
                let upward = ((graph.nodes() - 1) * sum.len()) as u64;
                let totals = self.masker().totals(sum, repeats)?;
                let decision = totals.and_then(|totals| Some(decide.take()?(totals)));
                parcel = Some(encode(&decision.transpose()?, upward, tree.root(), true)?);
            }
            let (decision, bytes): (Option<R>, _) = self.descend(&levels, parcel)?;
            self.rounds += 2 * tree.height() as u64;
            self.bytes = self.bytes.saturating_add(bytes);
            match decision {
                Some(decision) => return Ok(decision),
                None => repeats += 1,
            }
        }
    }

    /// Passes the masked sum of the hosted agent's subtree to its parent, and returns it.
    fn climb_masked(
        &mut self,
        levels: &[Vec<usize>],
        terms: &[f64],
        repeats: usize,
    ) -> Result<Vec<u8>, Error> {
        let graph = self.graph.clone();
        let tree = graph.spanning_tree();
        let mut sum = self.masker().mask(terms, repeats)?;
        for level in levels.iter().rev() {
            let edges = level.iter().filter_map(|&child| Some((child, tree.parent(child)?)));
            for (child, part) in self.cross(&Vec::from_iter(edges), |_| &sum)? {
                if part.len() != sum.len() {
                    let host = self.hosts.placement[child];
                    return Err(Error::Protocol { host, fault: MALFORMED });
                }
                self.masker().add(&mut sum, &part, repeats)?;
            }
        }
        Ok(sum)
    }

    fn masker(&mut self) -> &mut dyn Masker {
        self.hosts.masker.as_deref_mut().expect("only a masked runtime makes masked sums")
    }
}
