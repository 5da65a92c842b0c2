//! Facts and prompts to their stored forms, and back.

use super::Facts;
use super::resource::{Content, Prompt};
use crate::numbering::Number;
use crate::records::Query;
use crate::sip::Parameters;
use crate::sip::identity::Diversion;
use crate::stored::{v1, v2};

impl Facts {
    pub fn stored(&self) -> v1::Facts<'_> {
        v1::Facts {
            dialled: self.dialled.as_ref().map(Number::as_str),
            called: self.called.as_ref().map(Number::as_str),
            routing_number: self.routing_number.as_ref().map(Number::as_str),
            prefixed: self.prefixed,
            npdi: self.npdi,
            carrier: self.carrier.as_deref(),
            calling: self.calling.as_ref().map(Number::as_str),
            presented: self.presented.as_ref().map(Number::as_str),
            verified: self.verified,
            withheld: self.withheld,
            restricted: self.restricted,
            category: self.category,
            display_name: self.display_name.as_deref(),
            identity_changed: self.identity_changed,
            alerting_pattern: self.alerting_pattern,
            clear_mode: self.clear_mode,
            emergency: self.emergency,
            destinations: self.destinations,
            queries: self.queries.iter().map(Query::stored).collect(),
            charging: self.charging.as_slice().into(),
            diversions: self.diversions.iter().map(stored_diversion).collect(),
            route_list: self.route_list.iter().map(|name| name.as_str()).collect(),
        }
    }

    /// What format 2 adds to [`Self::stored`].
    pub fn added(&self) -> v2::Facts<'_> {
        v2::Facts {
            deflections: self.deflections.iter().map(|(from, by)| (from.as_str(), &**by)).collect(),
            parameters: self.parameters.as_bytes(),
            origin: self.origin.as_deref().map(Into::into),
        }
    }

    pub fn restored(stored: v1::Facts, added: v2::Facts) -> Self {
        let deflection = |(from, by): (&str, &str)| (Number::restored(from), by.into());
        Self {
            dialled: stored.dialled.map(Number::restored),
            called: stored.called.map(Number::restored),
            routing_number: stored.routing_number.map(Number::restored),
            prefixed: stored.prefixed,
            npdi: stored.npdi,
            carrier: stored.carrier.map(Into::into),
            calling: stored.calling.map(Number::restored),
            presented: stored.presented.map(Number::restored),
            verified: stored.verified,
            withheld: stored.withheld,
            restricted: stored.restricted,
            category: stored.category,
            display_name: stored.display_name.map(Into::into),
            identity_changed: stored.identity_changed,
            alerting_pattern: stored.alerting_pattern,
            clear_mode: stored.clear_mode,
            emergency: stored.emergency,
            destinations: stored.destinations,
            queries: stored.queries.into_iter().map(Query::restored).collect(),
            charging: stored.charging.into_owned(),
            diversions: stored.diversions.into_iter().map(restored_diversion).collect(),
            route_list: stored.route_list.into_iter().map(Into::into).collect(),
            deflections: added.deflections.into_iter().map(deflection).collect(),
            parameters: Parameters::restored(added.parameters),
            origin: added.origin.map(Into::into),
            ..Self::default()
        }
    }
}

fn stored_diversion(diversion: &Diversion) -> v1::Diversion<'_> {
    v1::Diversion {
        from: diversion.from.as_str(),
        reason: diversion.reason,
        restricted: diversion.restricted,
    }
}

fn restored_diversion(v1::Diversion { from, reason, restricted }: v1::Diversion) -> Diversion {
    Diversion::new(Number::restored(from), reason, restricted)
}

impl From<Prompt> for v1::Prompt {
    fn from(Prompt { content, repetitions, duration, interval }: Prompt) -> Self {
        let content = match content {
            Content::Messages(ids) => v1::Content::Messages(ids),
            Content::Variable { message, parts } => v1::Content::Variable {
                message,
                parts: parts.into_iter().map(Into::into).collect(),
            },
            Content::Text(text) => v1::Content::Text(text),
            Content::Tone(id) => v1::Content::Tone(id),
        };
        Self { content, repetitions, duration, interval }
    }
}

impl From<v1::Prompt> for Prompt {
    fn from(v1::Prompt { content, repetitions, duration, interval }: v1::Prompt) -> Self {
        let content = match content {
            v1::Content::Messages(ids) => Content::Messages(ids),
            v1::Content::Variable { message, parts } => {
                Content::Variable { message, parts: parts.into_iter().map(Into::into).collect() }
            }
            v1::Content::Text(text) => Content::Text(text),
            v1::Content::Tone(id) => Content::Tone(id),
        };
        Self { content, repetitions, duration, interval }
    }
}
