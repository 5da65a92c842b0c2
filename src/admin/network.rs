//! Links, circuits, gaps and registrations.

use std::time::Instant;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use ss7::link::{PathState, State};

use super::reply::{Answer, Done, Fault, Json, MAX_LIMIT, done, limit};
use super::routes::{Call, Nothing};
use crate::gateway::{CommandError, Order, TrunkStatus};
use crate::node::Handle;
use crate::records::export::time;

#[derive(Serialize, JsonSchema)]
pub struct Links {
    links: Vec<Link>,
    routes: Vec<Destination>,
}

#[derive(Serialize, JsonSchema)]
struct Link {
    name: String,
    address: String,
    /// `down`, `listening`, `connecting`, `asp-down`, `asp-inactive` or `asp-active`.
    state: String,
    /// Whether it carries traffic.
    up: bool,
    /// The last fault since it was active, and its mend.
    last_error: Option<String>,
    sent: u64,
    received: u64,
    /// Messages that found the queue full, or were in it when the association ended.
    dropped: u64,
    /// Associations that failed, or could not be made.
    failures: u64,
    /// DATA that came at the wrong time, or with a wrong context or point code.
    discarded: u64,
    /// M3UA ERR messages.
    errors_sent: u64,
    errors_received: u64,
}

#[derive(Serialize, JsonSchema)]
struct Destination {
    point_code: u32,
    /// The same as 3-8-3 or 8-8-8.
    dashed: String,
    reachable: bool,
    /// The links that are meant to lead there, by priority.
    links: Vec<String>,
    /// Those of them that are active, and whose peer has not called it unavailable.
    usable: Vec<String>,
}

pub fn link_status(node: &Handle) -> Result<ss7::link::Status, Fault> {
    node.on_signalling(|signalling, _, _| signalling.links.status()).ok_or_else(Fault::stopping)
}

pub fn links(Call { node, .. }: Call<Nothing>) -> Answer<Links> {
    let status = link_status(&node)?;
    let links = status.links.into_iter().map(|link| Link {
        name: link.name,
        address: link.address,
        state: link.state.to_string(),
        up: link.state == State::AspActive,
        last_error: link.last_error.map(|fault| format!("{}; {}", fault.what, fault.mend)),
        sent: link.counters.sent,
        received: link.counters.received,
        dropped: link.counters.dropped,
        failures: link.counters.failures,
        discarded: link.counters.discarded,
        errors_sent: link.counters.errors_sent,
        errors_received: link.counters.errors_received,
    });
    let routes = status.routes.into_iter().map(|route| Destination {
        point_code: route.point_code.0,
        dashed: route.point_code.dashed(node.config().ss7.variant()),
        reachable: route.reachable,
        usable: (route.links.iter())
            .filter(|path| path.state < PathState::Unavailable)
            .map(|path| path.link.clone())
            .collect(),
        links: route.links.into_iter().map(|path| path.link).collect(),
    });
    Ok(Json(Links { links: links.collect(), routes: routes.collect() }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CircuitQuery {
    /// Default: all trunks.
    trunk: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Trunks {
    trunks: Vec<TrunkStatus>,
}

pub fn trunks(node: &Handle) -> Result<Vec<TrunkStatus>, Fault> {
    node.on_signalling(|signalling, _, _| signalling.gateway.snapshot()).ok_or_else(Fault::stopping)
}

pub fn circuits(Call { node, input, .. }: Call<CircuitQuery>) -> Answer<Trunks> {
    let mut trunks = trunks(&node)?;
    if let Some(name) = input.trunk {
        trunks.retain(|trunk| trunk.name == name);
        if trunks.is_empty() {
            return Err(Fault::missing(format!("no trunk is named `{name}`")));
        }
    }
    Ok(Json(Trunks { trunks }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Circuits {
    /// CICs, as `1-15,17`. Default: the whole trunk.
    circuits: Option<String>,
    /// Whether a block or an unblock is for a hardware failure. Such a block ends calls.
    #[serde(default)]
    hardware: bool,
}

pub fn order(order: Order) -> impl Fn(Call<Circuits>) -> Answer<Done> {
    move |Call { node, name, input, .. }| {
        let circuits = input.circuits.map(|text| text.parse()).transpose().map_err(Fault::bad)?;
        let (order, verb) = match (order, input.hardware) {
            (Order::Block, false) => (order, "blocking"),
            (Order::Block | Order::HardwareBlock, _) => (Order::HardwareBlock, "hardware-blocking"),
            (Order::Unblock, false) => (order, "unblocking"),
            (Order::Unblock | Order::HardwareUnblock, _) => {
                (Order::HardwareUnblock, "hardware-unblocking")
            }
            (Order::Reset, _) => (order, "resetting"),
        };
        let trunk = name.clone();
        let ordered = node.on_signalling(move |it, out, now| {
            it.gateway.command(now, &trunk, circuits.as_ref(), order, out)
        });
        match ordered.ok_or_else(Fault::stopping)? {
            Ok(1) => done(format!("{verb} 1 circuit of {name}")),
            Ok(count) => done(format!("{verb} {count} circuits of {name}")),
            Err(error @ CommandError::NoTrunk(..)) => Err(Fault::missing(error)),
            Err(error) => Err(Fault::bad(error)),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Gaps {
    gaps: Vec<Gap>,
    filters: Vec<Filter>,
}

/// The calls that an SCP holds back.
#[derive(Serialize, JsonSchema)]
struct Scope {
    scp: String,
    /// A prefix; the empty one matches all.
    called: String,
    calling: String,
    service_key: Option<u32>,
    since: String,
    /// With none, it lasts until the SCP removes it.
    until: Option<String>,
    /// The Q.850 cause that the SCP chose for refused calls.
    cause: Option<u8>,
}

#[derive(Serialize, JsonSchema)]
struct Gap {
    #[serde(flatten)]
    scope: Scope,
    /// The least time between two calls that pass; with none, no call does.
    interval_ms: Option<u32>,
    /// Whether a person set it, and not the SCP's overload control.
    manual: bool,
}

#[derive(Serialize, JsonSchema)]
struct Filter {
    #[serde(flatten)]
    scope: Scope,
    /// The calls since the last report to the SCP, for consecutive called numbers.
    counters: Vec<u32>,
}

pub fn now_ms(node: &Handle) -> u64 {
    node.epoch().to_unix_ms(Instant::now())
}

pub fn gaps(Call { node, .. }: Call<Nothing>) -> Answer<Gaps> {
    let scope = |criteria: crate::service::Criteria, cause, since, until: Option<u64>| Scope {
        scp: criteria.scp.into(),
        called: criteria.called.to_string(),
        calling: criteria.calling.to_string(),
        service_key: criteria.service_key,
        since: time(since),
        until: until.map(time),
        cause,
    };
    let gaps = node.shared().ssf.gaps(now_ms(&node)).into_iter().map(|gap| Gap {
        scope: scope(gap.criteria, gap.treatment.cause, gap.set_ms, gap.until_ms),
        interval_ms: gap.interval_ms,
        manual: gap.manual,
    });
    let filters = node.shared().ssf.filters().into_iter().map(|filter| Filter {
        scope: scope(filter.criteria, filter.treatment.cause, filter.start_ms, filter.until_ms),
        counters: filter.counters,
    });
    Ok(Json(Gaps { gaps: gaps.collect(), filters: filters.collect() }))
}

pub fn lift_gaps(Call { node, .. }: Call<Nothing>) -> Answer<Done> {
    let count = node.shared().ssf.lift_gaps(now_ms(&node));
    // A shard saves them.
    node.on_shards(|switch, now| switch.settle(now));
    tracing::info!(gaps = count, "the operator has lifted the gaps");
    done(format!("{count} {} lifted", if count == 1 { "gap was" } else { "gaps were" }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RegistrationQuery {
    /// One subscriber's number or username. Default: all.
    number: Option<String>,
    /// Default: 1,000.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
pub struct Registrations {
    registrations: Vec<Registration>,
}

#[derive(Serialize, JsonSchema)]
struct Registration {
    subscriber: String,
    contact: String,
    /// Where the REGISTER came from.
    source: String,
    expires: String,
}

pub fn registrations(Call { node, input, .. }: Call<RegistrationQuery>) -> Answer<Registrations> {
    let read = |text: String| {
        let number = super::calls::subscriber(&node.config(), &text);
        number.ok_or_else(|| Fault::bad(format!("`{text}` is neither a number nor a username")))
    };
    let (number, limit) = (input.number.map(read).transpose()?, limit(input.limit, 1000)?);
    let found = node.shared().registrations(now_ms(&node), number.as_ref(), limit);
    let registrations = found.into_iter().map(|it| Registration {
        subscriber: it.subscriber.to_string(),
        contact: it.contact,
        source: it.source,
        expires: time(it.expires_ms),
    });
    Ok(Json(Registrations { registrations: registrations.collect() }))
}
