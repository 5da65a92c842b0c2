//! Headless Chromium, driven over its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::wait_until;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --no-proxy-server --remote-debugging-pipe";

pub struct Browser {
    child: Child,
    output: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    /// What the page has reported: its requests, exceptions and log entries.
    pub events: Vec<Value>,
    pub folder: TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command.args([
            "-c",
            r#"exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >/dev/null 2>&1"#,
            "sh",
        ]);
        command
            .args(FLAGS.split(' '))
            .arg("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        command.arg(format!("--user-data-dir={}/profile", folder.path().display()));
        // Chromium does not start as root with its sandbox.
        command.args((folder.path().metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let mut browser =
            Self { child, output, session: None, calls: 0, events: Vec::new(), folder };
        let downloads = json!({ "behavior": "allow", "downloadPath": browser.folder.path() });
        browser.call("Browser.setDownloadBehavior", downloads);
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Network", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(1360, 900);
        browser
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let screen =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", screen);
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": params });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        let input = self.child.stdin.as_mut().unwrap();
        input.write_all(format!("{request}\0").as_bytes()).expect("chromium is installed");
        loop {
            let mut bytes = Vec::new();
            self.output.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "chromium has ended; is it installed?");
            let mut message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({ "url": url }));
    }

    /// The value of a JavaScript expression.
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({ "expression": expression, "returnByValue": true });
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    pub fn count(&mut self, selector: &str) -> Value {
        self.evaluate(&format!("document.querySelectorAll({}).length", json!(selector)))
    }

    /// Waits for a visible element that holds `text`, and returns the expression that finds it.
    #[track_caller]
    pub fn see(&mut self, selector: &str, text: &str) -> String {
        let (selector, text) = (json!(selector), json!(text));
        let find = format!(
            "[...document.querySelectorAll({selector})].find(it => it.checkVisibility() && it.textContent.includes({text}))"
        );
        wait_until(&format!("{selector} shows {text}"), || {
            self.evaluate(&format!("!!{find}")) == true
        });
        find
    }

    /// Clicks with the mouse, so that what lies on top gets the click.
    #[track_caller]
    pub fn click(&mut self, selector: &str, text: &str) {
        let find = self.see(selector, text);
        let centre = self.evaluate(&format!(
            "{{ const it = {find}; it.scrollIntoView({{ block: 'nearest' }}); \
             const box = it.getBoundingClientRect(); [box.x + box.width / 2, box.y + box.height / 2] }}"
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({ "type": kind, "x": centre[0], "y": centre[1], "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Types into a field, and presses Enter.
    #[track_caller]
    pub fn enter(&mut self, selector: &str, text: &str) {
        let find = self.see(selector, "");
        self.evaluate(&format!("{find}.focus(); {find}.select()"));
        self.call("Input.insertText", json!({ "text": text }));
        self.press("Enter");
    }

    pub fn press(&mut self, key: &str) {
        let (code, text) = match key {
            "Tab" => (9, ""),
            "Enter" => (13, "\r"),
            "ArrowDown" => (40, ""),
            _ => panic!("{key} has no code here"),
        };
        for kind in ["keyDown", "keyUp"] {
            let event =
                json!({ "type": kind, "key": key, "windowsVirtualKeyCode": code, "text": text });
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    /// Presses Tab until the element has the focus.
    #[track_caller]
    pub fn tab_to(&mut self, selector: &str, text: &str) {
        let has_focus = format!("document.activeElement === {}", self.see(selector, text));
        let is_reached = (0..300).any(|_| {
            self.evaluate(&has_focus) == true || {
                self.press("Tab");
                false
            }
        });
        assert!(is_reached, "Tab does not lead to {selector} {text}");
    }

    /// Saves a picture of the page, if `SCREENSHOTS` names a folder.
    pub fn screenshot(&mut self, name: &str) {
        let Some(folder) = std::env::var_os("SCREENSHOTS") else { return };
        let size =
            self.evaluate("[innerWidth, Math.min(1800, document.documentElement.scrollHeight)]");
        let clip = json!({ "x": 0, "y": 0, "width": size[0], "height": size[1], "scale": 1 });
        let picture = self
            .call("Page.captureScreenshot", json!({ "clip": clip, "captureBeyondViewport": true }));
        let file = std::fs::File::create(std::path::Path::new(&folder).join(format!("{name}.png")));
        let mut decoder = Command::new("base64")
            .arg("-d")
            .stdin(Stdio::piped())
            .stdout(file.unwrap())
            .spawn()
            .unwrap();
        decoder
            .stdin
            .take()
            .unwrap()
            .write_all(picture["data"].as_str().unwrap().as_bytes())
            .unwrap();
        assert!(decoder.wait().unwrap().success());
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        if std::thread::panicking() && self.child.try_wait().unwrap().is_none() {
            eprintln!("---- the page ----\n{}", self.evaluate("document.body.innerText"));
        }
        // Waiting closes the pipe, and at that Chromium ends.
        self.child.wait().unwrap();
    }
}
