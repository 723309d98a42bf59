//! Reads certificates and keys, and says what is wrong with those of other tools, such as OpenSSL.

use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{AlgorithmIdentifier, CertificateDer, PrivateKeyDer, alg_id};
use rustls::server::ParsedCertificate;
use rustls::sign::CertifiedKey;

use super::error::{Error, read_text};

const MAX_PEM_BYTES: usize = 64 << 10;

const USE_KEYGEN: &str = "make a new pair with `dcs keygen`, or use ECDSA on P-256 or P-384, \
                          Ed25519, or RSA with 2048, 3072 or 4096 bits";
/// The sizes of RSA key that ring signs with.
const RSA_BITS: [usize; 3] = [2048, 3072, 4096];
/// The least public exponent of an RSA key that ring signs with.
const RSA_EXPONENT: u64 = 65537;
/// The first byte of a curve's point that has both coordinates (SEC 1, section 2.3.3).
const UNCOMPRESSED: u8 = 4;

/// Marks of files that are no certificate, each with the cause and the way out.
const NOT_CERTIFICATES: [(&str, &str); 5] = [
    ("PRIVATE KEY-----", "it holds a private key, which must stay secret; name the .crt file"),
    ("CERTIFICATE REQUEST-----", "it is a signing request; name the certificate made from it"),
    ("PUBLIC KEY-----", "it holds a public key, but no certificate; name the .crt file"),
    ("BEGIN PKCS7", "it is a PKCS #7 bundle; unpack it with `openssl pkcs7 -print_certs`"),
    ("TRUSTED CERTIFICATE-----", "it has OpenSSL's trust marks; drop them with `openssl x509`"),
];
const ENCRYPTED: &str = "the key is encrypted with a passphrase; write a plain copy that only you \
                         can read, with `openssl pkey -in FILE -out NEW`";
/// As [`NOT_CERTIFICATES`], for keys.
const NOT_KEYS: [(&str, &str); 5] = [
    ("BEGIN ENCRYPTED PRIVATE KEY", ENCRYPTED),
    ("Proc-Type: 4,ENCRYPTED", ENCRYPTED),
    ("BEGIN OPENSSH PRIVATE KEY", "it is a key for SSH; use the .key file of `dcs keygen`"),
    ("PUBLIC KEY-----", "it holds no key but a public one; name the private key's file"),
    ("CERTIFICATE-----", "it holds no key, only a certificate; name the .key file"),
];

/// Kinds of key that OpenSSL makes and ring cannot use, by the start of their identifiers in DER.
const UNSUPPORTED: [(&[u8], &str); 9] = [
    (b"\x06\x05\x2b\x81\x04\x00\x23", "on the curve P-521"),
    (b"\x06\x05\x2b\x81\x04\x00\x0a", "on the curve secp256k1"),
    (b"\x06\x09\x2b\x24\x03\x03\x02\x08\x01\x01", "on a Brainpool curve"),
    (b"\x06\x07\x2a\x86\x48\xce\x3d\x01\x01", "on a curve given by explicit parameters"),
    (b"\x06\x07\x2a\x86\x48\xce\x3d\x02\x01", "on another curve than P-256 or P-384"),
    (b"\x06\x03\x2b\x65\x71", "Ed448"),
    (b"\x06\x03\x2b\x65\x6e", "X25519"),
    (b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0a", "RSA-PSS"),
    (b"\x06\x07\x2a\x86\x48\xce\x38\x04\x01", "DSA"),
];

pub(super) fn read_certificate(path: &Path) -> Result<CertificateDer<'static>, Error> {
    let refuse = |cause: &str| Error::in_file(path, cause);
    let text = read_pem(path, "x509")?;
    let found = CertificateDer::from_pem_slice(text.as_bytes()).ok();
    let Some(certificate) = found.filter(|_| !text.contains(NOT_CERTIFICATES[0].0)) else {
        return Err(refuse(marked(&text, &NOT_CERTIFICATES).unwrap_or(NO_CERTIFICATE)));
    };
    let parsed = ParsedCertificate::try_from(&certificate).map_err(|e| refuse(unparsed(&e)))?;
    match unsupported_public_key(&parsed.subject_public_key_info()) {
        Some(kind) => Err(refuse(&not_supported("the certificate's key", &kind))),
        None => Ok(certificate),
    }
}

const NO_CERTIFICATE: &str = "it holds no whole certificate; use the .crt file of `dcs keygen`";

fn unparsed(error: &rustls::Error) -> &'static str {
    // rustls has no variants for these two, and wraps the errors of its parser.
    let error = format!("{error:?}");
    if error.contains("UnsupportedCertVersion") {
        "the certificate is of X.509 version 1, and only version 3 is supported; make it with \
         `dcs keygen`, or with `openssl req -x509 -addext basicConstraints=CA:FALSE`"
    } else if error.contains("UnsupportedCriticalExtension") {
        "the certificate has a critical extension that is not supported; make one without it, or \
         use `dcs keygen`"
    } else {
        NO_CERTIFICATE
    }
}

/// The key in `path`, which must be that of the `certificate` of `site`.
pub(super) fn read_key(
    path: &Path,
    site: &str,
    certificate: &CertificateDer<'static>,
) -> Result<Arc<CertifiedKey>, Error> {
    let refuse = |cause: &str| Error::in_file(path, cause);
    let text = read_pem(path, "pkey")?;
    let key = PrivateKeyDer::from_pem_slice(text.as_bytes()).map_err(|_| {
        let no_key = "it holds no key; use the .key file of `dcs keygen`";
        refuse(marked(&text, &NOT_KEYS).unwrap_or(no_key))
    })?;
    let provider = super::tls::provider();
    match CertifiedKey::from_der(vec![certificate.clone()], key.clone_key(), &provider) {
        Ok(key) => Ok(Arc::new(key)),
        Err(rustls::Error::InconsistentKeys(_)) => Err(refuse(&format!(
            "it is not the key of the job's certificate for {site}; check the site's name"
        ))),
        Err(_) => Err(refuse(&unusable_key(&key))),
    }
}

/// Why ring does not load `key`.
fn unusable_key(key: &PrivateKeyDer<'_>) -> String {
    let der = key.secret_der();
    // The identifier of a named curve is the last part of the algorithm's.
    let on_curve = |id: AlgorithmIdentifier| holds(der, &id[2 + usize::from(id[1])..]);
    if on_curve(alg_id::ECDSA_P256) || on_curve(alg_id::ECDSA_P384) {
        return "the key lacks its public point, or has it compressed; rewrite it with `openssl ec \
                -conv_form uncompressed`, or make a new pair with `dcs keygen`"
            .into();
    }
    let rsa = matches!(key, PrivateKeyDer::Pkcs1(_)) || holds(der, &alg_id::RSA_ENCRYPTION);
    let kind = if rsa { Some("RSA of another size or form") } else { unsupported_kind(der) };
    not_supported("the key", kind.unwrap_or("damaged or of an unknown kind"))
}

fn not_supported(what: &str, kind: &str) -> String {
    format!("{what} is {kind}, which is not supported; {USE_KEYGEN}")
}

/// The kind of the key in a SubjectPublicKeyInfo, if its owner could not sign with it.
fn unsupported_public_key(info: &[u8]) -> Option<String> {
    let parts = yasna::parse_der(info, |info| {
        info.read_sequence(|parts| {
            Ok((parts.next().read_tagged_der()?, parts.next().read_bitvec_bytes()?.0))
        })
    });
    let Ok((algorithm, key)) = parts else { return Some("damaged".into()) };
    let is = |id: AlgorithmIdentifier| algorithm.value() == &*id;
    if is(alg_id::ECDSA_P256) || is(alg_id::ECDSA_P384) {
        (key.first() != Some(&UNCOMPRESSED)).then(|| "a compressed point".into())
    } else if is(alg_id::RSA_ENCRYPTION) {
        unsupported_rsa(&key)
    } else {
        let kind = unsupported_kind(algorithm.value()).unwrap_or("of an unknown kind");
        (!is(alg_id::ED25519)).then(|| kind.into())
    }
}

fn unsupported_rsa(key: &[u8]) -> Option<String> {
    let numbers = yasna::parse_der(key, |key| {
        key.read_sequence(|parts| {
            Ok((parts.next().read_bigint_bytes()?.0, parts.next().read_u64()?))
        })
    });
    let Ok((modulus, exponent)) = numbers else { return Some("damaged".into()) };
    let bits = 8 * modulus.iter().skip_while(|&&byte| byte == 0).count();
    if !RSA_BITS.contains(&bits) {
        return Some(format!("RSA with {bits} bits"));
    }
    (exponent < RSA_EXPONENT).then(|| format!("RSA with the exponent {exponent}"))
}

fn unsupported_kind(der: &[u8]) -> Option<&'static str> {
    UNSUPPORTED.iter().find(|(identifier, _)| holds(der, identifier)).map(|kind| kind.1)
}

fn holds(der: &[u8], part: &[u8]) -> bool {
    der.windows(part.len()).any(|window| window == part)
}

fn marked(text: &str, marks: &[(&str, &'static str)]) -> Option<&'static str> {
    marks.iter().find(|(mark, _)| text.contains(mark)).map(|mark| mark.1)
}

/// A PEM file without the indents that mail adds. `tool` is OpenSSL's command for its content.
fn read_pem(path: &Path, tool: &str) -> Result<String, Error> {
    let small = path.metadata().is_ok_and(|f| f.is_file() && f.len() <= MAX_PEM_BYTES as u64);
    let bytes = small.then(|| std::fs::read(path).ok()).flatten().unwrap_or_default();
    if yasna::parse_ber(&bytes, |file| file.read_der()).is_ok() && bytes.starts_with(b"\x30") {
        /// The start of the identifiers of PKCS #7, which a PKCS #12 file wraps its parts in.
        const PKCS_7: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07";
        let cause = match holds(&bytes, PKCS_7) {
            true => "it is a PKCS #12 bundle, not PEM text; unpack it with `openssl pkcs12`".into(),
            false => {
                format!("it is DER, not PEM text; convert it with `openssl {tool} -inform der`")
            }
        };
        return Err(Error::in_file(path, cause));
    }
    Ok(read_text(path, MAX_PEM_BYTES)?.lines().flat_map(|line| [line.trim(), "\n"]).collect())
}
