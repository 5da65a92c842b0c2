//! The one user agent, which the gateway, the player and the anchor are built on.

mod agent;
mod dialog;
mod origin;
mod read;
pub mod relayed;

pub use agent::Agent;
pub use dialog::{CSEQ_MARGIN, Dialog, answers_an_agent, is_agents, random_tag};
pub use origin::Origin;
pub use read::{Unread, read};
