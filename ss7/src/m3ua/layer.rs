//! The M3UA of one signalling point: all its associations, and what they reach together.

use std::collections::BTreeMap;
use std::time::Instant;

use tracing::info;

use super::association::{Association, Context, Local, MAX_PEER_POINTS};
use super::fault::Link;
use super::message::DATA_OVERHEAD;
use super::routing::sls_bit;
use super::{
    Carrier, Error, Fault, Inbox, MAX_MESSAGE, Notification, Options, Role, Routes, Service, State,
    TrafficMode,
};
use crate::mtp::{Indication, PointCode, Transfer, Unroutable, Variant};

/// The point codes that matter to us.
#[derive(Debug)]
pub(super) struct Points {
    pub variant: Variant,
    pub own: Vec<PointCode>,
    /// Those of our own that we have announced as unavailable.
    withdrawn: Vec<PointCode>,
    /// The destinations that our users have named.
    pub wanted: Vec<PointCode>,
}

impl Points {
    pub fn serves(&self, point: PointCode) -> bool {
        self.own.contains(&point) && !self.withdrawn.contains(&point)
    }
}

/// An association is known by its slot, from [`Self::open`] until [`Self::close`].
#[derive(Debug)]
pub(crate) struct Layer {
    pub links: Vec<Link>,
    pub routes: Routes,
    /// Whether each destination was reachable when its users were last told.
    pub reachable: BTreeMap<PointCode, bool>,
    /// How often an association has stopped being sound.
    pub losses: u64,
    /// The latest of the associations' terms.
    term: u64,
    pub(super) points: Points,
    slots: Vec<Option<Association>>,
    inbox: Inbox,
    /// Whether a link's state or last error has changed since the last batch.
    changed: bool,
    closing: bool,
}

impl Layer {
    pub fn new(variant: Variant, own: Vec<PointCode>) -> Self {
        Self {
            links: Vec::new(),
            routes: Routes::default(),
            reachable: BTreeMap::new(),
            losses: 0,
            term: 0,
            points: Points { variant, own, withdrawn: Vec::new(), wanted: Vec::new() },
            slots: Vec::new(),
            inbox: Inbox::default(),
            changed: false,
            closing: false,
        }
    }

    pub fn add_link(&mut self, name: String, options: Options, listening: bool) {
        self.links.push(Link::new(name, options, listening));
        self.find_standbys();
    }

    /// Makes these the links, each with the place that it had, if any. The others must have no
    /// association left, and [`Self::set_routes`] must follow.
    pub fn rearrange(
        &mut self,
        links: impl Iterator<Item = (Option<usize>, String, Options, bool)>,
    ) {
        let mut old: Vec<_> = self.links.drain(..).map(Some).collect();
        let mut places = vec![0; old.len()];
        for (was, name, options, listening) in links {
            was.into_iter().for_each(|was| places[was] = self.links.len());
            self.links.push(match was.and_then(|was| old[was].take()) {
                Some(mut link) => {
                    (link.name, link.options) = (name, options);
                    link
                }
                None => Link::new(name, options, listening),
            });
        }
        self.slots.iter_mut().flatten().for_each(|it| it.link = places[it.link]);
        self.find_standbys();
        self.changed = true;
    }

    fn find_standbys(&mut self) {
        let primary = self.links.iter().any(|link| !link.options.standby);
        self.links.iter_mut().for_each(|link| link.behind_others = primary && link.options.standby);
    }

    pub fn set_routes(&mut self, now: Instant, routes: Routes, mut wanted: Vec<PointCode>) {
        wanted.extend(routes.specific.keys());
        wanted.sort_unstable();
        wanted.dedup();
        let new: Vec<_> =
            wanted.iter().copied().filter(|p| !self.points.wanted.contains(p)).collect();
        (self.routes, self.points.wanted) = (routes, wanted);
        self.each(now, |association, cx| association.audit_new(cx, &new));
        self.update_standbys(now);
        self.review();
    }

    pub fn associations(&self) -> impl Iterator<Item = (usize, &Association)> {
        self.slots.iter().enumerate().filter_map(|(slot, held)| Some((slot, held.as_ref()?)))
    }

    pub fn association(&mut self, slot: usize) -> Option<&mut Association> {
        self.slots.get_mut(slot)?.as_mut()
    }

    pub fn carrier(&self, slot: usize) -> Carrier {
        Carrier {
            slot,
            term: self.slots.get(slot).and_then(Option::as_ref).map_or(0, |it| it.term),
        }
    }

    /// Notes that DATA was queued. Returns when the association's silence is to be looked into.
    pub fn await_sign(&mut self, slot: usize) -> Option<Instant> {
        let association = self.slots[slot].as_mut()?;
        association.await_sign(&self.links[association.link].options, Instant::now)
    }

    /// A transport has been established on a link.
    pub fn open(&mut self, now: Instant, link: usize, streams: u16) -> usize {
        let needed = self.is_standby_needed();
        let (points, inbox) = (&self.points, &mut self.inbox);
        let mut cx = Context { now, link: &mut self.links[link], points, inbox };
        cx.link.counters.established += 1;
        let mut association = Association::new(&mut cx, link, streams);
        association.needed = needed && cx.link.behind_others;
        let slot = self.slots.iter().position(Option::is_none).unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.slots[slot] = Some(association);
        self.changed = true;
        slot
    }

    /// The transport is gone. `fault` is none for a peer that left in good order.
    pub fn close(&mut self, now: Instant, slot: usize, fault: Option<Fault>) {
        self.with(now, slot, |association, cx| {
            cx.link.counters.dropped += association.queue.messages().count() as u64;
            association.remote = State::AspDown;
            association.local = Local::Down;
        });
        if let Some(association) = self.slots[slot].take()
            && let Some(fault) = fault
        {
            self.fail(association.link, fault);
        }
        self.changed = true;
    }

    /// An association has failed, or an attempt at one.
    pub fn fail(&mut self, link: usize, fault: Fault) {
        self.links[link].counters.failures += 1;
        self.links[link].report(fault);
        self.changed = true;
    }

    pub fn handle_message(&mut self, now: Instant, slot: usize, bytes: &[u8]) {
        match self.with(now, slot, |association, cx| association.handle_message(cx, bytes)) {
            Some(Some(transfer)) => {
                self.learn(slot, &transfer);
                self.inbox.push_transfer(transfer);
            }
            _ => {
                self.changed = true;
                self.review();
            }
        }
    }

    /// The transport cannot tell where a message ends.
    pub fn handle_malformed(&mut self, now: Instant, slot: usize, bytes: &[u8], error: Error) {
        self.with(now, slot, |association, cx| association.handle_malformed(cx, bytes, error));
        self.changed = true;
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.associations().filter_map(|(_, a)| a.poll_timeout(&self.links[a.link].options)).min()
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        self.each(now, Association::handle_timeout);
        self.changed = true;
    }

    /// Swaps the events into `inbox`, if there is any news.
    pub fn poll_events(&mut self, inbox: &mut Inbox) -> bool {
        let news = std::mem::take(&mut self.changed) || !self.inbox.is_empty();
        if news {
            inbox.clear();
            std::mem::swap(inbox, &mut self.inbox);
        }
        news
    }

    /// Queues the message, and says on which association.
    pub fn send(&mut self, transfer: Transfer<&[u8]>) -> Result<usize, Unroutable> {
        if transfer.data.len() > MAX_MESSAGE - DATA_OVERHEAD {
            return Err(Unroutable::TooLong(transfer.data.len()));
        }
        let serves = |it: &Association| it.serves(&self.links[it.link].options, &transfer);
        let chosen = self.choose(transfer.dpc, transfer.sls, true, serves);
        // A message that finds every queue full is counted where it would have gone.
        let slot = chosen.or_else(|_| self.choose(transfer.dpc, transfer.sls, false, serves))?;
        if let Some(association) = &mut self.slots[slot] {
            let link = &mut self.links[association.link];
            if chosen.is_ok() {
                link.counters.sent += 1;
                association.send_data(&link.options, transfer);
            } else {
                link.counters.dropped += 1;
            }
        }
        chosen
    }

    pub fn announce(&mut self, now: Instant, indication: Indication) {
        if let Indication::Pause(point) | Indication::Resume(point) = indication {
            self.points.withdrawn.retain(|other| *other != point);
            if indication == Indication::Pause(point) && self.points.own.contains(&point) {
                self.points.withdrawn.push(point);
            }
        }
        self.each(now, |association, cx| association.announce(cx, indication));
    }

    /// Takes every association out of service.
    pub fn shut_down(&mut self, now: Instant) {
        self.closing = true;
        self.each(now, Association::request_down);
    }

    /// Takes one association out of service.
    pub fn take_down(&mut self, now: Instant, slot: usize) {
        self.with(now, slot, Association::request_down);
    }

    pub(super) fn each(
        &mut self,
        now: Instant,
        mut event: impl FnMut(&mut Association, &mut Context<'_>),
    ) {
        for slot in 0..self.slots.len() {
            self.with(now, slot, &mut event);
        }
    }

    /// Runs one event, and draws what follows for the other associations and for our users.
    fn with<T>(
        &mut self,
        now: Instant,
        slot: usize,
        event: impl FnOnce(&mut Association, &mut Context<'_>) -> T,
    ) -> Option<T> {
        let association = self.slots.get_mut(slot)?.as_mut()?;
        let (link, was, remote_was) = (association.link, association.state(), association.remote);
        let (points, inbox) = (&self.points, &mut self.inbox);
        let mut cx = Context { now, link: &mut self.links[link], points, inbox };
        let was_sound = association.is_sound();
        let result = event(association, &mut cx);
        if association.is_sound() != was_sound {
            self.term += 1;
            (association.term, self.changed) = (self.term, true);
            self.losses += u64::from(was_sound);
        }
        let (state, remote, role) = (association.state(), association.remote, association.role);
        if state != was || remote != remote_was {
            if state == State::AspActive && was != state {
                cx.link.recovered();
            }
            if (state == State::AspActive) != (was == State::AspActive) {
                info!(link = cx.link.name, %state, "SS7 link");
            }
            if remote != remote_was && role == Role::Sgp {
                self.update_server(now, slot, remote_was);
            }
            self.update_standbys(now);
            self.review();
            self.changed = true;
        }
        Some(result)
    }

    /// 4.3.2 and 4.3.4.5: the ASPs of one application server hear of its state.
    fn update_server(&mut self, now: Instant, slot: usize, was: State) {
        let Some(this) = &self.slots[slot] else { return };
        let (is, identifier) = (this.remote, this.remote_identifier);
        let overrides = this.remote_mode == Some(TrafficMode::OVERRIDE);
        // Clients that name no server are strangers to each other, unless the link has a mode.
        let named =
            !this.contexts.is_empty() || self.links[this.link].options.traffic_mode.is_some();
        let others: Vec<_> = self
            .associations()
            .filter(|(at, other)| named && *at != slot && other.link == this.link)
            .filter(|(_, other)| other.contexts == this.contexts && other.remote > State::AspDown)
            .map(|(at, other)| (at, other.remote == State::AspActive))
            .collect();
        let served = others.iter().any(|(_, active)| *active);
        let mut notify = |slot, status, asp| {
            self.with(now, slot, |association, cx| {
                if status == Notification::ALTERNATE_ASP_ACTIVE {
                    association.remote = State::AspInactive;
                }
                association.notify(cx, status, asp);
            });
        };
        let status = match (was, is) {
            (State::AspDown, _) if named => {
                let status =
                    if served { Notification::AS_ACTIVE } else { Notification::AS_INACTIVE };
                return notify(slot, status, None);
            }
            (_, State::AspActive) if served && overrides => {
                for (other, _) in others.into_iter().filter(|(_, active)| *active) {
                    notify(other, Notification::ALTERNATE_ASP_ACTIVE, identifier);
                }
                return;
            }
            (_, State::AspActive) if !served => Notification::AS_ACTIVE,
            (State::AspActive, _) if !served => Notification::AS_PENDING,
            _ => return,
        };
        // The ASP that withdrew is not asked to come back.
        let this = (is == State::AspActive).then_some(slot);
        for slot in others.into_iter().map(|(other, _)| other).chain(this) {
            notify(slot, status, None);
        }
    }

    fn is_standby_needed(&self) -> bool {
        let serves = |a: &Association| {
            let link = &self.links[a.link];
            !link.options.standby && link.service == Service::In && a.state() == State::AspActive
        };
        !self.closing && !self.associations().any(|(_, association)| serves(association))
    }

    pub(super) fn update_standbys(&mut self, now: Instant) {
        if self.links.iter().any(|link| link.behind_others) {
            let needed = self.is_standby_needed();
            self.each(now, |association, cx| {
                association.set_needed(cx, needed && cx.link.behind_others);
            });
        }
    }

    /// A listening link finds its clients by the point codes that they send from.
    fn learn(&mut self, slot: usize, transfer: &Transfer<&[u8]>) {
        let (point, bit) = (transfer.opc, sls_bit(transfer.sls));
        let Some(association) = &mut self.slots[slot] else { return };
        let known = association.heard.iter().find(|heard| heard.0 == point).copied();
        if !self.links[association.link].listening || known.is_some_and(|(_, used)| used & bit != 0)
        {
            return;
        }
        if known.is_none() {
            if association.heard.len() >= MAX_PEER_POINTS {
                association.heard.remove(0);
            }
            association.heard.push((point, 0));
        }
        for (at, association) in self.slots.iter_mut().enumerate() {
            let heard = association.iter_mut().flat_map(|association| &mut association.heard);
            for (_, used) in heard.filter(|heard| heard.0 == point) {
                *used = if at == slot { *used | bit } else { *used & !bit };
            }
        }
        if known.is_none() {
            self.review();
        }
    }

    /// Tells our users of each destination that has become reachable, or is no longer.
    fn review(&mut self) {
        let heard = self.associations().flat_map(|(_, association)| &association.heard);
        let points = heard.map(|heard| heard.0).chain(self.points.wanted.iter().copied());
        let now: BTreeMap<_, _> = points.map(|point| (point, self.check(point).is_ok())).collect();
        for (&point, &was) in &self.reachable {
            if was && !now.contains_key(&point) {
                self.inbox.push_indication(Indication::Pause(point));
            }
        }
        for (&point, &is) in now.iter().filter(|(p, is)| self.reachable.get(p) != Some(is)) {
            let indication = if is { Indication::Resume } else { Indication::Pause };
            self.inbox.push_indication(indication(point));
        }
        self.reachable = now;
    }
}
