//! The INVITE on its way to the call's destination.

use std::collections::VecDeque;

use super::model::{Step, failure_steps};
use super::{Call, session};
use crate::bcsm::Event;
use crate::call::causes::{NO_ROUTE_TO_DESTINATION, REDIRECTED, SUBSCRIBER_ABSENT};
use crate::call::context::Context;
use crate::call::delivery::{assert_adorned, hop_target, uri_in_place};
use crate::call::facts::origin::{self, Adornment};
use crate::call::way::Way;
use crate::config::sip::{DiversionHeader, Mode};
use crate::proxy::routes::Hop;
use crate::proxy::{Next, Search, Target};
use crate::records::ReleasedBy;
use crate::sip::identity::Diversion;
use crate::sip::{Address, Lines, Message, Name, Uri};

impl Call {
    /// Offers the call to its destination, or in redirect mode tells the caller where that is.
    pub(super) fn send(&mut self, cx: &mut Context) {
        let Some(invite) = self.phase.invite().and_then(|id| cx.proxy.request(id)).cloned() else {
            return;
        };
        let request = invite.message();
        let (Some(routing), Some(setup)) = (cx.proxy.home.routing(&request), self.phase.setup())
        else {
            return;
        };
        let way = cx.way(&self.facts, setup.scope);
        let mut search = way
            .map(|way| cx.targets(way, setup.scope, &self.facts, &request, &routing))
            .unwrap_or_default();
        if setup.mode == Mode::Redirect {
            let own = Target {
                uri: uri_in_place(&cx.config.plan, &self.facts, &routing.uri),
                ..Target::default()
            };
            search.targets.retain(|target| {
                matches!(way, Some(Way::Emergency(_) | Way::Route(_) | Way::Listed))
                    && !target.name.starts_with("trunk:")
            });
            return self.redirect(
                cx,
                if search.targets.is_empty() { [own].into() } else { search.targets },
            );
        }
        if search.targets.is_empty() {
            let (event, cause) = if way.is_some() {
                (Event::Busy, SUBSCRIBER_ABSENT)
            } else {
                (Event::Failed, NO_ROUTE_TO_DESTINATION)
            };
            return self
                .agenda
                .extend(failure_steps(event, cause, true).chain([Step::Refuse(cause)]));
        }
        if let Some(target) =
            self.overlap_target(cx, &routing.uri).filter(|_| matches!(way, Some(Way::Route(_))))
        {
            search.targets = [target].into();
        }
        self.offer(cx, search, &request);
    }

    /// Starts the search for one who answers the caller's INVITE.
    pub(super) fn offer(&mut self, cx: &mut Context, mut search: Search, request: &Message) {
        let (Some(id), Some(setup)) = (self.phase.invite(), self.phase.setup_mut()) else {
            return;
        };
        let (config, home, facts, edits) =
            (cx.config, &cx.proxy.home, &self.facts, &mut search.edits);
        let is_for_phone = facts.origin.is_some() && cx.calls_subscriber(facts);
        let adornment = Adornment::of(config, facts, request, setup.authenticated, is_for_phone);
        assert_adorned(edits, home, facts, setup.authenticated, request, &adornment);
        if is_for_phone || !facts.verified {
            adornment.name_in_from(edits, request);
        }
        origin::charge(edits, config, &home.host, facts, request);
        self.session.asked = session::ask(config, request, edits);
        let new = facts.diversions.get(setup.diversions..).unwrap_or_default();
        if config.sip.diversion != DiversionHeader::HistoryInfo {
            Diversion::write(&mut edits.added.writer(), new, &home.host);
        }
        if let Some(called) = facts
            .called
            .as_ref()
            .filter(|_| config.sip.diversion != DiversionHeader::Diversion && !new.is_empty())
        {
            // History-Info runs from old to new, so what came must stand before ours.
            edits.dropped |= Name::HistoryInfo.bit();
            let (mut writer, mut last) = (edits.added.writer(), None);
            if !setup.authenticated {
                writer.copy_all(request, Name::HistoryInfo);
                let entry =
                    request.list(Name::HistoryInfo).last().and_then(Address::parse_leniently);
                last = entry.and_then(|entry| entry.params.get("index"));
            }
            Diversion::write_history(&mut writer, new, called, &home.host, last);
        }
        facts.parameters.write_assist_ids(request, &mut edits.added);
        if let Some(pattern) = facts.alerting_pattern {
            edits.dropped |= Name::AlertInfo.bit();
            edits.added.writer().header(
                "Alert-Info",
                format_args!("<urn:alert:service:normal>;info=Bellcore-dr{pattern}"),
            );
        }
        cx.proxy.search(id, search, request, cx.out);
    }

    fn redirect(&mut self, cx: &mut Context, targets: VecDeque<Target>) {
        let mut lines = Lines::default();
        for (index, target) in targets.iter().enumerate() {
            lines.writer().header(
                "Contact",
                format_args!("<{}>;q={}", target.uri, (20 - index.min(19)) as f32 / 20.0),
            );
        }
        if let Some(id) = self.phase.setup_mut().and_then(|setup| setup.invite.take()) {
            cx.proxy.respond(id, 302, &lines, cx.out);
        }
        self.note_ending(cx, 302, REDIRECTED, ReleasedBy::Switch);
        self.agenda.push_back(Step::End);
    }

    /// RFC 3578 3.1: an INVITE with more digits must reach the gateway that has the one before it.
    fn overlap_target(&self, cx: &Context, original: &Uri) -> Option<Target> {
        let called = self.facts.called.as_ref()?.as_str();
        let chain = cx.calls.chain(cx.proxy.keys.hash(self.attempt.call_id.as_str()));
        let earlier = chain.iter().filter_map(|&slot| cx.calls.peek(slot)).find(|other| {
            let extends =
                |shorter: &str| called.len() > shorter.len() && called.starts_with(shorter);
            other.phase.legs().caller.tag == self.phase.legs().caller.tag
                && other.facts.called.as_ref().is_some_and(|number| extends(number.as_str()))
        })?;
        let (name, flow) = cx.proxy.destination(earlier.phase.invite()?, None)?;
        let hop = Hop::new(&name.parse().ok()?, cx.config, &cx.proxy.home);
        Some(Target {
            ways: [Next::Flow(flow)].into(),
            ..hop_target(&hop, &self.facts, original, &cx.proxy.home)
        })
    }
}
