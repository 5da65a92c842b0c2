//! Requests that would start or move a session where no trigger sees it.

use super::Switch;
use super::request::Request;
use crate::sip::Method;

impl Switch {
    /// Sees every request but CANCEL before it is acted on. The error is the status that refuses it.
    pub(super) fn vet(&mut self, request: &Request, _within: bool) -> Result<(), u16> {
        let message = request.message;
        let word = message.bytes().trim_ascii_start().split(|&byte| byte == b' ').next();
        let resembles_invite = word.and_then(|word| word.get(..3));
        if message.method == Method::Other
            && resembles_invite.is_some_and(|start| start.eq_ignore_ascii_case(b"INV"))
        {
            self.counters.refused += 1;
            return Err(501);
        }
        Ok(())
    }
}
