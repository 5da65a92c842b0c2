//! One end of a transaction.

use super::package::write_abort;
use super::{AbortCause, BadComponent, Code, Component, Invoke, Package, PackageType, Problem};

/// How many components of one package are taken. The rest are discarded.
pub const MAX_COMPONENTS: usize = 16;

/// A transaction's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// Our Query is yet to be sent.
    Idle,
    /// Awaits the answer to our Query. Nothing can be sent: the peer's ID is unknown.
    QuerySent,
    /// We know the peer's ID.
    Active,
    /// Released or aborted.
    Closed,
}

/// One end of a transaction.
///
/// Components are queued until [`send`](Self::send) or [`close`](Self::close). The methods that
/// take `out` append one package to it, and say whether they did.
#[derive(Clone, Debug)]
pub struct Transaction {
    local: u32,
    remote: Option<u32>,
    state: State,
    may_release: bool,
    /// How many Invokes we have made. Their IDs count from 1, and wrap.
    invoked: u32,
    queued: Vec<u8>,
}

impl Transaction {
    /// A transaction that we begin.
    pub fn initiate(local: u32) -> Self {
        let (state, queued) = (State::Idle, Vec::new());
        Self { local, remote: None, state, may_release: true, invoked: 0, queued }
    }

    /// The transaction that the peer's Query opens. That of any other package is closed.
    pub fn accept(local: u32, package: &Package<'_>) -> Self {
        let remote = package.originating.filter(|_| package.responding.is_none());
        let state = if remote.is_some() { State::Active } else { State::Closed };
        let may_release = package.kind != PackageType::QueryWithoutPermission;
        Self { remote, state, may_release, ..Self::initiate(local) }
    }

    /// An active transaction, as it was after `invoked` Invokes of ours.
    pub fn resume(local: u32, remote: u32, invoked: u32) -> Self {
        Self { remote: Some(remote), state: State::Active, invoked, ..Self::initiate(local) }
    }

    /// Our transaction ID.
    pub fn local_id(&self) -> u32 {
        self.local
    }

    /// The peer's transaction ID, once it is known.
    pub fn remote_id(&self) -> Option<u32> {
        self.remote
    }

    /// How many Invokes we have made.
    pub fn invoked(&self) -> u32 {
        self.invoked
    }

    /// The state.
    pub fn state(&self) -> State {
        self.state
    }

    /// Whether components wait to be sent.
    pub fn has_queued(&self) -> bool {
        !self.queued.is_empty()
    }

    /// Takes the transaction portion of a package that is addressed to [`local_id`](Self::local_id).
    ///
    /// # Errors
    /// For an Abort, its cause if the peer's transaction sublayer sent it.
    pub fn handle_package(&mut self, package: &Package<'_>) -> Result<(), Option<AbortCause>> {
        if matches!(package.kind, PackageType::Response | PackageType::Abort) {
            self.state = State::Closed;
            self.queued.clear();
        } else if self.state == State::QuerySent && package.originating.is_some() {
            (self.remote, self.state) = (package.originating, State::Active);
        }
        self.may_release = package.kind != PackageType::ConversationWithoutPermission;
        if package.kind == PackageType::Abort { Err(package.cause) } else { Ok(()) }
    }

    /// Checks that a component answers nothing but an Invoke of ours, and queues the Reject of one
    /// that is bad.
    pub fn check<'a>(
        &mut self,
        component: Result<Component<'a>, BadComponent>,
    ) -> Result<Component<'a>, BadComponent> {
        let is_ours = |id: u8| self.invoked > 255 || (1..=self.invoked).contains(&id.into());
        let checked = component.and_then(|component| {
            let (id, problem) = match component {
                Component::Invoke(Invoke { id, correlation: Some(to), .. }) if !is_ours(to) => {
                    (id, Problem::UnrecognizedCorrelation)
                }
                Component::Result { correlation, .. } if !correlation.is_some_and(is_ours) => {
                    (correlation, Problem::ResultUnrecognizedCorrelation)
                }
                Component::Error { correlation: Some(to), .. } if !is_ours(to) => {
                    (Some(to), Problem::ErrorUnrecognizedCorrelation)
                }
                _ => return Ok(component),
            };
            Err(BadComponent { id, problem, is_reject: false })
        });
        if let Err(BadComponent { id, problem, is_reject: false }) = checked {
            self.reject(id, problem);
        }
        checked
    }

    /// Queues an Invoke, which may answer one of the peer's, and returns its ID.
    pub fn invoke(&mut self, operation: Code, correlation: Option<u8>, parameters: &[u8]) -> u8 {
        self.invoked = self.invoked.saturating_add(1);
        let id = self.invoked as u8;
        let invoke = Invoke { id: Some(id), correlation, ..Invoke::new(operation, parameters) };
        self.queue(Component::Invoke(invoke));
        id
    }

    /// Queues a Reject of the peer's component.
    pub fn reject(&mut self, correlation: Option<u8>, problem: Problem) {
        self.queue(Component::Reject { correlation, problem });
    }

    /// Queues any component as it is.
    pub fn queue(&mut self, component: Component<'_>) {
        component.write(&mut self.queued);
    }

    /// Sends what is queued in a Query or a Conversation, each with permission to release. After
    /// the transaction's end, it goes in a Unidirectional. It stays while our Query is unanswered.
    pub fn send(&mut self, out: &mut Vec<u8>) -> bool {
        let local = Some(self.local);
        match self.state {
            State::Idle => {
                self.state = State::QuerySent;
                self.write(PackageType::Query, local, None, out)
            }
            State::Active => self.write(PackageType::Conversation, local, self.remote, out),
            State::Closed if self.has_queued() => {
                self.write(PackageType::Unidirectional, None, None, out)
            }
            State::QuerySent | State::Closed => false,
        }
    }

    /// Closes, with what is queued in a Response. Without permission for that, it is sent as by
    /// [`send`](Self::send), and the release is left to the peer.
    pub fn close(&mut self, out: &mut Vec<u8>) -> bool {
        let sent = match self.state {
            State::Active if self.may_release => {
                self.write(PackageType::Response, None, self.remote, out)
            }
            State::Active | State::Closed => self.send(out),
            State::Idle | State::QuerySent => false,
        };
        (self.state, self.queued) = (State::Closed, Vec::new());
        sent
    }

    /// Closes with a user Abort, and drops what is queued.
    pub fn abort(&mut self, out: &mut Vec<u8>) -> bool {
        let peer = self.remote.filter(|_| self.state == State::Active);
        (self.state, self.queued) = (State::Closed, Vec::new());
        write_abort(peer, None, out)
    }

    fn write(
        &mut self,
        kind: PackageType,
        from: Option<u32>,
        to: Option<u32>,
        out: &mut Vec<u8>,
    ) -> bool {
        // The buffer is given up, since a transaction may now be silent for hours.
        Package::new(kind, from, to, &std::mem::take(&mut self.queued)).write(out);
        true
    }
}
