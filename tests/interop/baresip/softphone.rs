//! Running baresip, with files for its microphone and its speaker.

use std::io::Write;
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::common::{Process, free_port, loopback, wait_until};

/// A sweep up from `hertz`. No stretch of it is like another, or like another sweep's.
pub fn sweep(hertz: f64, seconds: f64, rate: u32) -> Vec<i16> {
    let sample = |index| {
        let time = f64::from(index) / f64::from(rate);
        (9000.0 * (std::f64::consts::TAU * (hertz + 300.0 * time) * time).sin()) as i16
    };
    (0..(seconds * f64::from(rate)) as u32).map(sample).collect()
}

pub fn write_wav(path: &Path, samples: &[i16], sample_rate: u32) {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

pub struct Softphone {
    pub process: Process,
    control: TcpStream,
    folder: TempDir,
    /// Its streams' recordings, oldest first.
    recordings: Vec<PathBuf>,
    /// How much of them has been accounted for.
    heard: usize,
}

impl Softphone {
    /// Starts with the sample files, and says `speech` over and over. `switch` holds the certificate.
    pub fn start(config: &str, accounts: &str, switch: &Path, speech: &[i16]) -> Self {
        let (folder, control) = (tempfile::tempdir().unwrap(), loopback(free_port()));
        let (path, at) = (folder.path(), folder.path().display());
        write_wav(&path.join("speech.wav"), &speech.repeat(120 * 8000 / speech.len()), 8000);
        let sample: Vec<_> = config
            .lines()
            .filter(|line| !line.contains("alsa") && !line.contains("stdio"))
            .collect();
        let config = format!(
            "{}\nmodule aufile.so\nmodule aubridge.so\nmodule sndfile.so\nmodule_app ctrl_tcp.so\n\
             audio_source aufile,{at}/speech.wav\naudio_player aubridge,speaker\naudio_alert aubridge,bell\n\
             snd_path {at}\nctrl_tcp_listen {control}\ndns_server 127.0.0.1:{}\nrtp_ports 20000-23999\n",
            sample.join("\n"),
            free_port()
        );
        std::fs::write(path.join("config"), config).unwrap();
        std::fs::write(path.join("accounts"), accounts).unwrap();
        // Its log would stay in a buffer while it goes to a file.
        let mut command = Command::new("stdbuf");
        command.args(["-o0", "baresip", "-4", "-s", "-f"]).arg(path).current_dir(switch);
        let mut process = Process::start("baresip", &mut command);
        process.wait_for("baresip is ready");
        let control = TcpStream::connect(control).unwrap();
        Self { process, control, folder, recordings: Vec::new(), heard: 0 }
    }

    pub fn command(&mut self, command: &str, params: &str) {
        let json = serde_json::json!({ "command": command, "params": params }).to_string();
        self.control.write_all(format!("{}:{json},", json.len()).as_bytes()).unwrap();
    }

    /// All that it has decoded so far.
    fn recording(&mut self) -> Vec<i16> {
        let paths = std::fs::read_dir(&self.folder).unwrap().map(|entry| entry.unwrap().path());
        let mut files: Vec<_> =
            paths.filter(|path| path.to_string_lossy().ends_with("-dec.wav")).collect();
        // Each is named for the second in which its stream began, so the next could overwrite it.
        files.sort();
        for file in files {
            let kept = self.folder.path().join(format!("{}.heard", self.recordings.len()));
            std::fs::rename(file, &kept).unwrap();
            self.recordings.push(kept);
        }
        let files = self.recordings.iter();
        let bytes: Vec<u8> = files.flat_map(|path| std::fs::read(path).unwrap()).collect();
        bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect()
    }

    /// Waits until the rest of its recording has `sound`, sample for sample within the error of G.711.
    #[track_caller]
    pub fn wait_to_hear(&mut self, what: &str, sound: &[i16]) {
        wait_until(&format!("baresip has heard {what}"), || {
            assert!(self.process.is_running(), "baresip ended");
            let matches = |heard: &[i16]| {
                heard.iter().zip(sound).all(|(heard, said)| heard.abs_diff(*said) < 400)
            };
            let found = self.recording()[self.heard..].windows(sound.len()).position(matches);
            self.heard += found.map_or(0, |at| at + sound.len());
            found.is_some()
        });
    }
}
