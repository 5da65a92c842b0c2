//! Taking a new configuration while calls go on: all of it, or nothing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ss7::mtp::PointCode;
use ss7::sccp::{Event, PointStatus};

use super::dns::Dns;
use super::draining::{Changing, SLICE};
use super::shard::Shard;
use super::sockets::Rebound;
use super::start::Start;
use super::{Handle, Signalling, lock, memory};
use crate::config::{self, Config, Difference};
use crate::ssf::Input;

#[derive(Debug, thiserror::Error)]
pub enum ReloadError {
    #[error("the switch was started without a file; start it with --config")]
    NoFile,
    #[error(transparent)]
    Invalid(#[from] config::Error),
    #[error("a change to {} needs a restart; undo it and reload again, or restart", .0.join(", "))]
    NeedsRestart(Vec<String>),
    #[error(transparent)]
    Unusable(#[from] super::Error),
}

impl Handle {
    /// Reads the file again, with the files that it names, and logs the verdict. This blocks.
    pub fn reload_file(&self) -> Result<Vec<Difference>, ReloadError> {
        let mut changing = lock(&self.0.changing);
        let reload =
            |(config, differences)| self.apply(config, &mut changing).map(|()| differences);
        (self.read_again().and_then(reload))
            .inspect(|all: &Vec<_>| tracing::info!(changes = all.len(), "configuration reloaded"))
            .inspect_err(|error| tracing::error!(%error, "configuration not reloaded"))
    }

    /// What a reload would change. This blocks.
    pub fn preview_reload(&self) -> Result<Vec<Difference>, ReloadError> {
        let _alone = lock(&self.0.changing);
        let (config, differences) = self.read_again()?;
        self.rebind(&config).map(|_| differences)
    }

    fn read_again(&self) -> Result<(Config, Vec<Difference>), ReloadError> {
        let file = self.0.common.file.as_ref().ok_or(ReloadError::NoFile)?;
        let (old, new) = (self.config(), Config::load_again(file, &memory::has_room_for)?);
        let fixed = fixed_keys(&old, &new);
        if !fixed.is_empty() {
            return Err(ReloadError::NeedsRestart(fixed));
        }
        let differences = old.outline.differences(&new.outline);
        Ok((new, differences))
    }

    fn rebind(&self, config: &Config) -> Result<Rebound, ReloadError> {
        let sockets = lock(&self.0.sockets).clone();
        Ok(sockets.rebind(&config.sip, config.node.shards)?)
    }

    fn apply(&self, config: Config, changing: &mut Changing) -> Result<(), ReloadError> {
        // Held to the end, so that no shard has to free its tables.
        let (_old, config) = (self.config(), Arc::new(config));
        let sockets = self.attach(self.rebind(&config)?).map_err(super::Error::from)?;
        // This is the last step that can fail, and it does so as a whole.
        let new = config.clone();
        let added = self.on_signalling(|signalling, out, now| signalling.reload(now, new, out));
        self.await_points(added.transpose()?.unwrap_or_default(), config.node.hold_time.0);

        crate::node::log::init(&config.log);
        self.store().reload(&config);
        // Before the sockets, for the certificate of a new one.
        self.0.config.send_replace(config.clone());
        self.adopt_sockets(sockets);
        self.traces().reload(&config, lock(&self.0.sockets).by_place());
        *lock(&self.0.dns) = Arc::new(Dns::new(config.clone(), self.sockets()));
        self.reload_shards(config.clone());
        self.publish_locks(&config);
        self.tend(changing);
        Ok(())
    }

    /// Lets new links and circuits come into service, while calls still follow the old configuration.
    fn await_points(&self, points: Vec<PointCode>, longest: Duration) {
        let mut start = Start::until(Instant::now() + longest);
        while !points.is_empty() && !longest.is_zero() {
            let points = points.clone();
            let is_up =
                self.on_signalling(move |signalling, _, _| signalling.is_ready_for(&points));
            if is_up.is_none_or(|is_up| start.is_over(Instant::now(), is_up)) {
                return;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn reload_shards(&self, config: Arc<Config>) {
        let new = config.clone();
        // Or its idle switch would keep the old one alive.
        self.signalling_mailbox().run(move |own, now| {
            if !own.carries_calls() {
                own.switch.reload(now, new);
            }
        });
        self.on_shards(move |switch, now| switch.reload(now, config.clone()));
        let renew =
            |first| self.on_shards(move |switch, _| switch.renew_calls(first..first + SLICE));
        (0..).step_by(SLICE).find(|&first| !renew(first).contains(&true));
        // An SSF has ignored what it heard of a point before that had an SCP.
        let node = self.clone();
        self.on_signalling(move |Signalling { links, .. }, _, _| {
            for &point in links.destinations().iter().filter(|&&point| !links.reaches(point)) {
                let event = Event::PcState { point, status: PointStatus::Inaccessible };
                let tell =
                    move |it: &mut Shard, now| it.switch.handle_ss7(now, &Input::State(event));
                node.mailboxes().iter().for_each(|mailbox| mailbox.run(tell));
            }
        });
    }
}

/// The keys that differ, among those that are read only at the start.
fn fixed_keys(old: &Config, new: &Config) -> Vec<String> {
    // A switch that has had no link has no place in the network yet.
    let is_placed = old.ss7.point_code() != Default::default()
        || !old.trunks.is_empty()
        || !old.ss7.link_settings().links.is_empty();
    let changes = [
        ("data_dir", old.data_dir != new.data_dir),
        ("node.shards", old.node.shards != new.node.shards),
        ("admin.listen", old.admin.listen.0.0 != new.admin.listen.0.0),
        ("[cluster]", old.cluster != new.cluster),
        ("ss7.variant", is_placed && old.ss7.variant() != new.ss7.variant()),
        ("ss7.point_code", is_placed && old.ss7.point_code() != new.ss7.point_code()),
    ];
    changes.into_iter().filter(|change| change.1).map(|change| change.0.into()).collect()
}
