//! The gateway's BYE on its way to another shard. The exchange already has its RLC, so the BYE is
//! saved until the proxy has it, and a restart in between keeps the call's true end.

use crate::records::{Change, ReleasedBy, Saved, Table};
use crate::sip::cause::Reason;
use crate::sip::{Message, Name, Params};
use crate::stored::v2;

const PREFIX: &[u8] = b"bye:";

/// For a message of the gateway: sent at that time, or with `None` received.
pub fn change(message: &[u8], sent_ms: Option<u64>) -> Option<Change> {
    let bye = message.starts_with(b"BYE ").then(|| Message::read(message).0)?;
    let value = sent_ms.map(|at_ms| {
        let named = bye.get(Name::Circuit).and_then(|value| Params::split(value).1.get("by"));
        let by = [ReleasedBy::Switch, ReleasedBy::Operator].into_iter();
        let released_by = { by }.find(|by| named == Some(by.name())).map(ReleasedBy::code);
        let cause = Reason::of(&bye).unwrap_or(ss7::cause::NORMAL_CLEARING);
        v2::encode(&v2::Farewell { at_ms, cause, released_by })
    });
    let key = [PREFIX, bye.from_tag().as_bytes()].concat().into();
    Some(Change { table: Table::Gateway, key, value })
}

/// The saved call as that request leaves it, if it is a BYE of one of its parties.
pub fn ended(request: &[u8], at_ms: u64, call: &[u8]) -> Option<Vec<u8>> {
    let Change { table, key, value } = change(request, Some(at_ms))?;
    applied(&Saved { table, key: key.to_vec(), value: value?, last_known_ms: None }, call)
}

/// The gateway's tag, if this is such a BYE.
pub fn tag(saved: &Saved) -> Option<&[u8]> {
    saved.key.strip_prefix(PREFIX).filter(|_| saved.table == Table::Gateway)
}

/// The saved call as the proxy would have saved it, had it got that BYE. `None` if it is not its call.
pub fn applied(bye: &Saved, call: &[u8]) -> Option<Vec<u8>> {
    let v2::Farewell { at_ms, cause, released_by } = v2::decode(&bye.value)?;
    let (call, mut added) = v2::decode_call(call)?;
    let tags = [call.caller.tag, call.callee.as_ref()?.tag];
    let has_ended = tags.map(|own| Some(own.as_bytes()) == tag(bye));
    let (leg, party) = match has_ended {
        _ if added.ending.is_some() || added.anchor.is_some() => return None,
        [true, _] => (1, ReleasedBy::Caller),
        [_, true] => (2, ReleasedBy::Callee),
        _ => return None,
    };
    added.ending = Some(v2::Ending {
        at_ms,
        status: 200,
        cause,
        released_by: released_by.unwrap_or(party.code()),
        untold: Some(leg),
        has_ended,
        unacknowledged: None,
    });
    Some(v2::encode_call(&call, &added))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::call::tests::{CALLEE, CALLER, ROUTE, World, invite};

    #[test]
    fn a_bye_that_the_proxy_never_got_is_the_end_in_the_record() {
        let mut world = World::new(ROUTE);
        let (offered, _) = world.connect(invite(CALLER, "+16305550116"), CALLEE);
        let bye = offered.callee_sends("BYE").with("Reason: Q.850;cause=31").bytes();
        let Change { table, key, value } = change(&bye, Some(world.epoch.unix_ms + 7000)).unwrap();
        assert_eq!(change(&bye, None).map(|it| (it.key, it.value)), Some((key.clone(), None)));
        let bye = Saved { table, key: key.to_vec(), value: value.unwrap(), last_known_ms: None };
        let call = world.switch.out.changes.last_mut().unwrap().value.as_mut().unwrap();
        *call = applied(&bye, call).unwrap();
        world.restart(60);
        assert_eq!([world.kinds(CALLER), world.kinds(CALLEE)].concat(), ["BYE"]);
        let record = world.record();
        assert_eq!((record.duration_ms(), record.cause), (7000, 31));
        assert_eq!(record.released_by, ReleasedBy::Callee);
    }
}
