use std::task::Poll;

use super::*;
use crate::node::alarm::Alarm;
use crate::service::resource::{Command, Content, Prompt, Report};
use crate::sip::Message;
use crate::sip::sdp::Audio;
use crate::srf::tests::{CONTACT, digits, invite, key_packet, prompt, sdp};

fn start(tables: &str) -> (Srf, Media) {
    (
        Srf::new(Config::for_test(tables).into(), CONTACT.into(), 0, Instant::now(), 1),
        Media::default(),
    )
}

/// Returns the address in our SDP.
fn connect(srf: &mut Srf, media: &mut Media, call: u32, phone: SocketAddr) -> Option<SocketAddr> {
    let now = Instant::now();
    srf.handle_command(now, call, None, Command::Connect);
    srf.handle_sip(now, invite(call, "", &sdp(&phone.to_string(), "0 96")).as_bytes());
    while media.serve(now, srf) {}
    let sent = std::mem::take(&mut srf.sip);
    sent.iter()
        .find_map(|((), bytes)| Some(Audio::parse(Message::parse(bytes).ok()?.body)?.address))
}

#[test]
fn a_port_carries_sound_and_keys_and_is_free_again_afterwards() {
    let phone = UdpSocket::bind("127.0.0.1:0").unwrap();
    phone.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let port = (32_000..32_700)
        .step_by(2)
        .find(|&port| UdpSocket::bind(("127.0.0.1", port)).is_ok())
        .unwrap();
    let (mut srf, mut media) =
        start(&format!("[sip]\n[announcements]\nports = '{port}-{}'", port + 1));
    let ours = connect(&mut srf, &mut media, 1, phone.local_addr().unwrap()).unwrap();
    assert_eq!(connect(&mut srf, &mut media, 2, phone.local_addr().unwrap()), None);
    assert_eq!(
        [srf.poll_report(), srf.poll_report()],
        [Some((1, Report::Connected)), Some((2, Report::ConnectFailed))]
    );

    srf.handle_command(
        Instant::now(),
        1,
        None,
        Command::Collect { id: 5, prompt: None, digits: digits(1, 1) },
    );
    phone.send_to(&key_packet(7, 0, true), ours).unwrap();
    let report = loop {
        let due = srf.poll_timeout().unwrap();
        srf.handle_timeout(due);
        while media.serve(due, &mut srf) {}
        assert_eq!(phone.recv_from(&mut [0; 200]).unwrap(), (172, ours));
        if let Some(report) = srf.poll_report() {
            break report;
        }
    };
    assert_eq!(report, (1, Report::Collected { id: 5, digits: "7".into() }));

    srf.handle_command(Instant::now(), 1, None, Command::Disconnect);
    assert!(media.serve(Instant::now(), &mut srf) && !media.serve(Instant::now(), &mut srf));
    assert!(media.sockets.is_empty());
}

#[test]
fn the_address_is_that_of_the_socket_which_faces_the_caller() {
    for (tables, bound, advertised) in [
        ("listen = ['udp:0.0.0.0:5060']", "127.0.0.1", "127.0.0.1"),
        (
            "listen = ['udp:[::1]:5060', 'udp:192.0.2.1:5060', 'tcp:127.0.0.1:5060']",
            "127.0.0.1",
            "127.0.0.1",
        ),
        (
            "listen = ['udp:[::1]:5060', 'udp:192.0.2.1:5060 as 198.51.100.1:5080']",
            "192.0.2.1",
            "198.51.100.1",
        ),
        ("advertise = 'sip.example.net'", "127.0.0.1", "127.0.0.1"),
        ("[announcements]\naddress = '192.0.2.2'", "192.0.2.2", "192.0.2.2"),
        (
            "advertise = '198.51.100.1'\n[announcements]\nadvertise = '198.51.100.2'",
            "127.0.0.1",
            "198.51.100.2",
        ),
    ] {
        let found = addresses(
            &Config::for_test(&format!("[sip]\n{tables}")),
            Some(Ipv4Addr::LOCALHOST.into()),
        );
        assert_eq!(found, Some((bound.parse().unwrap(), advertised.parse().unwrap())), "{tables}");
    }
}

/// Under `taskset -c 0`, the callers share the core too: they read, and send 50 packets a second each.
#[test]
#[ignore = "benchmark"]
fn bench_announcements() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (calls, seconds): (u32, u32) = (setting("CALLS", 500), setting("RUN_SECONDS", 10));
    crate::node::descriptors::make_room().unwrap();
    let phones = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket2::SockRef::from(&phones).set_recv_buffer_size(8 << 20).unwrap();
    phones.set_read_timeout(Some(Duration::from_secs(2))).unwrap();
    let address = phones.local_addr().unwrap();
    let listener = std::thread::spawn(move || {
        let (mut arrivals, mut packet) =
            (Vec::with_capacity((calls * (seconds + 1) * 50) as usize), [0; 172]);
        while let Ok((_, from)) = phones.recv_from(&mut packet) {
            arrivals.push((
                from,
                u32::from_be_bytes(packet[4..8].try_into().unwrap()),
                Instant::now(),
            ));
            phones.send_to(&packet, from).unwrap();
        }
        arrivals
    });

    let (mut srf, mut media) = start("[sip]");
    let (mut first_due, began, mut busy) = (HashMap::default(), Instant::now(), Duration::ZERO);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    let _entered = runtime.enter();
    // The shard's own alarm.
    let mut alarm = Alarm::new();
    runtime.block_on(std::future::poll_fn(|cx| {
        let now = Instant::now();
        for call in (srf.sessions() as u32..calls).take(5) {
            let ours = connect(&mut srf, &mut media, call, address).unwrap();
            first_due.insert(ours, now + Duration::from_millis(20));
            let prompt = Prompt { duration: Some(Duration::ZERO), ..prompt(Content::Tone(1)) };
            srf.handle_command(now, call, None, Command::Play { id: 1, prompt });
        }
        srf.handle_timeout(now);
        while media.serve(now, &mut srf) {}
        busy += now.elapsed();
        let next_calls = (srf.sessions() < calls as usize).then_some(now);
        if alarm.cover(cx, next_calls.or(srf.poll_timeout())) {
            cx.waker().wake_by_ref();
        }
        if began.elapsed().as_secs() < seconds.into() { Poll::Pending } else { Poll::Ready(()) }
    }));

    let mut first_stamp = HashMap::default();
    let lateness = |(from, stamp, at): (SocketAddr, u32, Instant)| {
        let samples = stamp.wrapping_sub(*first_stamp.entry(from).or_insert(stamp));
        at - (first_due[&from] + Duration::from_micros(125) * samples)
    };
    let mut late: Vec<_> = listener.join().unwrap().into_iter().map(lateness).collect();
    late.sort();
    println!(
        "{} announcements, {} packets; late by p50 {:.1?}, p99 {:.1?}, at most {:.1?}; {} beyond 20 ms; the player was busy {:.0} % of the time",
        first_stamp.len(),
        late.len(),
        late[late.len() / 2],
        late[late.len() * 99 / 100],
        late[late.len() - 1],
        late.iter().filter(|late| **late > Duration::from_millis(20)).count(),
        100.0 * busy.as_secs_f64() / f64::from(seconds),
    );
}
