//! What a saved call has beyond [`crate::stored::v1::Call`]. Times are milliseconds since 1970, UTC.

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

use super::{Control, Ending, Invite};

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Call<'a> {
    /// Our socket towards the caller, and towards the callee. These count, not their places in `sip.listen`.
    pub sockets: [Option<SocketAddr>; 2],
    pub customer: &'a str,
    pub peer_in: &'a str,
    #[serde(borrow)]
    pub facts: Facts<'a>,
    pub control: Option<Control<'a>>,
    pub invite: Option<Invite>,
    pub ending: Option<Ending>,
    pub anchor: Option<super::Anchor<'a>>,
    /// The origin and the streams of what the caller and the callee were last told, where an SCP may anchor the call.
    pub told: Option<[&'a str; 2]>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Facts<'a> {
    /// Each number that a peer has diverted from by a 3xx, and that peer.
    #[serde(borrow)]
    pub deflections: Vec<(&'a str, &'a str)>,
    #[serde(borrow)]
    pub origin: Option<super::CallOrigin<'a>>,
    /// The code, the length and the value of each of Q.763's parameters that no header holds.
    pub parameters: &'a [u8],
}
