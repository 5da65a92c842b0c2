//! M3UA and SCCP, judged by tshark, by OsmoSTP and by the kernel's SCTP.

mod m3ua;
#[path = "../../../src/link/tests/pump.rs"]
mod pump;
mod sccp;
mod sctp;

use std::time::Duration;

use pump::{Node, run};
use ss7::link::{Endpoint, Event, Inbox, Link, LinkStatus, Settings};
use ss7::mtp::{Indication, NetworkIndicator, PointCode, ServiceIndicator, Transfer, Variant};

const SWITCH: PointCode = PointCode(101);
const SCP: PointCode = PointCode(202);

impl Node {
    /// The switch wants to reach the SCP, and the SCP the switch.
    fn new(point: PointCode, links: impl IntoIterator<Item = Link>) -> Self {
        let mut settings = Settings::new(Variant::Itu, point);
        settings.destinations.push(if point == SWITCH { SCP } else { SWITCH });
        settings.links.extend(links);
        Self::open(settings)
    }

    fn link(&self, index: usize) -> LinkStatus {
        self.endpoint.status().links.remove(index)
    }
}

/// A UDT between two subsystems 8, with three octets of data.
fn query(sls: u8) -> Transfer<&'static [u8]> {
    let (si, ni) = (ServiceIndicator::SCCP, NetworkIndicator::National);
    let data = &[0x09, 0, 3, 5, 7, 2, 0x42, 8, 2, 0x42, 8, 3, 1, 2, 3];
    Transfer { opc: SWITCH, dpc: SCP, si, ni, mp: 0, sls, data }
}

/// Checks `name=value` pairs, whose names follow the prefix.
#[track_caller]
fn expect(fields: &crate::tshark::Fields, prefix: &str, pairs: &str) {
    for (name, value) in pairs.split_whitespace().filter_map(|pair| pair.split_once('=')) {
        assert_eq!(fields.get(&format!("{prefix}.{name}")), value, "{name} of {pairs}\n{fields:?}");
    }
}
