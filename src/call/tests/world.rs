//! One switch, a virtual clock, and all that the switch has sent.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use scp_sim::{Scp, Services};
use ss7::sccp::Unitdata;

use super::Sent;
use crate::base::timer::{Epoch, earliest};
use crate::base::transcript;
use crate::call::{Counts, Setup, Shared, Switch};
use crate::config::Config;
use crate::records::Record;
use crate::sip::{Flow, Socket, Transport};
use crate::ssf::Input;
use crate::trace::Event;

/// The flow between the first socket and a port on loopback, which is trusted.
pub const fn udp(port: u16) -> Flow {
    Flow {
        transport: Transport::Udp,
        socket: 0,
        ip: std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST),
        port,
    }
}

pub const CALLER: Flow = udp(5080);
pub const CALLEE: Flow = udp(5070);
pub const STRANGER: Flow =
    Flow { ip: std::net::IpAddr::V4(std::net::Ipv4Addr::new(192, 0, 2, 9)), ..udp(5060) };

/// Sends every number to [`CALLEE`].
pub const ROUTE: &str = "[[route]]\nprefix = '+'\nto = ['sip:127.0.0.1:5070']\n";

/// An SCP, and the triggers of the three sample services.
pub const SERVICES: &str = "
[ss7]
point_code = 101
[[ss7.link]]
name = 'stp'
connect = 'tcp:127.0.0.1:2905'
[[scp]]
name = 'main'
point_code = 202
ssn = 241
[[trigger]]
name = 'screening'
dp = 'analysed-information'
called = ['+1900']
scp = 'main'
service_key = 2
[[trigger]]
name = 'freephone'
dp = 'analysed-information'
called = ['+1800', '+1888']
scp = 'main'
service_key = 1
on_failure = 'release'
[[trigger]]
name = 'portability'
dp = 'analysed-information'
called = ['+1312']
scp = 'main'
service_key = 3
portability = 'rn'
on_failure = 'continue'
";

pub fn sockets(config: &Config) -> Vec<Socket> {
    let socket = |listen: &crate::config::sip::Listen| {
        let (text, port) = (listen.address.to_string(), listen.address.port());
        Socket {
            transport: listen.transport,
            local: listen.address,
            host: text.rsplit_once(':').unwrap().0.into(),
            port,
        }
    };
    config.sip.listen.iter().map(|listen| socket(listen)).collect()
}

pub fn switch(config: Config, epoch: Epoch, shard: u8) -> Switch {
    let (sockets, seed, shards) = (sockets(&config), epoch.unix_ms, shard + 1);
    // Like a process, each start has its own secret.
    let secret = [7 + (seed % 1_000_000 / 1000 % 200) as u8; 16];
    let (config, shared) = (Arc::new(config), Arc::new(Shared::new(secret)));
    Switch::new(Setup { config, sockets, shared, shard, shards, epoch, seed })
}

pub struct World {
    /// The configuration, and the shard, that a restart takes.
    pub text: String,
    pub shard: u8,
    pub switch: Switch,
    pub now: Instant,
    pub epoch: Epoch,
    /// The SIP that the switch has sent, and no test has taken.
    pub sent: VecDeque<Sent>,
    /// Answers the switch's TCAP. With `None` that piles up in `tcap`, for the test to answer.
    pub scp: Option<Scp>,
    pub tcap: VecDeque<Unitdata>,
    /// The latest TCAP message, which tells `scp` how to answer.
    asked: Option<Unitdata>,
    /// How many records and changes the transcript has.
    transcribed: (usize, usize),
}

impl World {
    /// `[sip]` is put in front, so the text may start with keys of that table. The switch listens on 127.0.0.1:5060.
    pub fn new(config: &str) -> Self {
        let text = format!("[sip]\n{config}");
        let config = Config::for_test(&text);
        Self { text, ..Self::with_config(config) }
    }

    pub fn with_config(config: Config) -> Self {
        Self::starting(config, Epoch { instant: Instant::now(), unix_ms: 1_800_000_000_000 })
    }

    pub fn starting(config: Config, epoch: Epoch) -> Self {
        let scp = Some(Scp::new(Services::sample(), epoch.instant, 1));
        Self {
            text: String::new(),
            shard: 0,
            switch: switch(config, epoch, 0),
            now: epoch.instant,
            epoch,
            sent: VecDeque::new(),
            scp,
            tcap: VecDeque::new(),
            asked: None,
            transcribed: (0, 0),
        }
    }

    /// Gives the switch a message, from the flow that it names. Returns it, for later use.
    pub fn send(&mut self, message: Sent) -> Sent {
        self.send_bytes(message.flow, &message.bytes());
        message
    }

    pub fn send_bytes(&mut self, flow: Flow, bytes: &[u8]) {
        self.switch.handle_sip(self.now, flow, &[], bytes);
        self.collect();
    }

    pub fn send_ss7(&mut self, input: Input) {
        self.switch.handle_ss7(self.now, &input);
        self.collect();
    }

    /// Takes what the switch has yielded, and lets the SCP answer.
    pub fn collect(&mut self) {
        loop {
            while self.switch.srf.serve_without_sockets(self.now, |_, _, _| {}) {
                self.switch.settle(self.now);
            }
            self.sent
                .extend(self.switch.out.sip.iter().map(|(&flow, bytes)| Sent::read(flow, bytes)));
            let heard = self.tcap.len();
            self.tcap.extend(std::iter::from_fn(|| self.switch.ssf.poll_transmit()));
            if transcript::is_wanted() {
                self.transcribe(heard);
            }
            self.switch.out.sip.clear();
            let Some(scp) = &mut self.scp else { return };
            for unitdata in self.tcap.drain(..) {
                scp.handle_message(self.now, (), &unitdata.data);
                self.asked = Some(unitdata);
            }
            let Some((((), answer), asked)) = scp.poll_transmit().zip(self.asked.as_ref()) else {
                return;
            };
            self.switch.handle_ss7(self.now, &Input::Unitdata(asked.reply(answer.to_vec())));
        }
    }

    fn transcribe(&mut self, heard: usize) {
        let (out, ms) = (&self.switch.out, (self.now - self.epoch.instant).as_millis());
        out.sip.iter().for_each(|(flow, bytes)| transcript::note(format!("{ms} {flow}"), bytes));
        self.tcap.range(heard..).for_each(|unitdata| transcript::note(ms, &unitdata.data));
        let (records, changes) = self.transcribed;
        for record in out.records.iter().skip(records) {
            transcript::note(ms, format!("{record:?}").as_bytes());
        }
        for change in out.changes.iter().skip(changes) {
            transcript::note(hex::encode(&change.key), change.value.as_deref().unwrap_or_default());
        }
        self.transcribed = (out.records.len(), out.changes.len());
    }

    pub fn pass_ms(&mut self, millis: u64) {
        let until = self.now + Duration::from_millis(millis);
        for _ in 0..10_000_000 {
            let next = earliest([
                self.switch.poll_timeout(),
                self.scp.as_ref().and_then(Scp::poll_timeout),
            ]);
            let Some(next) = next.filter(|&next| next <= until) else {
                self.now = until;
                return;
            };
            self.now = self.now.max(next);
            self.switch.handle_timeout(self.now);
            self.scp.iter_mut().for_each(|scp| scp.handle_timeout(self.now));
            self.collect();
        }
        panic!("a timer fires without end");
    }

    pub fn pass(&mut self, seconds: u64) {
        self.pass_ms(seconds * 1000);
    }

    /// Takes the first message of that method or status that went to `flow`.
    pub fn take(&mut self, flow: Flow, kind: &str) -> Option<Sent> {
        let at = self.sent.iter().position(|sent| sent.flow == flow && sent.kind() == kind)?;
        self.sent.remove(at)
    }

    #[track_caller]
    pub fn expect(&mut self, flow: Flow, kind: &str) -> Sent {
        self.take(flow, kind)
            .unwrap_or_else(|| panic!("no {kind} went to {flow}, only {:?}", self.sent))
    }

    /// Takes all that went to `flow`, and returns each method or status but 100.
    pub fn kinds(&mut self, flow: Flow) -> Vec<String> {
        let kinds = self
            .sent
            .iter()
            .filter(|sent| sent.flow == flow && sent.kind() != "100")
            .map(|sent| sent.kind().into())
            .collect();
        self.sent.retain(|sent| sent.flow != flow);
        kinds
    }

    /// Sends the INVITE, has `callee` answer and acknowledges that. Returns the INVITE that the callee got, and the caller's 200.
    #[track_caller]
    pub fn connect(&mut self, invite: Sent, callee: Flow) -> (Sent, Sent) {
        let caller = self.send(invite).flow;
        let offered = self.expect(callee, "INVITE");
        self.send(offered.reply(200));
        let answer = self.expect(caller, "200");
        self.send(answer.caller_sends("ACK"));
        self.expect(callee, "ACK");
        self.take(caller, "100");
        (offered, answer)
    }

    /// Sends a request, and has `to` answer it with 200. Returns what `to` got.
    #[track_caller]
    pub fn transact(&mut self, request: Sent, to: Flow) -> Sent {
        let request = self.send(request);
        let got = self.expect(to, request.kind());
        self.send(got.reply(200));
        self.expect(request.flow, "200");
        got
    }

    /// The record of the call that ended last.
    #[track_caller]
    pub fn record(&self) -> &Record {
        self.switch.out.records.last().expect("no call has ended")
    }

    /// The PICs and DPs passed so far, once `switch.out.trace.everything` is set.
    pub fn model(&self) -> Vec<&'static str> {
        let name = |event: &Event| match event {
            Event::Pic(pic) => Some(pic.name()),
            Event::Dp(dp) => Some(dp.name()),
            _ => None,
        };
        self.switch.out.trace.entries.iter().filter_map(|entry| name(&entry.event)).collect()
    }

    /// Lets every transaction's timers run out, and checks that nothing is left.
    #[track_caller]
    pub fn assert_idle(&mut self) {
        self.pass(130);
        assert_eq!(self.switch.counts(), Counts::default());
    }
}
