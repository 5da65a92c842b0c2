//! A 3xx: a redirect server's is followed as it is, and anyone else's is a forwarding.

use super::Call;
use super::model::Step;
use crate::bcsm::{Half, Pic};
use crate::call::causes::REDIRECTED;
use crate::call::context::Context;
use crate::call::facts::take_portability;
use crate::config::peer::{Allowance, Peer};
use crate::config::trigger::Parties;
use crate::numbering::{Field, Rules, Style};
use crate::proxy::contact::{has_portability, resembles_number};
use crate::proxy::{Failure, Origin, Search, Target, Trust};
use crate::sip::identity::Diversion;
use crate::sip::{Address, Name, Params, unescape};

const MAX_REDIRECTIONS: u8 = 5;
/// The Contacts of one 3xx that are tried.
const MAX_CONTACTS: usize = 8;
/// Q.763's redirecting reason "deflection immediate response".
const DEFLECTION: u8 = 5;

impl Call {
    /// Returns whether the failure is a 3xx that has been dealt with, and must not reach the caller.
    pub(super) fn follow_redirection(&mut self, cx: &mut Context, failure: &Failure) -> bool {
        let (300..400, &Origin::Response { trust, .. }) = (failure.status, &failure.origin) else {
            return false;
        };
        let Some(response) = failure.message() else { return false };
        let from_phone = cx.calls_subscriber(&self.facts);
        let mut contacts: Vec<_> =
            response.list(Name::Contact).filter_map(Address::parse).take(MAX_CONTACTS).collect();
        let q = |contact: &Address| {
            contact.params.get("q").and_then(|q| q.parse::<f32>().ok()).unwrap_or(1.0)
        };
        contacts.sort_by(|a, b| q(b).total_cmp(&q(a)));
        let is_free = self.waiting.is_none() && !self.phase.is_ending() && failure.status <= 302;
        let is_wanted = cx.config.sip.follow_redirects && !from_phone;
        if trust.allows(Allowance::Redirects) || trust.trusted && !from_phone {
            return is_free && is_wanted && self.follow_server(cx, contacts, trust);
        }
        // The gateway or a carrier would go wherever the Contact says, in nobody's name.
        let mut all = response.list(Name::Contact).map(Address::parse);
        let is_unfit = self.phase.legs().caller.flow.agent().is_some()
            || self.phase.legs().caller.trust.trusted
                && all.any(|it| it.is_none_or(|it| resembles_number(&it.uri)));
        let peer = trust.peer(cx.config).filter(|_| !from_phone);
        if is_free && (is_wanted || is_unfit) && self.deflect(cx, &contacts, peer, from_phone) {
            return true;
        }
        if is_unfit {
            tracing::warn!(call_id = %self.attempt.call_id, "a 3xx names no number that can be called; a [[peer]] may allow `redirects`");
            self.agenda.push_back(Step::Refuse(REDIRECTED));
        }
        is_unfit
    }

    /// The called party forwards the call to the first number in `contacts`. The rest of a URI counts for nothing.
    fn deflect(
        &mut self,
        cx: &mut Context,
        contacts: &[Address],
        peer: Option<&Peer>,
        from_phone: bool,
    ) -> bool {
        let Some(from) = self.facts.called.clone() else { return false };
        let own = Rules {
            style: if from_phone { Style::National } else { Style::International },
            ..Rules::default()
        };
        let rules = peer.map_or(&own, |peer| &peer.profile.rules);
        let by =
            Parties { called: None, calling: Some(&from), source: peer.map(|peer| &*peer.name) };
        let number = |Address { uri, .. }: &Address| {
            let named =
                cx.config.subscribers.directory.by_username(&unescape(Params::split(uri.user).0));
            let dialled = uri.telephone().map(|to| to.number).filter(|it| !it.has_hex());
            let read =
                dialled.map(|it| rules.read(&cx.config.plan, Field::Called, &it.without_stop()));
            named.cloned().or(read).filter(|to| *to != from && cx.is_one_number(to, by))
        };
        let Some(to) = contacts.iter().find_map(number) else { return false };
        self.facts.deflections.extend(peer.map(|peer| (from.clone(), peer.name.as_str().into())));
        self.forward_call(cx, Diversion::new(from, DEFLECTION, false), to)
    }

    fn follow_server(
        &mut self,
        cx: &mut Context,
        mut contacts: Vec<Address>,
        trust: Trust,
    ) -> bool {
        let Some(setup) =
            self.phase.setup_mut().filter(|setup| setup.redirections < MAX_REDIRECTIONS)
        else {
            return false;
        };
        setup.redirections += 1;
        let (home, trusted) = (&cx.proxy.home, trust.trusted);
        // Only the trust domain says where a number is ported to. At our own host, that part is left out.
        contacts.retain(|Address { uri, .. }| {
            trusted
                || !uri.telephone().is_some_and(|to| to.number.has_hex())
                    && (home.is_our_domain(uri) || !has_portability(uri))
        });
        if let Some(to) = contacts
            .first()
            .filter(|first| home.is_our_domain(&first.uri))
            .and_then(|first| first.uri.telephone())
        {
            let (plan, own) = (&cx.config.plan, Rules::default());
            let rules = trust
                .peer(cx.config)
                .map(|peer| &peer.profile.rules)
                .filter(|it| it.style != Style::National);
            self.facts.called = Some(rules.unwrap_or(&own).read(plan, Field::Called, &to.number));
            self.facts.set_portability(false, None);
            if trusted {
                take_portability(plan, &mut self.facts, &to);
            }
            self.retarget(
                cx,
                if self.half(Half::Originating).is_some() {
                    Pic::AnalyzeInfo
                } else {
                    Pic::SelectFacility
                },
            );
            return true;
        }
        let target = |contact: &Address| {
            let (uri, name) = (
                contact.uri.without_headers().into(),
                compact_str::format_compact!("sip:{}", contact.uri.host),
            );
            Some(Target {
                uri,
                ways: [home.next(&contact.uri).filter(|_| !home.is_us(&contact.uri))?].into(),
                name,
                ..Target::default()
            })
        };
        let search =
            Search { targets: contacts.iter().filter_map(target).collect(), ..Search::default() };
        let request = self
            .phase
            .invite()
            .and_then(|id| cx.proxy.request(id))
            .filter(|_| !search.targets.is_empty())
            .cloned();
        request.map(|request| self.offer(cx, search, &request.message())).is_some()
    }
}
