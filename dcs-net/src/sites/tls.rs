//! TLS 1.3 in which each end accepts only certificates that it knows byte for byte.
//!
//! Authorities, host names and dates play no part. The other end must still prove that it holds
//! the certificate's key, in every handshake: no session is resumed.

use std::sync::Arc;

use rustls::client::Resumption;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, ring, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::NoServerSessionStorage;
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::TLS13;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, DistinguishedName, Error, ServerConfig,
    SignatureScheme,
};
use tokio_rustls::{TlsAcceptor, TlsConnector};

const SUPPORTED: &str = "ring supports TLS 1.3";

/// The ciphers of ring, which needs no system library to build.
#[allow(deprecated, reason = "rustls marks it for having no post-quantum key exchange")]
pub(super) fn provider() -> CryptoProvider {
    ring::default_provider()
}

/// Accepts the holders of `neighbours`.
pub(super) fn acceptor(
    own: &Arc<CertifiedKey>,
    neighbours: Vec<CertificateDer<'static>>,
) -> TlsAcceptor {
    let pins = Pins::new(neighbours);
    let mut config = ServerConfig::builder_with_provider(pins.provider.clone())
        .with_protocol_versions(&[&TLS13])
        .expect(SUPPORTED)
        .with_client_cert_verifier(pins)
        .with_cert_resolver(Arc::new(SingleCertAndKey::from(own.clone())));
    config.alpn_protocols = vec![b"h2".to_vec()];
    config.session_storage = Arc::new(NoServerSessionStorage {});
    config.send_tls13_tickets = 0;
    Arc::new(config).into()
}

/// Connects to the holder of `neighbour`.
pub(super) fn connector(
    own: &Arc<CertifiedKey>,
    neighbour: &CertificateDer<'static>,
) -> TlsConnector {
    let pins = Pins::new(vec![neighbour.clone()]);
    let mut config = ClientConfig::builder_with_provider(pins.provider.clone())
        .with_protocol_versions(&[&TLS13])
        .expect(SUPPORTED)
        .dangerous()
        .with_custom_certificate_verifier(pins)
        .with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own.clone())));
    config.alpn_protocols = vec![b"h2".to_vec()];
    config.resumption = Resumption::disabled();
    Arc::new(config).into()
}

/// Why a handshake failed, in words for an operator.
pub(super) fn explain(error: &std::io::Error) -> String {
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(Error::InvalidCertificate(CertificateError::ApplicationVerificationFailure)) => {
            "its certificate is not that of the expected neighbour".into()
        }
        Some(Error::InvalidCertificate(_)) => "it does not hold the key of its certificate".into(),
        Some(Error::NoCertificatesPresented) => "it showed no certificate".into(),
        Some(Error::InvalidMessage(_)) => "it does not speak TLS".into(),
        Some(Error::AlertReceived(rustls::AlertDescription::AccessDenied)) => {
            "it does not accept this site's certificate; compare the job files".into()
        }
        _ => error.to_string(),
    }
}

#[derive(Debug)]
struct Pins {
    certificates: Vec<CertificateDer<'static>>,
    provider: Arc<CryptoProvider>,
}

impl Pins {
    fn new(certificates: Vec<CertificateDer<'static>>) -> Arc<Self> {
        Arc::new(Self { certificates, provider: Arc::new(provider()) })
    }

    fn check(&self, shown: &CertificateDer<'_>) -> Result<(), Error> {
        let known = self.certificates.iter().any(|pinned| pinned == shown);
        known.then_some(()).ok_or(CertificateError::ApplicationVerificationFailure.into())
    }
}

/// The methods that both of rustls's verifier traits have.
macro_rules! verify_signatures {
    () => {
        fn verify_tls12_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            let algorithms = &self.provider.signature_verification_algorithms;
            verify_tls12_signature(message, certificate, signature, algorithms)
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            let algorithms = &self.provider.signature_verification_algorithms;
            verify_tls13_signature(message, certificate, signature, algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.provider.signature_verification_algorithms.supported_schemes()
        }
    };
}

impl ServerCertVerifier for Pins {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        _chain: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.check(shown).map(|()| ServerCertVerified::assertion())
    }

    verify_signatures!();
}

impl ClientCertVerifier for Pins {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        shown: &CertificateDer<'_>,
        _chain: &[CertificateDer<'_>],
        _now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        self.check(shown).map(|()| ClientCertVerified::assertion())
    }

    verify_signatures!();
}
