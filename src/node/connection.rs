//! One open connection: framing, keep-alives (RFC 5626 4.4.1) and the limits on time.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustls::pki_types::CertificateDer;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{timeout, timeout_at};
use tokio_rustls::TlsStream;

use super::mailbox::{Batch, Label, Mailbox};
use super::streams::{Connection, Origin, Queue};
use super::{Handle, lock};
use crate::call::shard_of;
use crate::config::Config;
use crate::config::tls::Proven;
use crate::outbox::Packets;
use crate::sip::{Fault, MAX_MESSAGE_BYTES, framing};

const PING: &[u8] = b"\r\n\r\n";
const PONG: &[u8] = b"\r\n";
/// The first read buffer. It doubles while reads fill it, up to the size of a message.
const FIRST_BUFFER_BYTES: usize = 2048;
/// How long a connection that cannot be framed stays open for the answer that names the fault.
const LINGER: Duration = Duration::from_millis(500);
/// How long reading pauses while a shard is behind.
const PAUSE: Duration = Duration::from_millis(5);

pub enum Stream {
    Tcp(TcpStream),
    Tls(Box<TlsStream<TcpStream>>),
}

impl Stream {
    pub fn socket(&mut self) -> &mut TcpStream {
        match self {
            Self::Tcp(socket) => socket,
            Self::Tls(stream) => stream.get_mut().0,
        }
    }
}

#[derive(Debug, thiserror::Error)]
enum End {
    #[error("the far end closed it")]
    Closed,
    #[error("its socket was removed from sip.listen")]
    Retired,
    #[error("it was idle for node.idle_timeout")]
    Idle,
    #[error("nothing came on it within node.message_timeout")]
    Silent,
    #[error("a message took longer than node.message_timeout")]
    Slow,
    #[error("the far end read nothing for node.message_timeout")]
    Stalled,
    #[error("{0}")]
    Unframed(Fault),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub async fn serve(node: Handle, connection: Arc<Connection>, stream: Stream) {
    match stream {
        Stream::Tcp(socket) => carry(node, connection, socket, Vec::new()).await,
        Stream::Tls(stream) => {
            let chain = stream.get_ref().1.peer_certificates().unwrap_or_default().to_vec();
            carry(node, connection, stream, chain).await;
        }
    }
}

async fn carry(
    node: Handle,
    connection: Arc<Connection>,
    stream: impl AsyncRead + AsyncWrite,
    chain: Vec<CertificateDer<'static>>,
) {
    let (reader, mut writer) = tokio::io::split(stream);
    let mut sending = Packets::default();
    let (Err(end) | Ok(end)) = tokio::select! {
        biased;
        end = read(&node, &connection, reader, &chain) => end,
        end = write(&node, &connection, &mut writer, &mut sending) => end,
    };
    if matches!(end, End::Slow | End::Stalled | End::Unframed(_)) {
        tracing::warn!(remote = %connection.flow, reason = %end, "a connection was cut");
        node.counters().connections_cut.add(1);
    } else {
        tracing::debug!(remote = %connection.flow, reason = %end, "a connection has ended");
    }
    close(&node, &connection, sending);
    // TLS says that it is closing, if that can be done without waiting.
    let _ = timeout(Duration::ZERO, writer.shutdown()).await;
}

/// Forgets a connection, and tells the shards what it did not deliver.
pub fn close(node: &Handle, connection: &Arc<Connection>, mut unsent: Packets<()>) {
    unsent.append(&mut node.streams().remove(connection));
    let mut post = Post::new(node);
    for ((), bytes) in unsent.iter() {
        node.counters().undelivered.add(1);
        post.push(Label::Undelivered, bytes);
    }
    post.send();
}

/// Messages on their way to the shards that own them.
struct Post<'a> {
    node: &'a Handle,
    batches: Vec<Batch>,
}

impl<'a> Post<'a> {
    fn new(node: &'a Handle) -> Self {
        Self { node, batches: node.mailboxes().iter().map(|_| Batch::default()).collect() }
    }

    fn push(&mut self, label: Label, bytes: &[u8]) {
        let shards = self.batches.len() as u8;
        let owner = if shards == 1 { 0 } else { shard_of(bytes, shards) };
        self.batches[usize::from(owner)].push_sip(label, bytes);
    }

    fn send(&mut self) {
        for (batch, mailbox) in self
            .batches
            .iter_mut()
            .zip(self.node.mailboxes())
            .filter(|(batch, _)| !batch.is_empty())
        {
            self.node.counters().dropped.add(mailbox.post(batch) as u64);
        }
    }
}

/// Cuts a stream of bytes into messages and keep-alives.
#[derive(Debug, Default)]
struct Framer {
    buffer: Vec<u8>,
    /// The line ends since the last message or keep-alive.
    line_ends: u8,
}

#[derive(Debug, Default, PartialEq)]
struct Framed {
    messages: usize,
    pinged: bool,
    fault: Option<Fault>,
}

impl Framer {
    /// Hands over each whole message, and the headers of one that cannot be framed. The rest stays.
    fn drain(&mut self, mut each: impl FnMut(&[u8])) -> Framed {
        let (mut framed, mut rest) = (Framed::default(), &self.buffer[..]);
        while let Some(&first) = rest.first() {
            if first.is_ascii_whitespace() || first == 0 {
                self.line_ends = (self.line_ends + u8::from(first == b'\n')) % 2;
                framed.pinged |= first == b'\n' && self.line_ends == 0;
                rest = &rest[1..];
                continue;
            }
            self.line_ends = 0;
            match framing::message_len(rest) {
                Ok(Some(length)) => {
                    each(&rest[..length]);
                    framed.messages += 1;
                    rest = &rest[length..];
                }
                Ok(None) => break,
                Err(fault) => {
                    each(&rest[..framing::head_len(rest).unwrap_or(rest.len())]);
                    framed.fault = Some(fault);
                    break;
                }
            }
        }
        self.buffer.drain(..self.buffer.len() - rest.len());
        framed
    }
}

async fn read(
    node: &Handle,
    connection: &Connection,
    mut reader: impl AsyncRead + Unpin,
    chain: &[CertificateDer<'_>],
) -> Result<End, End> {
    let judge = |config: &Config| -> Proven {
        config.tls.credentials.as_ref()?.proven(chain, connection.is_dialled)
    };
    let mut configs = node.watch_config();
    let mut proven = judge(&configs.borrow_and_update());
    let (mut framer, mut post) = (Framer::default(), Post::new(node));
    framer.buffer.reserve(FIRST_BUFFER_BYTES);
    // When something was last heard, or when the message that is still arriving began.
    let (mut since, mut has_spoken) =
        (Instant::now(), !matches!(connection.origin, Origin::Stranger(_)));
    loop {
        let was_empty = framer.buffer.is_empty();
        let deadline = |since: Instant| {
            let limits = &configs.borrow().node;
            match (was_empty, has_spoken) {
                (true, true) => (
                    since.max(lock(&connection.queue).last_sent) + limits.idle_timeout.0,
                    End::Idle,
                ),
                (true, false) => (since + limits.message_timeout.0, End::Silent),
                (false, _) => (since + limits.message_timeout.0, End::Slow),
            }
        };
        match timeout_at(deadline(since).0.into(), reader.read_buf(&mut framer.buffer)).await {
            Ok(Ok(0)) => return Ok(End::Closed),
            Ok(read) => read?,
            Err(_) => match deadline(since) {
                (at, end) if at <= Instant::now() => return Ok(end),
                _ => continue,
            },
        };
        // After a reload, the same certificate may be another peer's, or no one's.
        if configs.has_changed().unwrap_or(false) {
            proven = judge(&configs.borrow_and_update());
        }
        let filled = framer.buffer.len();
        let is_full = filled == framer.buffer.capacity();
        let framed = framer
            .drain(|bytes| post.push(Label::Received(connection.flow, proven.clone()), bytes));
        post.send();
        if let Some(fault) = framed.fault {
            // Closing with bytes unread would reset the connection, and lose the answer.
            let _ = timeout(LINGER, tokio::io::copy(&mut reader, &mut tokio::io::sink())).await;
            return Ok(End::Unframed(fault));
        }
        // On a connection of ours, line ends are the answers to our own keep-alives.
        let pinged = framed.pinged && connection.origin != Origin::Ours;
        if pinged {
            lock(&connection.queue).owes_pong = true;
            connection.has_output.notify_one();
        }
        has_spoken |= pinged || framed.messages > 0;
        if pinged || framed.messages > 0 || (was_empty && !framer.buffer.is_empty()) {
            since = Instant::now();
        }
        if is_full {
            framer
                .buffer
                .reserve_exact((2 * filled).min(MAX_MESSAGE_BYTES + 1) - framer.buffer.len());
        }
        while node.mailboxes().iter().any(Mailbox::is_behind) {
            tokio::time::sleep(PAUSE).await;
        }
    }
}

async fn write(
    node: &Handle,
    connection: &Connection,
    writer: &mut (impl AsyncWrite + Unpin),
    sending: &mut Packets<()>,
) -> Result<End, End> {
    let configs = node.watch_config();
    loop {
        let (gap, limit) = {
            let limits = &configs.borrow().node;
            (limits.keep_alive.0, limits.message_timeout.0)
        };
        let is_over = |queue: &Queue| queue.is_retired && queue.messages.is_empty();
        if is_over(&lock(&connection.queue)) {
            return Ok(End::Retired);
        }
        let mut blanks: &[u8] = &[];
        if connection.origin != Origin::Ours || gap.is_zero() {
            connection.has_output.notified().await;
        } else if timeout(gap, connection.has_output.notified()).await.is_err() {
            blanks = PING;
        }
        {
            let mut queue = lock(&connection.queue);
            std::mem::swap(&mut queue.messages, sending);
            if !sending.is_empty() {
                queue.last_sent = Instant::now();
            }
            if std::mem::take(&mut queue.owes_pong) {
                blanks = PONG;
            }
        }
        let writing = async {
            writer.write_all(blanks).await?;
            writer.write_all(sending.bytes()).await?;
            writer.flush().await
        };
        timeout(limit, writing).await.map_err(|_| End::Stalled)??;
        sending.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sip::Name;

    const FIRST: &str = "OPTIONS sip:a SIP/2.0\r\nl: 4\r\n\r\n\r\n\r\n";
    const SECOND: &str = "SIP/2.0 200 OK\r\nContent-Length: 0\r\n\r\n";

    #[test]
    fn messages_and_keep_alives_are_found_wherever_the_stream_is_cut() {
        let stream = format!("\r\n{FIRST}\r\n\r\n{SECOND}\r\n");
        for size in 1..=stream.len() {
            let (mut framer, mut messages, mut pings) = (Framer::default(), Vec::new(), 0);
            for piece in stream.as_bytes().chunks(size) {
                framer.buffer.extend(piece);
                pings += usize::from(framer.drain(|bytes| messages.push(bytes.to_vec())).pinged);
            }
            assert_eq!(
                (messages, pings, framer.buffer),
                (vec![FIRST.into(), SECOND.into()], 1, vec![]),
                "{size}"
            );
        }
    }

    #[test]
    fn the_headers_of_a_message_that_cannot_be_framed_are_handed_over() {
        for (length, fault) in
            [("70000", Fault::TooLarge), ("-1", Fault::Malformed(Name::ContentLength))]
        {
            let head = format!("OPTIONS sip:a SIP/2.0\r\nl: {length}\r\n\r\n");
            let (mut framer, mut messages) =
                (Framer { buffer: format!("{head}body").into(), line_ends: 0 }, Vec::new());
            assert_eq!(framer.drain(|bytes| messages.push(bytes.to_vec())).fault, Some(fault));
            assert_eq!(messages, [head.as_bytes()]);
        }
    }
}
