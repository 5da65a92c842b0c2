//! The admin port's connections, with or without TLS.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::{Extension, Router};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::reply::Fault;
use crate::node::Handle;

const MAX_CONNECTIONS: usize = 256;
/// A connection that sends no whole handshake or request head for so long is closed.
const IDLE: Duration = Duration::from_secs(10);
/// No connection lasts longer, so none can hold its place by reading or sending slowly.
const LONGEST: Duration = Duration::from_secs(600);
/// The first octet of a TLS connection.
const HANDSHAKE: u8 = 22;

/// Where a request came from.
#[derive(Clone, Copy)]
pub struct Remote(pub SocketAddr);

/// `axum::serve` bounds neither connections nor their idle time, and they take the calls' descriptors.
pub async fn serve(listener: TcpListener, router: Router, node: Handle) {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(place) = places.clone().acquire_owned().await {
        let Ok((stream, remote)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        // Read for each connection, so that a reload renews the certificate.
        let tls = node.config().admin.tls.clone();
        let router = router.clone().layer(Extension(Remote(remote)));
        tokio::spawn(async move {
            match tls {
                Some(tls) => drop(timeout(LONGEST, https(stream, tls.into(), router)).await),
                None => drop(timeout(LONGEST, http(stream, router)).await),
            }
            drop(place);
        });
    }
}

async fn https(stream: TcpStream, tls: tokio_rustls::TlsAcceptor, router: Router) -> Option<()> {
    let mut first = [0];
    timeout(IDLE, stream.peek(&mut first)).await.ok()?.ok()?;
    if first == [HANDSHAKE] {
        return http(timeout(IDLE, tls.accept(stream)).await.ok()?.ok()?, router).await;
    }
    let refuse = async || Fault::bad("this port speaks HTTPS; write https:// before the address");
    http(stream, Router::new().fallback(refuse)).await
}

/// A client that leaves or stalls is no fault of ours.
async fn http(stream: impl AsyncRead + AsyncWrite + Unpin, router: Router) -> Option<()> {
    hyper::server::conn::http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(IDLE)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router))
        .await
        .ok()
}
