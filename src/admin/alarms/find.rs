//! Finding what is broken, and working out what that does to calls.

use std::collections::BTreeMap;

use ss7::link::{Service, State};

use super::{Alarm, Kind};
use crate::admin::network::link_status;
use crate::admin::peers::{HopState, hop_states};
use crate::call::peer_of_hop;
use crate::config::trigger::{Mode, OnFailure};
use crate::config::{Config, locks};
use crate::node::Handle;
use crate::ssf::ScpState;

/// All that is broken. It is cheap to find, and mostly stays the same.
#[derive(Default, PartialEq)]
pub struct Faults {
    /// Each with the point codes behind it that cannot be reached.
    links: Vec<(String, Vec<String>)>,
    scps: BTreeMap<String, ScpState>,
    trunks: Vec<(String, &'static str)>,
    hops: BTreeMap<String, HopState>,
    /// These raise no alarm, but cannot stand in for what is broken.
    locked: Vec<(locks::Kind, String)>,
    /// Those whose words need no configuration.
    plain: Vec<Alarm>,
}

fn alarm(kind: Kind, subject: &str, text: impl Into<String>, effect: impl Into<String>) -> Alarm {
    let (subject, text, effect) = (subject.into(), text.into(), effect.into());
    Alarm { kind, subject, text, effect, started: String::new(), ended: None }
}

/// The first few, and how many more.
fn some(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 4;
    let shown: Vec<_> = names.iter().take(SHOWN).map(AsRef::as_ref).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A clause for each list that has names, in which `{}` stands for them.
fn clauses<const N: usize>(parts: [(&str, Vec<&str>); N], otherwise: &str) -> String {
    let parts = parts.iter().filter(|(_, names)| !names.is_empty());
    let parts: Vec<_> = parts.map(|(text, names)| text.replace("{}", &some(names))).collect();
    if parts.is_empty() { otherwise.into() } else { parts.join("; ") }
}

impl Faults {
    /// `None` once the switch is stopping.
    pub fn find(
        node: &Handle,
        config: &Config,
        silent_nodes: Vec<String>,
        audit: Option<String>,
    ) -> Option<Self> {
        let (mut this, status) = (Self::default(), link_status(node).ok()?);
        let links = status.links.iter().filter(|link| link.service != Service::Out);
        for link in links.filter(|link| link.state != State::AspActive) {
            let lost = status.routes.iter().filter(|route| {
                !route.reachable && route.links.iter().any(|path| path.link == link.name)
            });
            this.links
                .push((link.name.clone(), lost.map(|it| it.point_code.to_string()).collect()));
        }
        let scps = node.on_shards(|switch, _| switch.ssf.scps_out()).concat();
        for (name, state) in scps {
            this.scps.entry(name).and_modify(|worst| *worst = state.max(*worst)).or_insert(state);
        }
        if !config.trunks.is_empty() {
            this.trunks = node.on_signalling(|it, _, _| it.gateway.outages())?;
        }
        this.hops = hop_states(node);
        this.hops.retain(|_, state| *state < HopState::Up);
        this.locked = node.progress().locks.into_iter().map(|it| (it.kind, it.name)).collect();
        this.find_in_store(node, audit);
        this.find_in_cluster(node, silent_nodes);
        Some(this)
    }

    fn find_in_store(&mut self, node: &Handle, audit: Option<String>) {
        let store = node.store().health();
        let mut add = |subject, text: Option<String>, effect| {
            self.plain.extend(text.map(|text| alarm(Kind::Store, subject, text, effect)));
        };
        let count = |count: u64| Some(count).filter(|&count| count > 0);
        let effect = "calls go on; new records wait, where no search finds them; a stop loses those that the journal has no room for";
        add("disk", store.alarm, effect);
        add("journal", node.store().journal_alarm(), "a kill may lose the last second of calls");
        let lost = count(store.records_lost);
        let text = lost.map(|lost| format!("{lost} records have been lost since the start"));
        add("lost", text, "those calls cannot be billed");
        let text = count(store.records_displaced).map(|count| format!(
            "records.max_size has removed {count} records since the start that were never exported; raise it, or export more often"
        ));
        add("displaced", text, "those calls cannot be billed");
        add("audit", audit, "a stop would lose the latest changes from the audit trail");
    }

    fn find_in_cluster(&mut self, node: &Handle, silent_nodes: Vec<String>) {
        let Some(cluster) = node.cluster() else { return };
        if !cluster.is_connected() {
            let text =
                "Redis cannot be used, so no other node could take calls over; the log says why";
            let effect = "calls go on; new registrations and call gaps stay on this node";
            self.plain.push(alarm(Kind::Redis, "connection", text, effect));
        }
        if let calls @ 1.. = cluster.calls_aside() {
            let text = format!("{calls} calls are set aside: no other node can say whose they are");
            let effect =
                "unless another node has taken them, nobody charges them or hears their BYEs";
            self.plain.push(alarm(Kind::Redis, "isolation", text, effect));
        }
        if node.mate().is_some_and(|mate| mate.serves() && !mate.is_backed()) {
            let effect = "if this node dies, its calls wait for its restart";
            self.plain.push(alarm(Kind::Redis, "mate", "no mate stands by", effect));
        }
        if let losses @ 1.. = cluster.losses.get() {
            let text = format!(
                "Redis has lost keys {losses} times since the start; set its maxmemory-policy to noeviction"
            );
            let effect = "a node that dies before Redis is filled again loses its calls";
            self.plain.push(alarm(Kind::Redis, "keys", text, effect));
        }
        for name in silent_nodes {
            let text = format!("the node {name} has died, or has lost Redis");
            self.plain.push(alarm(
                Kind::Node,
                &name,
                text,
                "the other nodes take its answered calls over, unless it still reaches one of them",
            ));
        }
    }

    pub fn describe(&self, config: &Config) -> Vec<Alarm> {
        let links = self.links.iter().map(|(name, lost)| {
            let lost = lost.iter().map(|it| &**it).collect();
            let effect = clauses(
                [("point code {} cannot be reached", lost)],
                "other links carry its traffic",
            );
            alarm(Kind::Link, name, format!("the SS7 link {name} is not active"), effect)
        });
        let scps = self.scps.iter().map(|(name, state)| {
            let why = match state {
                ScpState::Failed => "it does not answer queries",
                ScpState::Prohibited => "its subsystem is out of service",
                _ => "no link leads to it",
            };
            let text = format!("the SCP {name} is not available: {why}");
            alarm(Kind::Scp, name, text, self.without_scp(config, name))
        });
        let trunks = self.trunks.iter().map(|(name, why)| {
            let text = format!("the trunk {name} takes no calls: {why}");
            alarm(Kind::Trunk, name, text, self.without_target(config, &format!("trunk:{name}")))
        });
        let hops = self.hops.iter().map(|(name, state)| {
            let what = if *state == HopState::Down { "OPTIONS" } else { "calls" };
            let text = format!("the next hop {name} does not answer {what}");
            alarm(Kind::NextHop, name, text, self.without_target(config, name))
        });
        self.plain.iter().cloned().chain(links).chain(scps).chain(trunks).chain(hops).collect()
    }

    fn is_locked(&self, kind: locks::Kind, name: &str) -> bool {
        self.locked.iter().any(|it| it.0 == kind && it.1 == name)
    }

    fn without_scp(&self, config: &Config, name: &str) -> String {
        let [mut refused, mut unserved, mut moved] = <[Vec<&str>; 3]>::default();
        for trigger in &config.triggers {
            let mut members = trigger.pool.members.iter().map(|&(at, _)| &*config.scps[at].name);
            if !members.clone().any(|it| it == name) {
            } else if members
                .any(|it| !self.scps.contains_key(it) && !self.is_locked(locks::Kind::Scp, it))
            {
                moved.push(&trigger.name);
            } else if trigger.mode == Mode::Request && trigger.on_failure() == OnFailure::Release {
                refused.push(&trigger.name);
            } else {
                unserved.push(&trigger.name);
            }
        }
        let parts = [
            ("calls that meet {} are refused", refused),
            ("calls that meet {} go on without the service", unserved),
            ("other SCPs serve {}", moved),
        ];
        clauses(parts, "no trigger asks it")
    }

    fn without_target(&self, config: &Config, name: &str) -> String {
        let is_out = |target: &String| match target.strip_prefix("trunk:") {
            Some(trunk) => {
                self.trunks.iter().any(|(name, _)| name == trunk)
                    || self.is_locked(locks::Kind::Trunk, trunk)
            }
            None => {
                self.hops.contains_key(target)
                    || peer_of_hop(config, target)
                        .is_some_and(|peer| self.is_locked(locks::Kind::Peer, &peer.name))
            }
        };
        let [mut failing, mut moved] = <[Vec<&str>; 2]>::default();
        for route in &config.routes {
            let targets: Vec<_> = route.to.iter().map(|target| target.0.to_string()).collect();
            if targets.iter().any(|it| it == name) {
                let list = if targets.iter().all(is_out) { &mut failing } else { &mut moved };
                let prefix = route.prefix.0.0.as_str();
                list.push(if matches!(prefix, "" | "+") { "any number" } else { prefix });
            }
        }
        let parts = [
            ("calls routed by {} fail", failing),
            ("calls routed by {} take other targets", moved),
        ];
        clauses(parts, "calls that are sent to it fail")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_effect_tells_what_fails_from_what_has_another_way() {
        let trigger = |name: &str, scp: &str, on_failure: &str| {
            format!(
                "[[trigger]]\nname = '{name}'\ndp = 'analysed-information'\nscp = '{scp}'\n\
                 service_key = 1\non_failure = '{on_failure}'\n"
            )
        };
        let routes: String = (1..8)
            .map(|n| format!("[[route]]\nprefix = '+4{n}'\nto = ['sip:192.0.2.1']\n"))
            .collect();
        let config = Config::for_test(&format!(
            "[sip]\n[ss7]\npoint_code = 101\n[[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'\n\
             [[scp]]\nname = 'a'\npoint_code = 202\nssn = 241\n[[scp]]\nname = 'b'\npoint_code = 203\nssn = 241\n\
             [[scp_group]]\nname = 'both'\nmembers = ['a', 'b']\n{}{}{}{routes}\
             [[route]]\nprefix = '+1'\nto = ['sip:192.0.2.1', 'sip:192.0.2.2']",
            trigger("pay", "a", "release"),
            trigger("port", "a", "continue"),
            trigger("free", "both", "release"),
        ));
        let mut faults = Faults::default();
        let mut effects = |scp: &str, hop: &str| {
            faults.scps.insert(scp.into(), ScpState::Failed);
            faults.hops.insert(hop.into(), HopState::Down);
            faults.describe(&config).into_iter().map(|it| it.effect).collect::<Vec<_>>()
        };
        assert_eq!(
            effects("a", "sip:192.0.2.1"),
            [
                "calls that meet pay are refused; calls that meet port go on without the service; other SCPs serve free",
                "calls routed by +41, +42, +43, +44 and 3 more fail; calls routed by +1 take other targets",
            ]
        );
        let effects = effects("b", "sip:192.0.2.2");
        assert_eq!(
            [&effects[1], &effects[3]],
            ["calls that meet free are refused", "calls routed by +1 fail"]
        );
        let scps = [("b".into(), ScpState::Failed)].into();
        let faults =
            Faults { scps, locked: vec![(locks::Kind::Scp, "a".into())], ..Faults::default() };
        assert_eq!(faults.describe(&config)[0].effect, "calls that meet free are refused");
    }
}
