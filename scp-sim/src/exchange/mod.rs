//! A telephone exchange that speaks ISUP: it answers calls, fails them and places them.

mod office;
pub(crate) mod words;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use ss7::link::{self, Endpoint, Event, Inbox, Link};
use ss7::mtp::{Indication, Network, NetworkIndicator, PointCode, ServiceIndicator, Variant};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use self::office::Office;
use self::words::{Order, Rule};

/// How long after the link comes up the switch's start-up reset is taken to be over.
const SETTLE: Duration = Duration::from_millis(300);

/// Where an [`Exchange`] is, and how it behaves.
///
/// It answers every number but those that end in 0117 (busy) and 0118 (silent).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The variant, our point code and the M3UA links.
    pub network: link::Settings,
    /// The network indicator in what we send.
    pub network_indicator: NetworkIndicator,
    /// The switch's point code, until a message shows another.
    pub switch: PointCode,
    /// The circuits for our own calls, which take the highest that is free.
    pub circuits: Vec<u16>,
    /// How long a call rings.
    pub ring: Duration,
    /// The digits of a whole number. One with fewer and no ST is whole once no more have come for 2 s.
    pub digits: usize,
    pub(crate) rules: Vec<Rule>,
    /// When we release a call that we have answered.
    pub(crate) hang_up: Option<Duration>,
}

impl Settings {
    /// An ITU exchange on a free TCP port of the loopback interface, facing point code 101.
    pub fn new(point_code: PointCode) -> Self {
        let mut network = link::Settings::new(Variant::Itu, point_code);
        let address = "tcp:127.0.0.1:0".parse().expect("the address is valid");
        network.links.push(Link::listen("exchange", address));
        Self {
            network,
            network_indicator: NetworkIndicator::National,
            switch: PointCode(101),
            circuits: (1..=15).chain(17..=31).collect(),
            ring: Duration::from_millis(100),
            digits: 10,
            rules: Rule::samples(),
            hang_up: None,
        }
    }
}

/// A call for the exchange to place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dial {
    called: String,
    calling: Option<String>,
    withheld: bool,
    overlap: bool,
    hold: Duration,
    category: Option<u8>,
    /// The routing number, beside which `called` is the directory number.
    via: Option<String>,
    /// Whether the IAM offers a through-connection before the answer.
    uid: bool,
}

impl Dial {
    /// A number with a `+` is sent as international, any other as national. The call lasts 1 s.
    pub fn new(called: &str) -> Self {
        let hold = Duration::from_secs(1);
        let (calling, withheld, overlap, category, via, uid) = Default::default();
        Self { called: called.into(), calling, withheld, overlap, hold, category, via, uid }
    }

    /// Sets the calling number.
    #[must_use]
    pub fn from(self, calling: &str) -> Self {
        Self { calling: Some(calling.into()), ..self }
    }

    /// Sets the time from the answer to our release.
    #[must_use]
    pub fn hold(self, hold: Duration) -> Self {
        Self { hold, ..self }
    }
}

/// An exchange on a thread of its own. Dropping it stops it.
#[derive(Debug)]
pub struct Exchange {
    address: SocketAddr,
    running: Option<(UnboundedSender<Order>, JoinHandle<()>)>,
}

impl Exchange {
    /// Returns once its links listen, or have begun to connect.
    pub fn start(mut settings: Settings) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let ((orders, inbox), (opened, opening)) = (unbounded_channel(), mpsc::channel());
        settings.network.destinations.push(settings.switch);
        let serve = async move {
            match Endpoint::open(settings.network.clone()) {
                Ok(endpoint) => {
                    let mut links = settings.network.links.iter();
                    let _ =
                        opened.send(Ok(links.find_map(|link| endpoint.local_address(&link.name))));
                    serve(endpoint, Office::new(settings), inbox).await;
                }
                Err(error) => drop(opened.send(Err(io::Error::other(error)))),
            }
        };
        let thread = thread::Builder::new().name("exchange".into());
        let thread = thread.spawn(move || runtime.block_on(serve))?;
        let address = opening.recv().map_err(io::Error::other)??;
        let address = address.unwrap_or((Ipv4Addr::UNSPECIFIED, 0).into());
        Ok(Self { address, running: Some((orders, thread)) })
    }

    /// Where its first listening link is. If none listens, the port is 0.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Waits until the switch has connected and has had time to reset its circuits.
    pub fn wait_until_ready(&self, limit: Duration) -> bool {
        let (ready, waiting) = mpsc::channel();
        self.order(Order::Report(ready));
        waiting.recv_timeout(limit).is_ok()
    }

    /// Places a call, as soon as the exchange is ready. One that cannot be placed is logged.
    pub fn dial(&self, dial: Dial) {
        self.order(Order::Dial(dial));
    }

    pub(crate) fn order(&self, order: Order) {
        if let Some((orders, _)) = &self.running {
            // The thread ends only when we do, or by a panic that has been printed.
            let _ = orders.send(order);
        }
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        if let Some((orders, thread)) = self.running.take() {
            drop(orders);
            let _ = thread.join();
        }
    }
}

async fn serve(mut endpoint: Endpoint, mut office: Office, mut orders: UnboundedReceiver<Order>) {
    let (mut inbox, mut waiting) = (Inbox::default(), Vec::new());
    let mut ready_at = None::<Instant>;
    loop {
        let deadline =
            office.poll_timeout().into_iter().chain(ready_at.filter(|_| !waiting.is_empty())).min();
        let wake = async {
            tokio::time::sleep_until(deadline?.into()).await;
            Some(())
        };
        tokio::select! {
            () = endpoint.receive(&mut inbox) => {
                let now = Instant::now();
                for event in inbox.iter() {
                    match event {
                        Event::Transfer(transfer) if transfer.si == ServiceIndicator::ISUP => {
                            ready_at.get_or_insert(now + SETTLE);
                            office.handle_message(now, transfer);
                        }
                        Event::Indication(Indication::Resume(_)) => ready_at = Some(now + SETTLE),
                        Event::Indication(Indication::Pause(_)) => ready_at = None,
                        _ => {}
                    }
                }
            }
            order = orders.recv() => match order {
                Some(order) => waiting.push(order),
                None => break,
            },
            Some(()) = wake => {}
        }
        let now = Instant::now();
        if ready_at.is_some_and(|at| at <= now) {
            waiting.drain(..).for_each(|order| office.obey(now, order));
        }
        office.handle_timeout(now);
        for transfer in office.output.drain(..) {
            if let Err(error) = endpoint.send(transfer.borrowed()) {
                tracing::warn!(%error, "a message was not sent");
            }
        }
        endpoint.flush();
    }
    endpoint.close().await;
}
