//! Masked sums: the root learns the total of all sites' terms, and nobody learns a part of it.
//!
//! This is the pairwise masking of Bonawitz et al., *Practical Secure Aggregation for
//! Privacy-Preserving Machine Learning* (CCS 2017), without its recovery from dropouts: a job waits
//! for a site that is away. Of each [pair](pairs) of sites, one adds a ChaCha20 stream to its
//! [integer terms](fixed) and the other subtracts it, so the masks cancel in the total alone.

mod fixed;
mod pairs;

use std::collections::BTreeMap;

use dcs_solvers::Error;
use dcs_solvers::runtime::{Masker, Runtime};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use ring::rand::{SecureRandom, SystemRandom};
use rustls::sign::CertifiedKey;

use super::{Job, terms, tls};
use fixed::Room;
use pairs::{Holders, Secret};

/// With two, each could take its own terms from the total.
pub(super) const FEWEST_HOLDERS: usize = 3;

/// One site's masks for one attempt at a job. They live in memory alone.
struct Masks {
    /// The sites that hold data.
    holders: usize,
    /// The secret of each pair that this site is in, and whether this is the side that subtracts.
    secrets: Vec<(Secret, bool)>,
    /// The sums so far. Each takes the stream of that number, so no mask is used twice.
    sums: u64,
}

/// If the job is masked, agrees on fresh secrets in one trip, and masks all later sums of
/// `runtime`, which hosts `agent`.
pub(super) fn attach(
    mut runtime: Runtime,
    job: &Job,
    agent: usize,
    key: &CertifiedKey,
) -> Result<Runtime, Error> {
    if !job.is_masked() {
        return Ok(runtime);
    }
    let sites: Vec<_> = (0..job.members.len()).filter(|&site| job.members[site].has_data).collect();
    let holders = Holders {
        certificates: sites.iter().map(|&site| &job.members[site].certificate).collect(),
        job_digest: terms::digest(job),
        algorithms: tls::provider().signature_verification_algorithms,
    };
    let (mut own, mut offers) = (None, BTreeMap::new());
    if let Ok(holder) = sites.binary_search(&agent) {
        let (drawn, offer) = holders.draw(holder, key).ok_or_else(no_randomness)?;
        offers.insert(holder, offer);
        own = Some((holder, drawn));
    }
    let gather = |all: &mut BTreeMap<_, _>, mut more| {
        all.append(&mut more);
        Ok(())
    };
    let offers = runtime.agree(|_| std::mem::take(&mut offers), gather, Ok)?;

    let mut secrets = Vec::new();
    if let Some((holder, drawn)) = own {
        let shared = holders.secrets(holder, drawn, |partner| offers.get(&partner));
        let shared = shared.map_err(|partner| {
            let name = &job.members[sites[partner]].name;
            Error::Input(format!(
                "the keys for the masks of {name} lack its signature for this job; compare the \
                 job files, and ask what runs at the sites between"
            ))
        })?;
        secrets.extend(shared.into_iter().map(|(partner, secret)| (secret, partner < holder)));
    }
    runtime.mask_with(Masks { holders: sites.len(), secrets, sums: 0 });
    Ok(runtime)
}

fn no_randomness() -> Error {
    Error::Transport("the system gives no random numbers for the masks".into())
}

impl Masks {
    /// The last room holds every sum, so only masks that do not cancel lead past it.
    fn room(&self, repeats: usize) -> Result<Room, Error> {
        Room::after(repeats, self.holders).ok_or_else(|| {
            Error::Transport("the masks do not cancel; ask what runs at the other sites".into())
        })
    }
}

/// A sum has a lane for each term, and a last one that is 0 in a total that can be read.
impl Masker for Masks {
    fn mask(&mut self, terms: &[f64], repeats: usize) -> Result<Vec<u8>, Error> {
        let room = self.room(repeats)?;
        let mut lanes = vec![0; (terms.len() + 1) * room.width];
        // If a term is too large, noise spoils every total. Could the root read the sum of the other
        // sites now, the repeated trip would show it this site's terms as the difference.
        let all_fit = terms.iter().all(|&term| room.holds(term) || term.is_nan());
        if !terms.iter().all(|&term| room.holds(term)) {
            SystemRandom::new().fill(&mut lanes).map_err(|_| no_randomness())?;
        }
        if all_fit {
            let pairs = terms.iter().chain(&[0.0]).zip(lanes.chunks_exact_mut(room.width));
            pairs
                .filter(|(term, _)| !term.is_nan())
                .for_each(|(&term, lane)| room.write(term, lane));
        }
        let mut mask = vec![0; lanes.len()];
        for &(secret, subtracts) in &self.secrets {
            let mut stream = ChaCha20Rng::from_seed(secret);
            stream.set_stream(self.sums);
            stream.fill_bytes(&mut mask);
            room.combine(&mut lanes, &mask, subtracts);
        }
        self.sums += 1;
        Ok(lanes)
    }

    fn add(&self, sum: &mut [u8], part: &[u8], repeats: usize) -> Result<(), Error> {
        self.room(repeats).map(|room| room.combine(sum, part, false))
    }

    fn totals(&self, mut sum: Vec<u8>, repeats: usize) -> Result<Option<Vec<f64>>, Error> {
        let room = self.room(repeats)?;
        let mut lanes = sum.chunks_exact_mut(room.width);
        let is_whole = lanes.next_back().is_some_and(|last| last.iter().all(|&byte| byte == 0));
        Ok(is_whole.then(|| lanes.map(|lane| room.read(lane)).collect()).flatten())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three sites, with the secrets 0, 1 and 2 for their pairs.
    fn sites() -> [Masks; 3] {
        let pairs = [[(0, false), (1, false)], [(0, true), (2, false)], [(1, true), (2, true)]];
        pairs.map(|pairs| {
            let secrets = pairs.map(|(pair, subtracts)| ([pair; 32], subtracts)).into();
            Masks { holders: 3, secrets, sums: 0 }
        })
    }

    /// The lanes that the root gets from `sites`.
    fn sum(sites: &mut [Masks], terms: [[f64; 2]; 3]) -> Vec<u8> {
        let parts = sites.iter_mut().zip(terms).map(|(site, terms)| site.mask(&terms, 0).unwrap());
        let room = Room::after(0, 3).unwrap();
        let add = |mut sum: Vec<u8>, part: Vec<u8>| {
            room.combine(&mut sum, &part, false);
            sum
        };
        parts.reduce(add).unwrap()
    }

    #[test]
    fn masks_cancel_in_the_whole_sum_alone() {
        let terms = [[1.0, -2.0], [0.5, 0.0], [4.0, 1.0]];
        let totals = |count| sites()[0].totals(sum(&mut sites()[..count], terms), 0).unwrap();
        assert_eq!([1, 2, 3].map(totals), [None, None, Some(vec![5.5, -1.0])]);
    }

    #[test]
    fn no_mask_is_used_twice() {
        let [mut site, ..] = sites();
        let sent: Vec<_> = [0, 0, 1, 0].map(|room| site.mask(&[0.0; 9], room).unwrap()).concat();
        let words: std::collections::HashSet<_> = sent.windows(8).collect();
        assert_eq!(words.len(), sent.len() - 7);
    }

    #[test]
    fn a_withheld_term_does_not_show_the_sum_of_the_other_sites() {
        let terms = [[1.0, 2.0], [f64::NAN, 3.0], [f64::NAN, 5.0]];
        let totals = || sites()[0].totals(sum(&mut sites(), terms), 0).unwrap().unwrap();
        let (first, second) = (totals(), totals());
        assert!(first[0] != second[0] && [first[1], second[1]] == [10.0; 2]);
    }

    #[test]
    fn a_term_that_does_not_fit_leaves_no_total_readable() {
        let terms = [[1.0, 2.0], [1e20, 3.0], [4.0, 5.0]];
        let [first, second] = [(); 2].map(|()| sum(&mut sites(), terms));
        let width = Room::after(0, 3).unwrap().width;
        assert!(first.chunks(width).zip(second.chunks(width)).all(|(a, b)| a != b));
        assert_eq!(sites()[0].totals(first, 0).unwrap(), None);
    }
}
