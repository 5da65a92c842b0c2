//! The exchange's calls and circuits, with no I/O.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use ss7::cause::{self, Cause, Location};
use ss7::isup::{
    BackwardCallIndicators, Bearer, CircuitState, ContinuityCheck, Message, MessageType as Type,
    Parameter, RangeAndStatus,
};
use ss7::mtp::{ServiceIndicator, Transfer, Variant};
use ss7::number::{CalledNumber, CallingNumber, Digits, Nature, Presentation, SubsequentNumber};

use super::words::{self, Order, Treatment};
use super::{Dial, Settings};

/// The pause after which a short number counts as whole.
const LAST_DIGIT: Duration = Duration::from_secs(2);
/// The digits in the IAM of a call that is dialled by overlap, and the pause before each later one.
const OVERLAP: (usize, Duration) = (3, Duration::from_millis(50));
/// How long our own call may go unanswered.
const T9: Duration = Duration::from_secs(90);

#[derive(Debug)]
enum State {
    Collecting {
        called: CalledNumber,
        awaits_cot: bool,
    },
    Ringing,
    /// Our own call, with the digits that are still to be sent.
    Dialling {
        rest: Digits,
        hold: Duration,
    },
    /// Its timer, if it has one, releases it.
    Up {
        ours: bool,
    },
}

#[derive(Debug)]
pub(super) struct Office {
    settings: Settings,
    calls: BTreeMap<u16, (State, Option<Instant>)>,
    timers: BTreeSet<(Instant, u16)>,
    blocked_by_us: BTreeSet<u16>,
    blocked_by_switch: BTreeSet<u16>,
    /// Our calls that the switch has not confirmed, and that move if their circuit is taken.
    unconfirmed: BTreeMap<u16, Dial>,
    pub output: Vec<Transfer>,
}

fn backward(cic: u16, kind: Type, free: bool) -> Message {
    let indicators = BackwardCallIndicators::ordinary(free);
    Message::new(cic, kind).with(Parameter::BACKWARD_CALL_INDICATORS, &indicators.0)
}

fn summary(message: &Message) -> String {
    let mut text = format!("{} on CIC {}", message.kind, message.cic);
    let digits = message.called().map(|n| n.digits).or(message.subsequent().map(|n| n.digits));
    text.extend(digits.map(|digits| format!(" to {digits}")));
    text.extend(directory_number(message).map(|called| format!(" for {}", called.digits)));
    text.extend(message.calling().map(|calling| format!(" from {}", calling.digits)));
    text.extend(message.cause().map(|cause| format!(", cause {cause}")));
    text.extend(
        message.get(Parameter::UID_ACTION_INDICATORS).map(|_| ", with UID action indicators"),
    );
    text
}

fn directory_number(message: &Message) -> Option<CalledNumber> {
    CalledNumber::decode(message.get(Parameter::CALLED_DIRECTORY_NUMBER)?).ok()
}

impl Office {
    pub fn new(settings: Settings) -> Self {
        let (calls, timers, blocked_by_us, blocked_by_switch, unconfirmed, output) =
            Default::default();
        Self { settings, calls, timers, blocked_by_us, blocked_by_switch, unconfirmed, output }
    }

    fn send(&mut self, message: &Message) {
        let variant = self.settings.network.variant;
        match message.encode(variant) {
            Ok(data) => {
                tracing::info!("sent {}", summary(message));
                self.output.push(Transfer {
                    opc: self.settings.network.point_code,
                    dpc: self.settings.switch,
                    si: ServiceIndicator::ISUP,
                    ni: self.settings.network_indicator,
                    mp: 0,
                    sls: message.cic as u8 & variant.sls_mask(),
                    data,
                });
            }
            Err(error) => tracing::warn!("a message was not sent: {error}"),
        }
    }

    fn take(&mut self, cic: u16) -> Option<State> {
        let (state, deadline) = self.calls.remove(&cic)?;
        if let Some(deadline) = deadline {
            self.timers.remove(&(deadline, cic));
        }
        Some(state)
    }

    fn enter(&mut self, cic: u16, state: State, deadline: Option<Instant>) {
        self.take(cic);
        self.timers.extend(deadline.map(|deadline| (deadline, cic)));
        self.calls.insert(cic, (state, deadline));
    }

    fn release(&mut self, cic: u16, value: u8) {
        self.take(cic);
        self.unconfirmed.remove(&cic);
        self.send(&Message::with_cause(cic, Type::REL, &Cause::new(Location::User, value)));
    }

    pub fn handle_message(&mut self, now: Instant, transfer: Transfer<&[u8]>) {
        let message = match Message::decode(transfer.data, self.settings.network.variant) {
            Ok(message) => message,
            Err(error) => return tracing::warn!("a message was discarded: {error}"),
        };
        tracing::info!("got {}", summary(&message));
        self.settings.switch = transfer.opc;
        let cic = message.cic;
        if matches!(message.kind, Type::ACM | Type::CON | Type::ANM | Type::REL | Type::UCIC) {
            self.unconfirmed.remove(&cic);
        }
        match (message.kind, self.calls.get(&cic).map(|call| &call.0)) {
            // In a dual seizure we always give way.
            (Type::IAM, _) => match directory_number(&message)
                .map(|it| CalledNumber { st: true, ..it })
                .or(message.called())
            {
                Some(called) => {
                    let awaits_cot = message.continuity_check() != ContinuityCheck::NotRequired;
                    self.collect(now, cic, called, awaits_cot);
                }
                None => self.release(cic, cause::INVALID_NUMBER_FORMAT),
            },
            (Type::SAM, Some(&State::Collecting { mut called, awaits_cot })) => {
                match message
                    .subsequent()
                    .filter(|more| called.digits.push_str(&more.digits).is_ok())
                {
                    Some(more) => {
                        self.collect(now, cic, CalledNumber { st: more.st, ..called }, awaits_cot)
                    }
                    None => self.release(cic, cause::INVALID_NUMBER_FORMAT),
                }
            }
            (Type::COT, Some(&State::Collecting { called, .. })) => {
                match message.octet(Parameter::CONTINUITY_INDICATORS) {
                    Some(1) => self.collect(now, cic, called, false),
                    _ => drop(self.take(cic)),
                }
            }
            (Type::ACM, Some(&State::Dialling { hold, .. })) => {
                self.enter(cic, State::Dialling { rest: Digits::default(), hold }, Some(now + T9));
            }
            (Type::ANM | Type::CON, Some(&State::Dialling { hold, .. })) => {
                self.enter(cic, State::Up { ours: true }, Some(now + hold));
            }
            (Type::REL, _) => {
                self.take(cic);
                self.send(&Message::new(cic, Type::RLC));
            }
            _ => self.supervise(&message),
        }
        // Q.764 2.8.1: a call that a reset or a dual seizure displaced is tried again.
        let is_dialling =
            |cic: &u16| matches!(self.calls.get(cic), Some((State::Dialling { .. }, _)));
        let displaced: Vec<_> =
            self.unconfirmed.extract_if(.., |cic, _| !is_dialling(cic)).collect();
        displaced.into_iter().for_each(|(_, dial)| self.obey(now, Order::Dial(dial)));
    }

    fn collect(&mut self, now: Instant, cic: u16, called: CalledNumber, awaits_cot: bool) {
        let en_bloc = self.settings.network.variant == Variant::Ansi;
        if !awaits_cot && (called.st || en_bloc || called.digits.len() >= self.settings.digits) {
            self.treat(now, cic, &called);
        } else {
            let deadline = (!awaits_cot).then_some(now + LAST_DIGIT);
            self.enter(cic, State::Collecting { called, awaits_cot }, deadline);
        }
    }

    fn treat(&mut self, now: Instant, cic: u16, called: &CalledNumber) {
        let rule = self.settings.rules.iter().find(|rule| called.digits.ends_with(&rule.ending));
        let treatment = rule.map_or(Treatment::Answer, |rule| rule.treatment);
        self.enter(cic, State::Up { ours: false }, None);
        match treatment {
            Treatment::Answer => {
                self.send(&backward(cic, Type::ACM, true));
                self.enter(cic, State::Ringing, Some(now + self.settings.ring));
            }
            Treatment::Connect => {
                let kind = if self.settings.network.variant == Variant::Ansi {
                    Type::ANM
                } else {
                    Type::CON
                };
                self.answer(now, &backward(cic, kind, true));
            }
            Treatment::Ring => self.send(&backward(cic, Type::ACM, true)),
            Treatment::Silent => {}
            Treatment::Release(value) => self.release(cic, value),
            Treatment::Announce(value) => {
                let mut acm = backward(cic, Type::ACM, false)
                    .with(Parameter::OPTIONAL_BACKWARD_CALL_INDICATORS, &[1]);
                let cause = Cause::new(Location::RemotePublic, value);
                acm.set_with(Parameter::CAUSE_INDICATORS, |out| cause.encode(out));
                self.send(&acm);
            }
        }
    }

    fn answer(&mut self, now: Instant, answer: &Message) {
        self.send(answer);
        self.enter(
            answer.cic,
            State::Up { ours: false },
            self.settings.hang_up.map(|after| now + after),
        );
    }

    /// Answers the switch's blocking, resets and queries.
    fn supervise(&mut self, message: &Message) {
        let (cic, kind) = (message.cic, message.kind);
        let range = message.range_and_status().unwrap_or(RangeAndStatus::with_status(0, [0]));
        let all = cic..=cic + u16::from(range.range());
        let mut answer = message.clone();
        match kind {
            Type::RSC | Type::GRS => {
                for cic in all.clone() {
                    self.take(cic);
                    self.blocked_by_switch.remove(&cic);
                }
                let ours: Vec<_> =
                    self.blocked_by_us.range(all).map(|blocked| blocked - cic).collect();
                answer = Message::new(cic, if kind == Type::RSC { Type::RLC } else { Type::GRA });
                if kind == Type::GRS {
                    let status = RangeAndStatus::with_status(range.range(), ours);
                    answer.set(Parameter::RANGE_AND_STATUS, &status.encode());
                } else if !ours.is_empty() {
                    self.send(&Message::new(cic, Type::BLO));
                }
            }
            Type::BLO | Type::CGB => {
                for cic in range.marked().map(|at| cic + at) {
                    self.blocked_by_switch.insert(cic);
                    if message.is_hardware_oriented() {
                        self.take(cic);
                    }
                }
                answer.kind = if kind == Type::BLO { Type::BLA } else { Type::CGBA };
            }
            Type::UBL | Type::CGU => {
                for at in range.marked() {
                    self.blocked_by_switch.remove(&(cic + at));
                }
                answer.kind = if kind == Type::UBL { Type::UBA } else { Type::CGUA };
            }
            Type::CQM => {
                let states: Vec<_> = all.map(|cic| self.state(cic).0).collect();
                answer = Message::new(cic, Type::CQR)
                    .with(Parameter::RANGE_AND_STATUS, &[range.range()])
                    .with(Parameter::CIRCUIT_STATE_INDICATOR, &states);
            }
            Type::UPT => answer = Message::new(cic, Type::UPA),
            Type::UCIC => {
                self.take(cic);
                return;
            }
            _ => return,
        }
        self.send(&answer);
    }

    fn state(&self, cic: u16) -> CircuitState {
        let state = match self.calls.get(&cic).map(|call| &call.0) {
            None => CircuitState::IDLE,
            Some(State::Up { ours: true } | State::Dialling { .. }) => CircuitState::OUTGOING_BUSY,
            Some(_) => CircuitState::INCOMING_BUSY,
        };
        state.blocked(self.blocked_by_us.contains(&cic), self.blocked_by_switch.contains(&cic))
    }

    pub fn obey(&mut self, now: Instant, order: Order) {
        let (kind, circuits) = match order {
            Order::Dial(dial) => {
                return self
                    .dial(now, &dial)
                    .unwrap_or_else(|why| tracing::warn!("no call was placed: {why}"));
            }
            Order::Report(ready) => return ready.send(()).unwrap_or_default(),
            Order::Block(circuits) => (Type::BLO, circuits),
            Order::Unblock(circuits) => (Type::UBL, circuits),
            Order::Reset(circuits) => (Type::RSC, circuits),
        };
        for &cic in &circuits {
            if kind == Type::BLO {
                self.blocked_by_us.insert(cic);
            } else {
                self.blocked_by_us.remove(&cic);
            }
            if kind == Type::RSC {
                self.take(cic);
            }
        }
        for run in circuits.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(24)) {
            let (cic, range) = (run[0], run.len() as u8 - 1);
            let status = RangeAndStatus::with_status(range, 0..24).encode();
            let group = |kind| Message::new(cic, kind).with(Parameter::SUPERVISION_TYPE, &[0]);
            self.send(&match kind {
                _ if range == 0 => Message::new(cic, kind),
                Type::BLO => group(Type::CGB).with(Parameter::RANGE_AND_STATUS, &status),
                Type::UBL => group(Type::CGU).with(Parameter::RANGE_AND_STATUS, &status),
                _ => Message::new(cic, Type::GRS).with(Parameter::RANGE_AND_STATUS, &[range]),
            });
        }
    }

    fn dial(&mut self, now: Instant, dial: &Dial) -> Result<(), String> {
        let mut circuits = self.settings.circuits.iter().rev().copied();
        let cic = circuits
            .find(|&cic| self.state(cic) == CircuitState::IDLE)
            .ok_or("no circuit is free")?;
        let (variant, (nature, digits)) =
            (self.settings.network.variant, words::number(&dial.called)?);
        if dial.overlap && variant == Variant::Ansi {
            return Err("ANSI ISUP has no overlap".into());
        }
        if dial.via.is_some() && (dial.overlap || variant == Variant::Ansi) {
            return Err("`via` is for ITU, without `overlap`".into());
        }
        let (first, rest) =
            digits.split_at(if dial.overlap { OVERLAP.0.min(digits.len()) } else { digits.len() });
        let mut called = CalledNumber::new(nature, first.parse().unwrap_or_default());
        called.st = !dial.overlap && variant == Variant::Itu;
        let mut iam = Message::initial_address(cic, &called, Bearer::Speech, variant);
        if let Some((nature, digits)) = dial.calling.as_deref().map(words::number).transpose()? {
            let mut calling = CallingNumber::new(nature, digits);
            if dial.withheld {
                calling.presentation = Presentation::Restricted;
            }
            iam.set_with(Parameter::CALLING_PARTY_NUMBER, |out| calling.encode(out));
        }
        if let Some((_, digits)) = dial.via.as_deref().map(words::number).transpose()? {
            let routing =
                CalledNumber { st: true, ..CalledNumber::new(Nature::NationalRouting, digits) };
            iam.set_with(Parameter::CALLED_PARTY_NUMBER, |out| routing.encode(out));
            iam.set_with(Parameter::CALLED_DIRECTORY_NUMBER, |out| called.encode(out));
        }
        dial.category
            .into_iter()
            .for_each(|code| iam.set(Parameter::CALLING_PARTYS_CATEGORY, &[code]));
        if dial.uid {
            // Q.763 3.79: it can connect the call through, and stop T9.
            iam.set(Parameter::UID_CAPABILITY_INDICATORS, &[0x83]);
        }
        self.send(&iam);
        self.unconfirmed.insert(cic, dial.clone());
        self.go_on_dialling(now, cic, rest, dial.hold);
        Ok(())
    }

    fn go_on_dialling(&mut self, now: Instant, cic: u16, rest: &str, hold: Duration) {
        let pause = if rest.is_empty() { T9 } else { OVERLAP.1 };
        self.enter(
            cic,
            State::Dialling { rest: rest.parse().unwrap_or_default(), hold },
            Some(now + pause),
        );
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.timers.first().map(|timer| timer.0)
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some(&(_, cic)) = self.timers.first().filter(|timer| timer.0 <= now) {
            match self.take(cic) {
                Some(State::Collecting { called, .. }) => self.treat(now, cic, &called),
                Some(State::Ringing) => self.answer(now, &Message::new(cic, Type::ANM)),
                Some(State::Dialling { rest, hold }) if !rest.is_empty() => {
                    let digits = rest[..1].parse().unwrap_or_default();
                    let mut sam = Message::new(cic, Type::SAM);
                    sam.set_with(Parameter::SUBSEQUENT_NUMBER, |out| {
                        SubsequentNumber { digits, st: false }.encode(out)
                    });
                    self.send(&sam);
                    self.go_on_dialling(now, cic, &rest[1..], hold);
                }
                Some(State::Dialling { .. }) => self.release(cic, cause::NO_ANSWER),
                Some(State::Up { .. }) | None => self.release(cic, cause::NORMAL_CLEARING),
            }
        }
    }
}
