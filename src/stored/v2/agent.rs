//! A dialog of one of our user agents.

use serde::{Deserialize, Serialize, Serializer};

use super::whole;

fn unacknowledged<S: Serializer>(sent: &Option<(&[u8], u32)>, to: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Whole<'a>(#[serde(serialize_with = "whole")] &'a [u8]);
    sent.map(|(bytes, cseq)| (Whole(bytes), cseq)).serialize(to)
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Agent<'a> {
    #[serde(borrow)]
    pub dialog: Dialog<'a>,
    pub remote_cseq: u32,
    /// A 2xx that has had no ACK, and its CSeq.
    #[serde(serialize_with = "unacknowledged")]
    pub unacknowledged: Option<(&'a [u8], u32)>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Dialog<'a> {
    pub call_id: &'a str,
    pub local_tag: &'a str,
    pub remote_tag: &'a str,
    /// The From and To lines of our requests.
    #[serde(serialize_with = "whole")]
    pub local: &'a [u8],
    #[serde(serialize_with = "whole")]
    pub remote: &'a [u8],
    pub contact: &'a str,
    pub target: &'a str,
    pub routes: &'a str,
    pub cseq: u32,
}

/// Our latest session description.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Origin<'a> {
    pub id: u64,
    pub version: u32,
    pub written: &'a str,
}
