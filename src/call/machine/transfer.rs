//! REFER (RFC 3515): its receiver places a call to a number that its sender has chosen.

use super::Call;
use crate::bcsm::Leg;
use crate::call::context::{Context, Request};
use crate::config::peer::Allowance;
use crate::config::trigger::Parties;
use crate::numbering::NumberFormat;
use crate::proxy::Edits;
use crate::proxy::contact::{has_portability, resembles_number};
use crate::sip::{Address, Message, Name, Params, unescape, without_trunk_group};

pub fn is_refer(message: &Message) -> bool {
    message.method_name() == "REFER"
}

impl Call {
    /// Whether a REFER from `leg` may pass. If so, `edits` puts the true referrer into it.
    pub(super) fn allows_transfer(
        &self,
        cx: &Context,
        leg: Leg,
        request: &Request,
        edits: &mut Edits,
    ) -> bool {
        let (message, trust, facts) = (request.message, request.sender.trust, &self.facts);
        let (plan, directory) = (&cx.config.plan, &cx.config.subscribers.directory);
        let to_phone = cx.calls_subscriber(facts);
        // A subscriber behind a trusted hop is a subscriber still.
        if trust.allows(Allowance::Transfers) || trust.trusted && !(leg == Leg::Called && to_phone)
        {
            return true;
        }
        let (referrer, receiver_is_phone) = match leg {
            Leg::Calling => {
                let is_direct =
                    self.phase.legs().callee.as_ref().is_some_and(|callee| !callee.trust.trusted);
                (facts.calling.as_ref(), to_phone && is_direct)
            }
            _ => {
                let is_subscriber =
                    facts.calling.as_ref().is_some_and(|it| it.as_str() == self.attempt.source);
                (facts.called.as_ref(), is_subscriber)
            }
        };
        let peer = trust.peer(cx.config);
        let source =
            if leg == Leg::Calling { Some(&*facts.source) } else { peer.map(|it| &*it.name) };
        let by = Parties { called: None, calling: referrer, source };
        // Only a phone's call is sure to come back here, and to leave a record.
        let is_free = |Address { uri, .. }: Address| {
            let named = directory.by_username(&unescape(Params::split(uri.user).0)).cloned();
            let dialled = uri.telephone().map(|to| to.number.without_stop());
            let Some(to) = named.or(dialled.map(|it| plan.read(&it, NumberFormat::National)))
            else {
                return receiver_is_phone && !resembles_number(&uri);
            };
            let is_on_net = directory.contains(&to) && cx.proxy.home.is_our_domain(&uri);
            (receiver_is_phone || is_on_net)
                && !has_portability(&uri)
                && without_trunk_group(uri.text).is_none()
                && cx.is_one_number(&to, by)
                && !cx.meets_trigger(&to, by)
        };
        edits.dropped |= Name::ReferredBy.bit();
        let is_public = leg == Leg::Called || facts.verified && !facts.restricted;
        if let Some(number) = referrer.filter(|_| is_public) {
            let (user, host) = (number.escaped(), &cx.proxy.home.host);
            edits.added.writer().line(&["Referred-By: <sip:", &user, "@", host, ";user=phone>"]);
        }
        let mut targets = message.list(Name::ReferTo).map(Address::parse);
        targets.next().flatten().is_some_and(is_free) && targets.next().is_none()
    }
}
