//! What a record has beyond [`crate::stored::v1::Record`].

use serde::{Deserialize, Serialize};

/// A name that is not known is empty.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record<'a> {
    pub customer: &'a str,
    pub peer_in: &'a str,
    pub peer_out: &'a str,
    pub dialled_number: Option<&'a str>,
    /// A place in the record's own queries.
    pub released_in: Option<u8>,
    pub detail: &'a str,
    #[serde(borrow)]
    pub legs: Vec<super::LegRecord<'a>>,
}
