//! Watching what was removed, until its last call has left.

use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::Serialize;

use super::{Handle, lock};
use crate::links::Usage;

/// The pause between two looks. It grows where a look takes long, to spare the shards.
const PAUSES: (Duration, Duration) = (Duration::from_millis(100), Duration::from_secs(5));
const PAUSE_PER_WORK: u32 = 20;

/// What the configuration no longer has, and is kept for the calls that use it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Draining {
    /// `link` or `scp`.
    pub kind: &'static str,
    pub name: String,
    pub calls: usize,
}

/// Whoever holds it may change what the node has in service.
#[derive(Debug, Default)]
pub struct Changing {
    /// Whether a thread is looking after what drains.
    is_watched: bool,
}

impl Handle {
    pub fn draining(&self) -> Vec<Draining> {
        lock(&self.0.draining).clone()
    }

    /// Follows up a change, now and for as long as anything drains.
    pub(super) fn tend(&self, changing: &mut Changing) {
        if self.look() || changing.is_watched {
            return;
        }
        let node = self.clone();
        let watcher =
            std::thread::Builder::new().name("draining".into()).spawn(move || node.watch());
        let failed = |error: &_| tracing::error!(%error, "nothing drains until the next reload");
        changing.is_watched = watcher.inspect_err(failed).is_ok();
    }

    fn watch(&self) {
        let mut pause = PAUSES.0;
        loop {
            std::thread::sleep(pause);
            let (mut changing, start) = (lock(&self.0.changing), Instant::now());
            if self.look() {
                changing.is_watched = false;
                return;
            }
            pause = (start.elapsed() * PAUSE_PER_WORK).clamp(PAUSES.0, PAUSES.1);
        }
    }

    /// Lets go of what has drained. Returns whether all has, or the node has stopped.
    fn look(&self) -> bool {
        let (mut usage, mut draining) = (Usage::default(), Vec::<Draining>::new());
        for scp in self.on_shards(|switch, _| switch.ssf.scps_in_use()).into_iter().flatten() {
            *usage.points.entry(scp.route.point).or_default() += scp.dialogues;
            usage.subsystems.extend(scp.route.calling.ssn);
            match draining.iter_mut().find(|it| it.name == scp.name) {
                _ if !scp.is_removed => {}
                Some(known) => known.calls += scp.dialogues,
                None => {
                    draining.push(Draining { kind: "scp", name: scp.name, calls: scp.dialogues })
                }
            }
        }
        let Some((links, is_settled)) = self.on_signalling(|it, _, now| it.tend(now, usage)) else {
            return true;
        };
        let link =
            |it: crate::links::Leaving| Draining { kind: "link", name: it.name, calls: it.calls };
        draining.extend(links.into_iter().filter(|it| it.is_removed).map(link));
        let is_over = is_settled && draining.is_empty();
        *lock(&self.0.draining) = draining;
        is_over
    }
}
