//! How a dialogue begins: with a switch's query, or with a call that the SCP places.

use std::sync::Arc;
use std::time::Instant;

use ss7::inap::{Dialect, InitialDp, Operation, OperationError, Purpose};
use ss7::number::GenericNumber;
use ss7::tcap::{Dialogue, Indication, Message, PAbortCause};

use super::query::Query;
use super::session::{Line, Session};
use super::{MAX_DIALOGUES, Scp};
use crate::script::{Action, Step};
use crate::tables::Key;

/// Why a call cannot be placed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlaceError {
    /// No script has a dialogue of that name.
    #[error("no script has a line `when placed={0}`")]
    NoSuchDialogue(String),
    /// The text is no number.
    #[error("{0:?} is not + and up to 15 digits, like +16305550116")]
    Number(String),
}

impl super::Services {
    /// The number, if the dialogue of that name can call it.
    pub(crate) fn placeable(&self, name: &str, number: &str) -> Result<Key, PlaceError> {
        self.script.placed(name).ok_or_else(|| PlaceError::NoSuchDialogue(name.into()))?;
        let key = number.strip_prefix('+').and_then(Key::parse).filter(|key| key.len() > 0);
        key.ok_or_else(|| PlaceError::Number(number.into()))
    }
}

impl<P: Clone> Scp<P> {
    /// Opens the dialogue `when placed=NAME` with that switch. In it, `called` is `number`.
    pub fn place(
        &mut self,
        now: Instant,
        switch: P,
        dialect: Dialect,
        name: &str,
        number: &str,
    ) -> Result<(), PlaceError> {
        let query = Query::default().placing(self.shared.services.placeable(name, number)?);
        self.shared.placings.push((now, dialect, name.into(), query));
        self.schedule(&switch);
        self.handle_timeout(now);
        Ok(())
    }

    /// Makes the dialogues that a script has just asked for. Each sleeps until it is due.
    pub(super) fn schedule(&mut self, switch: &P) {
        while let Some((begins, dialect, name, query)) = self.shared.placings.pop() {
            let steps = self.shared.services.script.placed(&name).cloned();
            let Some(steps) = steps.filter(|_| self.sessions.len() < MAX_DIALOGUES) else {
                tracing::warn!(name, "a call is not placed: too many dialogues are open");
                continue;
            };
            let id = self.free_id();
            let context = dialect.context_for(Purpose::Placing).unwrap_or(dialect.context());
            let line = Line { dialogue: Dialogue::initiate(id.into(), Some(context)), dialect };
            let session =
                Session { begins: Some(begins), ..Session::new(begins, line, query, 0, steps) };
            self.keep(id, Box::new((switch.clone(), session)));
        }
    }

    pub(super) fn begin(&mut self, now: Instant, from: &P, message: &Message<'_>) {
        if self.sessions.len() >= MAX_DIALOGUES {
            let cause = PAbortCause::ResourceLimitation;
            return self.output.message(|out| message.write_abort(cause, out));
        }
        let id = self.free_id();
        let (dialogue, mut incoming) = match Dialogue::accept(id.into(), message) {
            Ok(accepted) => accepted,
            Err(abort) => {
                return self.output.message(|out| {
                    out.extend(&abort);
                    !abort.is_empty()
                });
            }
        };
        let dialect = dialogue.context().and_then(Dialect::named_by);
        let mut line = Line { dialogue, dialect: dialect.unwrap_or(self.shared.services.dialect) };
        while let Some(indication) = line.dialogue.poll_indication(&mut incoming) {
            let Indication::Invoke(invoke) = indication else { continue };
            let (query, steps) = match line.read(&invoke) {
                Some(Operation::InitialDp(question)) => self.asked(&question),
                Some(Operation::DpSpecific(report)) => self.asked(&report.call),
                Some(Operation::AssistRequestInstructions(it)) => {
                    self.assisting(&it.correlation_id)
                }
                // A switch may open a dialogue only to deliver one of these.
                Some(Operation::ServiceFilteringResponse(_) | Operation::StatusReport(_))
                | None => continue,
                Some(_) => {
                    line.return_error(invoke.id, OperationError::UnexpectedComponentSequence);
                    continue;
                }
            };
            self.queries += 1;
            let mut session = Session::new(now, line, query, invoke.id, steps);
            session.listen(now, incoming, &mut self.shared);
            if session.play(now, &mut self.shared, &mut self.output) {
                self.keep(id, Box::new((from.clone(), session)));
            } else {
                self.finish(session);
            }
            return self.schedule(from);
        }
        self.output.message(|out| line.dialogue.end(out));
    }

    fn asked(&self, question: &InitialDp) -> (Query, Arc<[Step]>) {
        let services = &self.shared.services;
        let query = Query::of(question, &services.plan);
        let steps = services.script.find(query.key, query.called, query.calling);
        (query, Arc::clone(steps.unwrap_or(&self.from_tables)))
    }

    fn assisting(&self, correlation_id: &[u8]) -> (Query, Arc<[Step]>) {
        let digits = GenericNumber::decode(correlation_id).map(|id| id.number.digits);
        let steps = self.shared.services.script.assisting(&digits.unwrap_or_default());
        let unknown = || Arc::from([Action::Error(OperationError::MissingCustomerRecord).into()]);
        (Query::default(), steps.map_or_else(unknown, Arc::clone))
    }
}
