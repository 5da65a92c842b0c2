//! The links that are open: those of the configuration, and those that are removed but not yet drained.

use std::collections::BTreeMap;
use std::time::Instant;

use ss7::link::{Link, Route, Settings};
use ss7::mtp::PointCode;

/// For each destination, and with `None` for all others, the links by their IDs, with their priorities.
type Routes = BTreeMap<Option<PointCode>, Vec<(u32, u8)>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Added at `since`. It is a last resort until the peer has had time to answer our audit.
    Joining {
        since: Instant,
        active_since: Option<Instant>,
    },
    In,
    /// A last resort, which a call last needed at this time.
    Draining(Instant),
    /// Inactive since this time.
    Out(Instant),
}

#[derive(Debug, Clone)]
pub struct Entry {
    id: u32,
    pub link: Link,
    pub is_removed: bool,
    pub phase: Phase,
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub configured: Settings,
    pub entries: Vec<Entry>,
    /// The routes from before a reload, for the links and destinations that it has removed.
    former: Routes,
    next_id: u32,
}

impl Plan {
    pub fn new(configured: Settings) -> Self {
        let entry = |(id, link)| Entry { id, link, is_removed: false, phase: Phase::In };
        let entries: Vec<_> = (0..).zip(configured.links.clone()).map(entry).collect();
        Self { next_id: entries.len() as u32, configured, entries, former: Routes::new() }
    }

    /// The plan that follows a reload.
    pub fn after(&self, now: Instant, configured: Settings) -> Self {
        let (mut old, mut next_id) = (self.entries.clone(), self.next_id);
        let mut entries = Vec::new();
        for link in configured.links.iter().cloned() {
            let goes_on = |it: &Entry| it.link.name == link.name && it.link.can_become(&link);
            entries.push(match old.iter().position(goes_on) {
                Some(at) => Entry { link, is_removed: false, ..old.remove(at) },
                None => {
                    next_id += 1;
                    let phase = Phase::Joining { since: now, active_since: None };
                    Entry { id: next_id, link, is_removed: false, phase }
                }
            });
        }
        old.retain(|entry| !self.is_waiting(entry));
        entries.extend(old.into_iter().map(|entry| Entry { is_removed: true, ..entry }));
        Self { configured, entries, former: self.routes(), next_id }
    }

    /// Whether it cannot be opened until a removed link has given up its port.
    pub fn is_waiting(&self, entry: &Entry) -> bool {
        let holds_port = |old: &Entry| old.is_removed && old.link.shares_port_with(&entry.link);
        !entry.is_removed && self.entries.iter().any(holds_port)
    }

    pub fn is_in_the_way(&self, entry: &Entry) -> bool {
        let wants_port = |new: &Entry| !new.is_removed && new.link.shares_port_with(&entry.link);
        entry.is_removed && self.entries.iter().any(wants_port)
    }

    /// Its name at the endpoint, where it may stand beside the link that replaces it.
    pub fn name(&self, entry: &Entry) -> String {
        let name = &entry.link.name;
        let is_taken = self.entries.iter().any(|it| it.id != entry.id && it.link.name == *name);
        if entry.is_removed && is_taken { format!("{name}-old-{}", entry.id) } else { name.clone() }
    }

    fn configured_routes(&self) -> Routes {
        let wanted = || self.entries.iter().filter(|entry| !entry.is_removed);
        let mut routes = Routes::new();
        for route in &self.configured.routes {
            let named = wanted().filter(|entry| route.links.contains(&entry.link.name));
            let paths = routes.entry(route.point_code).or_default();
            paths.extend(named.map(|entry| (entry.id, route.priority)));
        }
        let all = || wanted().map(|entry| (entry.id, 1)).collect();
        let default = routes.entry(None).or_insert_with(all).clone();
        for &point in &self.configured.destinations {
            routes.entry(Some(point)).or_insert_with(|| default.clone());
        }
        routes
    }

    fn is_removed(&self, id: u32) -> bool {
        self.entries.iter().any(|entry| entry.id == id && entry.is_removed)
    }

    fn routes(&self) -> Routes {
        let mut routes = self.configured_routes();
        for (&point, paths) in &self.former {
            let is_gone = !routes.contains_key(&point);
            let kept = paths.iter().filter(|&&(id, _)| is_gone || self.is_removed(id));
            routes.entry(point).or_default().extend(kept);
        }
        routes
    }

    /// Forgets the former routes that lead over no removed link, and to no point that is still `used`.
    pub fn forget_routes(&mut self, is_used: impl Fn(PointCode) -> bool) {
        let (configured, mut former) = (self.configured_routes(), std::mem::take(&mut self.former));
        former.retain(|point, paths| match point {
            Some(gone) if !configured.contains_key(point) => is_used(*gone),
            _ => paths.iter().any(|&(id, _)| self.is_removed(id)),
        });
        self.former = former;
    }

    /// Whether the configuration says it all.
    pub fn is_plain(&self) -> bool {
        self.former.is_empty() && self.entries.iter().all(|entry| !entry.is_removed)
    }

    /// What the endpoint is to have now.
    pub fn settings(&self) -> Settings {
        let mut settings = self.configured.clone();
        if self.is_plain() {
            return settings;
        }
        let open = || self.entries.iter().filter(|entry| !self.is_waiting(entry));
        (settings.links, settings.routes) = (Vec::new(), Vec::new());
        for entry in open() {
            let mut link = entry.link.clone();
            link.name = self.name(entry);
            settings.links.push(link);
        }
        for (point, paths) in self.routes() {
            settings.routes.extend(paths.into_iter().filter_map(|(id, priority)| {
                let name = self.name(open().find(|entry| entry.id == id)?);
                Some(Route::new(point, vec![name], priority))
            }));
        }
        settings
    }
}
