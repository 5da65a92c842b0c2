//! A 3xx that the switch follows.

use super::delivery::has_portability;
use super::{Call, Switch};
use crate::bcsm::{Half, Pic};
use crate::proxy::{Failure, Origin, Search, Target};
use crate::sip::{Address, Message, Name};

const MAX_REDIRECTIONS: u8 = 5;
/// The Contacts of one 3xx that are tried.
const MAX_CONTACTS: usize = 8;

impl Switch {
    /// Follows a 3xx where that is asked for. A phone is not followed, since it could name any number or host.
    pub(super) fn follow_redirection(&mut self, call: &mut Call, failure: &Failure) -> bool {
        let to_phone = call
            .facts
            .called_here()
            .is_some_and(|called| self.config.subscribers.directory.contains(called));
        let wanted =
            self.config.sip.follow_redirects && (300..=302).contains(&failure.status) && !to_phone;
        let response = wanted.then(|| failure.message()).flatten();
        let (Some(response), Some(setup)) =
            (response, call.setup().filter(|setup| setup.redirections < MAX_REDIRECTIONS))
        else {
            return false;
        };
        setup.redirections += 1;
        let mut contacts: Vec<_> =
            response.list(Name::Contact).filter_map(Address::parse).take(MAX_CONTACTS).collect();
        let q = |contact: &Address| {
            contact.params.get("q").and_then(|q| q.parse::<f32>().ok()).unwrap_or(1.0)
        };
        contacts.sort_by(|a, b| q(b).total_cmp(&q(a)));
        let trusted = matches!(failure.origin, Origin::Response { trusted: true, .. });
        let home = &self.proxy.home;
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
            call.facts.called = Some(self.config.plan.normalise(&to.number));
            call.facts
                .set_portability(trusted && to.npdi(), to.routing_number().filter(|_| trusted));
            self.retarget(
                call,
                if call.half(Half::Originating).is_some() {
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
        let request = call
            .invite()
            .and_then(|id| self.proxy.request(id))
            .filter(|_| !search.targets.is_empty())
            .map(<[u8]>::to_vec);
        request.map(|request| self.offer(call, search, &Message::read(&request).0)).is_some()
    }
}
