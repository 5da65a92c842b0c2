//! Starting `sip-ssp` and `scp-sim`.

use std::net::{SocketAddr, TcpStream};
use std::os::unix::net::UnixDatagram;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use tempfile::TempDir;

use super::{Process, free_port, loopback, wait_until};

const SIP_SSP: &str = env!("CARGO_BIN_EXE_sip-ssp");

/// The binary that `SIP_SSP` names, or else the workspace's.
pub fn sip_ssp() -> Command {
    Command::new(std::env::var_os("SIP_SSP").unwrap_or_else(|| SIP_SSP.into()))
}

/// The binary that `SCP_SIM` names, or else the workspace's, which is brought up to date first.
pub fn scp_sim() -> Command {
    static PATH: LazyLock<PathBuf> =
        LazyLock::new(|| std::env::var_os("SCP_SIM").map_or_else(build_scp_sim, Into::into));
    Command::new(&*PATH)
}

/// Cargo builds only a package's own binaries for its tests.
fn build_scp_sim() -> PathBuf {
    let path = Path::new(SIP_SSP).with_file_name("scp-sim");
    let mut cargo = Command::new(env!("CARGO"));
    // `--examples` turns on the features of dev-dependencies, so what the tests were built from is used again.
    cargo.args(["build", "--quiet", "--offline", "--workspace", "--bin", "scp-sim", "--examples"]);
    cargo.args(
        path.parent().is_some_and(|folder| folder.ends_with("release")).then_some("--release"),
    );
    // The compiler hangs under faketime, which makes the fixtures.
    cargo.env_remove("LD_PRELOAD");
    let output = cargo.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    path
}

/// A route for every number.
pub fn route_to(address: SocketAddr) -> String {
    format!("[[route]]\nprefix = '+'\nto = ['sip:{address}']\n")
}

/// `scp-sim serve` with its sample data.
pub struct Scp {
    pub process: Process,
    pub port: u16,
}

impl Scp {
    pub fn start() -> Self {
        Self::start_at(free_port())
    }

    pub fn start_at(port: u16) -> Self {
        let listen = format!("tcp:{}", loopback(port));
        let mut process = Process::start("scp-sim", scp_sim().args(["serve", "--listen", &listen]));
        wait_until("scp-sim listens", || {
            assert!(process.is_running(), "scp-sim ended");
            TcpStream::connect(loopback(port)).is_ok()
        });
        Self { process, port }
    }

    /// The tables that reach it as the SCP `main`.
    pub fn link(&self) -> String {
        format!(
            "[ss7]\npoint_code = 101\nssn = 241\n\
             [[ss7.link]]\nname = 'sim'\nconnect = 'tcp:127.0.0.1:{}'\n\
             [[scp]]\nname = 'main'\npoint_code = 202\nssn = 241\ntimeout = '10s'\n",
            self.port
        )
    }

    /// [`Self::link`], and triggers for the three sample services.
    pub fn config(&self) -> String {
        let trigger = |name: &str, called: &[&str], key: u8, rest: &str| {
            format!(
                "[[trigger]]\nname = '{name}'\ndp = 'analysed-information'\ncalled = {called:?}\n\
                 scp = 'main'\nservice_key = {key}\n{rest}\n"
            )
        };
        [
            self.link(),
            trigger("screening", &["+1900"], 2, "on_failure = 'release'"),
            trigger("freephone", &["+1800", "+1888"], 1, "on_failure = 'release'"),
            trigger("portability", &["+1312"], 3, "portability = 'rn'\non_failure = 'continue'"),
        ]
        .concat()
    }
}

/// `sip-ssp run`, in a folder of its own.
pub struct Ssp {
    pub process: Process,
    /// Loopback, at the port that `{port}` stands for.
    pub address: SocketAddr,
    /// Its admin API, unless the configuration has an `[admin]` table.
    pub admin: SocketAddr,
    pub folder: TempDir,
}

impl Ssp {
    /// `{port}` stands for a free port. Without a `[sip]` table, it listens there on UDP and TCP.
    pub fn start(config: &str) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), config)
    }

    /// For a configuration that names files in `folder`.
    pub fn start_in(folder: TempDir, config: &str) -> Self {
        let (address, admin) = (loopback(free_port()), loopback(free_port()));
        write_config(folder.path(), config, address, admin);
        Self { process: launch(folder.path()), address, admin, folder }
    }

    pub fn config_file(&self) -> PathBuf {
        self.folder.path().join(CONFIG_FILE)
    }

    /// Kills it with SIGKILL if it still runs, and starts it again.
    pub fn restart(&mut self) {
        self.process.kill();
        self.process = launch(self.folder.path());
    }

    /// Replaces the file, sends SIGHUP and waits for the verdict. Returns whether the file was taken.
    pub fn reload(&mut self, config: &str) -> bool {
        let verdicts = |process: &Process| {
            let log = process.log();
            ["configuration reloaded", "configuration not reloaded"]
                .map(|text| log.matches(text).count())
        };
        let before = verdicts(&self.process);
        write_config(self.folder.path(), config, self.address, self.admin);
        self.process.signal("HUP");
        wait_until("the switch has read its file", || verdicts(&self.process) != before);
        verdicts(&self.process)[0] > before[0]
    }

    /// The value of a metric, such as `calls`, with its labels if it has any.
    #[track_caller]
    pub fn metric(&self, name: &str) -> u64 {
        let agent = ureq::Agent::new_with_config(ureq::Agent::config_builder().proxy(None).build());
        let mut response = agent.get(format!("http://{}/metrics", self.admin)).call().unwrap();
        let (text, start) =
            (response.body_mut().read_to_string().unwrap(), format!("sip_ssp_{name} "));
        let value = text.lines().find_map(|line| line.strip_prefix(&start));
        value.unwrap_or_else(|| panic!("there is no metric {name}")).parse().unwrap()
    }

    /// Waits until no call, transaction, dialogue or timer is left.
    #[track_caller]
    pub fn wait_until_idle(&self) {
        for table in ["calls", "tcap_dialogues", "sip_transactions", "timers"] {
            wait_until(&format!("no {table} were left"), || self.metric(table) == 0);
        }
    }

    /// Waits until an SS7 destination can be reached.
    pub fn wait_for_link(&mut self) {
        self.process.wait_for("point code is reachable");
    }
}

const CONFIG_FILE: &str = "sip-ssp.toml";

fn write_config(folder: &Path, config: &str, address: SocketAddr, admin: SocketAddr) {
    let mut text = config.to_owned();
    if !text.contains("[sip]") {
        text.push_str("\n[sip]\nlisten = ['udp:127.0.0.1:{port}', 'tcp:127.0.0.1:{port}']\n");
    }
    if !text.contains("[admin]") {
        text.push_str(&format!("\n[admin]\nlisten = '{admin}'\n"));
    }
    if !text.contains("\n[limits]") {
        text.push_str("\n[limits]\n");
    }
    // A debug build on a busy machine falls behind, and no test may depend on its speed.
    if !text.contains("\nmax_backlog_time") {
        text = text.replace("\n[limits]", "\n[limits]\nmax_backlog_time = '0s'");
    }
    std::fs::write(folder.join(CONFIG_FILE), text.replace("{port}", &address.port().to_string()))
        .unwrap();
}

/// Starts the switch and waits, as systemd does, until it says that it is ready.
fn launch(folder: &Path) -> Process {
    let notices = tempfile::tempdir().unwrap();
    let path = notices.path().join("notify");
    let socket = UnixDatagram::bind(&path).unwrap();
    socket.set_nonblocking(true).unwrap();
    let mut command = sip_ssp();
    command.args(["run", "--config"]).arg(folder.join(CONFIG_FILE)).env("NOTIFY_SOCKET", &path);
    let mut process = Process::start("sip-ssp", &mut command);
    let mut notice = [0; 256];
    wait_until("the switch is ready", || {
        assert!(process.is_running(), "the switch ended");
        socket.recv(&mut notice).is_ok() && notice.starts_with(b"READY=1")
    });
    process
}
