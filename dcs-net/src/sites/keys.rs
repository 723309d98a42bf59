//! A site's private key and its self-signed certificate.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rcgen::{CertificateParams, DistinguishedName, DnType, KeyPair};
use sha2::{Digest, Sha256};

use super::Error;
pub(super) use super::pem::{read_certificate, read_key};

const MAX_NAME: usize = 64;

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
