//! baresip, a real softphone, with the files in examples/phones.

pub mod softphone;

use std::path::Path;

use softphone::{Softphone, sweep, write_wav};

use crate::common::{Authority, Process, Ssp, free_port, loopback, scp_sim};

const ALICE: f64 = 400.0;
const BOB: f64 = 1400.0;
const PROMPT: f64 = 2200.0;

/// The sample calling card, with a recording in place of the first beep.
const CARD: &str = "when called=+18885550170
    attach
    collect max=9 end=# message=1
    wait
    if not digits=1234 then release 21
    detach
    connect +16305550116
";

const ANNOUNCEMENTS: &str = "[announcements]\nmessages.1 = 'pin.wav'\nfirst_digit_timeout = '60s'\ninter_digit_timeout = '60s'\n";

struct Scene {
    alice: Softphone,
    bob: Softphone,
    _switch: Ssp,
    _scp: Process,
}

fn speech(hertz: f64) -> Vec<i16> {
    sweep(hertz, 0.5, 8000)
}

fn beep() -> Vec<i16> {
    [0, 3606, 5100, 3606, 0, -3606, -5100, -3606].repeat(400)
}

impl Scene {
    /// Returns when both phones have registered.
    fn start(codec: &str) -> Self {
        Self::speaking("inap-cs1", codec)
    }

    fn speaking(protocol: &str, codec: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let ports = [":5060", ":5061", ":2905"].map(|sample| (sample, free_port()));
        let sample = |name: &str| {
            let text = std::fs::read_to_string(
                Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/phones").join(name),
            );
            ports.iter().fold(text.unwrap(), |text, (sample, port)| {
                text.replace(sample, &format!(":{port}"))
            })
        };
        std::fs::write(folder.path().join("subscribers.csv"), sample("subscribers.csv")).unwrap();
        std::fs::write(folder.path().join("card.script"), CARD).unwrap();
        write_wav(&folder.path().join("pin.wav"), &sweep(PROMPT, 1.0, 44_100), 44_100);
        Authority::new("phones").issue("127.0.0.1").save(folder.path(), "switch");

        let listen = format!("tcp:{}", loopback(ports[2].1));
        let mut serve = scp_sim();
        serve.args(["serve", "--listen", &listen, "--script", "card.script"]).current_dir(&folder);
        let mut scp = Process::start("scp-sim", &mut serve);
        scp.wait_for("listening on");
        let config =
            sample("sip-ssp.toml").replace("[[scp]]", &format!("[[scp]]\nprotocol = '{protocol}'"));
        let mut switch = Ssp::start_in(folder, &(config + ANNOUNCEMENTS));
        switch.wait_for_link();

        let [alice, bob] = [("alice", ALICE), ("bob", BOB)].map(|(name, hertz)| {
            let (config, accounts) =
                (sample(&format!("{name}/config")), sample(&format!("{name}/accounts")));
            let accounts = format!("{};audio_codecs={codec}\n", accounts.trim());
            let mut phone =
                Softphone::start(&config, &accounts, switch.folder.path(), &speech(hertz));
            phone.process.wait_for("[1 binding]");
            assert!(
                phone.process.log().contains("SIP/2.0 401"),
                "{name} was asked for no password"
            );
            phone
        });
        Self { alice, bob, _switch: switch, _scp: scp }
    }

    /// Bob rings and answers, each hears the other, and Bob hangs up.
    fn talk(&mut self) {
        self.bob.process.wait_for("Incoming call from");
        self.alice.process.wait_for("180 Ringing");
        self.bob.command("accept", "");
        self.alice.process.wait_for("Call established");
        self.alice.wait_to_hear("Bob", &speech(BOB));
        self.bob.wait_to_hear("Alice", &speech(ALICE));
        self.bob.command("hangup", "");
        self.alice.process.wait_for("session closed");
    }
}

#[test]
fn two_phones_register_and_talk_through_a_freephone_number() {
    let mut scene = Scene::start("PCMU");
    scene.alice.command("dial", "18005550112");
    scene.talk();
    let log = scene.bob.process.log();
    assert!(log.contains("Via: SIP/2.0/TLS") && !log.contains("\nUDP "), "{log}");
    assert!(!log.contains("username=\"alice\""), "Bob has seen Alice's credentials");
}

#[test]
fn a_phone_hears_a_prompt_dials_a_pin_and_is_connected() {
    let mut scene = Scene::start("PCMU");
    scene.alice.command("dial", "18885550170");
    // Its edges are rounded by the change of rate.
    scene.alice.wait_to_hear("the prompt", &sweep(PROMPT, 1.0, 8000)[40..7960]);
    scene.alice.command("sndcode", "1234#");
    scene.talk();
}

#[test]
fn a_phone_uses_the_sample_calling_card_in_a_law() {
    let mut scene = Scene::start("PCMA");
    scene.alice.command("dial", "18885550162");
    let beep = beep();
    scene.alice.wait_to_hear("a beep", &beep);
    scene.alice.command("sndcode", "1234#");
    scene.alice.wait_to_hear("a second beep", &beep);
    scene.alice.command("sndcode", "6305550116#");
    scene.talk();
}

#[test]
fn a_phone_hears_the_warning_tone_and_makes_a_follow_on_call() {
    let mut scene = Scene::speaking("cap-v2", "PCMU");
    scene.alice.command("dial", "18885550166");
    scene.alice.wait_to_hear("a beep", &beep());
    scene.alice.command("sndcode", "1234#");
    for call in 1..=2 {
        scene.alice.wait_to_hear("the beep for a number", &beep());
        scene.alice.command("sndcode", "6305550116#");
        scene.bob.process.wait_for_count("Incoming call from", call);
        scene.bob.command("accept", "");
        for _ in 0..3 {
            scene.alice.wait_to_hear("the warning tone", &beep());
        }
        scene.alice.wait_to_hear("Bob", &speech(BOB));
        scene.bob.wait_to_hear("Alice", &speech(ALICE));
        scene.bob.command("hangup", "");
    }
    assert!(!scene.alice.process.log().contains("session closed"));
}

#[test]
fn a_phone_is_woken_and_a_hunt_finds_the_other() {
    let mut scene = Scene::speaking("cap-v4", "PCMU");
    scene.alice.command("dial", "18885550167");
    scene.alice.wait_to_hear("a beep", &beep());
    scene.alice.command("sndcode", "1#");
    scene.alice.process.wait_for("Incoming call from");
    scene.alice.command("accept", "");
    scene.alice.wait_to_hear("the wake-up beep", &beep());
    scene.alice.process.wait_for_count("session closed", 2);

    scene.alice.command("dial", "18885550168");
    scene.bob.process.wait_for("Incoming call from");
    scene.bob.command("accept", "");
    scene.alice.wait_to_hear("Bob", &speech(BOB));
    scene.bob.wait_to_hear("Alice", &speech(ALICE));
    scene.bob.command("hangup", "");
    scene.alice.process.wait_for_count("session closed", 3);
}
