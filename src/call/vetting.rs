//! Methods that a lenient next hop would take for INVITE or REFER.

use super::Switch;
use super::request::Request;
use crate::sip::Method;

impl Switch {
    /// Sees every request but CANCEL before it is acted on. The error is the status that refuses it.
    pub(super) fn vet(&mut self, request: &Request) -> Result<(), u16> {
        let message = request.message;
        let name = message.method_name();
        let starts = |with: &str| name.get(..3).is_some_and(|it| it.eq_ignore_ascii_case(with));
        if message.method == Method::Other && (starts("INV") || starts("REF") && name != "REFER") {
            self.counters.refused += 1;
            return Err(501);
        }
        Ok(())
    }
}
