//! A message for which no dialogue is open.

use std::sync::Arc;

use ss7::inap::Dialect;
use ss7::sccp::Unitdata;
use ss7::tcap::{Context, Dialogue, Message, PAbortCause, Transaction, TransactionId};

use super::{Inap, malformed};
use crate::config::Config;
use crate::config::scp::Scp;
use crate::dialect::{Opening, View};

/// The sender's transaction and the receiver's, where they could be ours.
pub fn transaction_ids(bytes: &[u8]) -> [Option<u32>; 2] {
    let (origin, destination) = Message::peek_ids(bytes);
    [origin, destination].map(|id| id.and_then(TransactionId::to_u32))
}

/// `allocate` gives our transaction ID, if there is room for one more.
pub fn accept(
    config: &Arc<Config>,
    unitdata: &Unitdata,
    allocate: impl FnOnce() -> Option<u32>,
) -> Opening {
    let message = match Message::parse(&unitdata.data) {
        Ok(message) => message,
        Err(error) => {
            let (why, reply) = malformed(&error);
            return Opening::Malformed { why, reply };
        }
    };
    let stray = |cause| {
        let mut reply = Vec::new();
        message.write_abort(cause, &mut reply);
        Opening::Stray(reply)
    };
    if !matches!(message.transaction, Transaction::Begin { .. }) {
        return stray(PAbortCause::UnrecognizedTransactionId);
    }
    let Some(id) = allocate() else { return stray(PAbortCause::ResourceLimitation) };
    let (mut tcap, incoming) = match Dialogue::accept(id.into(), &message) {
        Ok(accepted) => accepted,
        Err(reply) => return Opening::Stranger(reply),
    };
    let mut reply = Vec::new();
    match sender(config, unitdata, tcap.context()) {
        Ok(scp) => {
            let mut dialogue = Box::new(Inap::new(tcap, config.clone(), scp));
            let heard = dialogue.hear(incoming, View::default());
            return Opening::Begun { scp, dialogue, heard };
        }
        Err(Some(supported)) => tcap.refuse(supported, &mut reply),
        Err(None) => tcap.abort(&mut reply),
    };
    Opening::Stranger(reply)
}

/// A vendor's contexts, such as Ericsson's, differ only in their last two arcs: the use and the version.
fn is_of_family(own: Context, other: Context) -> bool {
    let family =
        |context: &Context| context.as_bytes().split_last_chunk::<2>().map(|it| it.0.to_vec());
    own == other
        || Dialect::of_context(other).is_none()
            && family(&own).is_some_and(|it| Some(it) == family(&other))
}

/// The SCP that opens a dialogue. If only its context is wrong, the error has the right one.
fn sender(
    config: &Config,
    unitdata: &Unitdata,
    context: Option<Context>,
) -> Result<usize, Option<Context>> {
    let from = &unitdata.calling;
    // A title names an SCP better than a point code, which may be an STP's.
    let likeness = |scp: &Scp| {
        let route = scp.route();
        let titles = route.called.global_title.zip(from.global_title);
        let same_title = titles.is_some_and(|(ours, theirs)| ours.digits() == theirs.digits());
        let same_point = route.point == from.point_code.unwrap_or(unitdata.point);
        (same_title || same_point).then_some((same_title, route.called.ssn == from.ssn))
    };
    let is_own = |scp: &Scp| context.and_then(Dialect::named_by) == Some(scp.dialect());
    let speaks = |scp: &Scp| {
        context.is_none_or(|context| {
            scp.context().is_some_and(|own| is_of_family(own, context))
                || Dialect::named_by(context)
                    .is_some_and(|it| it.is_cap() == scp.dialect().is_cap())
        })
    };
    let scps = config.scps.iter().enumerate().rev().filter(|(_, scp)| !scp.protocol.is_ansi());
    let known = scps.filter_map(|(position, scp)| {
        Some(((speaks(scp), (likeness(scp)?, is_own(scp))), position, scp))
    });
    match known.max_by_key(|(rank, ..)| *rank) {
        Some(((true, _), position, _)) => Ok(position),
        other => Err(other.map(|(.., scp)| scp.context().unwrap_or(scp.dialect().context()))),
    }
}
