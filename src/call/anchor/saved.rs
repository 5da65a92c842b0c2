//! An anchor as plain data. Only dialogs that are answered are kept, and no player.

use std::time::{Duration, Instant};

use ss7::cause;

use super::accounts::{Account, Accounts};
use super::end::{End, Exchange, Hears, Role};
use super::{Anchor, Context, News, Way};
use crate::base::timer::Epoch;
use crate::bcsm::Leg;
use crate::records::{LegRecord, ReleasedBy};
use crate::stored::v2;
use crate::ua::Agent;
use crate::ua::relayed::Told;

impl End {
    fn is_kept(&self) -> bool {
        self.is_up() && self.way != Way::Player
    }

    fn stored(&self) -> v2::End<'_> {
        let role = match self.role {
            Role::Party(leg, segment) if self.way == Way::Proxy => {
                v2::Role::Made(leg.number(), segment)
            }
            Role::Party(leg, segment) => v2::Role::Party(leg.number(), segment),
            Role::Conference(party, segment) => v2::Role::Conference(party, segment),
            Role::Player(party, _) => v2::Role::Conference(party, 0),
        };
        let hears = match (self.hears, &self.exchange) {
            (Hears::Nobody, Exchange::Idle) => v2::Hears::Nobody,
            (Hears::End(serial, place), Exchange::Idle) => v2::Hears::End(serial, place),
            _ => v2::Hears::Unknown,
        };
        v2::End {
            serial: self.serial,
            role,
            agent: self.agent.stored(),
            hears,
            place: self.place,
            told: self.told.as_str(),
            answered_in_ack: self.answered_in_ack,
            source: self.source,
        }
    }

    fn restored(stored: v2::End, now: Instant) -> Self {
        let (role, way) = match stored.role {
            v2::Role::Party(leg, segment) => {
                (Role::Party(Leg::of(leg), segment), Way::Party(Leg::of(leg)))
            }
            v2::Role::Made(leg, segment) => (Role::Party(Leg::of(leg), segment), Way::Proxy),
            v2::Role::Conference(party, segment) => (Role::Conference(party, segment), Way::Proxy),
        };
        let agent = Agent::restored(stored.agent, now, Duration::ZERO);
        Self {
            hears: match stored.hears {
                v2::Hears::Unknown => Hears::Unknown,
                v2::Hears::Nobody => Hears::Nobody,
                v2::Hears::End(serial, place) => Hears::End(serial, place),
            },
            place: stored.place,
            told: Told::restored(stored.told),
            answered_in_ack: stored.answered_in_ack,
            repeat_at: agent.awaits_acknowledgement().then_some(now),
            source: stored.source,
            ..Self::new(stored.serial, role, way, agent, now)
        }
    }
}

impl Anchor {
    /// Whether its stored form holds all that there is to it.
    pub fn is_quiet(&self) -> bool {
        let is_quiet = |end: &End| {
            end.is_kept() && matches!(end.exchange, Exchange::Idle) && end.repeat_at.is_none()
        };
        self.wake.is_none() && self.ends.iter().all(is_quiet)
    }

    pub fn stored(&self, epoch: Epoch) -> v2::Anchor<'_> {
        fn account(Account { end, is_made, call, leg }: &Account) -> v2::LegAccount<'_> {
            v2::LegAccount { end: *end, is_made: *is_made, call: *call, leg: leg.stored() }
        }
        v2::Anchor {
            ends: self.ends.iter().filter(|end| end.is_kept()).map(End::stored).collect(),
            accounts: self.accounts.all.iter().map(account).collect(),
            last_left: self.accounts.last_left,
            serial: self.serial,
            secret: self.secret,
            refresh: self
                .refresh
                .map(|(at, every)| (epoch.to_unix_ms(at), every.as_millis() as u64)),
        }
    }

    /// One that is not quiet must then be taken up.
    pub fn restored(stored: v2::Anchor, epoch: Epoch) -> Self {
        let account = |v2::LegAccount { end, is_made, call, leg }| Account {
            end,
            is_made,
            call,
            leg: LegRecord::restored(leg),
        };
        let all = stored.accounts.into_iter().map(account).collect();
        Self {
            ends: stored.ends.into_iter().map(|end| End::restored(end, epoch.instant)).collect(),
            accounts: Accounts { all, last_left: stored.last_left },
            serial: stored.serial,
            refresh: stored
                .refresh
                .map(|(at, every)| (epoch.to_instant(at), Duration::from_millis(every))),
            ..Self::new(stored.secret)
        }
    }

    /// Another process has saved it. The legs that were being dialled have failed.
    pub fn take_up(&mut self, cx: &Context) {
        for end in &mut self.ends {
            end.since = cx.now;
            end.agent = Agent::restored(end.agent.stored(), cx.now, cx.timing.t1);
        }
        let (status, cause) = (503, cause::TEMPORARY_FAILURE);
        let open = self.accounts.all.iter().filter(|account| account.leg.ended_ms == 0);
        let lost: Vec<_> = open
            .filter(|it| self.position(it.end).is_none())
            .map(|it| (it.end, it.leg.leg))
            .collect();
        for (end, leg) in lost {
            self.accounts.note_end(end, cx.now_ms, cause, ReleasedBy::Switch);
            self.accounts.last_left = Some(end);
            self.news.push_back(News::Failed { leg: Leg::of(leg), status, cause });
        }
    }
}
