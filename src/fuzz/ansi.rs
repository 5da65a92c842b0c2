//! ANSI TCAP, and the dialects above it.

use std::sync::{Arc, LazyLock};
use std::time::Instant;

use ss7::ansi::tcap::Package;
use ss7::ansi::{ain, national};
use ss7::decode::Layer;
use ss7::mtp::Variant;

use super::signalling::show;
use crate::bcsm::Dp;
use crate::config::Config;
use crate::dialect::{self, Fault, Sending, View};
use crate::numbering::Number;
use crate::service::{Facts, Query, Report};

static CONFIG: LazyLock<Arc<Config>> = LazyLock::new(|| {
    let scp = |name| format!("[[scp]]\nname = '{name}'\nprotocol = '{name}'\npoint_code = 2\n");
    let text = format!("[sip]\n{}", ["ain", "in1", "cnam"].map(scp).concat());
    Arc::new(Config::parse(&text, "fuzz.toml", ".".as_ref()).expect("it is valid"))
});

/// What is read is written with the same meaning, and each dialect's reply to it is sound.
pub fn ansi_tcap(bytes: &[u8]) -> bool {
    show(Layer::Tcap, Variant::Ansi, bytes);
    let number = Number::parse("+18005550112");
    let facts = &Facts { called: number.clone(), calling: number, ..Facts::default() };
    for scp in 0..CONFIG.scps.len() {
        let (mut dialogue, mut reply) = (dialect::initiate(CONFIG.clone(), scp, 1), Vec::new());
        let (trigger, dp, gap) = (None, Dp::AnalysedInformation, None);
        let query = Query {
            trigger,
            service_key: 0,
            dp,
            facts,
            unix_ms: 0,
            is_forwarded: false,
            served: None,
            cause: None,
            gap,
        };
        dialogue.report(Instant::now(), Report::Trigger(query)).expect("the query is written");
        dialogue.poll_transmit(Sending::Queued, &mut Vec::new());
        let view = View { called: facts.called.as_ref(), ..View::default() };
        match dialogue.handle_message(bytes, view) {
            Err(Fault::Malformed { reply: sent, .. }) => reply = sent,
            _ => _ = dialogue.poll_transmit(Sending::Last, &mut reply),
        }
        if !reply.is_empty() {
            assert!(Package::parse(&reply).expect("our reply").components().all(|one| one.is_ok()));
        }
    }
    let Ok(package) = Package::parse(bytes) else { return false };
    let mut out = Vec::new();
    package.write(&mut out);
    assert_eq!(Package::parse(&out), Ok(package));
    for component in package.components().flatten() {
        out.clear();
        component.write(&mut out);
        let again = Package::new(package.kind, None, None, &out).components().next();
        let mut twice = Vec::new();
        again.expect("one was written").expect("our component").write(&mut twice);
        assert_eq!(twice, out);
    }
    true
}

/// The first two octets are an operation's code, and the rest its parameters. What is read and
/// written is stable.
pub fn ain(bytes: &[u8]) -> bool {
    let Some((code, parameters)) = bytes.split_first_chunk() else { return false };
    let operation = ain::Operation::from_code(u16::from_be_bytes(*code));
    let Ok(read) = ain::Parameters::decode(parameters) else { return false };
    let once = read.encode(operation);
    assert_eq!(ain::Parameters::decode(&once).expect("our parameters").encode(operation), once);
    true
}

/// The parameters of IN/1 and CNAM. What is read and written is stable.
pub fn in1(bytes: &[u8]) -> bool {
    let Ok(read) = national::Parameters::decode(bytes) else { return false };
    let once = read.encode();
    assert_eq!(national::Parameters::decode(&once).expect("our parameters").encode(), once);
    true
}
