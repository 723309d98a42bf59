//! A fresh secret for each pair of sites, which those that relay their keys do not learn.
//!
//! A site draws an X25519 key for each partner, and signs the public halves with the key of its
//! pinned certificate. The signature also covers the job's digest, so sites that are not
//! neighbours know that they run the same job.

use ring::agreement::{self, EphemeralPrivateKey, UnparsedPublicKey, X25519};
use ring::hkdf::{HKDF_SHA256, Salt};
use ring::rand::SystemRandom;
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::CertificateDer;
use rustls::sign::CertifiedKey;
use serde::{Deserialize, Serialize};

/// Begins all that is signed or derived here. What TLS signs with the same key begins with spaces.
const CONTEXT: &[u8] = b"dcs masks 1\0";

/// Up to this many sites with data, every two are partners.
const ALL_PAIRS: usize = 100;

/// Signatures are padded to a multiple of this, so that every run counts the same bytes.
const SIGNATURE_BLOCK: usize = 128;

/// The seed of a ChaCha stream.
pub(super) type Secret = [u8; 32];

type PublicKey = [u8; 32];

/// A site's public keys, one for each of its [`partners`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Offer {
    keys: Vec<PublicKey>,
    signature: Vec<u8>,
    padding: Vec<u8>,
}

/// The private halves of an [`Offer`]. Each can be used once.
pub(super) struct Drawn(Vec<EphemeralPrivateKey>);

/// The sites of a job that hold data, which are known here by their places in this list.
pub(super) struct Holders<'a> {
    pub certificates: Vec<&'a CertificateDer<'static>>,
    pub job_digest: [u8; 32],
    pub algorithms: WebPkiSupportedAlgorithms,
}

/// The partners of `holder` among `holders`, ascending: all, or else the nearest on a circle. To
/// isolate a sum, all of some site's partners, or as many others, must pool their secrets.
pub(super) fn partners(holder: usize, holders: usize) -> Vec<usize> {
    let reach = if holders <= ALL_PAIRS { holders } else { 2 * holders.ilog2() as usize };
    let distance = |other: usize| other.abs_diff(holder).min(holders - other.abs_diff(holder));
    (0..holders).filter(|&other| (1..=reach).contains(&distance(other))).collect()
}

impl Holders<'_> {
    /// New keys for `holder`, signed with its `key`, unless the system has no randomness.
    pub fn draw(&self, holder: usize, key: &CertifiedKey) -> Option<(Drawn, Offer)> {
        let draw = |_| EphemeralPrivateKey::generate(&X25519, &SystemRandom::new()).ok();
        let partners = partners(holder, self.certificates.len());
        let private: Vec<_> = partners.into_iter().map(draw).collect::<Option<_>>()?;
        let keys: Vec<_> = private.iter().map(public_half).collect::<Option<_>>()?;
        let signer = key.key.choose_scheme(&self.algorithms.supported_schemes())?;
        let signature = signer.sign(&self.statement(holder, &keys)).ok()?;
        let padding = vec![0; signature.len().next_multiple_of(SIGNATURE_BLOCK) - signature.len()];
        Some((Drawn(private), Offer { keys, signature, padding }))
    }

    /// The secret that `holder` shares with each partner, or a partner whose offer is not its own.
    pub fn secrets<'o>(
        &self,
        holder: usize,
        drawn: Drawn,
        offer_of: impl Fn(usize) -> Option<&'o Offer>,
    ) -> Result<Vec<(usize, Secret)>, usize> {
        let holders = self.certificates.len();
        let share = |partner: usize, private: EphemeralPrivateKey| {
            let offer = offer_of(partner).filter(|offer| self.is_signed(partner, offer))?;
            let theirs = offer.keys.get(partners(partner, holders).binary_search(&holder).ok()?)?;
            let ours = &public_half(&private)?;
            let [first, second] = if holder < partner { [ours, theirs] } else { [theirs, ours] };
            let derive = |shared: &[u8]| {
                let (mut secret, info) = (Secret::default(), [CONTEXT, first, second]);
                let key = Salt::new(HKDF_SHA256, &self.job_digest).extract(shared);
                key.expand(&info, HKDF_SHA256).ok()?.fill(&mut secret).ok()?;
                Some((partner, secret))
            };
            agreement::agree_ephemeral(private, &UnparsedPublicKey::new(&X25519, theirs), derive)
                .ok()?
        };
        let pairs = partners(holder, holders).into_iter().zip(drawn.0);
        pairs.map(|(partner, private)| share(partner, private).ok_or(partner)).collect()
    }

    fn statement(&self, holder: usize, keys: &[PublicKey]) -> Vec<u8> {
        [CONTEXT, &self.job_digest, &(holder as u64).to_le_bytes(), keys.as_flattened()].concat()
    }

    fn is_signed(&self, holder: usize, offer: &Offer) -> bool {
        let statement = self.statement(holder, &offer.keys);
        webpki::EndEntityCert::try_from(self.certificates[holder]).is_ok_and(|certificate| {
            let verify =
                |&algorithm| certificate.verify_signature(algorithm, &statement, &offer.signature);
            self.algorithms.all.iter().any(|algorithm| verify(algorithm).is_ok())
        })
    }
}

fn public_half(private: &EphemeralPrivateKey) -> Option<PublicKey> {
    private.compute_public_key().ok()?.as_ref().try_into().ok()
}

#[cfg(test)]
mod tests {
    use rustls::pki_types::PrivatePkcs8KeyDer;

    use super::*;
    use crate::sites::tls::provider;

    fn keys() -> [CertifiedKey; 3] {
        use rcgen::{PKCS_ECDSA_P256_SHA256, PKCS_ECDSA_P384_SHA384, PKCS_ED25519};
        [&PKCS_ECDSA_P256_SHA256, &PKCS_ECDSA_P384_SHA384, &PKCS_ED25519].map(|kind| {
            let pair = rcgen::KeyPair::generate_for(kind).unwrap();
            let certificate = rcgen::CertificateParams::default().self_signed(&pair).unwrap();
            let key = PrivatePkcs8KeyDer::from(pair.serialize_der()).into();
            CertifiedKey::from_der(vec![certificate.into()], key, &provider()).unwrap()
        })
    }

    fn holders(keys: &[CertifiedKey], job: u8) -> Holders<'_> {
        Holders {
            certificates: keys.iter().map(|key| &key.cert[0]).collect(),
            job_digest: [job; 32],
            algorithms: provider().signature_verification_algorithms,
        }
    }

    #[test]
    fn each_pair_shares_a_secret_of_its_own_in_each_attempt() {
        let keys = keys();
        let holders = holders(&keys, 0);
        let mut all = Vec::new();
        for _attempt in 0..2 {
            let (drawn, offers): (Vec<_>, Vec<_>) =
                (0..3).map(|k| holders.draw(k, &keys[k]).unwrap()).unzip();
            let agree = |(k, drawn)| holders.secrets(k, drawn, |k| offers.get(k)).unwrap();
            let [a, b, c] = &Vec::from_iter((0..3).zip(drawn).map(agree))[..] else { panic!() };
            assert_eq!([a[0].1, a[1].1, b[1].1], [b[0].1, c[0].1, c[1].1]);
            all.extend([a[0].1, a[1].1, b[1].1]);
        }
        assert_eq!(std::collections::BTreeSet::from_iter(all).len(), 6);
    }

    #[test]
    fn keys_that_the_partner_did_not_sign_for_this_job_are_refused() {
        let keys = keys();
        let (ours, other_job) = (holders(&keys, 0), holders(&keys, 1));
        let offer =
            |holders: &Holders, place, key: usize| holders.draw(place, &keys[key]).unwrap().1;
        let changed = Offer { keys: offer(&ours, 2, 2).keys, ..offer(&ours, 2, 2) };
        let second = offer(&ours, 1, 1);
        for third in [Some(changed), Some(offer(&ours, 2, 1)), Some(offer(&other_job, 2, 2)), None]
        {
            let drawn = ours.draw(0, &keys[0]).unwrap().0;
            let offer_of = |k| if k == 1 { Some(&second) } else { third.as_ref() };
            assert_eq!(ours.secrets(0, drawn, offer_of), Err(2));
        }
    }

    #[test]
    fn partners_are_mutual_and_few_among_many_sites() {
        for (holders, count) in [(3, 2), (100, 99), (101, 24), (1000, 36)] {
            let all: Vec<_> = (0..holders).map(|holder| partners(holder, holders)).collect();
            for (holder, own) in all.iter().enumerate() {
                assert_eq!(own.len(), count);
                assert!(own.iter().all(|&partner| all[partner].contains(&holder)));
            }
        }
    }
}
