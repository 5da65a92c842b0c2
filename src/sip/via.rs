//! One value of Via.

use super::HostPort;
use super::syntax::{Params, cut, cut_at_blank, is_token, value_if};

/// Starts a branch that is unique, as RFC 3261 asks and RFC 2543 did not.
pub const MAGIC_COOKIE: &str = "z9hG4bK";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Via<'a> {
    /// All before the parameters.
    pub head: &'a str,
    pub sent_by: HostPort<'a>,
    pub params: Params<'a>,
    /// Empty where there is none.
    pub branch: &'a str,
    /// Whether the sender asks for answers at the port it sent from (RFC 3581).
    pub rport: bool,
}

impl<'a> Via<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (head, params) = Params::split(text);
        let transport = cut(cut(head, b'/')?.1, b'/')?.1;
        let (transport, sent_by) = cut_at_blank(transport.trim_ascii_start())?;
        let mut via = Self {
            head,
            sent_by: HostPort::parse(sent_by.trim_ascii())?,
            params,
            ..Self::default()
        };
        for param in params.wholes() {
            via.branch = value_if(param, "branch").unwrap_or(via.branch);
            via.rport |= value_if(param, "rport").is_some();
        }
        is_token(transport).then_some(via)
    }
}
