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
    pub npdi: bool,
    pub carrier: Option<&'a str>,
    #[serde(borrow)]
    pub origin: Option<CallOrigin<'a>>,
    #[serde(borrow)]
    pub legs: Vec<super::LegRecord<'a>>,
}

/// What North America knows of a call's origin and its bill.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct CallOrigin<'a> {
    pub lata: Option<&'a str>,
    pub jurisdiction: Option<&'a str>,
    pub line_information: Option<u8>,
    pub charge_number: Option<&'a str>,
    /// How many diversions the call had when the charge number was named.
    pub diversions: u8,
    pub billing_id: Option<&'a str>,
    /// Empty for a name that is withheld.
    pub name: Option<&'a str>,
}
