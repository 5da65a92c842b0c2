//! The one user agent, which the gateway and the player are built on.

mod agent;
mod dialog;
mod origin;
mod read;

pub use agent::Agent;
pub use dialog::{CSEQ_MARGIN, Dialog, random_tag};
pub use origin::Origin;
pub use read::{Unread, read};
