//! Finding a SIP server by NAPTR, SRV and address records (RFC 3263 section 4).

use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use hickory_resolver::config::{
    LookupIpStrategy, NameServerConfigGroup, ResolverConfig, ResolverOpts,
};
use hickory_resolver::name_server::TokioConnectionProvider;
use hickory_resolver::proto::rr::{RData, RecordType};
use hickory_resolver::{Name, ResolveError, TokioResolver, system_conf};
use tokio::task::JoinSet;

use crate::call::{Lookup, Resolved};
use crate::config::Config;
use crate::sip::{Socket, Transport};

/// Lookups in progress; one more fails at once.
pub const MAX_LOOKUPS: usize = 256;
const MAX_SERVERS: usize = 16;
const MAX_RESULTS: usize = 32;
/// How long results are kept, whatever their records say.
const TTL_BOUNDS: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(3600));
/// How long a failure is kept.
pub const FAILURE_TTL: Duration = Duration::from_secs(5);

/// Each transport with its NAPTR service and its SRV name, in the order of our preference.
const SERVICES: [(Transport, &str, &str); 3] = [
    (Transport::Udp, "SIP+D2U", "_sip._udp"),
    (Transport::Tcp, "SIP+D2T", "_sip._tcp"),
    (Transport::Tls, "SIPS+D2T", "_sips._tcp"),
];

pub struct Dns {
    config: Arc<Config>,
    sockets: Vec<Socket>,
    /// Made on first use, so that a switch that knows only addresses needs no resolv.conf.
    resolver: OnceLock<TokioResolver>,
}

/// A host whose addresses are wanted.
struct Server {
    transport: Transport,
    host: Name,
    port: u16,
    /// The place of its SRV name among those that were asked, then its SRV priority.
    rank: (usize, u16),
    weight: u16,
}

/// Each kind of record has its own time, so that silence on one leaves time for the next.
async fn within<T>(
    limit: Duration,
    query: impl Future<Output = Result<T, ResolveError>>,
) -> Result<T, ResolveError> {
    tokio::time::timeout(limit, query).await.unwrap_or_else(|_| Err("no answer in time".into()))
}

impl Dns {
    pub fn new(config: Arc<Config>, sockets: Vec<Socket>) -> Self {
        Self { config, sockets, resolver: OnceLock::new() }
    }

    /// The addresses that our sockets can reach, and how long they hold.
    pub async fn resolve(&self, lookup: &Lookup) -> (Vec<Resolved>, Duration) {
        let mut expires = Instant::now() + TTL_BOUNDS.1;
        let servers = self.servers(lookup, &mut expires).await;
        let found = self.addresses(servers, &mut expires).await;
        let ttl = expires.saturating_duration_since(Instant::now()).max(TTL_BOUNDS.0);
        if found.is_empty() { (found, FAILURE_TTL) } else { (found, ttl) }
    }

    async fn servers(&self, lookup: &Lookup, expires: &mut Instant) -> Vec<Server> {
        let is_usable = |transport| {
            lookup.transport.is_none_or(|wanted| wanted == transport)
                && self.sockets.iter().any(|socket| socket.transport == transport)
        };
        let services: Vec<_> =
            SERVICES.into_iter().filter(|service| is_usable(service.0)).collect();
        let (Ok(host), Some(&(transport, ..))) = (Name::from_ascii(&lookup.host), services.first())
        else {
            return Vec::new();
        };
        let port = lookup.port.unwrap_or(transport.default_port());
        let mut itself = Server { transport, host: host.clone(), port, rank: (0, 0), weight: 1 };
        if lookup.port.is_some() {
            return vec![itself];
        }

        let mut names = Vec::new();
        if lookup.transport.is_none() {
            let mut pointers = self.records([host], RecordType::NAPTR, expires).await.concat();
            pointers.sort_by_key(|record| {
                record.as_naptr().map(|naptr| (naptr.order(), naptr.preference()))
            });
            for naptr in pointers
                .iter()
                .filter_map(RData::as_naptr)
                .filter(|naptr| naptr.flags().eq_ignore_ascii_case(b"s"))
            {
                let service = services
                    .iter()
                    .find(|service| naptr.services().eq_ignore_ascii_case(service.1.as_bytes()));
                names.extend(service.map(|service| (service.0, naptr.replacement().clone())));
            }
        }
        if let Some(&(transport, _)) = names.first() {
            // RFC 3263 4.2: with no SRV record, the transport that was chosen holds.
            (itself.transport, itself.port) = (transport, transport.default_port());
        } else {
            let name = |&(transport, _, prefix): &(_, _, &str)| {
                Some((transport, Name::from_ascii(format!("{prefix}.{}", lookup.host)).ok()?))
            };
            names.extend(services.iter().filter_map(name));
        }

        let mut servers = Vec::new();
        let (transports, names): (Vec<_>, Vec<_>) = names.into_iter().take(SERVICES.len()).unzip();
        let answers = self.records(names, RecordType::SRV, expires).await;
        for (place, (transport, records)) in transports.into_iter().zip(answers).enumerate() {
            for srv in records.iter().filter_map(RData::as_srv) {
                let (host, rank) = (srv.target().clone(), (place, srv.priority()));
                servers.push(Server {
                    transport,
                    host,
                    port: srv.port(),
                    rank,
                    weight: srv.weight(),
                });
            }
        }
        if servers.is_empty() {
            return vec![itself];
        }
        // RFC 2782: a target of "." says that the service is not offered.
        servers.retain(|server| !server.host.is_root());
        servers.sort_by_key(|server| server.rank);
        servers.truncate(MAX_SERVERS);
        servers
    }

    /// Asks for all the names at once, and returns the records of each.
    async fn records(
        &self,
        names: impl IntoIterator<Item = Name>,
        kind: RecordType,
        expires: &mut Instant,
    ) -> Vec<Vec<RData>> {
        let ask = |(place, name): (usize, Name)| {
            // Time for a query that was lost to be sent again, and answered.
            let (resolver, limit) = (self.resolver().clone(), self.config.dns.timeout.0 * 3 / 2);
            async move { (place, within(limit, resolver.lookup(name, kind)).await) }
        };
        let queries: JoinSet<_> = names.into_iter().enumerate().map(ask).collect();
        let mut answers = queries.join_all().await;
        answers.sort_by_key(|&(place, _)| place);
        let records = answers.into_iter().map(|(_, answer)| match answer {
            Ok(answer) => {
                *expires = answer.valid_until().min(*expires);
                answer.iter().cloned().collect()
            }
            Err(error) => {
                // What is found in spite of a failure may be second best, so it is not kept long.
                if !error.is_no_records_found() {
                    *expires = (Instant::now() + FAILURE_TTL).min(*expires);
                }
                Vec::new()
            }
        });
        records.collect()
    }

    async fn addresses(&self, servers: Vec<Server>, expires: &mut Instant) -> Vec<Resolved> {
        let ask = |server: Server| {
            let (resolver, limit) = (self.resolver().clone(), self.config.dns.timeout.0 * 3);
            async move { (within(limit, resolver.lookup_ip(server.host.clone())).await, server) }
        };
        let mut answers = servers.into_iter().map(ask).collect::<JoinSet<_>>().join_all().await;
        answers.sort_by_key(|(_, server)| server.rank);
        let mut found = Vec::new();
        for (priority, equals) in (0..).zip(answers.chunk_by(|a, b| a.1.rank == b.1.rank)) {
            for (answer, server) in equals {
                let Server { transport, port, weight, .. } = *server;
                let answer = match answer {
                    Ok(answer) => answer,
                    Err(error) => {
                        if !error.is_no_records_found() {
                            tracing::warn!(host = %server.host, %error, "DNS gave no answer");
                        }
                        *expires = (Instant::now() + FAILURE_TTL).min(*expires);
                        continue;
                    }
                };
                *expires = answer.valid_until().min(*expires);
                let is_reached = |address: &SocketAddr| {
                    self.sockets.iter().any(|socket| {
                        socket.transport == transport && socket.local.is_ipv4() == address.is_ipv4()
                    })
                };
                let addresses =
                    answer.iter().map(|ip| SocketAddr::new(ip, port)).filter(is_reached);
                found.extend(addresses.map(|address| Resolved {
                    transport,
                    address,
                    priority,
                    weight,
                }));
            }
        }
        found.truncate(MAX_RESULTS);
        found
    }

    fn resolver(&self) -> &TokioResolver {
        self.resolver.get_or_init(|| {
            let settings = &self.config.dns;
            let (config, mut options) = if settings.servers.is_empty() {
                system_conf::read_system_conf().unwrap_or_else(|error| {
                    tracing::warn!(%error, "the system names no name server; set dns.servers");
                    (ResolverConfig::new(), ResolverOpts::default())
                })
            } else {
                let mut group = NameServerConfigGroup::new();
                for address in settings.servers.iter().map(|server| server.0.0) {
                    group.merge(NameServerConfigGroup::from_ips_clear(
                        &[address.ip()],
                        address.port(),
                        true,
                    ));
                }
                (ResolverConfig::from_parts(None, Vec::new(), group), ResolverOpts::default())
            };
            let has = |ipv4| self.sockets.iter().any(|socket| socket.local.is_ipv4() == ipv4);
            options.ip_strategy = match (has(true), has(false)) {
                (true, true) => LookupIpStrategy::Ipv4AndIpv6,
                (true, false) => LookupIpStrategy::Ipv4Only,
                (false, _) => LookupIpStrategy::Ipv6Only,
            };
            (options.timeout, options.attempts) = (settings.timeout.0, 1);
            options.negative_max_ttl = Some(FAILURE_TTL);
            TokioResolver::builder_with_config(config, TokioConnectionProvider::default())
                .with_options(options)
                .build()
        })
    }
}
