//! The operations whose arguments depend on the dialogue.

use std::time::Duration;

use sheet::NumberPlan;
use ss7::inap::{
    BcsmEvent, Connect, EventAdditions, EventCriteria, EventType, InitiateCallAttempt, KeyRules,
    Leg, MonitorMode, Operation, RequestReport, SelectFacility,
};
use ss7::number::{CalledNumber, Nature, Redirecting, RedirectingNumber, RedirectionInformation};

use super::query::international;
use super::session::Session;
use crate::script::{Armed, Route, Routing, Target};
use crate::tables::Key;

impl Session {
    pub(super) fn key_of(&self, target: Target, plan: &NumberPlan) -> Key {
        match target {
            Target::Number(number) => number,
            Target::National(digits) => international(Nature::National, &digits, plan),
            Target::Called => self.query.called,
            Target::Calling => self.query.calling,
            Target::Digits => international(Nature::Unknown, &self.digits, plan),
        }
    }

    fn number(&self, target: Target, plan: &NumberPlan) -> CalledNumber {
        match target {
            Target::National(digits) => CalledNumber::new(Nature::National, digits),
            _ => self.query.write(self.key_of(target, plan), plan),
        }
    }

    pub(super) fn connect(&self, route: &Route, plan: &NumberPlan) -> Operation {
        let query = &self.query;
        let mut connect = Box::new(Connect::new(self.number(route.to, plan)));
        connect.calling = route.calling.map(|number| query.write_calling(number, plan));
        connect.display.clone_from(&route.name);
        connect.cut_and_paste = route.cut;
        connect.correlation_id.clone_from(&route.correlation_id);
        connect.scf_id.clone_from(&route.scf_id);
        if let Some(reason) = route.diverted {
            let called = query.write(query.called, plan);
            connect.redirecting = Some(RedirectingNumber::new(called.nature, called.digits));
            connect.original_called = connect.redirecting;
            connect.redirection = Some(RedirectionInformation {
                indicator: Redirecting::Diverted,
                original_reason: reason,
                counter: 1,
                reason,
            });
        }
        match route.how {
            Routing::Connect => {
                Operation::Connect(connect).with(|it| it.clone_from(&route.additions))
            }
            Routing::AnalyseInformation => Operation::AnalyseInformation(connect),
            Routing::SelectRoute => Operation::SelectRoute(connect),
            Routing::SelectFacility => {
                let mut line = Box::<SelectFacility>::default();
                line.destination = (route.to != Target::Called).then_some(connect.destination);
                line.original_called = connect.original_called;
                Operation::SelectFacility(line)
            }
        }
    }

    pub(super) fn call(
        &self,
        to: Target,
        calling: Option<Target>,
        place: (Option<Leg>, Option<u8>),
        plan: &NumberPlan,
    ) -> Operation {
        let mut call = Box::new(InitiateCallAttempt::new(self.number(to, plan)));
        (call.leg, call.segment) = place;
        call.calling = calling.map(|it| self.query.write_calling(self.key_of(it, plan), plan));
        Operation::InitiateCallAttempt(call)
    }

    pub(super) fn arm(&self, mode: MonitorMode, events: &[Armed]) -> Operation {
        let events = events.iter().filter_map(|armed| {
            let event = armed.event.in_half(self.query.terminating)?;
            let criteria = armed.criterion.map(|value| match event {
                EventType::CollectedInfo => EventCriteria::NumberOfDigits(value as u8),
                _ => EventCriteria::ApplicationTimer(Duration::from_secs(value.into())),
            });
            let mut more = EventAdditions::default();
            if let Some(key) = armed.key {
                // In CAP, the start digit is part of the entry.
                let mut rules = KeyRules::default();
                (rules.start, rules.minimum, rules.maximum) =
                    (Some(key), key.len() as u8, key.len() as u8);
                (more.keys, more.codes) = (Some(rules), vec![(key, None)]);
            }
            Some((BcsmEvent { event, mode, leg: armed.leg, criteria }, more))
        });
        let (events, more) = events.unzip();
        let request = RequestReport { events, correlation_id: None };
        Operation::RequestReportBcsmEvent(request).with(|additions| additions.events = more)
    }
}
