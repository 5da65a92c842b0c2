//! What the SS7 side hands to the SSF, and which shard it belongs to.

use ss7::mtp::Unroutable;
use ss7::sccp::{self, Delivery, SendError, Unitdata};

use super::Shared;
use crate::dialect::transaction_ids;

/// Our transaction IDs hold the shard in their first byte.
pub(super) const SHARD_SHIFT: u32 = 24;

#[derive(Debug, Clone)]
pub enum Input {
    /// A TCAP message.
    Unitdata(Unitdata),
    /// A message of ours that came back in a UDTS, or could not be sent.
    Returned {
        /// Our transaction, if the message left one open.
        transaction: Option<u32>,
        reason: String,
        /// Whether the fault says that the SCP cannot be reached, and is not this message's own.
        unreachable: bool,
    },
    /// The link that took our Begin has failed or gone silent, and another leads the same way.
    Lost { transaction: u32 },
    /// A remote subsystem or signalling point went out of service or came back.
    State(sccp::Event),
}

impl From<Delivery<'_>> for Input {
    fn from(delivery: Delivery<'_>) -> Self {
        match delivery {
            Delivery::Unitdata(mut unitdata) => {
                let data = std::mem::take(&mut unitdata.data).into_owned();
                Self::Unitdata(unitdata.with_data(data))
            }
            Delivery::Notice(notice) => Self::Returned {
                transaction: transaction_ids(notice.data)[0],
                reason: format!("point code {} returned it: {}", notice.point, notice.cause),
                unreachable: true,
            },
        }
    }
}

impl Input {
    /// For a message from [`super::Ssf::poll_transmit`] that SCCP refused.
    pub fn unsent(data: &[u8], error: SendError) -> Self {
        let passing = matches!(
            error,
            SendError::TooLong(_) | SendError::Unroutable(Unroutable::QueueFull(_))
        );
        Self::Returned {
            transaction: transaction_ids(data)[0],
            reason: error.to_string(),
            unreachable: !passing,
        }
    }

    /// The shard that takes this; `None` if every shard does.
    pub fn shard(&self, shards: u8) -> Option<u8> {
        let id = self.transaction();
        let named = id.map(|id| (id >> SHARD_SHIFT) as u8).filter(|&shard| shard < shards);
        (!matches!(self, Self::State(_))).then_some(named.unwrap_or(0))
    }

    /// As [`Self::shard`], also for a restored dialogue that is not where its ID says.
    pub fn destination(&self, shards: u8, shared: &Shared) -> Option<u8> {
        self.transaction().and_then(|id| shared.detour(id)).or_else(|| self.shard(shards))
    }

    /// The transaction of ours that this names.
    pub(super) fn transaction(&self) -> Option<u32> {
        match self {
            Self::Unitdata(unitdata) => transaction_ids(&unitdata.data)[1],
            Self::Returned { transaction, .. } => *transaction,
            Self::Lost { transaction } => Some(*transaction),
            Self::State(_) => None,
        }
    }
}
