//! A call's dialogues as plain data, and how they go on after a restart.

use std::sync::Arc;
use std::time::Instant;

use ss7::mtp::{PointCode, Variant};
use ss7::sccp::{Address, Class, Unitdata};

use super::charging::Charging;
use super::control::{Common, Control};
use super::events::Events;
use super::forwarding::{Hops, Side};
use super::information::Information;
use super::legs::View;
use super::relationship::{Relationship, Step};
use super::scps::Settings;
use super::session::Session;
use super::state::State;
use super::wire::Owner;
use super::{Context, Ssf};
use crate::base::timer::Epoch;
use crate::bcsm::{Dp, Half, Leg};
use crate::config::trigger::Trigger;
use crate::numbering::Number;
use crate::stored::v2;

/// The settings that a packed call's dialogues are read by. See [`Ssf::renew`].
#[derive(Debug, Clone)]
pub struct Kept(Arc<Settings>);

pub fn stored_route(route: &Unitdata<()>, variant: Variant) -> v2::Route {
    v2::Route {
        point: route.point.0,
        called: route.called.to_bytes(variant),
        calling: route.calling.to_bytes(variant),
        is_sequenced: route.class == Class::Sequenced,
        return_on_error: route.return_on_error,
        sls: route.sls,
    }
}

pub fn restored_route(stored: &v2::Route, variant: Variant) -> Option<Unitdata<()>> {
    Some(Unitdata {
        point: PointCode(stored.point),
        called: Address::from_bytes(&stored.called, variant).ok()?,
        calling: Address::from_bytes(&stored.calling, variant).ok()?,
        class: if stored.is_sequenced { Class::Sequenced } else { Class::Basic },
        return_on_error: stored.return_on_error,
        sls: stored.sls,
        data: (),
    })
}

impl Relationship {
    /// `None` while the SCP has yet to name its transaction.
    fn stored(&self, epoch: Epoch) -> Option<v2::Relationship<'_>> {
        let (session, ms) = (&self.session, |at| epoch.to_unix_ms(at));
        let route = || stored_route(&session.route, session.settings.config.ss7.variant());
        let dialogue =
            if session.is_open() { Some((route(), session.dialogue.save()?)) } else { None };
        Some(v2::Relationship {
            scp: &session.scp().name,
            trigger: self.trigger().map_or("", |it| &it.name),
            service_key: self.trigger().map_or(0, |it| it.service_key),
            id: session.id,
            dialogue,
            hop: self.side.hop,
            is_terminating: self.half() == Half::Terminating,
            subscriber: self.subscriber.as_ref().map(Number::as_str),
            is_asked: self.state.is_waiting() || self.void_wait.is_some(),
            may_control: self.may_control,
            has_granted: self.has_granted,
            opened_ms: ms(self.opened),
            answered_ms: self.answered.map(ms),
            ended_ms: self.ended.map(ms),
            events: self.events.stored(),
            information: self.information.stored(epoch, &*session.dialogue),
            charging: self.charging.stored(epoch),
            handles_legs: self.handles_legs,
            parts: self.parts.iter().filter_map(|part| part.stored(epoch)).collect(),
            leg: self.leg.map(Leg::number),
        })
    }

    /// `None` if its SCP is no longer configured, or no longer asked for that service.
    fn restored(stored: v2::Relationship, settings: &Arc<Settings>, epoch: Epoch) -> Option<Self> {
        let (config, at) = (&settings.config, |ms| epoch.to_instant(ms));
        let position = config.scps.iter().position(|scp| scp.name == stored.scp)?;
        let is_renamed = |trigger: &Trigger| {
            trigger.service_key == stored.service_key
                && trigger.pool.members.iter().any(|&(scp, _)| scp == position)
        };
        let named = config.triggers.iter().position(|trigger| trigger.name == stored.trigger);
        let trigger = match stored.trigger {
            "" => None,
            _ => Some(named.or_else(|| config.triggers.iter().position(is_renamed))?),
        };
        let mut session = Session::initiate(stored.id, settings.clone(), position);
        match &stored.dialogue {
            Some((route, dialogue)) => {
                // Answers must come to this node, which may not be the one that saved the call.
                let (calling, route) =
                    (session.route.calling, restored_route(route, config.ss7.variant())?);
                session.route = Unitdata { calling, ..route };
                session.dialogue.resume(dialogue).then_some(())?;
            }
            None => session.disown(),
        }
        let state = if session.is_open() { State::Monitoring } else { State::Idle };
        let part = |part| Some(Self { state, ..Self::restored(part, settings, epoch)? });
        let half = if stored.is_terminating { Half::Terminating } else { Half::Originating };
        Some(Self {
            subscriber: stored.subscriber.map(Number::restored),
            state,
            handles_legs: stored.handles_legs,
            parts: stored.parts.into_iter().filter_map(part).collect(),
            leg: stored.leg.map(Leg::of),
            // The call no longer waits, but the SCP's word may still come.
            void_wait: stored.is_asked.then_some(State::WaitingForInstructions),
            has_granted: stored.has_granted,
            answered: stored.answered_ms.map(at),
            ended: stored.ended_ms.map(at),
            events: Events::restored(stored.events),
            information: Information::restored(stored.information, epoch, &*session.dialogue),
            charging: Charging::restored(stored.charging, epoch),
            ..Self::new(
                session,
                trigger,
                Side { hop: stored.hop, half },
                None,
                stored.may_control,
                at(stored.opened_ms),
            )
        })
    }

    /// Whether its stored form holds all that there is to it.
    fn is_quiet(&self) -> bool {
        let session = &self.session;
        !self.state.is_waiting()
            && self.void_wait.is_none()
            && self.events.due.is_none()
            && self.charging.is_quiet()
            && self.parts.iter().all(Self::is_quiet)
            && session.watches.is_empty()
            && (!session.is_open() || session.dialogue.save().is_some())
    }
}

impl Control {
    /// `None` if no SCP follows the call.
    pub fn stored(&self, epoch: Epoch) -> Option<v2::Control<'_>> {
        let common = self.common().filter(|_| self.is_followed())?;
        Some(v2::Control {
            released: common.released,
            hops: common.hops.as_deref().map(Hops::stored),
            view: common.view.as_deref().map(View::stored),
            relationships: self.relationships().filter_map(|own| own.stored(epoch)).collect(),
        })
    }

    /// Whether the call may be packed, and unpacked with [`Self::kept`].
    pub fn is_quiet(&self) -> bool {
        let kept = self.kept();
        let is_kept = |own: &Relationship| {
            kept.as_ref().is_some_and(|kept| Arc::ptr_eq(&kept.0, &own.session.settings))
        };
        self.common().is_none_or(|common| {
            common.stop.is_none() && common.view.as_deref().is_none_or(View::is_quiet)
        }) && self.relationships().all(|own| is_kept(own) && own.is_quiet())
    }

    pub fn kept(&self) -> Option<Kept> {
        self.relationships().next().map(|own| Kept(own.session.settings.clone()))
    }
}

impl Ssf {
    /// Reads a call's dialogues, by today's settings unless they have kept their own.
    ///
    /// Also returns whether each could be read.
    pub fn unpack(&self, stored: v2::Control, kept: Option<&Kept>) -> (Control, bool) {
        let settings = kept.map_or(&self.settings, |kept| &kept.0);
        let count = stored.relationships.len();
        let restore = |own| Relationship::restored(own, settings, self.epoch);
        let hops = stored.hops.map(|hops| Box::new(Hops::restored(hops)));
        let view = stored.view.map(|view| Box::new(View::restored(view)));
        let common = Common { released: stored.released, hops, view, ..Common::default() };
        let control = Control::of(common, stored.relationships.into_iter().filter_map(restore));
        let is_whole = control.relationships().count() == count;
        (control, is_whole)
    }

    /// Moves a packed call on to today's settings, so that it does not keep a whole old configuration alive.
    ///
    /// It keeps its own while one of its SCPs has gone or moved, or one of its triggers has gone.
    pub fn renew(&self, Kept(old): &mut Kept, call: &[u8]) {
        if Arc::ptr_eq(old, &self.settings) {
            return;
        }
        let goes_on = |own: &v2::Relationship| {
            let identity = |settings: &Settings| {
                let at = settings.config.scps.iter().position(|scp| scp.name == own.scp)?;
                let scp = &settings.config.scps[at];
                Some((settings.scp_slots[at], scp.protocol, scp.context()))
            };
            identity(old) == identity(&self.settings)
                && (own.trigger.is_empty() || self.scps.trigger_names.contains(own.trigger))
        };
        let control = v2::decode_call(call).and_then(|(_, added)| added.control);
        if control.is_none_or(|control| control.relationships.iter().all(goes_on)) {
            *old = self.settings.clone();
        }
    }

    /// Takes up the dialogues of a call that another process saved. `ended` is when a party hung up.
    pub fn handle_restored(&mut self, cx: &mut Context<'_>, ended: Option<Instant>) {
        for dp in [Dp::OrigAttempt, Dp::FacilitySelectedAndAvailable] {
            self.lines.handle_dp(&self.settings.config, &self.shared, cx, dp);
        }
        if !cx.control.is_idle() {
            self.with_call(cx, |call| call.each(|step| step.take_up(ended)));
        }
    }

    /// Another node has the call, and speaks to its SCPs from now on.
    pub fn handle_taken(&mut self, cx: &mut Context<'_>) {
        self.lines.handle_end(&self.shared, cx.call);
        self.woken.retain(|&call| call != cx.call);
        for own in std::mem::take(cx.control).relationships().filter(|own| own.session.is_open()) {
            self.wire.assign(own.session.id, None);
        }
    }
}

impl Step<'_, '_> {
    fn take_up(&mut self, ended: Option<Instant>) {
        self.each_with_parts(|step| step.own.ended = step.own.ended.or(ended));
        let session = &mut self.own.session;
        if !session.is_open() {
            return;
        }
        let owner = Owner::Call { call: self.cx.call, slot: session.slot() as u32 };
        if !self.ssf.wire.inherit(session.id, owner) {
            let scp = &session.scp().name;
            tracing::warn!(call_id = self.cx.call_id, scp, "a dialogue is lost: its ID is in use");
            session.disown();
            self.stop_following();
            return self.each_with_parts(|step| step.lose_grantor());
        }
        session.dialogue.skip_invoke_ids();
        self.ssf.wire.outage.await_point(self.cx.now, session.route.point);
        self.each_with_parts(|step| {
            step.own.charging.report_overdue_at(step.cx.now);
            step.hold_again();
        });
    }
}
