//! An AIN transaction to its stored form, and back. Those of IN/1 and CNAM end before the answer.

use ss7::ansi::ain::{Operation, Parameters};
use ss7::ansi::tcap::{State, Transaction};

use super::Ansi;
use crate::config::scp::Protocol;
use crate::stored::v2;

/// No object identifier ends with a high bit, so no dialogue of ITU's has this context.
const CONTEXT: &[u8] = b"AIN\xff";
/// More Invokes than one call's events can cause between two savings.
const SKIPPED: u32 = 16;

impl Ansi {
    pub(super) fn stored(&self) -> Option<v2::Dialogue> {
        let remote = self.tcap.remote_id().filter(|_| self.tcap.state() == State::Active)?;
        let mut repeated = Parameters::default();
        (repeated.user, repeated.bearer) = (Some(self.user?), Some(self.bearer));
        Some(v2::Dialogue {
            remote: remote.to_be_bytes().into(),
            context: CONTEXT.into(),
            last_invoke_id: self.tcap.invoked() as i8,
            own: repeated.encode(Operation::Close),
        })
    }

    /// `None` if the SCP is now spoken to in another protocol.
    pub(super) fn restore(&mut self, stored: &v2::Dialogue) -> Option<()> {
        let is_ours = stored.context == CONTEXT && self.scp().protocol == Protocol::Ain;
        let repeated = Parameters::decode(&stored.own).ok().filter(|_| is_ours)?;
        let remote = u32::from_be_bytes(stored.remote[..].try_into().ok()?);
        (self.user, self.bearer) = (repeated.user, repeated.bearer?);
        let invoked = (stored.last_invoke_id as u8).into();
        self.tcap = Transaction::resume(self.tcap.local_id(), remote, invoked);
        Some(())
    }

    pub(super) fn skip(&mut self) {
        if let Some(remote) = self.tcap.remote_id() {
            let invoked = self.tcap.invoked() + SKIPPED;
            self.tcap = Transaction::resume(self.tcap.local_id(), remote, invoked);
        }
    }
}
