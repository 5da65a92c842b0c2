//! An end node's connectionless control and routing (Q.714 2 and 4).

use std::borrow::Cow;
use std::time::{Duration, Instant};

use serde::Serialize;
use tracing::debug;

use super::management::{Remotes, SCMG};
use super::message::MAX_HOPS;
use super::reassembly::{Outcome, Partial, Reassembly};
use super::{
    Address, Class, Delivery, Event, Kind, MAX_DATA, Management, ManagementKind, Message, Notice,
    PointStatus, ReturnCause, Routing, Segmentation, SendError, Unitdata,
};
use crate::mtp::{
    Indication, Network, NetworkIndicator, PointCode, ServiceIndicator, Transfer, Variant,
};

const MAX_SEGMENTS: usize = 16;

/// How the SCCP of one signalling point behaves.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The layout of addresses.
    pub variant: Variant,
    /// Our point code.
    pub point_code: PointCode,
    /// The network indicator in what we send.
    pub network_indicator: NetworkIndicator,
    /// Our subsystems. With none listed, every subsystem number is ours.
    pub subsystems: Vec<u8>,
    /// Points that translate global titles, and stand in for each other: a mated pair of STPs.
    pub translators: Vec<PointCode>,
    /// Send XUDT even where UDT would do.
    pub always_xudt: bool,
    /// The hop counter of an XUDT, 1 to 15.
    pub hop_counter: u8,
    /// The longest message that we send. The default fits a narrowband link's 272 octets.
    pub max_message: usize,
    /// T(reass): how long a message's segments may take. The default is 10 s.
    pub reassembly_timeout: Duration,
    /// T(stat.info): how often a prohibited subsystem is tested. The default is 5 s.
    pub status_test_interval: Duration,
}

impl Settings {
    /// The defaults, for a point in the national network.
    pub fn new(variant: Variant, point_code: PointCode) -> Self {
        Self {
            variant,
            point_code,
            network_indicator: NetworkIndicator::National,
            subsystems: Vec::new(),
            translators: Vec::new(),
            always_xudt: false,
            hop_counter: MAX_HOPS,
            max_message: if variant == Variant::Itu { 268 } else { 265 },
            reassembly_timeout: Duration::from_secs(10),
            status_test_interval: Duration::from_secs(5),
        }
    }
}

/// What has gone wrong so far, and what is in hand.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Counters {
    /// Messages that could not be read.
    pub malformed: u64,
    /// Messages for a subsystem that we do not have, or that is out of service.
    pub undeliverable: u64,
    /// Messages of ours that came back.
    pub notices: u64,
    /// Segmented messages that were given up, and segments of no message.
    pub reassembly_failures: u64,
    /// Messages that await segments now.
    pub reassembling: usize,
}

/// The SCCP of one signalling point. It sends through the [`Network`] that each call is given.
#[derive(Debug)]
pub struct Sccp {
    settings: Settings,
    out_of_service: Vec<u8>,
    remotes: Remotes,
    reassembly: Reassembly,
    next_reference: u32,
    counters: Counters,
    buffer: Vec<u8>,
}

impl Sccp {
    /// An SCCP with every subsystem in service, here and elsewhere.
    pub fn new(settings: Settings) -> Self {
        Self {
            out_of_service: Vec::new(),
            remotes: Remotes::new(settings.status_test_interval),
            reassembly: Reassembly::new(settings.reassembly_timeout),
            next_reference: 0,
            counters: Counters::default(),
            buffer: Vec::new(),
            settings,
        }
    }

    /// Takes new settings. What is known of other subsystems stays, and so do the messages in hand.
    pub fn reconfigure(&mut self, settings: Settings) {
        self.remotes.interval = settings.status_test_interval;
        self.reassembly.timeout = settings.reassembly_timeout;
        self.settings = settings;
    }

    /// N-UNITDATA request: sends one UDT, or XUDT segments where the data needs them.
    pub fn send(
        &mut self,
        request: &Unitdata<impl AsRef<[u8]>>,
        network: &mut impl Network,
    ) -> Result<(), SendError> {
        let request = request.with_data(request.data.as_ref());
        let mut result = self.send_to(request.point, &request, network);
        if result.is_err()
            && request.called.routing == Routing::GlobalTitle
            && self.settings.translators.contains(&request.point)
        {
            for at in 0..self.settings.translators.len() {
                let mate = self.settings.translators[at];
                if mate != request.point && self.send_to(mate, &request, network).is_ok() {
                    result = Ok(());
                    break;
                }
            }
        }
        result
    }

    fn send_to(
        &mut self,
        point: PointCode,
        request: &Unitdata<&[u8]>,
        network: &mut impl Network,
    ) -> Result<(), SendError> {
        self.remotes.check(point, request.called.ssn)?;
        let label = self.label(point, request.sls);
        let kind = if self.settings.always_xudt { Kind::XUDT } else { Kind::UDT };
        let whole = Message {
            class: request.class,
            return_on_error: request.return_on_error,
            hops: Some(self.settings.hop_counter),
            ..Message::new(kind, request.called, request.calling, request.data)
        };
        if self.write(&whole) && self.buffer.len() <= self.settings.max_message {
            return Ok(network.send(label.with_data(&self.buffer))?);
        }
        self.send_segments(label, &whole, network)
    }

    /// Q.714 4.1.1.1: as few segments as will do, in class 1, none longer than the first.
    fn send_segments(
        &mut self,
        label: Transfer<()>,
        whole: &Message<'_>,
        network: &mut impl Network,
    ) -> Result<(), SendError> {
        self.next_reference = (self.next_reference + 1) & 0xff_ffff;
        let (class, reference, length) = (whole.class, self.next_reference, whole.data.len());
        let segment = |data, first: bool, remaining: usize| Message {
            kind: Kind::XUDT,
            class: Class::Sequenced,
            return_on_error: whole.return_on_error && first,
            segmentation: Some(Segmentation {
                first,
                class,
                remaining: remaining as u8,
                reference,
            }),
            data,
            ..*whole
        };
        // Beyond 268 octets, the pointer to the optional part would not reach it.
        self.write(&segment(&[], true, 0));
        let room = self.settings.max_message.min(268).saturating_sub(self.buffer.len());
        if length == 0 || length > MAX_DATA.min(room * MAX_SEGMENTS) {
            return Err(SendError::TooLong(length));
        }
        let parts = whole.data.chunks(length.div_ceil(length.div_ceil(room)));
        let count = parts.len();
        for (at, part) in parts.enumerate() {
            if !self.write(&segment(part, at == 0, count - 1 - at)) {
                return Err(SendError::TooLong(length));
            }
            network.send(label.with_data(&self.buffer))?;
        }
        Ok(())
    }

    /// Takes an MTP-TRANSFER for SCCP. Afterwards, [`Self::poll_event`] may have news.
    pub fn handle_transfer<'a>(
        &mut self,
        now: Instant,
        transfer: Transfer<&'a [u8]>,
        network: &mut impl Network,
    ) -> Option<Delivery<'a>> {
        let label = transfer.with_data(());
        let message = match Message::parse(transfer.data, self.settings.variant) {
            Ok(message) => message,
            Err(error) => return self.discard(label, error),
        };
        if let Some(cause) = message.cause {
            // Only a first segment lets the user tell which of its messages this was.
            if message.segmentation.is_some_and(|segment| !segment.first) {
                return None;
            }
            self.counters.notices += 1;
            let (unreached, data) = (message.calling, message.data);
            return Some(Delivery::Notice(Notice { cause, unreached, point: label.opc, data }));
        }
        if message.called.ssn == Some(SCMG) {
            return match Management::parse(message.data, self.settings.variant) {
                Ok(management) => {
                    self.handle_management(now, label, management, network);
                    None
                }
                Err(error) => self.discard(label, error),
            };
        }
        // A title with no subsystem number has been brought this far, so it is ours.
        if let Some(ssn) = message.called.ssn.filter(|ssn| *ssn != 0)
            && let Err(cause) = self.local_state(ssn)
        {
            debug!(opc = %label.opc, ssn, %cause, "SCCP message not delivered");
            self.counters.undeliverable += 1;
            self.give_back(label, &message, cause, network);
            // Q.714 5.3.2.1: the sender learns that the subsystem is prohibited.
            if cause == ReturnCause::SUBSYSTEM_FAILURE {
                self.send_management(label.opc, ManagementKind::SSP, label.dpc, ssn, network);
            }
            return None;
        }
        let Some(segment) = message.segmentation.filter(|s| !s.first || s.remaining > 0) else {
            return Some(indication(label, &message, Cow::Borrowed(message.data)));
        };
        match self.reassembly.add(now, label, &message, segment) {
            Outcome::Complete(Partial { label, first, data, .. }) => {
                return Some(indication(label, &first, Cow::Owned(data)));
            }
            Outcome::Failed(partial, why) => self.give_up(&partial, why, network),
            Outcome::Stray => self.counters.reassembly_failures += 1,
            Outcome::Waiting => {}
        }
        None
    }

    /// Takes MTP-PAUSE, MTP-RESUME or MTP-STATUS. Afterwards, [`Self::poll_event`] has news.
    pub fn handle_indication(&mut self, now: Instant, indication: Indication) {
        self.remotes.handle_indication(now, indication);
    }

    /// When [`Self::handle_timeout`] is next due. In ordinary traffic it never is.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.reassembly.deadline().into_iter().chain(self.remotes.deadline()).min()
    }

    /// Gives up unfinished messages, and tests prohibited subsystems.
    pub fn handle_timeout(&mut self, now: Instant, network: &mut impl Network) {
        while let Some(partial) = self.reassembly.pop_expired(now) {
            self.give_up(&partial, "its last segment never came", network);
        }
        for (point, ssn) in self.remotes.handle_timeout(now) {
            self.send_management(point, ManagementKind::SST, point, ssn, network);
        }
    }

    /// The next N-STATE or N-PCSTATE.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.remotes.poll_event()
    }

    /// Whether a remote subsystem is allowed. Whether its point can be reached is MTP's to say.
    pub fn is_allowed(&self, point: PointCode, ssn: u8) -> bool {
        self.remotes.check(point, Some(ssn)).is_ok()
    }

    /// N-STATE request. Whoever sends to a subsystem that is out of service gets SSP, and tests it.
    pub fn set_in_service(&mut self, ssn: u8, in_service: bool) {
        self.out_of_service.retain(|other| *other != ssn);
        self.out_of_service.extend((!in_service).then_some(ssn));
    }

    /// The counters.
    pub fn counters(&self) -> Counters {
        Counters { reassembling: self.reassembly.len(), ..self.counters }
    }

    fn local_state(&self, ssn: u8) -> Result<(), ReturnCause> {
        let ours = &self.settings.subsystems;
        if ssn != SCMG && !ours.is_empty() && !ours.contains(&ssn) {
            Err(ReturnCause::UNEQUIPPED_USER)
        } else if self.out_of_service.contains(&ssn) {
            Err(ReturnCause::SUBSYSTEM_FAILURE)
        } else {
            Ok(())
        }
    }

    fn handle_management(
        &mut self,
        now: Instant,
        label: Transfer<()>,
        Management { kind, ssn, point_code, congestion }: Management,
        network: &mut impl Network,
    ) {
        match kind {
            ManagementKind::SSA => self.remotes.allow(point_code, ssn),
            ManagementKind::SSP => self.remotes.prohibit(now, point_code, ssn),
            // Q.714 5.3.4.3: only a subsystem that is in service answers a test.
            ManagementKind::SST if self.local_state(ssn).is_ok() => {
                self.send_management(label.opc, ManagementKind::SSA, label.dpc, ssn, network);
            }
            ManagementKind::SSC => {
                let status = PointStatus::Congested(congestion.unwrap_or(0));
                self.remotes.report_point(point_code, status);
            }
            _ => {}
        }
    }

    fn send_management(
        &mut self,
        to: PointCode,
        kind: ManagementKind,
        affected: PointCode,
        ssn: u8,
        network: &mut impl Network,
    ) {
        let mut data = Vec::new();
        Management::new(kind, affected, ssn).encode(self.settings.variant, &mut data);
        let [called, calling] =
            [to, self.settings.point_code].map(|pc| Address::with_ssn(pc, SCMG));
        self.send_unasked(
            self.label(to, 0),
            &Message::new(Kind::UDT, called, calling, &data),
            network,
        );
    }

    /// Q.714 4.2: returns a message whose sender asked for that.
    fn give_back(
        &mut self,
        label: Transfer<()>,
        message: &Message<'_>,
        cause: ReturnCause,
        network: &mut impl Network,
    ) {
        if message.return_on_error {
            let service = Message {
                cause: Some(cause),
                segmentation: message.segmentation,
                ..Message::new(
                    message.kind.service(),
                    message.calling,
                    message.called,
                    message.data,
                )
            };
            self.send_unasked(self.label(origin(label, message), label.sls), &service, network);
        }
    }

    fn give_up(&mut self, partial: &Partial, why: &str, network: &mut impl Network) {
        debug!(opc = %partial.label.opc, "segmented SCCP message given up: {why}");
        self.counters.reassembly_failures += 1;
        let cause = ReturnCause::ERROR_IN_TRANSPORT;
        self.give_back(partial.label, &partial.first_segment(), cause, network);
    }

    fn discard<T>(&mut self, label: Transfer<()>, error: super::Error) -> Option<T> {
        debug!(opc = %label.opc, "SCCP message discarded: {error}");
        self.counters.malformed += 1;
        None
    }

    /// Sends a message of SCCP's own, whose loss no user needs to hear of.
    fn send_unasked(
        &mut self,
        label: Transfer<()>,
        message: &Message<'_>,
        network: &mut impl Network,
    ) {
        if self.write(message)
            && let Err(error) = network.send(label.with_data(&self.buffer))
        {
            debug!("SCCP {} not sent: {error}", message.kind);
        }
    }

    /// Encodes into the buffer, and says whether the message fits its type.
    fn write(&mut self, message: &Message<'_>) -> bool {
        self.buffer.clear();
        message.encode(self.settings.variant, &mut self.buffer).is_ok()
    }

    fn label(&self, dpc: PointCode, sls: u8) -> Transfer<()> {
        let Settings { point_code: opc, network_indicator: ni, variant, .. } = self.settings;
        let sls = sls & variant.sls_mask();
        Transfer { opc, dpc, si: ServiceIndicator::SCCP, ni, mp: 0, sls, data: () }
    }
}

/// Where an answer goes: to the calling party's own point if it names one, else back the same way.
fn origin(label: Transfer<()>, message: &Message<'_>) -> PointCode {
    let calling = &message.calling;
    calling.point_code.filter(|_| calling.routing == Routing::Ssn).unwrap_or(label.opc)
}

fn indication<'a>(label: Transfer<()>, message: &Message<'_>, data: Cow<'a, [u8]>) -> Delivery<'a> {
    Delivery::Unitdata(Unitdata {
        point: origin(label, message),
        called: message.called,
        calling: message.calling,
        class: message.segmentation.map_or(message.class, |segment| segment.class),
        return_on_error: message.return_on_error,
        sls: label.sls,
        data,
    })
}
