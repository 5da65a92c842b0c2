//! Digest authentication of subscribers: nonces, replay protection and the limit on guesses.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::guesses::{Guessed, Guesses, USERS_PER_ADDRESS};
use super::{Home, Keys};
use crate::config::Config;
use crate::numbering::Number;
use crate::sip::digest::Credentials;
use crate::sip::{Lines, Message, Method, Name, Uri};

const NONCE_LIFETIME: Duration = Duration::from_secs(60);
/// Nonces in use on one shard. Beyond this the older half is declared stale early.
const MAX_NONCES: usize = 500_000;
const MAX_GUESSERS: usize = 100_000;

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Subscriber(Number),
    Challenge {
        stale: bool,
    },
    /// Each names the subscriber, if the user is one.
    WrongPassword(Option<Number>),
    LockedOut(Option<Number>),
}

#[derive(Debug)]
pub struct Authenticator {
    guesses: Arc<Guesses>,
    /// Sets this shard's nonces apart from the others', whose counts it does not see.
    salt: u64,
    issued: u64,
    /// The highest count used with each nonce, for the present generation and the one before.
    used: [HashMap<u64, u32>; 2],
    generation: u64,
    next_generation: Instant,
}

/// A registrar challenges as a user agent does, and a proxy in its own way.
pub fn credentials_header(request: &Message) -> Name {
    if request.method == Method::Register { Name::Authorization } else { Name::ProxyAuthorization }
}

/// The credentials in that header's value, if they are for our realm.
pub fn ours<'m>(config: &Config, value: &'m str) -> Option<Credentials<'m>> {
    Credentials::parse(value)
        .filter(|credentials| credentials.get("realm") == config.subscribers.realm)
}

impl Authenticator {
    pub fn new(guesses: Arc<Guesses>, salt: u64, now: Instant) -> Self {
        Self {
            guesses,
            salt,
            issued: 0,
            used: Default::default(),
            generation: 1,
            next_generation: now + NONCE_LIFETIME,
        }
    }

    fn age(&mut self, now: Instant) {
        for _ in 0..2 {
            if now >= self.next_generation || self.used[0].len() >= MAX_NONCES / 2 {
                self.used = [HashMap::default(), std::mem::take(&mut self.used[0])];
                self.generation += 1;
                self.next_generation =
                    (self.next_generation + NONCE_LIFETIME).min(now + NONCE_LIFETIME);
            }
        }
        if now >= self.next_generation {
            self.next_generation = now + NONCE_LIFETIME;
        }
    }

    /// Only one who receives at `source` learns it, so a forged address cannot lock a phone out.
    fn nonce(&self, keys: &Keys, generation: u64, serial: u64, source: IpAddr) -> String {
        format!(
            "{generation:x}.{serial:x}.{:016x}",
            keys.hash((self.salt, generation, serial, source))
        )
    }

    /// The status and the headers of a challenge.
    pub fn challenge(
        &mut self,
        config: &Config,
        keys: &Keys,
        request: &Message,
        source: IpAddr,
        stale: bool,
    ) -> (u16, Lines) {
        self.issued += 1;
        let (nonce, mut lines) =
            (self.nonce(keys, self.generation, self.issued, source), Lines::default());
        let (status, name) = match credentials_header(request) {
            Name::Authorization => (401, Name::WwwAuthenticate),
            _ => (407, Name::ProxyAuthenticate),
        };
        let (realm, stale) = (&config.subscribers.realm, if stale { ", stale=true" } else { "" });
        for algorithm in config.subscribers.algorithms.iter().map(|algorithm| algorithm.name()) {
            let value = format_args!(
                "Digest realm=\"{realm}\", nonce=\"{nonce}\", qop=\"auth\", algorithm={algorithm}{stale}"
            );
            lines.writer().header(name.as_str(), value);
        }
        (status, lines)
    }

    /// Whether the nonce is ours and young, and this count of it is used for the first time.
    fn spend(&mut self, keys: &Keys, credentials: Credentials, source: IpAddr) -> Option<()> {
        let nonce = credentials.get("nonce");
        let mut fields = nonce.split('.').map(|field| u64::from_str_radix(field, 16).ok());
        let (generation, serial) = (fields.next()??, fields.next()??);
        (nonce == self.nonce(keys, generation, serial, source)).then_some(())?;
        // Without qop the response does not cover the count, so the nonce serves once.
        let counted = !credentials.get("qop").is_empty();
        let count =
            if counted { u32::from_str_radix(&credentials.get("nc"), 16).ok()? } else { u32::MAX };
        let highest = self
            .used
            .get_mut(self.generation.checked_sub(generation)? as usize)?
            .entry(serial)
            .or_default();
        (count > *highest).then(|| *highest = count)
    }

    pub fn verify(
        &mut self,
        now: Instant,
        config: &Config,
        keys: &Keys,
        home: &Home,
        request: &Message,
        source: IpAddr,
    ) -> Verdict {
        self.age(now);
        let settings = &config.subscribers;
        let usable = |value| {
            let credentials = ours(config, value)?;
            let algorithm = credentials
                .algorithm()
                .filter(|algorithm| settings.algorithms.contains(algorithm))?;
            // Some clients name the server and not the Request-URI.
            let uri = credentials.get("uri");
            let names_us = || {
                Uri::parse(&uri).is_some_and(|uri| uri.user.is_empty() && home.is_our_domain(&uri))
            };
            (uri == request.target() || names_us()).then_some((credentials, algorithm))
        };
        let Some((credentials, algorithm)) =
            request.all(credentials_header(request)).find_map(|header| usable(header.value))
        else {
            return Verdict::Challenge { stale: false };
        };
        if self.spend(keys, credentials, source).is_none() {
            return Verdict::Challenge { stale: true };
        }
        let username = credentials.get("username");
        // IMS phones put their domain in the username.
        let subscriber =
            config.subscriber(&username).or_else(|| config.subscriber(username.split_once('@')?.0));
        // A number has many spellings, and all count as one.
        let user = subscriber.as_ref().map_or(&*username, Number::as_str);
        let most = settings.max_guesses;
        let limits = [
            (keys.hash((source, user)), most),
            (keys.hash(source), most.saturating_mul(USERS_PER_ADDRESS)),
        ];
        let mut guesses = self.guesses.lock();
        if limits
            .iter()
            .any(|(key, most)| guesses.get(key).is_some_and(|it| it.count >= *most && now < it.end))
        {
            return Verdict::LockedOut(subscriber);
        }
        let password = subscriber.as_ref().and_then(|number| settings.directory.password(number));
        let right = credentials.verify(
            algorithm,
            request.method_name(),
            password.map_or("", |secret| secret.expose()),
        );
        if let (true, Some(subscriber)) = (right, &subscriber) {
            guesses.remove(&limits[0].0);
            return Verdict::Subscriber(subscriber.clone());
        }
        if guesses.len() >= MAX_GUESSERS {
            let soon = now + settings.lockout.0 / 2;
            guesses.retain(|_, it| it.end > soon && it.count > 1);
            if guesses.len() >= MAX_GUESSERS / 2 {
                guesses.clear();
            }
        }
        for ((key, _), is_of_all) in limits.into_iter().zip([false, true]) {
            let subscriber = subscriber.clone().filter(|_| !is_of_all);
            let new = Guessed { source, subscriber, is_of_all, count: 0, end: now };
            let Guessed { count, end, .. } = guesses.entry(key).or_insert(new);
            (*count, *end) = (if now < *end { *count + 1 } else { 1 }, now + settings.lockout.0);
        }
        Verdict::WrongPassword(subscriber)
    }
}
