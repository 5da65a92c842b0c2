//! Starting `scp-sim exchange`, and a switch with a trunk to it.

use super::{Process, Ssp, free_port, loopback, scp_sim, wait_until};

pub struct Exchange {
    pub process: Process,
    pub port: u16,
}

impl Exchange {
    pub fn start(options: &[&str]) -> Self {
        let port = free_port();
        let mut command = scp_sim();
        command.args(["exchange", "--listen", &format!("tcp:{}", loopback(port))]).args(options);
        let mut process = Process::start("the exchange", &mut command);
        process.wait_for("listening on");
        Self { process, port }
    }

    /// The link to it, and the trunk `pstn`, whose table is left open for more keys.
    pub fn trunk(&self, media: &str) -> String {
        format!(
            "[[ss7.link]]\nname = 'pstn'\nconnect = 'tcp:127.0.0.1:{}'\n\
             [[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1-15,17-31'\nmedia = '{media}'\n",
            self.port
        )
    }
}

impl Ssp {
    /// Waits until each circuit has been reset or released.
    #[track_caller]
    pub fn wait_for_idle_circuits(&self) {
        wait_until("every circuit was idle", || {
            let status = self.api("circuits");
            status["trunks"][0]["circuits"]
                .as_array()
                .unwrap()
                .iter()
                .all(|it| it["state"] == "idle")
        });
    }
}
