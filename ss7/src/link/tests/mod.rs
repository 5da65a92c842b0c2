//! Endpoints on loopback TCP.

mod pump;

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use self::pump::{Node, run};
use super::*;
use crate::m3ua::{ErrorCode, Kind, Message, Tag};
use crate::mtp::{
    Indication, Network, NetworkIndicator, PointCode, ServiceIndicator, Transfer, Unroutable,
    Variant,
};

const SCP: PointCode = PointCode(202);

impl Node {
    fn new(point: u32, link: Link) -> Self {
        let mut settings = Settings::new(Variant::Itu, PointCode(point));
        settings.destinations.extend((!link.listening).then_some(SCP));
        settings.links.push(link);
        Self::open(settings)
    }

    fn server(change: impl FnOnce(&mut Link)) -> (Self, SocketAddr) {
        let mut link = Link::listen("link", "tcp:127.0.0.1:0".parse().unwrap());
        change(&mut link);
        let node = Self::new(SCP.0, link);
        let address = node.endpoint.local_address("link").unwrap();
        (node, address)
    }

    fn client(point: u32, server: SocketAddr, change: impl FnOnce(&mut Link)) -> Self {
        let mut link = Link::connect("link", format!("tcp:{server}").parse().unwrap());
        change(&mut link);
        Self::new(point, link)
    }

    fn link(&self) -> LinkStatus {
        self.endpoint.status().links.remove(0)
    }

    fn error(&self) -> String {
        self.link().last_error.map(|fault| fault.to_string()).unwrap_or_default()
    }
}

fn all_active(nodes: &[Node]) -> bool {
    nodes.iter().all(|node| node.endpoint.is_active())
}

fn query(from: u32, data: &[u8]) -> Transfer<&[u8]> {
    let (si, ni) = (ServiceIndicator::SCCP, NetworkIndicator::National);
    Transfer { opc: PointCode(from), dpc: SCP, si, ni, mp: 0, sls: 3, data }
}

#[tokio::test]
async fn each_client_gets_its_own_answers_in_order() {
    let (server, address) = Node::server(|_| {});
    let registering = Node::client(2, address, |link| link.m3ua.register = true);
    let mut nodes = [server, Node::client(1, address, |_| {}), registering];
    run(&mut nodes, all_active).await;
    assert_eq!(nodes[0].link().address, format!("tcp:{address}"));
    for number in 0..5000_u32 {
        for from in [1, 2] {
            nodes[from as usize].endpoint.send(query(from, &number.to_be_bytes()[1..])).unwrap();
        }
    }
    run(&mut nodes, |nodes| nodes[0].transfers.len() == 10_000).await;
    for transfer in std::mem::take(&mut nodes[0].transfers) {
        nodes[0].endpoint.send(transfer.reply(&transfer.data)).unwrap();
    }
    nodes[0].endpoint.flush();
    run(&mut nodes, |nodes| nodes[1..].iter().all(|node| node.transfers.len() == 5000)).await;
    for (point, node) in (1..).zip(&nodes[1..]) {
        let answer = |number: u32| query(point, &[]).reply(number.to_be_bytes()[1..].to_vec());
        assert!(node.transfers.iter().cloned().eq((0..5000).map(answer)));
        assert_eq!(node.indications, [Indication::Pause(SCP), Indication::Resume(SCP)]);
        assert_eq!((node.link().counters.sent, node.link().counters.received), (5000, 5000));
    }
}

#[tokio::test]
async fn a_link_comes_back_when_its_peer_does() {
    let (server, address) = Node::server(|_| {});
    let mut nodes = vec![Node::client(1, address, |_| {}), server];
    run(&mut nodes, all_active).await;
    nodes.pop();
    run(&mut nodes, |nodes| nodes[0].error().contains("refused")).await;
    assert!(nodes[0].error().contains("check that the peer is running"));
    assert_eq!(nodes[0].endpoint.send(query(1, b"x")), Err(Unroutable::LinksDown(SCP)));
    assert_eq!(nodes[0].endpoint.status().routes[0].links[0].state, PathState::LinkDown);
    nodes.push(Node::server(|link| link.address.port = address.port()).0);
    run(&mut nodes, all_active).await;
    let cycle = [Indication::Pause(SCP), Indication::Resume(SCP)];
    assert_eq!((&nodes[0].indications, nodes[0].error()), (&cycle.repeat(2), String::new()));
}

#[tokio::test]
async fn closing_delivers_what_is_queued_and_is_no_failure() {
    let (server, address) = Node::server(|_| {});
    let mut nodes = [server, Node::client(1, address, |_| {})];
    run(&mut nodes, all_active).await;
    let (server, client) = nodes.split_at_mut(1);
    client[0].endpoint.send(query(1, b"last")).unwrap();
    let left = run(server, |nodes| nodes[0].link().state == State::Listening);
    tokio::join!(client[0].endpoint.close(), left);
    assert_eq!(server[0].transfers, [query(1, b"last").owned()]);
    assert_eq!((server[0].link().counters.failures, client[0].link().state), (0, State::Down));
}

#[tokio::test]
async fn a_peer_that_stops_reading_fills_a_bounded_queue_and_loses_nothing_that_was_taken() {
    let (server, address) = Node::server(|_| {});
    let client = Node::client(1, address, |link| link.m3ua.stall_timeout = Duration::from_secs(99));
    let mut nodes = [client, server];
    run(&mut nodes, all_active).await;
    let taken = (0..).find(|_| nodes[0].endpoint.send(query(1, &[7; 4001])).is_err()).unwrap();
    assert_eq!(nodes[0].endpoint.send(query(1, b"x")), Err(Unroutable::QueueFull(SCP)));
    assert!(nodes[0].link().associations[0].queued < (1 << 20) + 4100);
    run(&mut nodes, |nodes| nodes[1].transfers.len() == taken).await;
    assert!(nodes[1].transfers.iter().all(|transfer| transfer.data == [7; 4001]));
}

#[tokio::test]
async fn a_peer_that_stays_stopped_is_replaced() {
    let (server, address) = Node::server(|_| {});
    let client = Node::client(1, address, |link| link.m3ua.stall_timeout = Duration::from_secs(1));
    let mut nodes = [client, server];
    run(&mut nodes, all_active).await;
    while nodes[0].endpoint.send(query(1, &[7; 4001])).is_ok() {}
    run(&mut nodes[..1], |nodes| nodes[0].error().contains("stopped reading")).await;
    run(&mut nodes, all_active).await;
    assert_eq!(nodes[0].endpoint.send(query(1, b"x")), Ok(()));
}

#[tokio::test]
async fn a_false_length_gets_an_error_and_ends_only_its_own_association() {
    let (server, address) = Node::server(|_| {});
    let mut nodes = [server, Node::client(1, address, |_| {})];
    run(&mut nodes, all_active).await;
    let mut stranger = TcpStream::connect(address).unwrap();
    stranger.write_all(&[1, 0, 3, 1, 0xff, 0xff, 0xff, 0xff]).unwrap();
    run(&mut nodes, |nodes| nodes[0].link().counters.failures == 1).await;
    let mut answer = Vec::new();
    stranger.read_to_end(&mut answer).unwrap();
    let answer = Message::parse(&answer).unwrap();
    let code = answer.number(Tag::ERROR_CODE).map(ErrorCode);
    assert_eq!((answer.kind, code), (Kind::ERR, Some(ErrorCode::PROTOCOL_ERROR)));
    assert!(all_active(&nodes) && nodes[0].error().contains("says 4294967295 octets"));
}

#[tokio::test]
async fn only_listed_addresses_may_connect() {
    let (server, address) = Node::server(|link| link.accept_from = vec![[127, 0, 0, 2].into()]);
    let mut nodes = vec![server, Node::client(1, address, |_| {})];
    run(&mut nodes, |nodes| nodes[0].error().contains("accept_from")).await;
    assert_eq!(nodes[0].link().counters.established, 0);
    nodes[1] = Node::client(1, address, |link| link.local = "127.0.0.2".parse().ok());
    run(&mut nodes, all_active).await;
}

#[tokio::test]
async fn routes_change_at_once_and_links_do_not() {
    let (server, address) = Node::server(|_| {});
    let mut nodes = [Node::client(1, address, |_| {}), server];
    run(&mut nodes, all_active).await;
    let mut settings = Settings::new(Variant::Itu, PointCode(1));
    assert!(matches!(nodes[0].endpoint.reconfigure(settings.clone()), Err(Error::NeedsRestart)));
    settings.links.push(Link::connect("link", format!("tcp:{address}").parse().unwrap()));
    let absent = PointCode(303);
    settings.routes.push(Route::new(Some(absent), vec!["link".into()], 1));
    nodes[0].endpoint.reconfigure(settings).unwrap();
    run(&mut nodes, |nodes| nodes[0].indications.contains(&Indication::Pause(absent))).await;
    assert_eq!(nodes[0].endpoint.check(absent), Err(Unroutable::Unavailable(absent)));
}

#[tokio::test]
async fn an_update_keeps_the_links_that_it_can_and_fails_as_a_whole() {
    let ((first, old), (second, new)) = (Node::server(|_| {}), Node::server(|_| {}));
    let mut nodes = [Node::client(1, old, |_| {}), first, second];
    run(&mut nodes, |nodes| all_active(&nodes[..2])).await;
    let to = |name, address| Link::connect(name, format!("tcp:{address}").parse().unwrap());
    let with = |links: &[Link]| Settings {
        links: links.into(),
        ..Settings::new(Variant::Itu, PointCode(1))
    };
    let taken = Link::listen("taken", format!("tcp:{new}").parse().unwrap());
    let refused = nodes[0].endpoint.update(with(&[to("new", new), taken]));
    assert!(matches!(refused, Err(Error::Listen { .. })) && nodes[0].link().name == "link");

    let mut renamed = to("old", old);
    renamed.m3ua.heartbeat = None;
    nodes[0].endpoint.update(with(&[to("link", new), renamed])).unwrap();
    run(&mut nodes, |nodes| all_active(nodes) && nodes[0].link().state == State::AspActive).await;
    assert_eq!(nodes[1].link().counters.established, 1);
    let carrier = nodes[0].endpoint.carry(Transfer { sls: 0, ..query(1, b"last") }).unwrap();
    nodes[0].endpoint.update(with(&[to("link", new)])).unwrap();
    assert!(nodes[0].endpoint.has_lost(carrier));
    nodes[0].endpoint.send(query(1, b"next")).unwrap();
    let done =
        |nodes: &[Node]| nodes[1].link().state == State::Listening && nodes[2].transfers.len() == 1;
    run(&mut nodes, done).await;
    assert_eq!((nodes[1].transfers.len(), nodes[1].link().counters.failures), (1, 0));
}

#[tokio::test]
async fn a_listening_link_that_is_changed_keeps_its_port_and_drops_whom_it_no_longer_lists() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let (server, address) = Node::server(|link| link.address.port = port);
    let mut nodes = [server, Node::client(1, address, |_| {})];
    run(&mut nodes, all_active).await;
    let mut settings = Settings::new(Variant::Itu, SCP);
    settings.links.push(Link::listen("link", format!("tcp:{address}").parse().unwrap()));
    settings.links[0].m3ua.routing_context = Some(7);
    nodes[0].endpoint.update(settings.clone()).unwrap();
    run(&mut nodes, |nodes| all_active(nodes) && nodes[1].link().counters.established == 2).await;
    settings.links[0].accept_from = vec![[127, 0, 0, 2].into()];
    nodes[0].endpoint.update(settings).unwrap();
    assert!(!nodes[0].endpoint.is_active());
}

#[tokio::test]
async fn either_end_of_any_role_can_take_a_link_out_of_service_and_back() {
    let roles =
        [(Role::Sgp, Role::Asp), (Role::Ipsp, Role::Ipsp), (Role::IpspDouble, Role::IpspDouble)];
    for ((listener, dialler), end) in roles.into_iter().flat_map(|it| [(it, 0), (it, 1)]) {
        let set = |link: &mut Link, role| {
            (link.m3ua.role, link.m3ua.ack_timeout) = (role, Duration::from_millis(200));
        };
        let (server, address) = Node::server(|link| set(link, listener));
        let mut nodes = [server, Node::client(1, address, |link| set(link, dialler))];
        run(&mut nodes, all_active).await;
        nodes[end].endpoint.set_service("link", Service::Out).unwrap();
        run(&mut nodes, |nodes| nodes.iter().all(|it| it.link().state == State::AspInactive)).await;
        nodes[end].endpoint.set_service("link", Service::In).unwrap();
        run(&mut nodes, all_active).await;
    }
}

#[tokio::test]
async fn what_cannot_be_opened_says_what_to_do() {
    let open = |address: String| {
        let mut settings = Settings::new(Variant::Itu, SCP);
        settings.links.push(Link::listen("a", address.parse().unwrap()));
        Endpoint::open(settings).map(drop).map_err(|error| error.to_string())
    };
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let error = open(format!("tcp:{}", taken.local_addr().unwrap())).unwrap_err();
    assert!(error.contains("choose another port"), "{error}");
    let sctp = open("sctp:127.0.0.1:0".into());
    match std::fs::exists("/proc/net/sctp").unwrap() {
        true => assert_eq!(sctp, Ok(())),
        false => assert!(sctp.unwrap_err().contains("has none; run `modprobe sctp`")),
    }
}

#[tokio::test]
#[ignore = "benchmark"]
async fn bench_round_trips_by_batch_size() {
    let (server, address) = Node::server(|_| {});
    let mut nodes = [server, Node::client(1, address, |_| {})];
    run(&mut nodes, all_active).await;
    for batch in [1, 8, 64] {
        let (start, total) = (std::time::Instant::now(), 64_000);
        for _ in 0..total / batch {
            (0..batch).for_each(|_| nodes[1].endpoint.send(query(1, &[0; 120])).unwrap());
            nodes[1].endpoint.flush();
            run(&mut nodes, |nodes| nodes[0].transfers.len() == batch).await;
            for transfer in std::mem::take(&mut nodes[0].transfers) {
                nodes[0].endpoint.send(transfer.reply(&transfer.data)).unwrap();
            }
            nodes[0].endpoint.flush();
            run(&mut nodes, |nodes| nodes[1].transfers.len() == batch).await;
            nodes[1].transfers.clear();
        }
        println!("{batch} a flush: {:?} a round trip, both ends", start.elapsed() / total as u32);
    }
}
