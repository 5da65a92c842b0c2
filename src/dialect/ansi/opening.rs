//! A package for which no transaction is open.

use std::sync::Arc;

use ss7::ansi::tcap::{AbortCause, Code, Component, Package, Transaction};
use ss7::sccp::Unitdata;

use super::Ansi;
use crate::config::Config;
use crate::config::scp::{Protocol, Scp};
use crate::dialect::{Opening, View};

/// `allocate` gives our transaction ID, if there is room for one more.
pub fn accept(
    config: &Arc<Config>,
    unitdata: &Unitdata,
    allocate: impl FnOnce() -> Option<u32>,
) -> Opening {
    let mut reply = Vec::new();
    let package = match Package::parse(&unitdata.data) {
        Ok(package) => package,
        Err(error) => {
            error.write_abort(&mut reply);
            return Opening::Malformed { why: error.to_string(), reply };
        }
    };
    if package.responding.is_some() {
        package.write_abort(AbortCause::UnassignedTransactionId, &mut reply);
        return Opening::Stray(reply);
    }
    let Some(id) = allocate() else {
        package.write_abort(AbortCause::ResourceUnavailable, &mut reply);
        return Opening::Stray(reply);
    };
    let mut tcap = Transaction::accept(id, &package);
    let Some(scp) = sender(config, unitdata, &package) else {
        tcap.abort(&mut reply);
        return Opening::Stranger(reply);
    };
    let mut dialogue = Box::new(Ansi::new(config.clone(), scp, tcap));
    // No call waits, so no fault is fatal.
    let heard = dialogue.hear(&package, View::default()).unwrap_or_default();
    Opening::Begun { scp, dialogue, heard }
}

fn sender(config: &Config, unitdata: &Unitdata, package: &Package<'_>) -> Option<usize> {
    let from = &unitdata.calling;
    let is_private = package.components().any(|component| {
        matches!(component, Ok(Component::Invoke(it)) if matches!(it.operation, Code::Private(_)))
    });
    let likeness = |scp: &Scp| {
        let route = scp.route();
        let titles = route.called.global_title.zip(from.global_title);
        let same_title = titles.is_some_and(|(ours, theirs)| ours.digits() == theirs.digits());
        let same_point = route.point == from.point_code.unwrap_or(unitdata.point);
        let same_ssn = route.called.ssn == from.ssn;
        // Only the STPs know which SCP is behind a translation type.
        let is_known = same_title || same_point || same_ssn && scp.translation_type.is_some();
        let speaks = (scp.protocol == Protocol::Ain) == is_private;
        (is_known && scp.protocol.is_ansi()).then_some((speaks, same_title, same_ssn, same_point))
    };
    let scps = config.scps.iter().enumerate().rev();
    let known = scps.filter_map(|(position, scp)| Some((likeness(scp)?, position)));
    known.max_by_key(|(rank, _)| *rank).map(|(_, position)| position)
}
