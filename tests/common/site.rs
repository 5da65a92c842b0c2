//! A switch with everything around it: an SCP, an exchange, a subscriber and two phones.

use std::net::SocketAddr;

use md5::{Digest, Md5};
use scp_sim::exchange::{Exchange, Settings};
use ss7::mtp::PointCode;

use super::{Phone, Scp, Sip, Ssp, route_to, wait_until};

pub const SUBSCRIBER: &str = "+17085550150";
pub const PASSWORD: &str = "correct-horse";

pub struct Site {
    pub ssp: Ssp,
    pub caller: Phone,
    /// It gets every call but those to `+44`, which go to the exchange.
    pub callee: Phone,
    pub exchange: Exchange,
    pub scp: Scp,
}

impl Site {
    /// `more` is added to the configuration.
    pub fn start(more: &str) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), more)
    }

    pub fn start_in(folder: tempfile::TempDir, more: &str) -> Self {
        let (scp, callee) = (Scp::start(), Phone::udp());
        let exchange = Exchange::start(Settings::new(PointCode(303))).unwrap();
        let subscribers = format!("number,password\n{SUBSCRIBER},{PASSWORD}\n");
        std::fs::write(folder.path().join("subscribers.csv"), subscribers).unwrap();
        let config = format!(
            "{}{}\
             [[trigger]]\nname = 'samples'\ndp = 'analysed-information'\ncalled = ['+1888']\n\
             scp = 'main'\nservice_key = 1\n\
             [[ss7.link]]\nname = 'pstn'\nconnect = 'tcp:{}'\n\
             [[ss7.route]]\npoint_code = 202\nlinks = ['sim']\n\
             [[ss7.route]]\npoint_code = 303\nlinks = ['pstn']\n\
             [[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1-15,17-31'\n\
             media = 'static:127.0.0.1:20000'\n\
             [[route]]\nprefix = '+44'\nto = ['trunk:pstn']\n\
             [subscribers]\nfile = 'subscribers.csv'\n{more}\n",
            scp.config(),
            route_to(callee.address),
            exchange.address(),
        );
        let site = Self {
            ssp: Ssp::start_in(folder, &config),
            caller: Phone::udp(),
            callee,
            exchange,
            scp,
        };
        site.wait_until_ready();
        site
    }

    /// Waits until the SCP can be asked and the circuits have been reset.
    pub fn wait_until_ready(&self) {
        wait_until("the SCP and the trunk are ready", || {
            self.ssp.metric("scp_up{scp=\"main\"}") == 1
                && self.ssp.metric("trunk_up{trunk=\"pstn\"}") == 1
                && self.ssp.metric("circuits{trunk=\"pstn\",state=\"maintenance\"}") == 0
        });
    }

    /// Has the callee answer a call. Returns the caller's 200.
    pub fn connect(&mut self, number: &str) -> Sip {
        self.caller.connect(self.ssp.address, number, &mut self.callee).1
    }

    /// A whole call to the callee. Returns its Call-ID.
    pub fn call(&mut self, number: &str) -> String {
        let answer = self.connect(number);
        self.caller.hang_up(&answer, &mut self.callee);
        answer.header("Call-ID").into()
    }

    /// A call that fails with `status` before any phone rings. Returns its Call-ID.
    pub fn refused(&mut self, number: &str, status: &str) -> String {
        let invite = self.caller.invite(self.ssp.address, number);
        self.caller.expect_failure(&invite, status);
        invite.header("Call-ID").into()
    }

    /// Has the exchange answer a freephone call. Returns the caller's 200.
    pub fn connect_to_exchange(&mut self) -> Sip {
        self.caller.invite(self.ssp.address, "+18005550114");
        self.caller.expect("180");
        let answer = self.caller.expect("200");
        self.caller.request("ACK", &answer);
        answer
    }

    /// A whole call of SIP, INAP and ISUP. Returns its Call-ID.
    pub fn call_exchange(&mut self) -> String {
        let answer = self.connect_to_exchange();
        self.caller.request("BYE", &answer);
        self.caller.expect("200");
        let busy = "circuits{trunk=\"pstn\",state=\"busy\"}";
        wait_until("the circuit is free", || self.ssp.metric(busy) == 0);
        self.wait_until_ready();
        answer.header("Call-ID").into()
    }
}

impl Phone {
    /// Registers as [`SUBSCRIBER`].
    pub fn register(&mut self, switch: SocketAddr) {
        self.log_in(switch, PASSWORD, "200");
    }

    /// Tries to, and expects `status`.
    pub fn log_in(&mut self, switch: SocketAddr, password: &str, status: &str) {
        let (own, uri) = (self.address, format!("sip:{switch}"));
        let head = |cseq: u8, credentials: &str| {
            format!(
                "REGISTER {uri} SIP/2.0\nVia: SIP/2.0/UDP {own};branch=z9hG4bK{:x}\nMax-Forwards: 70\n\
                 From: <sip:{SUBSCRIBER}@{switch}>;tag=1\nTo: <sip:{SUBSCRIBER}@{switch}>\n\
                 Call-ID: register-{own}\nCSeq: {cseq} REGISTER\nContact: <sip:phone@{own}>\n\
                 Expires: 3600\n{credentials}",
                fastrand::u64(..)
            )
        };
        self.send(switch, &head(1, ""), b"");
        let challenge = self.expect("401");
        let nonce = challenge.header("WWW-Authenticate").split("nonce=\"").nth(1).unwrap();
        let nonce = nonce.split('"').next().unwrap();
        let md5 = |text: String| hex::encode(Md5::digest(text));
        let (user, request) =
            (md5(format!("{SUBSCRIBER}:sip-ssp:{password}")), md5(format!("REGISTER:{uri}")));
        let response = md5(format!("{user}:{nonce}:00000001:c:auth:{request}"));
        let credentials = format!(
            "Authorization: Digest username=\"{SUBSCRIBER}\", realm=\"sip-ssp\", nonce=\"{nonce}\", \
             uri=\"{uri}\", qop=auth, nc=00000001, cnonce=\"c\", response=\"{response}\""
        );
        self.send(switch, &head(2, &credentials), b"");
        self.expect(status);
    }
}
