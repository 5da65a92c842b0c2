//! AIN, IN/1 and CNAM, over ANSI TCAP.

mod ain_orders;
mod ain_reports;
mod gaps;
mod national;
mod numbers;
mod opening;
mod reading;
mod resource;
mod saved;
mod summary;

use std::sync::Arc;
use std::time::Instant;

use numbers::Numbers;
pub use opening::accept;
use ss7::ansi::ain::{CloseCause, Operation, Parameters, User};
use ss7::ansi::tcap::{self, Package, Transaction};
use ss7::number::Digits;
pub use summary::summary;

use super::{Dialogue, Fault, Heard, Sending, State, View};
use crate::config::Config;
use crate::config::scp::{End, Protocol, Scp};
use crate::service::{Answer, OrderId, Refusal, Report};
use crate::stored::v2;

#[derive(Debug)]
struct Ansi {
    tcap: Transaction,
    config: Arc<Config>,
    /// The SCP's position in the configuration.
    position: usize,
    /// Whether the call waits for this SCP's word.
    awaits: bool,
    /// AIN repeats these in each event.
    user: Option<User>,
    bearer: u8,
    /// What the query said of the caller: the number and whether it is withheld, and the kind of line.
    calling: Option<(Digits, bool)>,
    line_information: Option<u8>,
    resource: resource::State,
    /// Whether an event is queued.
    has_event: bool,
}

pub fn initiate(config: Arc<Config>, position: usize, id: u32) -> Box<dyn Dialogue> {
    Box::new(Ansi::new(config, position, Transaction::initiate(id)))
}

impl Ansi {
    fn new(config: Arc<Config>, position: usize, tcap: Transaction) -> Self {
        let (awaits, user, bearer, calling, line_information, resource, has_event) =
            Default::default();
        Self {
            tcap,
            config,
            position,
            awaits,
            user,
            bearer,
            calling,
            line_information,
            resource,
            has_event,
        }
    }

    fn scp(&self) -> &Scp {
        &self.config.scps[self.position]
    }

    fn numbers(&self) -> Numbers<'_> {
        Numbers { plan: &self.config.plan, scp: self.scp() }
    }

    /// Ends the transaction with what is queued. If the SCP has ended it, that may still be told.
    fn finish(&mut self, out: &mut Vec<u8>) -> bool {
        if self.tcap.state() == tcap::State::Closed && !self.scp().ansi().late_errors {
            return self.tcap.abort(out);
        }
        self.tcap.close(out)
    }
}

impl Dialogue for Ansi {
    fn state(&self) -> State {
        match self.tcap.state() {
            tcap::State::QuerySent => State::AwaitsAnswer,
            tcap::State::Active => State::Active,
            tcap::State::Closed => State::Closed,
            _ => State::Unsent,
        }
    }

    fn handle_message(&mut self, bytes: &[u8], view: View<'_>) -> Result<Vec<Heard>, Fault> {
        let mut reply = Vec::new();
        let package = match Package::parse(bytes) {
            Ok(package) => package,
            Err(error) => {
                self.tcap.abort(&mut Vec::new());
                error.write_abort(&mut reply);
                return Err(Fault::Malformed { why: error.to_string(), reply });
            }
        };
        self.tcap.handle_package(&package).map_err(|cause| Fault::Aborted {
            by_service: cause.is_none(),
            why: cause.map_or("aborted by the peer's application".into(), |cause| {
                format!("aborted by the peer's TCAP: {cause}")
            }),
        })?;
        self.hear(&package, view).map_err(|why| {
            self.finish(&mut reply);
            Fault::Malformed { why, reply }
        })
    }

    fn report(&mut self, _: Instant, report: Report<'_>) -> Result<(), String> {
        match (self.scp().protocol, report) {
            (Protocol::Ain, Report::Trigger(query)) => self.ask_ain(query),
            (Protocol::Ain, Report::Event { dp, cause, waits, called, .. }) => {
                self.tell_event(dp, cause, waits, called)
            }
            (Protocol::Ain, Report::Played(_)) => {
                self.clear_resource(Ok(None));
                Ok(())
            }
            (Protocol::In1, Report::Trigger(query)) => self.ask_in1(query),
            (Protocol::Cnam, Report::Trigger(query)) => self.ask_cnam(query),
            (protocol, _) => Err(format!("a report is not sent: {protocol} has no words for it")),
        }
    }

    fn answer(&mut self, id: OrderId, result: Result<Answer<'_>, Refusal>) {
        match result {
            Ok(Answer::Keys(keys)) => self.clear_resource(Ok(Some(keys))),
            Ok(_) => {}
            Err(refusal) => self.refuse(id, refusal),
        }
    }

    fn explain(&self, id: OrderId, refusal: Refusal) -> String {
        let (operation, _) = reading::asked(self.scp().protocol, id);
        format!("{} is refused: {}", summary::name(operation), reading::error_cause(refusal))
    }

    fn has_queued(&self) -> bool {
        self.tcap.has_queued()
    }

    fn poll_transmit(&mut self, sending: Sending, out: &mut Vec<u8>) -> bool {
        let (state, has_event) = (self.tcap.state(), std::mem::take(&mut self.has_event));
        if sending != Sending::Queued && state == tcap::State::Active {
            self.abandon_resource();
        }
        match sending {
            _ if state == tcap::State::Closed => self.finish(out),
            Sending::Abort if state == tcap::State::Active && self.has_queued() => self.finish(out),
            Sending::Abort => self.tcap.abort(out),
            Sending::Last if state == tcap::State::Active && self.scp().end == End::Basic => {
                // Only a transaction that we began has a user, and is closed in so many words.
                if self.user.is_some() {
                    let mut all = Parameters::default();
                    (all.user, all.bearer) = (self.user, Some(self.bearer));
                    all.close_cause = has_event.then_some(CloseCause::EventsCompleted);
                    self.invoke(Operation::Close, None, &all);
                }
                self.finish(out)
            }
            Sending::Last | Sending::Queued => self.has_queued() && self.tcap.send(out),
        }
    }

    fn save(&self) -> Option<v2::Dialogue> {
        self.stored()
    }

    fn resume(&mut self, stored: &v2::Dialogue) -> bool {
        self.restore(stored).is_some()
    }

    fn skip_invoke_ids(&mut self) {
        self.skip();
    }
}
