//! A query in AIN, IN/1 or CNAM, written and read by the dialect that calls use.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::answer::{MEND_PROTOCOL, MEND_SERVICE, warn_if_late};
use super::network::{self, Network};
use super::report::{Layer, Report, Stop};
use crate::config::Config;
use crate::dialect::{self, Dialogue, Fault, Heard, Sending, State, View, summary};
use crate::numbering::Number;
use crate::service::{self, Order};

pub struct Question<'a> {
    id: u32,
    dialogue: Box<dyn Dialogue>,
    message: Vec<u8>,
    view: View<'a>,
}

impl<'a> Question<'a> {
    pub fn new(
        config: &Arc<Config>,
        scp: usize,
        query: service::Query<'a>,
    ) -> Result<Self, String> {
        let (id, mut message) = (fastrand::u32(..), Vec::new());
        let mut dialogue = dialect::initiate(config.clone(), scp, id);
        dialogue.report(Instant::now(), service::Report::Trigger(query))?;
        dialogue.poll_transmit(Sending::Queued, &mut message);
        let portability = query.trigger.and_then(|trigger| trigger.portability);
        let view = View { called: query.facts.called.as_ref(), portability };
        Ok(Self { id, dialogue, message, view })
    }

    pub fn operation(&self) -> String {
        summary(&self.message).replacen("Query: ", "", 1)
    }

    /// `limit` is how long a call would wait.
    pub async fn converse(
        &mut self,
        network: &mut Network<'_>,
        (timeout, limit): (Duration, Duration),
        report: &mut Report,
    ) -> Result<(), Stop> {
        let (sent, mut last) = (Instant::now(), String::new());
        network.send(&self.message)?;
        let verdict = loop {
            let network::Heard::Message(bytes) = network.hear(sent + timeout, self.id).await?
            else {
                if last.is_empty() {
                    return Err(network.explain_silence(timeout, report).await);
                }
                break Ok(None);
            };
            report.pass(Layer::Sccp, format!("an answer came from {}", network.peer()));
            last = summary(&bytes);
            let verdict = self.take(&bytes, &last, report);
            if !matches!(verdict, Ok(None)) || self.dialogue.state() == State::Closed {
                break verdict;
            }
        };
        // There is no call, so the SCP must not be left waiting for its events.
        let mut abort = Vec::new();
        if self.dialogue.poll_transmit(Sending::Abort, &mut abort) && network.send(&abort).is_err()
        {
            report.warn(Layer::Dialogue, "our Abort could not be sent".into());
        }
        let what = format!("the SCP gave the call no instruction; it sent {last}");
        let answer = verdict?.ok_or_else(|| Stop::new(Layer::Answer, what, MEND_SERVICE))?;
        warn_if_late(sent.elapsed(), limit, report);
        report.finish(format!("{answer}, after {} ms", sent.elapsed().as_millis()));
        Ok(())
    }

    /// Gives the answer in words once it holds an instruction for the call.
    fn take(
        &mut self,
        bytes: &[u8],
        said: &str,
        report: &mut Report,
    ) -> Result<Option<String>, Stop> {
        let (package, operations) = said.split_once(": ").unwrap_or((said, ""));
        let parts =
            self.dialogue.handle_message(bytes, self.view).map_err(|fault| match fault {
                Fault::Aborted { why, .. } => Stop::new(Layer::Dialogue, why, MEND_SERVICE),
                Fault::Malformed { why, .. } => Stop::new(
                    Layer::Dialogue,
                    format!("the answer cannot be read: {why}"),
                    MEND_PROTOCOL,
                ),
            })?;
        report.pass(Layer::Dialogue, format!("{package}, in ANSI TCAP"));
        let (mut details, mut instructs) = (Vec::new(), false);
        for part in parts {
            match part {
                Heard::Order(_, order) => {
                    instructs |= matches!(
                        order,
                        Order::Route(_)
                            | Order::Continue
                            | Order::Release(_)
                            | Order::ConnectResource(_)
                    );
                    details.extend(detail(&order, self.view));
                }
                Heard::QueryFailed { why, .. } => {
                    let what = format!("the SCP returned the error {why}");
                    return Err(Stop::new(Layer::Answer, what, MEND_SERVICE));
                }
                Heard::Rejected(why) => {
                    let what = format!("the SCP rejected {}: {why}", self.operation());
                    return Err(Stop::new(Layer::Answer, what, MEND_PROTOCOL));
                }
                Heard::Garbled(why) => report.warn(Layer::Answer, format!("we reject {why}")),
                _ => {}
            }
        }
        details.insert(0, operations.into());
        Ok(instructs.then(|| details.join("; ")))
    }
}

fn detail(order: &Order, view: View<'_>) -> Option<String> {
    let is_same = |number: &Number| view.called == Some(number);
    Some(match order {
        Order::Route(Ok(to)) => {
            match (view.portability, to.carrier.as_ref().and_then(Option::as_ref)) {
                (Some(_), _) if is_same(&to.number) => "not ported".into(),
                (Some(_), _) => format!("routing number {}", to.number),
                (None, Some(carrier)) => format!("to {} by carrier {carrier}", to.number),
                (None, None) => format!("to {}", to.number),
            }
        }
        Order::Name(Some(name)) => format!("name {}", name.as_str()),
        Order::Name(None) => "no name".into(),
        Order::Release(cause) => format!("release with cause {cause}"),
        _ => return None,
    })
}
