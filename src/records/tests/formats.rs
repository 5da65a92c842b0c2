//! The migration from format 1, and backups.

use super::*;
use crate::records::backup::{self, BackupError};
use crate::stored::v2::files::{BACKUP, Piece};

/// The store of release 0.1.0, and the folder that it is in.
fn released() -> (PathBuf, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/store-0.1.0.tar.gz");
    let tar = std::process::Command::new("tar").args(["-xmzf", file]).current_dir(&folder).status();
    assert!(tar.unwrap().success());
    (folder.path().join("data"), folder)
}

fn contents(data: &Path) -> (String, Vec<(u64, Record)>, Vec<Saved>) {
    let (store, mut saved) = open(data).unwrap();
    saved.sort_by_key(|saved| saved.table as u8);
    let found = (store.id.to_string(), all(&store), saved);
    store.close();
    found
}

#[test]
fn a_migration_that_was_killed_at_any_step_is_finished_by_the_next_start() {
    let (done, _folder) = released();
    let whole = contents(&done);
    let tables: Vec<_> = whole.2.iter().map(|saved| saved.table).collect();
    assert_eq!((whole.1.len(), &tables[..]), (302, &Table::ALL[..3]));
    assert_eq!(contents(&done), whole);
    let copy = |from: &Path, name, to: &Path, new_name| {
        migration::copy_folder(&from.join(name), &to.join(new_name)).unwrap();
    };
    for step in 0..6 {
        let (data, _folder) = released();
        copy(&data, "sled", &data, "sled.spare");
        harm(&data.join("sled.spare/db"), |db| db.truncate(1000));
        if step >= 1 {
            copy(&done, "records", &data, "records");
        }
        if step == 1 {
            harm(&data.join("records/00000000000000000001.log"), |log| log.truncate(999));
        }
        if step >= 3 {
            copy(&done, "state", &data, "state");
        }
        if step >= 4 {
            fs::copy(done.join("store.toml"), data.join("store.toml")).unwrap();
        }
        if step == 5 {
            fs::remove_file(data.join("sled/db")).unwrap();
        }
        assert!(contents(&data) == whole, "step {step}");
        assert!(!data.join("sled").exists() && !data.join("sled.spare").exists());
    }
}

#[test]
fn a_damaged_store_of_format_1_is_named_and_left_as_it_is() {
    let harms: [fn(&mut Vec<u8>); 4] = [
        |db| db.truncate(20_000),
        |db| db[10_000..10_100].fill(0xff),
        |db| db.fill(0x5a),
        Vec::clear,
    ];
    for how in harms {
        let (data, _folder) = released();
        harm(&data.join("sled/db"), how);
        assert_refused(&data, "is damaged");
    }
}

fn backup_of(store: &Store) -> Vec<u8> {
    store.backup().unwrap().flat_map(Result::unwrap).collect()
}

fn restore(data: &Path, bytes: &[u8], force: bool) -> Result<backup::Restored, BackupError> {
    backup::restore(&config(data), bytes, force)
}

#[test]
fn a_backup_has_all_that_was_accepted_and_no_cursor_comes_twice() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    fs::write(folder.path().join("audit.jsonl"), "{}\n").unwrap();
    let mut changes = vec![change(Table::Calls, 9000, Some(vec![7]))];
    store.accept(&mut (1..=3000).map(record).collect(), &mut changes);
    let (before_ms, backup) = (now_ms(), store.backup().unwrap());
    // The store goes on, and removes what the backup has yet to read.
    let mut small = config(folder.path());
    small.records.max_size = Text(Size(10_000));
    store.reload(&small);
    store.accept(&mut (3001..=3100).map(record).collect(), &mut vec![]);
    written(&store);
    let (bytes, run) =
        (backup.flat_map(Result::unwrap).collect::<Vec<_>>(), store.runs().unwrap().current());
    assert!(matches!(
        restore(folder.path(), &bytes, true),
        Err(BackupError::Store(Error::Locked(_)))
    ));
    store.close();
    assert!(matches!(restore(folder.path(), &bytes, false), Err(BackupError::Occupied(_))));
    fs::remove_file(folder.path().join("audit.jsonl")).unwrap();

    let restored = restore(folder.path(), &bytes, true).unwrap();
    assert_eq!(contents(&restored.replaced.unwrap()).1.last().unwrap().0, 3100);
    assert_eq!(fs::read(folder.path().join("audit.jsonl")).unwrap(), b"{}\n");
    let (again, saved) = open(folder.path()).unwrap();
    assert!(restored.made_ms >= before_ms && restored.next > 3100);
    assert_eq!((&again.id, saved[0].last_known_ms), (&store.id, Some(restored.made_ms)));
    again.accept(&mut vec![record(9000)], &mut vec![]);
    written(&again);
    let new = (restored.next, record(9000));
    assert!(all(&again).into_iter().eq((1..=3000).map(|id| (id, record(id))).chain([new.clone()])));
    assert_eq!((restored.records, again.health().records), (3000, 3001));
    assert!(again.runs().unwrap().shared_with(run) >= Some(3100));
    let export = again.stream(&Filter::default(), 3100, 9).unwrap();
    assert_eq!((export.missed, export.restored_ms), (0, Some(restored.made_ms)));
    assert_eq!(again.stream(&Filter::default(), export.cursor, 9).unwrap().restored_ms, None);
    assert_eq!(export.flat_map(Result::unwrap).collect::<Vec<_>>(), [new]);
    // Cursors that were left out are no records, so none of them is missed.
    small.records.max_size = Text(Size(1000));
    again.reload(&small);
    again.accept(&mut vec![record(9001)], &mut vec![]);
    written(&again);
    assert_eq!(again.stream(&Filter::default(), 2990, 9).unwrap().missed, 10);
    assert_eq!((again.health().records, again.health().records_displaced), (2, 3000));
}

#[test]
fn a_backup_that_is_not_whole_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    store.accept(&mut (1..=50).map(record).collect(), &mut vec![]);
    let bytes = backup_of(&store);
    store.close();
    let with = |piece: Piece<'_>| {
        let mut bytes = BACKUP.to_vec();
        for piece in [piece, Piece::End] {
            frame::append(&mut bytes, |bytes| crate::stored::pack(bytes, &piece));
        }
        bytes
    };
    let mut flipped = bytes.clone();
    flipped[bytes.len() / 2] ^= 1;
    let before = files(folder.path());
    for (bad, words) in [
        (vec![], "not a backup"),
        (b"cursor,id\r\n1,0000000000000001\r\n".into(), "not a backup"),
        (bytes[..bytes.len() - 9].into(), "cut short"),
        (flipped, "damaged"),
        (with(Piece::File("../outside.jsonl")), "damaged"),
        (with(Piece::Start { format: 3, id: "", commits: 0, made_ms: 0 }), "has format 3"),
    ] {
        let error = restore(folder.path(), &bad, true).err().expect(words).to_string();
        assert!(error.contains(words), "{error}");
        assert!(files(folder.path()) == before, "{error}");
    }
}
