//! Changing the links of a running endpoint.

use std::time::Instant;

use super::{Endpoint, Error, Port, Source};
use crate::link::{Link, Service, Settings, sctp};
use crate::mtp::PointCode;

/// Where a link of the new settings comes from.
enum Origin {
    /// The link at this place goes on, with its associations.
    Kept(usize),
    /// It takes over the port of the listening link at this place.
    Heir(usize),
    New(Source),
}

impl Endpoint {
    /// Takes new links, routes and destinations. After an error nothing has changed.
    ///
    /// A link that [`Link::can_become`] one of the new keeps its associations, its counters and its
    /// [`Service`], even under another name. Any other is closed at once, so take it out of service first.
    pub fn update(&mut self, settings: Settings) -> Result<(), Error> {
        let old = &self.settings;
        if (settings.variant, settings.point_code, &settings.aliases)
            != (old.variant, old.point_code, &old.aliases)
        {
            return Err(Error::NeedsRestart);
        }
        let (routes, now) = (settings.resolve_routes()?, Instant::now());
        let origins = self.origins(&settings.links, now)?;
        let kept: Vec<_> = origins
            .iter()
            .map(|origin| if let Origin::Kept(at) = origin { Some(*at) } else { None })
            .collect();
        let leaving = self.layer.associations().filter(|(_, it)| !kept.contains(&Some(it.link)));
        for slot in leaving.map(|(slot, _)| slot).collect::<Vec<_>>() {
            self.layer.take_down(now, slot);
            self.write(slot, 1);
            self.remove(slot, None);
        }
        let mut old: Vec<_> = self.ports.drain(..).map(Some).collect();
        for (origin, link) in origins.into_iter().zip(&settings.links) {
            let port = match origin {
                Origin::Kept(at) | Origin::Heir(at) => old[at].take(),
                Origin::New(source) => Some(Port { source, failures: 0 }),
            };
            self.ports.extend(port);
            if let Some(Port { source: Source::Listener(listener, _), .. }) = self.ports.last()
                && link.address.transport == super::Transport::Sctp
                && let Err(error) = sctp::configure(listener.get_ref(), &link.sctp)
            {
                tracing::warn!(link = link.name, %error, "the port keeps its SCTP parameters");
            }
        }
        let links = settings.links.iter().zip(kept);
        self.layer.rearrange(
            links.map(|(it, was)| (was, it.name.clone(), it.m3ua.clone(), it.listening)),
        );
        self.layer.set_routes(now, routes, settings.destinations.clone());
        self.settings = settings;
        self.drop_strangers();
        self.waker.wake_by_ref();
        Ok(())
    }

    fn origins(&self, links: &[Link], now: Instant) -> Result<Vec<Origin>, Error> {
        let mut old: Vec<_> = self.settings.links.iter().map(Some).collect();
        let mut origins: Vec<_> = links.iter().map(|_| None).collect();
        let mut pair = |fits: fn(&Link, &Link) -> bool, origin: fn(usize) -> Origin| {
            for (link, found) in links.iter().zip(&mut origins).filter(|(_, it)| it.is_none()) {
                let at = old.iter().position(|old| old.is_some_and(|old| fits(old, link)));
                *found = at.inspect(|&at| old[at] = None).map(origin);
            }
        };
        pair(|old, new| old.name == new.name && old.can_become(new), Origin::Kept);
        pair(Link::can_become, Origin::Kept);
        pair(|old, new| old.listening && old.shares_port_with(new), Origin::Heir);
        let open = |(origin, link): (Option<_>, _)| {
            origin.map_or_else(|| Source::open(link, now).map(Origin::New), Ok)
        };
        origins.into_iter().zip(links).map(open).collect()
    }

    /// Closes the associations of clients that `accept_from` no longer lists.
    fn drop_strangers(&mut self) {
        let is_stranger = |slot: usize, link: &Link| {
            let listed = &link.accept_from;
            let peer = self.connections[slot].as_ref().map(|connection| connection.peer.ip());
            link.listening && !listed.is_empty() && peer.is_some_and(|ip| !listed.contains(&ip))
        };
        let all = self.layer.associations();
        let strangers = all.filter(|(slot, it)| is_stranger(*slot, &self.settings.links[it.link]));
        for slot in strangers.map(|(slot, _)| slot).collect::<Vec<_>>() {
            self.remove(slot, None);
        }
    }

    /// Says how far the link of that name is to carry traffic. A new link is [`Service::In`].
    pub fn set_service(&mut self, link: &str, service: Service) -> Result<(), Error> {
        let at = self.settings.links.iter().position(|other| other.name == link);
        let at = at.ok_or_else(|| Error::UnknownLink(link.into()))?;
        if self.layer.links[at].service != service {
            self.layer.set_service(Instant::now(), at, service);
            self.waker.wake_by_ref();
        }
        Ok(())
    }

    /// Whether a link that is [`Service::In`] leads to the point now.
    pub fn is_served(&self, point: PointCode) -> bool {
        let serves = |link: usize| self.layer.links[link].service == Service::In;
        self.layer.leads_to(point, |association| serves(association.link))
    }
}
