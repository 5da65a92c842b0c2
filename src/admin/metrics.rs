//! Metrics for Prometheus. Labels hold only names from the configuration, never a caller's text.

use std::collections::HashSet;

use compact_str::CompactString;
use prometheus::TextEncoder;
use prometheus::proto::{self, MetricType};
use ss7::link::{LinkStatus, State};

use super::reply::Fault;
use super::routes::{Call, Nothing};
use super::status::Shards;
use super::{Desk, lock, network};
use crate::gateway::{CircuitStatus, TrunkStatus};
use crate::node::Handle;
use crate::ssf::{DELAY_BOUNDS_MS, Outcome, ScpState, Tally};

type Labels<'a> = Vec<(&'static str, &'a str)>;

/// The triggers that have a label of their own, where not all can.
#[derive(Default)]
pub struct Labelled(HashSet<CompactString>);

impl Labelled {
    /// Gives free labels to the busiest. A trigger keeps its label, so that no counter goes down.
    fn bound(&mut self, mut tallies: Vec<Tally>, most: usize) -> Vec<Tally> {
        if tallies.len() <= most {
            return tallies;
        }
        tallies.sort_by_key(|it| (!self.0.contains(&it.name), std::cmp::Reverse(it.total())));
        let has_earned = |it: &&Tally| self.0.contains(&it.name) || it.total() > 0;
        let own = tallies.iter().take(most).take_while(has_earned).count();
        let mut others = Tally { name: "(others)".into(), ..Tally::default() };
        tallies.drain(own..).for_each(|tally| others.add(&tally));
        self.0 = tallies.iter().map(|it| it.name.clone()).collect();
        tallies.push(others);
        tallies
    }
}

#[derive(Default)]
struct Metrics(Vec<proto::MetricFamily>);

impl Metrics {
    fn family<'a>(
        &mut self,
        name: &str,
        help: &str,
        kind: MetricType,
        samples: Vec<(Labels<'a>, proto::Metric)>,
    ) {
        let pair = |(name, value): (&str, &str)| {
            let mut pair = proto::LabelPair::default();
            pair.set_name(name.into());
            pair.set_value(value.into());
            pair
        };
        let labelled = |(labels, mut metric): (Labels<'a>, proto::Metric)| {
            metric.set_label(labels.into_iter().map(pair).collect());
            metric
        };
        if !samples.is_empty() {
            let mut family = proto::MetricFamily::default();
            family.set_name(format!("sip_ssp_{name}"));
            family.set_help(help.into());
            family.set_field_type(kind);
            family.set_metric(samples.into_iter().map(labelled).collect());
            self.0.push(family);
        }
    }

    /// A name that ends in `_total` is a counter's, and any other a gauge's.
    fn many<'a>(
        &mut self,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (Labels<'a>, u64)>,
    ) {
        let kind = if name.ends_with("_total") { MetricType::COUNTER } else { MetricType::GAUGE };
        let sample = |(labels, value): (_, u64)| {
            let (mut metric, mut counter, mut gauge) =
                <(proto::Metric, proto::Counter, proto::Gauge)>::default();
            counter.set_value(value as f64);
            gauge.set_value(value as f64);
            metric.set_counter(counter);
            metric.set_gauge(gauge);
            (labels, metric)
        };
        self.family(name, help, kind, samples.into_iter().map(sample).collect());
    }

    fn one(&mut self, name: &str, value: u64, help: &str) {
        self.many(name, help, [(Vec::new(), value)]);
    }

    /// `label` is `trigger` or `scp`.
    fn queries(&mut self, label: &'static str, tallies: &[&Tally]) {
        let results = tallies.iter().flat_map(|tally| {
            let labels =
                |outcome: &Outcome| vec![(label, &*tally.name), ("result", outcome.name())];
            Outcome::ALL.iter().map(labels).zip(tally.results)
        });
        self.many(&format!("{label}_queries_total"), "Queries, by how they ended.", results);
        let delays =
            tallies.iter().map(|tally| (vec![(label, &*tally.name)], histogram(tally))).collect();
        let help = "The time from a query to its answer.";
        self.family(&format!("{label}_delay_seconds"), help, MetricType::HISTOGRAM, delays);
    }

    #[rustfmt::skip]
    fn calls(&mut self, node: &Handle, desk: &Desk) {
        // One scrape at a time, so that an older count cannot follow a newer.
        let mut labelled = lock(&desk.labelled);
        let mut shards = Shards::ask(node);
        self.one("draining", node.is_draining().into(), "Whether the switch is about to stop.");
        self.one("start_time_seconds", node.epoch().unix_ms / 1000, "When the switch started.");
        self.one("calls", shards.now(|it| it.calls), "Calls in progress.");
        self.one("connected_calls", shards.now(|it| it.answered), "Answered calls in progress.");
        self.one("sip_transactions", shards.now(|it| it.transactions), "Open SIP transactions.");
        self.one("tcap_dialogues", shards.now(|it| it.dialogues), "Open TCAP dialogues.");
        self.one("announcements", shards.now(|it| it.announcements), "Calls on the announcement player.");
        self.one("timers", shards.now(|it| it.timers), "Running timers.");
        self.one("calls_attempted_total", shards.total(|it| it.attempts), "Call attempts.");
        self.one("calls_answered_total", shards.total(|it| it.answered), "Calls that were answered.");
        self.one("calls_failed_total", shards.total(|it| it.failed), "Calls that ended with no answer or redirection.");
        self.one("calls_redirected_total", shards.total(|it| it.redirected), "Calls that ended with a 302.");
        self.one("calls_shed_total", shards.total(|it| it.shed), "Calls refused for a limit or overload.");
        self.one("calls_unrecorded_total", shards.total(|it| it.unrecorded), "Refused calls that came too fast to get a record.");
        self.one("sip_received_total", shards.total(|it| it.messages), "SIP messages received.");
        self.one("sip_malformed_total", shards.total(|it| it.malformed), "SIP messages that could not be read.");
        self.one("sip_dropped_total", shards.total(|it| it.dropped), "SIP messages neither answered nor passed on.");
        self.one("sip_refused_total", shards.total(|it| it.refused), "SIP requests from strangers.");
        self.one("wrong_passwords_total", shards.total(|it| it.wrong_passwords), "Wrong SIP passwords.");
        self.one("registered_subscribers", node.shared().registered() as u64, "Subscribers with a contact.");
        let hops = shards.next_hops.iter().map(|(name, &is_up)| (vec![("next_hop", &**name)], is_up.into()));
        self.many("next_hop_up", "Whether the next hop answers OPTIONS.", hops);
        let triggers = labelled.bound(std::mem::take(&mut shards.statistics.triggers), node.config().admin.max_trigger_labels);
        let statistics = &shards.statistics;
        self.queries("trigger", &triggers.iter().collect::<Vec<_>>());
        self.queries("scp", &statistics.scps.iter().map(|(tally, _)| tally).collect::<Vec<_>>());
        let scps = statistics.scps.iter().map(|(it, state)| (vec![("scp", &*it.name)], (*state == ScpState::Available).into()));
        self.many("scp_up", "Whether the SCP is available.", scps);
        self.one("tcap_malformed_total", statistics.malformed, "TCAP messages that could not be read.");
        self.one("tcap_stray_total", statistics.stray, "TCAP messages for no open dialogue.");
        self.one("inap_refused_total", statistics.refused, "Operations answered with an error or a Reject.");
        self.one("gaps", node.shared().ssf.gaps(network::now_ms(node)).len() as u64, "Call gaps in force.");
    }

    #[rustfmt::skip]
    fn transports(&mut self, node: &Handle) {
        let counters = node.counters();
        self.one("connections", node.connections() as u64, "Open TCP and TLS connections.");
        self.one("connections_refused_total", counters.connections_refused.get(), "Connections that a limit kept from opening.");
        self.one("connections_cut_total", counters.connections_cut.get(), "Connections closed for a slow or bad message.");
        self.one("queue_dropped_total", counters.dropped.get(), "Messages dropped at a full buffer or queue.");
        self.one("sip_undelivered_total", counters.undelivered.get(), "SIP messages that could not be sent.");
        self.one("tls_failures_total", counters.tls_failures.get(), "TLS handshakes that failed.");
        self.one("dns_failures_total", counters.dns_failures.get(), "Host names that gave no address.");
    }

    #[rustfmt::skip]
    fn store(&mut self, node: &Handle) {
        let (store, traces) = (node.store().health(), node.traces().usage());
        self.one("store_up", store.alarm.is_none().into(), "Whether the store can be written.");
        self.one("store_write_errors_total", store.write_errors, "Writes to the store that failed.");
        self.one("records", store.records, "Records on disk.");
        self.one("records_bytes", store.bytes, "The packed size of the records.");
        self.one("records_waiting", store.waiting, "Records that are not on disk yet.");
        self.one("records_written_total", store.written, "Records written.");
        self.one("records_lost_total", store.records_lost, "Records that could not be written.");
        self.one("records_displaced_total", store.records_displaced, "Records that max_size removed before any export.");
        self.one("saved_states", store.saved, "Saved calls, registrations and circuit states.");
        self.one("saved_changes_lost_total", store.changes_lost, "Changes of saved state that could not be written.");
        if let Some(cluster) = node.cluster() {
            self.one("cluster_up", cluster.is_connected().into(), "Whether Redis can be used.");
            self.one("cluster_standby", node.mate().is_some_and(|mate| !mate.serves()).into(), "Whether this node stands by for its mate.");
            self.one("cluster_calls_aside", cluster.calls_aside() as u64, "Calls that wait until this node hears whether another has taken them.");
            self.one("cluster_calls_taken_total", cluster.taken.get(), "Calls taken from other nodes.");
            self.one("cluster_losses_total", cluster.losses.get(), "Times that Redis was found to have lost keys.");
        }
        self.one("traced_calls", traces.calls as u64, "Traced calls in memory.");
        self.one("traces_bytes", traces.bytes as u64, "The memory that traces fill.");
        self.one("failed_traces", traces.failed_calls as u64, "Failed calls whose traces are kept unasked.");
        self.one("hep_sent_total", traces.hep_sent, "HEP packets sent.");
        self.one("hep_dropped_total", traces.hep_dropped, "HEP packets that could not be sent.");
    }

    #[rustfmt::skip]
    fn links(&mut self, links: &[LinkStatus]) {
        let mut add = |name, value: fn(&LinkStatus) -> u64, help| {
            self.many(name, help, links.iter().map(|link| (vec![("link", &*link.name)], value(link))));
        };
        add("link_up", |it| (it.state == State::AspActive).into(), "Whether the link carries traffic.");
        add("link_sent_total", |it| it.counters.sent, "Messages sent on the link.");
        add("link_received_total", |it| it.counters.received, "Messages received on the link.");
        add("link_dropped_total", |it| it.counters.dropped, "Messages that the link could not send.");
        add("link_failures_total", |it| it.counters.failures, "Times that the link failed.");
    }

    fn trunks(&mut self, trunks: &[TrunkStatus]) {
        let up = trunks.iter().map(|it| (vec![("trunk", &*it.name)], it.reachable.into()));
        self.many("trunk_up", "Whether the trunk's exchange can be reached.", up);
        let state_of = |circuit: &CircuitStatus| match circuit.state {
            "incoming" | "outgoing" => "busy",
            _ if circuit.is_blocked() => "blocked",
            "idle" => "idle",
            _ => "maintenance",
        };
        let circuits = trunks.iter().flat_map(|trunk| {
            ["idle", "busy", "blocked", "maintenance"].map(|state| {
                let count = trunk.circuits.iter().filter(|it| state_of(it) == state).count();
                (vec![("trunk", &*trunk.name), ("state", state)], count as u64)
            })
        });
        self.many("circuits", "Circuits, by state.", circuits);
    }
}

fn histogram(tally: &Tally) -> proto::Metric {
    let mut count = 0;
    let buckets = DELAY_BOUNDS_MS.iter().zip(tally.delays).map(|(&bound, answers)| {
        count += answers;
        let mut bucket = proto::Bucket::default();
        bucket.set_upper_bound(f64::from(bound) / 1000.0);
        bucket.set_cumulative_count(count);
        bucket
    });
    let (mut metric, mut histogram) = <(proto::Metric, proto::Histogram)>::default();
    histogram.set_bucket(buckets.collect());
    histogram.set_sample_count(tally.delays.iter().sum());
    histogram.set_sample_sum(tally.delay_sum.as_secs_f64());
    metric.set_histogram(histogram);
    metric
}

pub fn metrics(Call { node, desk, .. }: Call<Nothing>) -> Result<String, Fault> {
    let mut metrics = Metrics::default();
    metrics.calls(&node, &desk);
    desk.alarms.look(&node, &desk);
    metrics.one("alarms", desk.alarms.active().len() as u64, "Alarms that stand.");
    metrics.links(&network::link_status(&node)?.links);
    metrics.trunks(&network::trunks(&node)?);
    metrics.transports(&node);
    metrics.store(&node);
    TextEncoder.encode_to_string(&metrics.0).map_err(Fault::unavailable)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_triggers_to_fire_keep_their_labels_and_nothing_goes_uncounted() {
        let mut labelled = Labelled::default();
        let mut scrape = |counts: [u64; 4]| {
            let tallies = ["a", "b", "c", "d"].into_iter().zip(counts).map(|(name, count)| {
                let mut tally = Tally { name: name.into(), ..Tally::default() };
                tally.results[0] = count;
                tally
            });
            let bounded = labelled.bound(tallies.collect(), 2).into_iter();
            bounded.map(|it| format!("{}={} ", it.name, it.total())).collect::<String>()
        };
        assert_eq!(scrape([0, 0, 0, 0]), "(others)=0 ");
        assert_eq!(scrape([0, 0, 1, 0]), "c=1 (others)=0 ");
        assert_eq!(scrape([2, 0, 1, 5]), "c=1 d=5 (others)=2 ");
        assert_eq!(scrape([9, 9, 1, 5]), "d=5 c=1 (others)=18 ");
    }
}
