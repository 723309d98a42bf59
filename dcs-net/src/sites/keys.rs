//! A site's private key and its self-signed certificate.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rcgen::{CertificateParams, DistinguishedName, DnType, KeyPair};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::ParsedCertificate;
use rustls::sign::CertifiedKey;
use sha2::{Digest, Sha256};

use super::error::{Error, read_text};

const MAX_NAME: usize = 64;
const MAX_PEM_BYTES: usize = 64 << 10;

/// The files that [`keygen`] wrote.
#[derive(Debug, Clone)]
pub struct KeyFiles {
    key: PathBuf,
    certificate: PathBuf,
    fingerprint: String,
}

impl KeyFiles {
    /// The private key, which never leaves the site.
    pub fn key(&self) -> &Path {
        &self.key
    }

    /// The certificate, which every site of a job needs.
    pub fn certificate(&self) -> &Path {
        &self.certificate
    }

    /// The SHA-256 digest of the certificate, in hexadecimal.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }
}

/// Writes `NAME.key`, which on Unix only its owner can read, and `NAME.crt` in `folder`. It never
/// overwrites a file.
pub fn keygen(folder: impl AsRef<Path>, name: &str) -> Result<KeyFiles, Error> {
    check_name(name).map_err(Error::Input)?;
    let [key, certificate] =
        ["key", "crt"].map(|end| folder.as_ref().join(format!("{name}.{end}")));
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, name);
    let made = KeyPair::generate().and_then(|pair| Ok((params.self_signed(&pair)?, pair)));
    let (signed, pair) =
        made.map_err(|cause| Error::System(format!("cannot make a key: {cause}")))?;

    write_new(&key, &pair.serialize_pem(), 0o600)?;
    write_new(&certificate, &signed.pem(), 0o644).inspect_err(|_| {
        // The key is the one just written, and is of no use without its certificate.
        let _ = std::fs::remove_file(&key);
    })?;
    Ok(KeyFiles { key, certificate, fingerprint: fingerprint(signed.der()) })
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn write_new(path: &Path, text: &str, mode: u32) -> Result<(), Error> {
    let write = || {
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(text.as_bytes())?;
        #[cfg(unix)]
        draft.as_file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(mode))?;
        draft.as_file().sync_all()?;
        draft.persist_noclobber(path).map(drop).map_err(io::Error::from)
    };
    write().map_err(|cause| match cause.kind() {
        io::ErrorKind::AlreadyExists => {
            Error::in_file(path, "the file exists; use it, move it away or choose another name")
        }
        kind => Error::in_file(path, format!("cannot write the file: {kind}")),
    })
}

/// Refuses a name that would be unsafe in a file's name, a log or a terminal.
pub(super) fn check_name(name: &str) -> Result<(), String> {
    let plain = name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    if plain && name.starts_with(char::is_alphanumeric) && name.len() <= MAX_NAME {
        return Ok(());
    }
    let shown: String = name.chars().take(MAX_NAME).collect();
    Err(format!(
        "{shown:?} cannot name a site; use up to {MAX_NAME} letters, digits, \"-\", \"_\" and \
         \".\", and begin with a letter or a digit"
    ))
}

pub(super) fn fingerprint(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

/// A PEM file without the indents that mail adds.
fn read_pem(path: &Path) -> Result<String, Error> {
    Ok(read_text(path, MAX_PEM_BYTES)?.lines().flat_map(|line| [line.trim(), "\n"]).collect())
}

pub(super) fn read_certificate(path: &Path) -> Result<CertificateDer<'static>, Error> {
    let text = read_pem(path)?;
    if text.contains("PRIVATE KEY-----") {
        let cause = "it holds a private key, which must stay secret; name the .crt file";
        return Err(Error::in_file(path, cause));
    }
    let certificate = CertificateDer::from_pem_slice(text.as_bytes()).ok();
    certificate.filter(|der| ParsedCertificate::try_from(der).is_ok()).ok_or_else(|| {
        Error::in_file(path, "it holds no whole certificate; use the .crt file of `dcs keygen`")
    })
}

/// The key in `path`, which must be that of the `certificate` of `site`.
pub(super) fn read_key(
    path: &Path,
    site: &str,
    certificate: &CertificateDer<'static>,
) -> Result<Arc<CertifiedKey>, Error> {
    let unusable = || Error::in_file(path, "it holds no key; use the .key file of `dcs keygen`");
    let key = PrivateKeyDer::from_pem_slice(read_pem(path)?.as_bytes()).map_err(|_| unusable())?;
    match CertifiedKey::from_der(vec![certificate.clone()], key, &super::tls::provider()) {
        Ok(key) => Ok(Arc::new(key)),
        Err(rustls::Error::InconsistentKeys(_)) => Err(Error::in_file(
            path,
            format!("it is not the key of the job's certificate for {site}; check the site's name"),
        )),
        Err(_) => Err(unusable()),
    }
}
