//! Accepting and opening connections. This runs on the service thread, so no handshake delays a call.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::ServerName;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio_rustls::{TlsAcceptor, TlsConnector, TlsStream};

use super::Handle;
use super::connection::{Stream, close, serve};
use super::streams::Connection;
use crate::config::Config;
use crate::config::tls::Credentials;
use crate::outbox::Packets;
use crate::sip::{Flow, Transport};

/// The kernel's probes find a far end that has vanished, and hold a NAT's binding.
const PROBES: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(120)).with_interval(Duration::from_secs(20));

/// The pause after `accept` fails, as it does while there are no file descriptors left.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

pub async fn listen(node: Handle, index: u8, listener: TcpListener) {
    let Some(socket) = node.socket(index) else { return };
    let transport = socket.transport;
    loop {
        match listener.accept().await {
            Ok((socket, from)) => {
                if let Some(connection) =
                    node.streams().admit(&node, Flow::new(transport, index, from))
                {
                    let node = node.clone();
                    tokio::spawn(async move {
                        establish(&node, connection, answer(&node, transport, socket)).await
                    });
                }
            }
            Err(error) => {
                tracing::warn!(%error, "a connection could not be accepted");
                tokio::time::sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}

async fn answer(node: &Handle, transport: Transport, socket: TcpStream) -> io::Result<Stream> {
    tune(&socket)?;
    if transport == Transport::Tcp {
        return Ok(Stream::Tcp(socket));
    }
    let acceptor = TlsAcceptor::from(credentials(&node.config())?.server.clone());
    secured(node, acceptor.accept(socket).await)
}

/// `server_name` is what the far end's certificate must show, if not its address.
pub async fn dial(node: Handle, connection: Arc<Connection>, server_name: Option<String>) {
    let flow = connection.flow;
    let opening = async {
        let own = node.socket(flow.socket).ok_or(io::ErrorKind::AddrNotAvailable)?;
        let socket = if flow.ip.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        // Peers know us by the address that we listen on.
        if !own.local.ip().is_unspecified() {
            socket.bind(SocketAddr::new(own.local.ip(), 0))?;
        }
        let socket = socket.connect(flow.remote()).await?;
        tune(&socket)?;
        if flow.transport == Transport::Tcp {
            return Ok(Stream::Tcp(socket));
        }
        let name = server_name
            .map_or(Ok(flow.ip.into()), ServerName::try_from)
            .map_err(io::Error::other)?;
        let connector = TlsConnector::from(credentials(&node.config())?.client.clone());
        secured(&node, connector.connect(name, socket).await)
    };
    establish(&node, connection, opening).await;
}

fn tune(socket: &TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    SockRef::from(socket).set_tcp_keepalive(&PROBES)
}

fn credentials(config: &Config) -> io::Result<&Credentials> {
    config.tls.credentials.as_ref().ok_or_else(|| io::Error::other("there is no tls socket"))
}

fn secured(
    node: &Handle,
    handshake: io::Result<impl Into<TlsStream<TcpStream>>>,
) -> io::Result<Stream> {
    handshake.map(|stream| Stream::Tls(Box::new(stream.into()))).map_err(|error| {
        node.counters().tls_failures.add(1);
        io::Error::new(error.kind(), format!("the TLS handshake failed: {error}"))
    })
}

/// Waits for the stream, and moves it to a shard's thread, where its messages need no hop.
async fn establish(
    node: &Handle,
    connection: Arc<Connection>,
    opening: impl Future<Output = io::Result<Stream>>,
) {
    let runtime = node.next_runtime();
    let late = |_| {
        Err(io::Error::new(io::ErrorKind::TimedOut, "it took longer than node.connect_timeout"))
    };
    let opened = tokio::time::timeout(node.config().node.connect_timeout.0, opening)
        .await
        .unwrap_or_else(late);
    let moved = opened.and_then(|mut stream| {
        let socket = stream.socket();
        let _there = runtime.enter();
        *socket = TcpStream::from_std(SockRef::from(&*socket).try_clone()?.into())?;
        Ok(stream)
    });
    match moved {
        Ok(stream) => drop(runtime.spawn(serve(node.clone(), connection, stream))),
        Err(error) => {
            tracing::warn!(remote = %connection.flow, %error, "a connection could not be set up");
            close(node, &connection, Packets::default());
        }
    }
}
