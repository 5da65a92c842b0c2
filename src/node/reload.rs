//! Taking a new configuration while calls go on: all of it, or nothing.

use std::sync::Arc;

use super::dns::Dns;
use super::draining::Changing;
use super::{Handle, lock, memory};
use crate::config::trunk::Trunk;
use crate::config::{self, Config, Difference};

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
        self.read_again().map(|(_, differences)| differences)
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

    fn apply(&self, config: Config, changing: &mut Changing) -> Result<(), ReloadError> {
        // Held to the end, so that no shard has to free its tables.
        let (_old, config) = (self.config(), Arc::new(config));
        // This is the last step that can fail, and it does so as a whole.
        let for_signalling = config.clone();
        self.on_signalling(|signalling, _, now| signalling.reload(now, for_signalling))
            .transpose()?;
        crate::node::log::init(&config.log);
        self.store().reload(&config);
        self.traces().reload(&config);
        *lock(&self.0.dns) = Arc::new(Dns::new(config.clone(), self.sockets().to_vec()));
        self.0.config.send_replace(config.clone());
        self.on_shards(move |switch, now| switch.reload(now, config.clone()));
        self.tend(changing);
        Ok(())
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
        ("sip.listen", old.sip.listen != new.sip.listen),
        ("sip.advertise", old.sip.advertise != new.sip.advertise),
        ("node.shards", old.node.shards != new.node.shards),
        ("admin.listen", old.admin.listen.0.0 != new.admin.listen.0.0),
        ("[cluster]", old.cluster != new.cluster),
        ("ss7.variant", is_placed && old.ss7.variant() != new.ss7.variant()),
        ("ss7.point_code", is_placed && old.ss7.point_code() != new.ss7.point_code()),
    ];
    let trunk = first_change(&old.trunks, &new.trunks, Trunk::has_layout_of);
    let keys = changes.into_iter().filter(|change| change.1).map(|change| change.0.into());
    keys.chain(trunk.map(|trunk| format!("the trunk `{}`", trunk.name))).collect()
}

/// The first entry that was changed, added or removed.
fn first_change<'a, T>(old: &'a [T], new: &'a [T], is_same: fn(&T, &T) -> bool) -> Option<&'a T> {
    let same = old.iter().zip(new).take_while(|(old, new)| is_same(old, new)).count();
    if new.len() > old.len() { new.get(same) } else { old.get(same) }
}
