//! What the user agents behind the proxy share.

mod dialog;
mod read;

pub use dialog::{CSEQ_MARGIN, Dialog, random_tag};
pub use read::{Unread, read};
