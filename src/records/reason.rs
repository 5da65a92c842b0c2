//! Why a call failed or was cut off, in plain words.

use ss7::cause;

use super::{Query, Record, ReleasedBy};

/// What a query's result says went wrong, after "SCP NAME".
fn fault(query: &Query) -> Option<&'static str> {
    Some(match &*query.answer {
        "timeout" => "did not answer in time",
        "abort" => "aborted the dialogue",
        "error" => "returned an error",
        "reject" => "rejected the query",
        "unreachable" => "could not be reached",
        "congested" => "is congested",
        "unusable" => "gave no usable instruction",
        _ => return None,
    })
}

impl Record {
    /// `None` for a call that was redirected, or answered and then ended by one of its parties.
    pub fn reason(&self) -> Option<String> {
        let is_answered = self.answered_ms.is_some();
        let what = match self.released_by {
            ReleasedBy::Caller | ReleasedBy::Callee if is_answered => return None,
            ReleasedBy::Switch if self.status == 302 => return None,
            ReleasedBy::Caller => self.caller_left(),
            ReleasedBy::Callee => format!("refused by {} with {}", self.hop(), self.status),
            ReleasedBy::Operator => "released by the operator".into(),
            ReleasedBy::Scp => self.scp_released(),
            ReleasedBy::Switch => self.switch_released(),
        };
        let meaning = cause::name(self.cause).map(|it| format!(" ({it})")).unwrap_or_default();
        Some(format!("{what}, cause {}{meaning}", self.cause))
    }

    fn hop(&self) -> &str {
        if self.destination.is_empty() { "the next hop" } else { &self.destination }
    }

    fn named_query(&self) -> Option<&Query> {
        self.queries.get(usize::from(self.released_in?))
    }

    fn caller_left(&self) -> String {
        match self.queries.last().filter(|query| query.answer == "abandoned") {
            Some(Query { scp, trigger, .. }) => {
                format!("the caller hung up while waiting for SCP {scp}, trigger {trigger}")
            }
            None => "the caller hung up before the answer".into(),
        }
    }

    fn scp_released(&self) -> String {
        let Some(Query { scp, trigger, answer, .. }) = self.named_query().or(self.queries.last())
        else {
            return "released by an SCP".into();
        };
        let what = match &**answer {
            "gapped" => "held back by a call gap of",
            "filtered" => "held back by a service filter of",
            _ => "released by",
        };
        let why = if self.detail.is_empty() { "" } else { ", as " };
        format!("{what} SCP {scp}, trigger {trigger}{why}{}", self.detail)
    }

    fn switch_released(&self) -> String {
        // A query that was never sent leaves no mark, and neither does any in format 1.
        let is_unsent = self.cause == cause::TEMPORARY_FAILURE
            && self.detail.is_empty()
            && self.answered_ms.is_none();
        let last = self.queries.last().filter(|query| is_unsent && fault(query).is_some());
        if let Some(query @ Query { scp, trigger, .. }) = self.named_query().or(last) {
            let what = Some(&*self.detail).filter(|it| !it.is_empty()).or(fault(query));
            return format!("SCP {scp} {}, trigger {trigger}", what.unwrap_or("failed"));
        }
        let trunks = self.trunks();
        let trunk = trunks.into_iter().rfind(|name| !name.is_empty());
        match (self.cause, self.destination.strip_prefix("trunk:").or(trunk)) {
            // The call cannot name its hop in a fixed text.
            _ if !self.detail.is_empty() => self.detail.replace("the next hop", self.hop()),
            _ if self.status == 482 => "the call loops".into(),
            _ if self.status == 484 => "the number is incomplete".into(),
            (cause::NO_ROUTE_TO_DESTINATION, _) => {
                let number = self.routing_number.as_ref().or(self.called.as_ref());
                format!("no route leads to {}", number.map_or(&*self.dialled, |it| it.as_str()))
            }
            (cause::SUBSCRIBER_ABSENT, _) => "the subscriber has no registered phone".into(),
            (cause::NO_ANSWER, _) => format!("nobody answered at {} in time", self.hop()),
            (cause::NO_CIRCUIT_AVAILABLE, Some(trunk)) => {
                format!("the trunk {trunk} had no usable circuit")
            }
            (_, Some(trunk)) => format!("released by the switch on the trunk {trunk}"),
            _ => "released by the switch".into(),
        }
    }
}
