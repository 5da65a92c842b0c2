//! The probe's links and SCCP: everything below the dialogue.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use ss7::decode::{self, decode};
use ss7::link::{Endpoint, Event, Inbox, LinkStatus, State};
use ss7::mtp::{self, Indication, PointCode, ServiceIndicator, Transfer, Unroutable};
use ss7::sccp::{self, Address, Delivery, Management, ManagementKind, Notice, PointStatus};
use ss7::sccp::{ReturnCause, Sccp, SendError, Unitdata};

use super::report::{Layer, Report, Stop, Traced};
use crate::config::Config;
use crate::config::scp::Scp;
use crate::dialect::transaction_ids;

/// How long the slower links get once one leads to the SCP, and how long a subsystem test takes.
const GRACE: Duration = Duration::from_secs(1);
/// A live switch's traffic may come our way too, so only this many messages are shown.
const MAX_TRACED: usize = 64;
const SCMG: u8 = 1;

const MEND_SSN: &str = "check the [[scp]]'s `ssn`, and that the service is running there";
const MEND_SCCP: &str =
    "check that the [[scp]]'s `point_code` is the SCP's, or an STP's that translates titles";

pub enum Heard {
    /// A TCAP message for our transaction.
    Message(Vec<u8>),
    Nothing,
}

/// The links, with a note of the SCCP messages that pass them.
struct Links<'a> {
    endpoint: Endpoint,
    config: &'a Config,
    traced: Option<Vec<Traced>>,
    /// Where the last message went.
    sent_to: Option<PointCode>,
}

impl Links<'_> {
    fn trace(&mut self, direction: &'static str, data: &[u8]) {
        if let Some(traced) = self.traced.as_mut().filter(|traced| traced.len() < MAX_TRACED) {
            let decoded = decode(decode::Layer::Sccp, self.config.ss7.variant(), data);
            traced.push(Traced { direction, hex: hex::encode(data), decoded });
        }
    }
}

impl mtp::Network for Links<'_> {
    fn send(&mut self, transfer: Transfer<&[u8]>) -> Result<(), Unroutable> {
        self.endpoint.send(transfer)?;
        self.sent_to = Some(transfer.dpc);
        self.trace("sent", transfer.data);
        Ok(())
    }
}

pub struct Network<'a> {
    links: Links<'a>,
    sccp: Sccp,
    inbox: Inbox,
    /// To the SCP; after its first answer, to the address in that.
    route: Unitdata<()>,
    on_ssn: bool,
    /// Our transaction, once the query is out.
    transaction: Option<u32>,
    heard: VecDeque<Result<Vec<u8>, Stop>>,
    subsystem_allowed: bool,
}

impl<'a> Network<'a> {
    pub fn new(
        endpoint: Endpoint,
        config: &'a Config,
        scp: &Scp,
        route: Unitdata<()>,
        verbose: bool,
    ) -> Self {
        let mut settings = config.ss7.sccp_settings().clone();
        // The probe is no judge of which subsystems are ours: it must not send SSP for any.
        settings.subsystems.clear();
        Self {
            links: Links { endpoint, config, traced: verbose.then(Vec::new), sent_to: None },
            sccp: Sccp::new(settings),
            inbox: Inbox::default(),
            route,
            on_ssn: scp.routes_on_ssn(),
            transaction: None,
            heard: VecDeque::new(),
            subsystem_allowed: false,
        }
    }

    pub fn peer(&self) -> Address {
        self.route.called
    }

    /// The SCP's point, or with a global title any STP that stands in for it.
    fn usable_point(&self) -> Result<PointCode, Unroutable> {
        let (endpoint, translators) = (&self.links.endpoint, self.links.config.ss7.translators());
        let mates = !self.on_ssn && translators.contains(&self.route.point);
        endpoint.check(self.route.point).map(|()| self.route.point).or_else(|error| {
            let usable = |mate: &PointCode| mates && endpoint.check(*mate).is_ok();
            translators.iter().copied().find(usable).ok_or(error)
        })
    }

    /// Waits until each link is active or has failed, and judges the three lowest layers.
    pub async fn come_up(&mut self, timeout: Duration, report: &mut Report) -> Result<(), Stop> {
        let mut deadline = Instant::now() + timeout;
        let settled =
            |link: &LinkStatus| link.state == State::AspActive || link.last_error.is_some();
        while !self.links.endpoint.status().links.iter().all(settled) && self.turn(deadline).await {
            if self.usable_point().is_ok() {
                deadline = deadline.min(Instant::now() + GRACE);
            }
        }
        let status = self.links.endpoint.status();
        if status.links.is_empty() {
            let mend = "add an [[ss7.link]] with the address of the STP, or of the SCP";
            return Err(Stop::new(Layer::Association, "the file has no link", mend));
        }
        let (connected, unconnected): (Vec<_>, Vec<_>) =
            status.links.iter().partition(|link| link.counters.established > 0);
        judge(Layer::Association, &connected, &unconnected, report, |link| link.address.clone())?;
        let (active, inactive): (Vec<_>, Vec<_>) =
            connected.iter().partition(|link| link.state == State::AspActive);
        judge(Layer::AspState, &active, &inactive, report, |link| {
            match link.associations.first().map(|one| &one.routing_contexts[..]) {
                Some([context, ..]) => format!("{}, routing context {context}", link.state),
                _ => link.state.to_string(),
            }
        })?;
        let point = self.usable_point().map_err(unroutable)?;
        report.pass(Layer::Route, format!("point code {point} is available"));
        Ok(())
    }

    pub fn send(&mut self, tcap: &[u8]) -> Result<(), Stop> {
        let sent = self.sccp.send(&self.route.with_data(tcap), &mut self.links);
        self.links.endpoint.flush();
        sent.map_err(|error| match error {
            SendError::Unroutable(error) => unroutable(error),
            SendError::Prohibited(..) => Stop::new(Layer::Sccp, error, MEND_SSN),
            SendError::TooLong(_) => Stop::new(Layer::Sccp, error, "send fewer `extensions`"),
            _ => Stop::new(Layer::Sccp, error, MEND_SCCP),
        })
    }

    /// The next message for `transaction`, unless the network first says that none will come.
    pub async fn hear(&mut self, deadline: Instant, transaction: u32) -> Result<Heard, Stop> {
        self.transaction = Some(transaction);
        loop {
            if let Some(heard) = self.heard.pop_front() {
                return heard.map(Heard::Message);
            }
            let links = self.links.endpoint.status().links;
            if let Some(link) =
                links.iter().find(|link| link.counters.sent > 0 && link.last_error.is_some())
            {
                return Err(link_stop(Layer::AspState, link));
            }
            if !self.turn(deadline).await {
                return Ok(Heard::Nothing);
            }
        }
    }

    /// Takes one batch from the links. False once the deadline has passed.
    async fn turn(&mut self, deadline: Instant) -> bool {
        let mut inbox = std::mem::take(&mut self.inbox);
        let receive = self.links.endpoint.receive(&mut inbox);
        if tokio::time::timeout_at(deadline.into(), receive).await.is_err() {
            return false;
        }
        let now = Instant::now();
        for event in inbox.iter() {
            match event {
                Event::Transfer(transfer) if transfer.si == ServiceIndicator::SCCP => {
                    self.handle_transfer(now, transfer);
                }
                Event::Transfer(_) => {}
                Event::Indication(indication) => {
                    if matches!(indication, Indication::Pause(point) if Some(point) == self.links.sent_to)
                        && let Some(Err(error @ Unroutable::Unavailable(_))) =
                            self.links.sent_to.map(|point| self.links.endpoint.check(point))
                    {
                        self.heard.push_back(Err(unroutable(error)));
                    }
                    self.sccp.handle_indication(now, indication);
                }
            }
            self.take_management();
        }
        self.inbox = inbox;
        self.links.endpoint.flush();
        now < deadline
    }

    fn handle_transfer(&mut self, now: Instant, transfer: Transfer<&[u8]>) {
        self.links.trace("received", transfer.data);
        let variant = self.links.config.ss7.variant();
        if let Ok(message) = sccp::Message::parse(transfer.data, variant)
            && message.called.ssn == Some(SCMG)
            && Management::parse(message.data, variant).ok()
                == self.about_the_scp(ManagementKind::SSA)
        {
            self.subsystem_allowed = self.on_ssn;
        }
        let ours = self.transaction.is_some();
        match self.sccp.handle_transfer(now, transfer, &mut self.links) {
            Some(Delivery::Notice(notice))
                if ours && transaction_ids(notice.data)[0] == self.transaction =>
            {
                self.heard.push_back(Err(returned(&notice)));
            }
            Some(Delivery::Unitdata(message))
                if ours && transaction_ids(&message.data)[1] == self.transaction =>
            {
                (self.route.point, self.route.called) = (message.point, message.calling);
                let heard = self.check_subsystem(message.called.ssn);
                self.heard.push_back(heard.map(|()| message.data.into_owned()));
            }
            _ => {}
        }
    }

    /// The switch would refuse an answer to a subsystem that is not its own.
    fn check_subsystem(&self, ssn: Option<u8>) -> Result<(), Stop> {
        let ours = &self.links.config.ss7.sccp_settings().subsystems;
        match ssn.filter(|ssn| !ours.contains(ssn) && Some(*ssn) != self.route.calling.ssn) {
            Some(ssn) => Err(Stop::new(
                Layer::Sccp,
                format!("the answer came to subsystem {ssn}, which is not ours"),
                format!("write local_ssn = {ssn} in the [[scp]]"),
            )),
            None => Ok(()),
        }
    }

    fn take_management(&mut self) {
        while let Some(event) = self.sccp.poll_event() {
            let stop = match event {
                sccp::Event::State { point, ssn, in_service: false }
                    if (Some(point), Some(ssn)) == (self.links.sent_to, self.route.called.ssn) =>
                {
                    Stop::new(Layer::Sccp, SendError::Prohibited(point, ssn), MEND_SSN)
                }
                sccp::Event::PcState { point, status: PointStatus::SccpUnavailable }
                    if Some(point) == self.links.sent_to =>
                {
                    Stop::new(Layer::Sccp, SendError::SccpUnavailable(point), MEND_SCCP)
                }
                _ => continue,
            };
            self.heard.push_back(Err(stop));
        }
    }

    fn about_the_scp(&self, kind: ManagementKind) -> Option<Management> {
        Some(Management::new(kind, self.route.point, self.route.called.ssn?))
    }

    /// Tells a silent application from a broken way there or back, by a subsystem test (SST).
    pub async fn explain_silence(&mut self, waited: Duration, report: &mut Report) -> Stop {
        let silence = format!("no answer in {}", humantime::format_duration(waited));
        if self.sccp.counters().malformed > 0 {
            let what = format!("{silence}, but an SCCP message came that cannot be read");
            return Stop::new(Layer::Sccp, what, "check ss7.variant; --verbose shows the message");
        }
        let Some(test) = self.about_the_scp(ManagementKind::SST).filter(|_| self.on_ssn) else {
            let mend = "ask the SS7 team whether the SCP's title is translated on the way there, \
                and our address (ss7.global_title or ss7.point_code) on the way back";
            return Stop::new(
                Layer::Sccp,
                format!("{silence}, and the query did not come back"),
                mend,
            );
        };
        let (ss7, mut data) = (&self.links.config.ss7, Vec::new());
        test.encode(ss7.variant(), &mut data);
        let [called, calling] =
            [self.route.point, ss7.point_code()].map(|at| Address::with_ssn(at, SCMG));
        let mut request = Unitdata::new(self.route.point, called, calling, 0, data);
        (request.class, request.return_on_error) = (sccp::Class::Basic, false);
        self.subsystem_allowed = false;
        if self.sccp.send(&request, &mut self.links).is_ok() {
            self.links.endpoint.flush();
            let deadline = Instant::now() + waited.max(GRACE);
            while !self.subsystem_allowed && self.turn(deadline).await {}
        }
        if !self.subsystem_allowed {
            let mend = "check the [[scp]]'s `point_code` and `ssn`, ss7.variant and \
                ss7.network_indicator, and that the SCP has a route back to our point code";
            return Stop::new(Layer::Sccp, format!("{silence}, nor to a subsystem test"), mend);
        }
        report.pass(Layer::Sccp, format!("{} answers a subsystem test", self.peer()));
        let mend = "ask the SCP's operator to look for the query; it may drop an unknown `context`, \
            service key or calling address. If it is only slow, raise --timeout";
        Stop::new(Layer::Dialogue, silence, mend)
    }

    /// Leaves service in good order, and gives the messages that were noted.
    pub async fn close(mut self) -> Vec<Traced> {
        self.links.endpoint.close().await;
        self.links.traced.unwrap_or_default()
    }
}

/// A layer passes if any link passes it.
fn judge(
    layer: Layer,
    good: &[&LinkStatus],
    bad: &[&LinkStatus],
    report: &mut Report,
    detail: impl Fn(&LinkStatus) -> String,
) -> Result<(), Stop> {
    for link in bad.iter().skip(good.is_empty().into()) {
        let (what, mend) = trouble(link);
        report.warn(layer, format!("{what}; {mend}"));
    }
    if let ([], [first, ..]) = (good, bad) {
        return Err(link_stop(layer, first));
    }
    let details: Vec<_> =
        good.iter().map(|link| format!("{}: {}", link.name, detail(link))).collect();
    report.pass(layer, details.join("; "));
    Ok(())
}

fn link_stop(layer: Layer, link: &LinkStatus) -> Stop {
    let (what, mend) = trouble(link);
    Stop::new(layer, what, mend)
}

fn trouble(link: &LinkStatus) -> (String, &'static str) {
    let (what, mend) = match (&link.last_error, link.state) {
        (Some(fault), _) => (fault.what.clone(), fault.mend),
        (None, State::Listening) => (
            format!("no peer has connected to {}", link.address),
            "have the peer connect to this address, or raise --timeout to outlast its retries",
        ),
        (None, State::AspDown) => (
            "the peer has not acknowledged ASP Up".into(),
            "check that it speaks M3UA on this port, and the link's `role`",
        ),
        (None, State::AspInactive) => (
            "the ASP is up, but not active".into(),
            "unless this link is a standby, check its `routing_context` and `traffic_mode`",
        ),
        (None, _) => (
            format!("no answer from {}", link.address),
            "check the address, the IP route, and that firewalls pass it (SCTP is IP protocol 132)",
        ),
    };
    (format!("{}: {what}", link.name), mend)
}

fn unroutable(error: Unroutable) -> Stop {
    let mend = match error {
        Unroutable::NoRoute(_) => "add an [[ss7.route]] for that point code",
        Unroutable::LinksDown(_) => "mend the links that its [[ss7.route]] names, or name another",
        Unroutable::Unavailable(_) => {
            "check the [[scp]]'s `point_code`, and ask the SS7 team whether the STP has a route to it"
        }
        _ => "ask the peer's operator why it has stopped reading",
    };
    Stop::new(Layer::Route, error, mend)
}

fn returned(notice: &Notice<'_>) -> Stop {
    let mend = match notice.cause {
        ReturnCause::NO_TRANSLATION_FOR_NATURE => {
            "check the global title's type, translation type, numbering plan and nature"
        }
        ReturnCause::NO_TRANSLATION_FOR_ADDRESS => {
            "check the digits of `global_title`, and ask the SS7 team to add its translation"
        }
        ReturnCause::UNEQUIPPED_USER | ReturnCause::SUBSYSTEM_FAILURE => MEND_SSN,
        ReturnCause::SUBSYSTEM_CONGESTION | ReturnCause::NETWORK_CONGESTION => "try again later",
        ReturnCause::HOP_COUNTER_VIOLATION => {
            "raise ss7.hop_counter, or ask the SS7 team to look for a loop of translations"
        }
        ReturnCause::CANNOT_REASSEMBLE
        | ReturnCause::SEGMENTATION_NOT_SUPPORTED
        | ReturnCause::SEGMENTATION_FAILURE => {
            "shorten the query with `omit`, so that it fits one UDT"
        }
        _ => "ask the SS7 team whether the STP can reach the SCP",
    };
    let what = format!("point code {} returned the query: {}", notice.point, notice.cause);
    Stop::new(Layer::Sccp, what, mend)
}
