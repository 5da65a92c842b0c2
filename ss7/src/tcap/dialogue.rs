//! One end of a dialogue: the transaction and invocation state machines of Q.774.

use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::{
    Code, Component, Components, Context, DialoguePdu, Invoke, InvokeProblem, Message, PAbortCause,
    Problem, ReturnErrorProblem, ReturnResultProblem, Source, Transaction, TransactionId,
};

/// How many of our invocations a dialogue remembers. One more forgets the oldest.
pub const MAX_INVOCATIONS: usize = 32;
/// How many components of one message are taken. The next is rejected, and the rest discarded.
pub const MAX_COMPONENTS: usize = 32;

/// The transaction's state (Q.774 3.3.3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// Our Begin is yet to be sent.
    Idle,
    /// Awaits the answer to our Begin. Nothing can be sent: the peer's ID is unknown.
    InitiationSent,
    /// Awaits our answer to the peer's Begin.
    InitiationReceived,
    /// Both ends know both IDs.
    Active,
    /// Ended or aborted.
    Closed,
}

/// Which outcomes an operation reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Class 1: a result or an error.
    Both,
    /// Class 2: only an error.
    FailureOnly,
    /// Class 3: only a result.
    SuccessOnly,
    /// Class 4: neither.
    Neither,
}

/// What a component means to the application. `opcode` is that of our own invocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Indication<'a> {
    /// TC-INVOKE.
    Invoke(Invoke<'a>),
    /// TC-RESULT-L or TC-RESULT-NL.
    Result {
        /// Our invocation.
        id: i8,
        /// Its operation.
        opcode: i32,
        /// False if further segments follow.
        last: bool,
        /// The result, or empty.
        parameter: &'a [u8],
    },
    /// TC-U-ERROR.
    Error {
        /// Our invocation.
        id: i8,
        /// Its operation.
        opcode: i32,
        /// The error.
        code: Code<'a>,
        /// The error's parameter, or empty.
        parameter: &'a [u8],
    },
    /// TC-U-REJECT or TC-R-REJECT: the peer refused a component of ours.
    Rejected {
        /// The invoke ID in that component.
        id: Option<i8>,
        /// The operation, if the component was an Invoke that is still remembered.
        opcode: Option<i32>,
        /// The peer's reason.
        problem: Problem,
    },
    /// TC-L-REJECT: we refused a component. The Reject goes with our next message.
    LocalReject {
        /// The invoke ID in that component.
        id: Option<i8>,
        /// Our reason.
        problem: Problem,
    },
}

/// How the peer broke a dialogue off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Aborted {
    /// By its transaction sublayer.
    #[error("aborted by the peer's TCAP: {0}")]
    Provider(PAbortCause),
    /// By its TCAP, over our dialogue portion.
    #[error("the peer's TCAP refused the dialogue portion")]
    DialoguePortion,
    /// It does not take our context, and names this one.
    #[error("the peer refused the application context and names {0}")]
    ContextRefused(Context),
    /// By its application.
    #[error("aborted by the peer's application")]
    User,
}

/// The components of a message that [`Dialogue::poll_indication`] has yet to take.
#[derive(Clone, Debug, Default)]
pub struct Incoming<'a> {
    components: Components<'a>,
    taken: usize,
}

impl<'a> Incoming<'a> {
    fn of(message: &Message<'a>) -> Self {
        Self { components: message.components(), taken: 0 }
    }
}

#[derive(Clone, Copy, Debug)]
struct Invocation {
    deadline: Instant,
    opcode: i32,
    id: i8,
    class: Class,
}

/// One end of a dialogue.
///
/// Components are queued until [`send`](Self::send) or [`end`](Self::end). To end by
/// prearrangement, drop the dialogue. The methods that take `out` append one message to it, and
/// say whether they did.
#[derive(Clone, Debug)]
pub struct Dialogue {
    local: TransactionId,
    remote: Option<TransactionId>,
    state: State,
    context: Option<Context>,
    last_id: i8,
    invocations: SmallVec<[Invocation; 1]>,
    queued: Vec<u8>,
}

impl Dialogue {
    /// A dialogue that we begin. Without a context, it has no dialogue portion.
    pub fn initiate(local: TransactionId, context: Option<Context>) -> Self {
        let (invocations, queued) = Default::default();
        Self { local, remote: None, state: State::Idle, context, last_id: 0, invocations, queued }
    }

    /// The dialogue that the peer's Begin opens.
    ///
    /// # Errors
    /// For a message that opens none, the Abort to send back, which is empty if there is none.
    pub fn accept<'a>(
        local: TransactionId,
        message: &Message<'a>,
    ) -> Result<(Self, Incoming<'a>), Vec<u8>> {
        let mut out = Vec::new();
        let Transaction::Begin { otid } = message.transaction else {
            message.write_abort(PAbortCause::UnrecognizedTransactionId, &mut out);
            return Err(out);
        };
        let mut dialogue = Self::initiate(local, message.dialogue.and_then(|pdu| pdu.context()));
        (dialogue.remote, dialogue.state) = (Some(otid), State::InitiationReceived);
        let refusal = match message.dialogue {
            None | Some(DialoguePdu::Request { version_1: true, .. }) => {
                return Ok((dialogue, Incoming::of(message)));
            }
            Some(DialoguePdu::Request { context, .. }) => refusal(context, Source::Provider, 2),
            Some(_) => DialoguePdu::Abort { source: Source::Provider, user_information: &[] },
        };
        dialogue.abort_with(Some(refusal), &mut out);
        Err(out)
    }

    /// An active dialogue that was saved. Our earlier invocations are forgotten.
    pub fn resume(
        local: TransactionId,
        remote: TransactionId,
        context: Option<Context>,
        last_invoke_id: i8,
    ) -> Self {
        let (remote, state, last_id) = (Some(remote), State::Active, last_invoke_id);
        Self { remote, state, last_id, ..Self::initiate(local, context) }
    }

    /// The ID of our latest Invoke, from which the next counts on.
    pub fn last_invoke_id(&self) -> i8 {
        self.last_id
    }

    /// Leaves that many invoke IDs unused, as when a saved dialogue may have gone on for a while.
    pub fn skip_invoke_ids(&mut self, count: i8) {
        self.last_id = self.last_id.wrapping_add(count);
    }

    /// Our transaction ID.
    pub fn local_id(&self) -> TransactionId {
        self.local
    }

    /// The peer's transaction ID, once it is known.
    pub fn remote_id(&self) -> Option<TransactionId> {
        self.remote
    }

    /// The transaction's state.
    pub fn state(&self) -> State {
        self.state
    }

    /// The application context that was proposed.
    pub fn context(&self) -> Option<Context> {
        self.context
    }

    /// Whether components wait to be sent.
    pub fn has_queued(&self) -> bool {
        !self.queued.is_empty()
    }

    /// Whether a ReturnError or a Reject is among them.
    pub fn has_queued_error(&self) -> bool {
        Components(crate::ber::Reader::new(&self.queued))
            .any(|it| matches!(it, Ok(Component::ReturnError { .. } | Component::Reject { .. })))
    }

    /// Takes a Continue, End or Abort that is addressed to [`local_id`](Self::local_id).
    pub fn handle_message<'a>(&mut self, message: &Message<'a>) -> Result<Incoming<'a>, Aborted> {
        match (self.state, message.transaction) {
            (State::InitiationSent, Transaction::Continue { otid, .. }) => {
                (self.remote, self.state) = (Some(otid), State::Active);
            }
            (State::Active, Transaction::Continue { .. }) => {}
            (State::InitiationSent | State::Active, Transaction::End { .. }) => {
                self.state = State::Closed;
            }
            (State::InitiationSent | State::Active, Transaction::Abort { cause, .. }) => {
                self.state = State::Closed;
                return Err(match (cause, message.dialogue) {
                    (Some(cause), _) => Aborted::Provider(cause),
                    (_, Some(DialoguePdu::Response { source: Source::Provider, .. }))
                    | (_, Some(DialoguePdu::Abort { source: Source::Provider, .. })) => {
                        Aborted::DialoguePortion
                    }
                    (_, Some(DialoguePdu::Response { context, diagnostic: 2, .. })) => {
                        Aborted::ContextRefused(context)
                    }
                    _ => Aborted::User,
                });
            }
            // The peer cannot know our ID before we have sent it.
            _ => return Ok(Incoming::default()),
        }
        Ok(Incoming::of(message))
    }

    /// The next component of a message, checked against our invocations (Q.774 table 5).
    pub fn poll_indication<'a>(&mut self, incoming: &mut Incoming<'a>) -> Option<Indication<'a>> {
        let (id, problem) = match incoming.components.next()? {
            Ok(component) if incoming.taken == MAX_COMPONENTS => {
                incoming.components = Components::default();
                let Component::Invoke(invoke) = component else { return None };
                (Some(invoke.id), Problem::Invoke(InvokeProblem::ResourceLimitation))
            }
            Ok(component) => {
                incoming.taken += 1;
                match self.indicate(component) {
                    Ok(indication) => return Some(indication),
                    Err((id, problem)) => (Some(id), problem),
                }
            }
            Err(bad) => {
                let (id, problem) = (bad.id, Problem::General(bad.problem));
                // A Reject is never rejected.
                if bad.is_reject() {
                    return Some(Indication::LocalReject { id, problem });
                }
                if let Some(id) = id.filter(|_| bad.is_reply()) {
                    self.cancel(id);
                }
                (id, problem)
            }
        };
        self.queue(Component::Reject { id, problem });
        Some(Indication::LocalReject { id, problem })
    }

    fn indicate<'a>(&mut self, component: Component<'a>) -> Result<Indication<'a>, (i8, Problem)> {
        match component {
            Component::Invoke(Invoke { id, linked_id: Some(linked), .. })
                if self.invocations.iter().all(|ours| ours.id != linked) =>
            {
                Err((id, Problem::Invoke(InvokeProblem::UnrecognizedLinkedId)))
            }
            Component::Invoke(invoke) => Ok(Indication::Invoke(invoke)),
            Component::ReturnResult { id, last, result } => {
                let problem = match self.take(id) {
                    Some(ours @ Invocation { class: Class::Both | Class::SuccessOnly, .. }) => {
                        self.invocations.extend((!last).then_some(ours));
                        let parameter = result.map_or(&[][..], |(_, parameter)| parameter);
                        return Ok(Indication::Result { id, opcode: ours.opcode, last, parameter });
                    }
                    Some(_) => ReturnResultProblem::ReturnResultUnexpected,
                    None => ReturnResultProblem::UnrecognizedInvokeId,
                };
                Err((id, Problem::ReturnResult(problem)))
            }
            Component::ReturnError { id, code, parameter } => {
                let problem = match self.take(id) {
                    Some(Invocation {
                        class: Class::Both | Class::FailureOnly, opcode, ..
                    }) => {
                        return Ok(Indication::Error { id, opcode, code, parameter });
                    }
                    Some(_) => ReturnErrorProblem::ReturnErrorUnexpected,
                    None => ReturnErrorProblem::UnrecognizedInvokeId,
                };
                Err((id, Problem::ReturnError(problem)))
            }
            Component::Reject { id, problem } => {
                // The ID in a rejected reply is one of the peer's.
                let ours =
                    id.filter(|_| matches!(problem, Problem::General(_) | Problem::Invoke(_)));
                let opcode = ours.and_then(|id| self.take(id)).map(|ours| ours.opcode);
                Ok(Indication::Rejected { id, opcode, problem })
            }
        }
    }

    fn take(&mut self, id: i8) -> Option<Invocation> {
        let index = self.invocations.iter().position(|ours| ours.id == id)?;
        Some(self.invocations.remove(index))
    }

    /// Queues an Invoke, starts its timer, and returns its ID.
    pub fn invoke(
        &mut self,
        opcode: i32,
        parameter: &[u8],
        class: Class,
        now: Instant,
        timer: Duration,
    ) -> i8 {
        self.invoke_linked(None, opcode, parameter, class, now, timer)
    }

    /// As [`invoke`](Self::invoke), linked to an invocation of the peer's.
    pub fn invoke_linked(
        &mut self,
        linked_id: Option<i8>,
        opcode: i32,
        parameter: &[u8],
        class: Class,
        now: Instant,
        timer: Duration,
    ) -> i8 {
        self.invocations.retain(|ours| ours.awaits_result() || ours.deadline > now);
        if self.invocations.len() == MAX_INVOCATIONS {
            self.invocations.remove(0);
        }
        let mut id = self.last_id.wrapping_add(1);
        while self.invocations.iter().any(|ours| ours.id == id) {
            id = id.wrapping_add(1);
        }
        self.last_id = id;
        self.invocations.push(Invocation { deadline: now + timer, opcode, id, class });
        self.queued.reserve(parameter.len() + 16);
        self.queue(Component::Invoke(Invoke {
            id,
            linked_id,
            opcode: Code::Local(opcode),
            parameter,
        }));
        id
    }

    /// Queues the last ReturnResult for the peer's invocation, with its operation and parameter.
    pub fn return_result(&mut self, id: i8, result: Option<(i32, &[u8])>) {
        let result = result.map(|(opcode, parameter)| (Code::Local(opcode), parameter));
        self.queue(Component::ReturnResult { id, last: true, result });
    }

    /// Queues a ReturnError for the peer's invocation.
    pub fn return_error(&mut self, id: i8, code: i32, parameter: &[u8]) {
        self.queue(Component::ReturnError { id, code: Code::Local(code), parameter });
    }

    /// Queues a Reject of the peer's component.
    pub fn reject(&mut self, id: i8, problem: Problem) {
        self.queue(Component::Reject { id: Some(id), problem });
    }

    /// Queues any component as it is, with no invocation behind it.
    pub fn queue(&mut self, component: Component<'_>) {
        if self.state != State::Closed {
            component.write(&mut self.queued);
        }
    }

    /// Forgets an invocation of ours (TC-U-CANCEL).
    pub fn cancel(&mut self, id: i8) {
        self.take(id);
    }

    /// When the first invocation that awaits a result runs out. The others need no wake-up.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.invocations.iter().filter(|ours| ours.awaits_result()).map(|ours| ours.deadline).min()
    }

    /// The ID and operation of an invocation whose result did not come in time (TC-L-CANCEL).
    pub fn handle_timeout(&mut self, now: Instant) -> Option<(i8, i32)> {
        self.invocations.retain(|ours| ours.awaits_result() || ours.deadline > now);
        let id = self.invocations.iter().find(|ours| ours.deadline <= now)?.id;
        self.take(id).map(|ours| (id, ours.opcode))
    }

    /// Sends what is queued in a Begin or a Continue. It stays queued while our Begin is unanswered.
    pub fn send(&mut self, out: &mut Vec<u8>) -> bool {
        let otid = self.local;
        match (self.state, self.remote) {
            (State::Idle, _) => self.write(Transaction::Begin { otid }, State::InitiationSent, out),
            (State::InitiationReceived | State::Active, Some(dtid)) => {
                self.write(Transaction::Continue { otid, dtid }, State::Active, out);
            }
            _ => return false,
        }
        true
    }

    /// Closes, with what is queued in an End. While our Begin is unanswered, it only closes.
    pub fn end(&mut self, out: &mut Vec<u8>) -> bool {
        let peer = self.remote.filter(|_| self.state != State::Closed);
        if let Some(dtid) = peer {
            self.write(Transaction::End { dtid }, State::Closed, out);
        }
        self.state = State::Closed;
        peer.is_some()
    }

    /// Closes with a user Abort, and drops what is queued.
    pub fn abort(&mut self, out: &mut Vec<u8>) -> bool {
        let abrt = DialoguePdu::Abort { source: Source::User, user_information: &[] };
        self.abort_with(self.context.map(|_| abrt), out)
    }

    /// Answers a Begin with "application context name not supported", and names one that is.
    pub fn refuse(&mut self, supported: Context, out: &mut Vec<u8>) -> bool {
        self.abort_with(self.context.map(|_| refusal(supported, Source::User, 2)), out)
    }

    fn abort_with(&mut self, dialogue: Option<DialoguePdu<'_>>, out: &mut Vec<u8>) -> bool {
        let peer = self.remote.filter(|_| self.state != State::Closed);
        if let Some(dtid) = peer {
            let transaction = Transaction::Abort { dtid, cause: None };
            Message { transaction, dialogue, component_portion: &[] }.write(out);
        }
        (self.state, self.queued) = (State::Closed, Vec::new());
        peer.is_some()
    }

    fn write(&mut self, transaction: Transaction, next: State, out: &mut Vec<u8>) {
        let (user_information, source) = (&[][..], Source::User);
        let dialogue = self.context.and_then(|context| match self.state {
            State::Idle => {
                Some(DialoguePdu::Request { context, version_1: true, user_information })
            }
            State::InitiationReceived => {
                let (accepted, diagnostic) = (true, 0);
                Some(DialoguePdu::Response {
                    context,
                    accepted,
                    source,
                    diagnostic,
                    user_information,
                })
            }
            _ => None,
        });
        // The buffer is given up, since a dialogue may now be silent for hours.
        let components = std::mem::take(&mut self.queued);
        out.reserve(components.len() + 64);
        Message { transaction, dialogue, component_portion: &components }.write(out);
        self.state = next;
    }
}

impl Invocation {
    fn awaits_result(&self) -> bool {
        matches!(self.class, Class::Both | Class::SuccessOnly)
    }
}

fn refusal(context: Context, source: Source, diagnostic: u8) -> DialoguePdu<'static> {
    DialoguePdu::Response { context, accepted: false, source, diagnostic, user_information: &[] }
}
