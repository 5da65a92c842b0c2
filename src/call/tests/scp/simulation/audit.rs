//! What the peers have seen of one attempt, and the three rules.

use super::BARRED;
use crate::records::Record;

/// What faults and timers may add to a time: two late messages, an SCP's timeout, and repeated BYEs.
pub const SLACK_MS: u64 = 9000;

/// A call as one who was offered it knows it.
#[derive(Debug)]
pub struct Session {
    pub number: String,
    /// Whether its taker is honest, and sends the carrier a bill.
    pub is_billed: bool,
    pub answered: Option<u64>,
    pub ended: Option<u64>,
}

/// One dialogue of the prepaid service.
#[derive(Debug, Default)]
pub struct Account {
    pub granted_ms: u64,
    pub reported_ms: u64,
    pub has_final_report: bool,
    /// Whether the SCP has ended the dialogue, or the switch had done so before the grant came.
    pub is_excused: bool,
}

#[derive(Debug, Default)]
pub struct Ledger {
    /// The numbers that the SCP has allowed or chosen.
    pub cleared: Vec<String>,
    pub sessions: Vec<Session>,
    pub accounts: Vec<Account>,
    /// The caller's final statuses.
    pub statuses: Vec<u16>,
    /// When the caller has hung up in the proper way.
    pub hung_up: Option<u64>,
}

impl Ledger {
    /// Rule 1. Returns the session's index.
    pub fn offer(&mut self, number: &str, is_billed: bool) -> usize {
        assert!(
            self.cleared.iter().any(|it| it == number),
            "{number} has met no trigger: {self:?}"
        );
        assert_ne!(number, BARRED);
        self.sessions.push(Session {
            number: number.into(),
            is_billed,
            answered: None,
            ended: None,
        });
        self.sessions.len() - 1
    }

    /// Rules 2 and 3. Returns the kinds of thing that have happened.
    pub fn audit(&self, records: &[Record]) -> Vec<String> {
        let check = |holds: bool, fault: &str| assert!(holds, "{fault}\n{self:?}\n{records:?}");
        check(records.len() == 1, "an attempt has one record");
        let record = &records[0];
        let recorded = record.answered_ms.map_or(0, |answered| record.ended_ms - answered);
        check(
            self.statuses.iter().all(|&it| it == record.status),
            "the status is not the caller's",
        );

        for session in self.sessions.iter().filter(|session| session.is_billed) {
            check(session.ended.is_some(), "a leg has never ended");
            let Some((answered, ended)) = session.answered.zip(session.ended) else { continue };
            let talked = ended - answered;
            check(talked <= recorded + SLACK_MS, "more is talked than recorded");
            if talked > SLACK_MS {
                check(recorded <= talked + SLACK_MS, "more is recorded than talked");
                let called = record.called.as_ref().map(|it| it.as_str());
                check(called == Some(&session.number), "the record has another number");
                for account in self.accounts.last().into_iter().chain(self.accounts.first()) {
                    check(talked <= account.granted_ms + SLACK_MS, "more is talked than granted");
                    let is_paid = talked <= account.reported_ms + SLACK_MS;
                    check(is_paid || account.is_excused, "more is talked than reported");
                }
            }
        }
        // An answer that the caller never got lasts 64 × T1, and its record says so.
        let slack = if record.acknowledged { SLACK_MS } else { SLACK_MS + 32_000 };
        let limit = self.hung_up.filter(|_| recorded > 0).map_or(u64::MAX, |at| at + slack);
        check(record.ended_ms <= limit, "the caller pays for time after its BYE");
        for account in &self.accounts {
            let is_owed = account.granted_ms > 0 && !account.is_excused;
            check(account.has_final_report || !is_owed, "a grant has no final report");
            check(account.reported_ms <= recorded + SLACK_MS, "more is reported than recorded");
        }

        let facts = [
            ("forwarded", record.diverted_from.is_some()),
            ("from-pstn", record.circuit_in.is_some()),
            ("to-pstn", record.circuit_out.is_some()),
            ("final-report", self.accounts.iter().any(|account| account.has_final_report)),
        ];
        let facts = facts.into_iter().filter(|fact| fact.1).map(|fact| fact.0.into());
        facts
            .chain([record.status.to_string(), format!("by-{}", record.released_by.name())])
            .collect()
    }
}
