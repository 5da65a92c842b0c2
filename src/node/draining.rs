//! Watching what was removed or locked, until its last call has left.

use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::Serialize;

use super::locks::Lock;
use super::{Handle, lock};
use crate::call::Part;
use crate::config::locks::Kind;
use crate::links::Usage;

/// The pause between two looks. It grows where a look takes long, to spare the shards.
const PAUSES: (Duration, Duration) = (Duration::from_millis(100), Duration::from_secs(5));
const PAUSE_PER_WORK: u32 = 20;
/// The calls that a shard looks through before it turns to its traffic again.
pub(super) const SLICE: usize = 2048;

/// What the configuration no longer has, and is kept for the calls that use it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Draining {
    /// `scp`, `link`, `trunk` or `socket`.
    pub kind: &'static str,
    pub name: String,
    pub calls: usize,
}

/// What the latest look found.
#[derive(Debug, Clone, Default)]
pub struct Progress {
    pub draining: Vec<Draining>,
    pub locks: Vec<Lock>,
}

impl Progress {
    pub(super) fn note_removed(&mut self, kind: &'static str, name: &str, calls: usize) {
        match self.draining.iter_mut().find(|it| it.kind == kind && it.name == name) {
            Some(known) => known.calls += calls,
            None => self.draining.push(Draining { kind, name: name.into(), calls }),
        }
    }

    /// Notes that something is still in use, if it is locked.
    pub(super) fn note_busy(&mut self, kind: Kind, name: &str, calls: usize) {
        if let Some(lock) = self.locks.iter_mut().find(|it| it.kind == kind && it.name == name) {
            (lock.calls, lock.is_drained) = (lock.calls + calls, false);
        }
    }
}

/// Whoever holds it may change what the node has in service.
#[derive(Debug, Default)]
pub struct Changing {
    /// Whether a thread is looking after what drains.
    is_watched: bool,
    /// The removed sockets that the last look found unused.
    unused_sockets: Vec<u8>,
}

impl Handle {
    pub fn progress(&self) -> Progress {
        lock(&self.0.progress).clone()
    }

    /// As [`Self::progress`], with any emergency call that has used a drained part since. This blocks.
    pub fn fresh_progress(&self) -> Progress {
        let mut changing = lock(&self.0.changing);
        if !changing.is_watched {
            self.tend(&mut changing);
        }
        self.progress()
    }

    /// Follows up a change, now and for as long as anything drains.
    pub(super) fn tend(&self, changing: &mut Changing) {
        if self.look(changing) || changing.is_watched {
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
            if self.look(&mut changing) {
                changing.is_watched = false;
                return;
            }
            pause = (start.elapsed() * PAUSE_PER_WORK).clamp(PAUSES.0, PAUSES.1);
        }
    }

    /// Lets go of what has drained. Returns whether all has, or the node has stopped.
    fn look(&self, changing: &mut Changing) -> bool {
        let (locks, mut progress, mut usage) =
            (self.locks(), Progress::default(), Usage::default());
        progress.locks.extend(locks.iter().map(|(kind, name, since_ms)| Lock {
            kind,
            name: name.into(),
            since_ms,
            calls: 0,
            is_drained: true,
        }));
        for scp in self.on_shards(|switch, _| switch.ssf.scps_in_use()).into_iter().flatten() {
            *usage.points.entry(scp.route.point).or_default() += scp.dialogues;
            usage.subsystems.extend(scp.route.calling.ssn);
            progress.note_busy(Kind::Scp, &scp.name, scp.dialogues);
            if scp.is_removed {
                progress.note_removed("scp", &scp.name, scp.dialogues);
            }
        }
        self.look_at_sip(changing, &mut progress);
        let Some((is_settled, progress)) = self.on_signalling(move |signalling, out, now| {
            (signalling.tend(now, usage, &locks, &mut progress, out), progress)
        }) else {
            return true;
        };
        let is_over = is_settled
            && progress.draining.is_empty()
            && progress.locks.iter().all(|lock| lock.is_drained);
        *lock(&self.0.progress) = progress;
        is_over
    }

    fn look_at_sip(&self, changing: &mut Changing, progress: &mut Progress) {
        let sockets = lock(&self.0.sockets).draining();
        let peers = progress.locks.iter().filter(|lock| lock.kind == Kind::Peer);
        let parts: Vec<_> = (sockets.iter().map(|socket| Part::Socket(socket.0)))
            .chain(peers.map(|lock| Part::Peer(lock.name.clone())))
            .collect();
        let (counts, were_unused) =
            (self.count(&parts), std::mem::take(&mut changing.unused_sockets));
        for (part, &calls) in parts.iter().zip(&counts) {
            if let (Part::Peer(name), 1..) = (part, calls) {
                progress.note_busy(Kind::Peer, name, calls);
            }
        }
        for ((place, socket), calls) in sockets.into_iter().zip(counts) {
            // The second look leaves time for the last response to be written.
            if calls == 0 && were_unused.contains(&place) {
                self.close_socket(place);
                continue;
            }
            changing.unused_sockets.extend((calls == 0).then_some(place));
            let name = format!("{}:{}", socket.transport.param(), socket.local);
            progress.note_removed("socket", &name, calls);
        }
    }

    /// The calls that use each part. One that rings is counted first, so that its answer cannot hide it.
    fn count(&self, parts: &[Part]) -> Vec<usize> {
        let mut totals = vec![0; parts.len()];
        let mut add = |counts: Vec<usize>| totals.iter_mut().zip(counts).for_each(|(a, b)| *a += b);
        let asked = parts.to_vec();
        self.on_shards(move |switch, _| asked.iter().map(|it| switch.count_awaited(it)).collect())
            .into_iter()
            .for_each(&mut add);
        for first in (0..).step_by(SLICE).take_while(|_| !parts.is_empty()) {
            let asked = parts.to_vec();
            let counts = self.on_shards(move |it, _| it.count_calls(first..first + SLICE, &asked));
            if counts.into_iter().flatten().map(&mut add).count() == 0 {
                break;
            }
        }
        totals
    }
}
