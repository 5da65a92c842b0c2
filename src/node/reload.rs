//! Taking a new configuration while calls go on: all of it, or nothing.

use std::sync::Arc;

use super::dns::Dns;
use super::{Handle, lock};
use crate::config::trunk::Trunk;
use crate::config::{self, Config};

#[derive(Debug, thiserror::Error)]
pub enum ReloadError {
    #[error("the switch was started without a file; start it with --config")]
    NoFile,
    #[error(transparent)]
    Invalid(#[from] config::Error),
    #[error("a change to {} needs a restart; undo it and reload again, or restart", .0.join(", "))]
    NeedsRestart(Vec<String>),
}

impl Handle {
    /// Reads the file again, with the files that it names, and logs the verdict. This blocks.
    pub fn reload_file(&self) -> Result<(), ReloadError> {
        let _alone = lock(&self.0.reloading);
        let file = self.0.common.file.as_ref().ok_or(ReloadError::NoFile);
        file.and_then(|file| self.apply(Config::load(file)?))
            .inspect(|()| tracing::info!("configuration reloaded"))
            .inspect_err(|error| tracing::error!(%error, "configuration not reloaded"))
    }

    fn apply(&self, config: Config) -> Result<(), ReloadError> {
        // Held to the end, so that no shard has to free its tables.
        let old = self.config();
        let fixed = fixed_keys(&old, &config);
        if !fixed.is_empty() {
            return Err(ReloadError::NeedsRestart(fixed));
        }
        let config = Arc::new(config);
        crate::node::log::init(&config.log);
        self.store().reload(&config);
        self.traces().reload(&config);
        *lock(&self.0.dns) = Arc::new(Dns::new(config.clone(), self.sockets().to_vec()));
        self.0.config.send_replace(config.clone());
        let for_signalling = config.clone();
        self.on_signalling(|signalling, _, _| signalling.reload(for_signalling));
        self.on_shards(move |switch, now| switch.reload(now, config.clone()));
        Ok(())
    }
}

/// The keys that differ, among those that are read only at the start.
fn fixed_keys(old: &Config, new: &Config) -> Vec<String> {
    let (old_links, new_links) = (old.ss7.link_settings(), new.ss7.link_settings());
    let changes = [
        ("data_dir", old.data_dir != new.data_dir),
        ("sip.listen", old.sip.listen != new.sip.listen),
        ("sip.advertise", old.sip.advertise != new.sip.advertise),
        ("node.shards", old.node.shards != new.node.shards),
        ("admin.listen", old.admin.listen.0.0 != new.admin.listen.0.0),
        ("[cluster]", old.cluster != new.cluster),
        ("[ss7] or an SCP's local_ssn", old.ss7.sccp_settings() != new.ss7.sccp_settings()),
    ];
    let link = first_change(&old_links.links, &new_links.links, PartialEq::eq);
    let trunk = first_change(&old.trunks, &new.trunks, Trunk::has_layout_of);
    let keys = changes.into_iter().filter(|change| change.1).map(|change| change.0.into());
    keys.chain(link.map(|link| format!("the link `{}`", link.name)))
        .chain(trunk.map(|trunk| format!("the trunk `{}`", trunk.name)))
        .collect()
}

/// The first entry that was changed, added or removed.
fn first_change<'a, T>(old: &'a [T], new: &'a [T], is_same: fn(&T, &T) -> bool) -> Option<&'a T> {
    let same = old.iter().zip(new).take_while(|(old, new)| is_same(old, new)).count();
    if new.len() > old.len() { new.get(same) } else { old.get(same) }
}
