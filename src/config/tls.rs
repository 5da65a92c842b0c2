//! Our TLS settings, and which peer a certificate proves.

use std::fmt;
use std::sync::Arc;

use compact_str::CompactString;
use rustls::client::danger::HandshakeSignatureValid;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use rustls::{
    ClientConfig, DigitallySignedStruct, DistinguishedName, Error, RootCertStore, ServerConfig,
    SignatureScheme,
};

/// The `certificate` keys of the peers that the far end of a connection has proved to be.
pub type Proven = Option<Arc<[CompactString]>>;

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds in seconds")]
pub fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

/// `[tls]`, with its files read.
pub struct Credentials {
    pub server: Arc<ServerConfig>,
    pub client: Arc<ClientConfig>,
    /// Present where clients are asked for certificates.
    verifier: Option<Arc<dyn ClientCertVerifier>>,
    peer_names: Vec<(CompactString, ServerName<'static>)>,
}

impl Credentials {
    pub fn new(
        chain: Vec<CertificateDer<'static>>,
        key: PrivateKeyDer<'static>,
        roots: RootCertStore,
        peer_names: Vec<(CompactString, ServerName<'static>)>,
        require_client_certificate: bool,
    ) -> Result<Self, Error> {
        let provider = provider();
        let roots = Arc::new(roots);
        let verifier = (require_client_certificate || !peer_names.is_empty())
            .then(|| {
                WebPkiClientVerifier::builder_with_provider(roots.clone(), provider.clone()).build()
            })
            .transpose()
            .map_err(|error| Error::General(error.to_string()))?;
        let in_handshake = match verifier.clone() {
            Some(strict) if require_client_certificate => strict,
            Some(strict) => Arc::new(JudgedLater(strict)),
            None => WebPkiClientVerifier::no_client_auth(),
        };
        let server = ServerConfig::builder_with_provider(provider.clone())
            .with_safe_default_protocol_versions()?
            .with_client_cert_verifier(in_handshake)
            .with_single_cert(chain.clone(), key.clone_key())?;
        let client = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_client_auth_cert(chain, key)?;
        Ok(Self { server: server.into(), client: client.into(), verifier, peer_names })
    }

    /// Judges the chain of a finished handshake. That of a server was verified in the handshake.
    pub fn proven(&self, chain: &[CertificateDer<'_>], is_server: bool) -> Proven {
        let (own, rest) = chain.split_first()?;
        if !is_server
            && let Err(error) =
                self.verifier.as_ref()?.verify_client_cert(own, rest, UnixTime::now())
        {
            tracing::info!(%error, "a client's certificate proves nothing, so it counts as a stranger");
            return None;
        }
        let own = ParsedCertificate::try_from(own).ok()?;
        let matching = self
            .peer_names
            .iter()
            .filter(|(_, name)| rustls::client::verify_server_name(&own, name).is_ok());
        Some(matching.map(|(key, _)| key.clone()).collect())
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").finish_non_exhaustive()
    }
}

/// Asks for a certificate and checks that the client holds its key, but leaves the chain to
/// [`Credentials::proven`]. Phones that share a socket with peers show their makers' certificates
/// when asked, and must still be let in to give a password.
#[derive(Debug)]
struct JudgedLater(Arc<dyn ClientCertVerifier>);

impl ClientCertVerifier for JudgedLater {
    fn client_auth_mandatory(&self) -> bool {
        false
    }

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        self.0.root_hint_subjects()
    }

    fn verify_client_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        Ok(ClientCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_verify_schemes()
    }
}
