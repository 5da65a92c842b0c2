//! Searches and summaries, against the plainest reading of what they mean.

use super::*;
use crate::records::search::CallResult;
use crate::records::summary::{self, By, Group, HOUR_MS, Summary, Tally};

#[test]
fn cursors_page_through_every_record_once_in_both_directions() {
    let mut rig = Rig::new();
    rig.limits.max_size = Text(Size(1_000_000));
    for ids in [1..=1, 2..=400, 401..=403, 404..=2700] {
        rig.write(ids, vec![], NOW_MS);
    }
    assert!(rig.disk.ledger.shelf.segments.len() > 3);
    for cursor in (0..=2700).step_by(37) {
        let later: Vec<_> = (cursor + 1..=2700).take(50).collect();
        assert_eq!(rig.find("", Start::After(cursor), 50), later);
        let earlier: Vec<_> = (1..cursor).rev().take(50).collect();
        assert_eq!(rig.find("", Start::Before(cursor), 50), earlier);
    }
    assert_eq!(rig.find("", Start::After(u64::MAX), 50), [0; 0]);
}

#[test]
fn old_records_are_found_by_number_however_written_and_by_call_id() {
    let mut rig = Rig::new();
    // These are in no index when the store is closed.
    rig.write(1..=100, vec![], NOW_MS);
    let (mut rig, _) = rig.reopen();
    rig.write(101..=13_000, vec![], NOW_MS);
    for text in ["+16300000042", "(630) 000-0042", "0000042", "+13129999957"] {
        assert_eq!(rig.find(text, NEWEST, 9), [42], "{text}");
    }
    assert_eq!(rig.find("1234-4711@sbc.example.net", NEWEST, 9), [11_234, 1234]);
    assert_eq!(rig.find("1234-4711@sbc.example.net", Start::After(0), 9), [1234, 11_234]);
    assert_eq!(rig.find("8005550112", Start::Before(2002), 3), [2001, 2000, 1999]);
    assert_eq!(rig.find("11999-47", NEWEST, 9), [11_999]);
    assert_eq!(rig.find("+17080000042", NEWEST, 9), [0; 0]);
}

#[test]
fn a_number_is_found_however_it_was_dialled() {
    let forms = [
        ("18005550114", None),
        ("8005550114", None),
        ("+1-800-555-0114", None),
        ("4000", Some("+18005550114")),
        ("5550114", Some("+16305550114")),
        ("02079460123", Some("+442079460123")),
        ("+442079460123", Some("+442079460123")),
    ];
    let dialled = |(form, meant): (&str, Option<&str>)| Record {
        dialled: form.into(),
        dialled_number: meant.and_then(Number::parse),
        ..Record::default()
    };
    let mut rig = Rig::new();
    rig.write_records(&forms.map(dialled), &[], NOW_MS);
    // First among the newest, and then where only the Bloom filters lead.
    for _ in 0..2 {
        for (text, cursors) in [
            ("+18005550114", &[1, 2, 3, 4][..]),
            ("800-555-0114", &[1, 2, 3, 4]),
            ("+16305550114", &[5]),
            ("+442079460123", &[6, 7]),
            ("020 7946 0123", &[6, 7]),
        ] {
            let found =
                rig.search(&Filter { text: text.into(), ..Filter::default() }, Start::After(0), 9);
            assert_eq!(found.iter().map(|it| it.0).collect::<Vec<_>>(), cursors, "{text}");
        }
        rig.write_records(&vec![Record::default(); 12_000], &[], NOW_MS);
    }
}

/// One of a carrier's calls, with `spread` of each kind of name.
pub fn varied(id: u64, started_ms: u64, spread: u32, random: &mut fastrand::Rng) -> Record {
    let mut name = |kind: &str, count: u32| match random.u32(..=count) {
        0 => Default::default(),
        number => format_compact!("{kind}{number}"),
    };
    let (customer, peer_in, peer_out) =
        (name("customer", spread * spread), name("peer", spread), name("peer", spread));
    let trunks = [0; 2].map(|_| Some((name("trunk", 1), 1)).filter(|it| !it.0.is_empty()));
    let mut queries = Vec::from([0; 2].map(|_| Query {
        trigger: format_compact!("t{}", name("rigger", spread)),
        scp: format_compact!("s{}", name("cp", 2)),
        answer: "connect".into(),
        delay_us: 0,
    }));
    let leg = LegRecord {
        peer: name("peer", spread),
        circuit: Some((name("trunk", 2), 1)),
        ..LegRecord::default()
    };
    let legs = if id.is_multiple_of(20) { vec![LegRecord::default(), leg] } else { Vec::new() };
    queries.truncate(random.usize(..3));
    queries.iter_mut().for_each(|query| query.delay_us = random.u32(..9) * 500);
    let endings = [(200, 16), (200, 16), (200, 31), (302, 23), (404, 1), (486, 17), (503, 42)];
    let (status, cause) = endings[random.usize(..endings.len())];
    let [circuit_in, circuit_out] = trunks;
    Record {
        started_ms,
        answered_ms: (status == 200).then_some(started_ms + 2000),
        ended_ms: started_ms + 2000 + random.u64(..600_000),
        customer,
        peer_in,
        peer_out,
        circuit_in,
        circuit_out,
        queries,
        legs,
        status,
        cause,
        ..record(id)
    }
}

fn peers(record: &Record) -> Vec<&str> {
    record.legs.iter().map(|leg| &*leg.peer).chain(record.peers()).collect()
}

fn trunks(record: &Record) -> Vec<&str> {
    record
        .legs
        .iter()
        .flat_map(|leg| &leg.circuit)
        .map(|it| &*it.0)
        .chain(record.trunks())
        .collect()
}

fn is_wanted(filter: &Filter, record: &Record) -> bool {
    let among = |wanted: &Option<String>, names: &[&str]| {
        wanted.as_deref().is_none_or(|name| names.contains(&name))
    };
    let is_asked =
        |it: &Query| among(&filter.trigger, &[&it.trigger]) && among(&filter.scp, &[&it.scp]);
    (filter.since_ms.unwrap_or(0)..filter.until_ms.unwrap_or(u64::MAX)).contains(&record.started_ms)
        && filter.result.is_none_or(|result| match result {
            CallResult::Answered => record.answered_ms.is_some(),
            CallResult::Redirected => record.status == 302,
            CallResult::Failed => record.status >= 400,
        })
        && filter.status.is_none_or(|status| status == record.status)
        && filter.cause.is_none_or(|cause| cause == record.cause)
        && among(&filter.customer, &[&record.customer])
        && among(&filter.peer, &peers(record))
        && among(&filter.trunk, &trunks(record))
        && (filter.trigger.is_none() && filter.scp.is_none() || record.queries.iter().any(is_asked))
        && record.call_id.contains(&filter.text)
}

fn summary_of(records: &[&Record], by: By) -> Summary {
    let add = |tally: &mut Tally, record: &Record, delays: Vec<u32>| {
        tally.attempts += 1;
        tally.answered += u64::from(record.status == 200);
        tally.duration_ms += record.answered_ms.map_or(0, |at| record.ended_ms - at);
        tally.queries += delays.iter().filter(|&&delay| delay > 0).count() as u64;
        tally.delay_us += u64::from(delays.iter().sum::<u32>());
    };
    let (mut groups, mut total) = (BTreeMap::<Group, Tally>::new(), Tally::default());
    for record in records {
        let named = |name: &str| Group::Name(name.into());
        let of_query =
            |query: &Query| named(if by == By::Scp { &query.scp } else { &query.trigger });
        let own: BTreeSet<_> = match by {
            By::Cause => [Group::Cause(record.cause)].into(),
            By::Hour => [Group::Hour(record.started_ms - record.started_ms % HOUR_MS)].into(),
            By::Peer => peers(record).into_iter().map(named).collect(),
            By::Trunk => trunks(record).into_iter().map(named).collect(),
            By::Trigger | By::Scp => record.queries.iter().map(of_query).collect(),
        };
        add(&mut total, record, record.queries.iter().map(|it| it.delay_us).collect());
        for group in own.into_iter().filter(|group| *group != named("")) {
            let is_own =
                |it: &&Query| !matches!(by, By::Trigger | By::Scp) || of_query(it) == group;
            let delays = record.queries.iter().filter(is_own).map(|it| it.delay_us).collect();
            add(groups.entry(group).or_default(), record, delays);
        }
    }
    Summary { groups: groups.into_iter().collect(), total }
}

#[test]
fn every_filter_and_summary_equals_a_reading_of_all_records_even_with_a_damaged_index() {
    let (mut rig, mut random) = (Rig::new(), fastrand::Rng::with_seed(17));
    // Calls are recorded as they end, so their starts are out of order.
    let mut call = |id| varied(id, NOW_MS + id * 5000 - random.u64(..HOUR_MS), 3, &mut random);
    let all: Vec<_> = (1..=4000).map(&mut call).collect();
    all.chunks(170).for_each(|records| rig.write_records(records, &[], NOW_MS));
    let mut hits = 0;
    for round in 0..120 {
        let index = rig.disk.ledger.shelf.path(0, ".idx");
        match round {
            80 => {
                harm(&index, |bytes| bytes[100..].iter_mut().step_by(5000).for_each(|it| *it ^= 1))
            }
            100 => fs::remove_file(index).unwrap(),
            _ => {}
        }
        let mut some = |count| Some(random.usize(..count)).filter(|_| random.u8(..5) == 0);
        let filter = Filter {
            text: some(9).map(|digit| format!("{digit}-4711")).unwrap_or_default(),
            since_ms: some(4000).map(|at| all[at].started_ms),
            until_ms: some(4000).map(|at| all[at].started_ms),
            result: some(3)
                .map(|at| [CallResult::Answered, CallResult::Redirected, CallResult::Failed][at]),
            status: some(3).map(|at| [200, 404, 486][at]),
            cause: some(3).map(|at| [16, 17, 31][at]),
            customer: some(10).map(|at| format!("customer{at}")),
            peer: some(4).map(|at| format!("peer{at}")),
            trunk: some(2).map(|at| format!("trunk{}", at + 1)),
            trigger: some(4).map(|at| format!("trigger{at}")),
            scp: some(2).map(|at| format!("scp{}", at + 1)),
        };
        let wanted: Vec<_> = all.iter().filter(|record| is_wanted(&filter, record)).collect();
        hits += usize::from(!wanted.is_empty());
        let (cursor, limit) = (random.u64(..4000), random.usize(1..200));
        let ids = |start| {
            rig.search(&filter, start, limit).into_iter().map(|(cursor, found)| {
                assert_eq!(found, all[cursor as usize - 1]);
                found.id
            })
        };
        let wanted_ids = || wanted.iter().map(|record| record.id);
        let later = wanted_ids().filter(|&id| id > cursor).take(limit);
        assert!(ids(Start::After(cursor)).eq(later), "{filter:?}");
        let earlier = wanted_ids().rev().filter(|&id| id < cursor).take(limit);
        assert!(ids(Start::Before(cursor)).eq(earlier), "{filter:?}");
        let by = [By::Trigger, By::Peer, By::Trunk, By::Scp, By::Cause, By::Hour][round % 6];
        let counted = summary::count(&rig.disk.ledger.shelf, &filter, by).unwrap();
        assert_eq!(counted, summary_of(&wanted, by), "{by:?} {filter:?}");
    }
    assert!(hits > 60, "{hits}");
}

#[test]
fn an_export_is_read_in_pieces_and_ends_where_it_said() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    store.accept(&mut (1..=1300).map(record).collect(), &mut vec![]);
    written(&store);
    let stream = store.stream(&Filter::default(), 100, 1100).unwrap();
    let rest = store.stream(&Filter::default(), stream.cursor, 1100).unwrap();
    store.accept(&mut vec![record(1301)], &mut vec![]);
    written(&store);
    assert_eq!([&stream, &rest].map(|it| (it.cursor, it.is_full)), [(1200, true), (1300, false)]);
    let chunks: Vec<_> = stream.chain(rest).map(Result::unwrap).collect();
    assert_eq!(chunks.iter().map(Vec::len).collect::<Vec<_>>(), [500, 500, 100, 100]);
    assert!(chunks.concat().into_iter().eq((101..=1300).map(|id| (id, record(id)))));
}
