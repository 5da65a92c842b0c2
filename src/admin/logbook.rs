//! A bounded list that outlasts a restart: the audit trail, and the history of alarms.
//!
//! Its file is JSON Lines. The first line has the format, and a later line replaces an earlier one
//! with its `id`. It stands beside the store, so that it can tell of the store's faults.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Head {
    format: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Numbered{T}")]
pub struct Numbered<T> {
    /// Counts from 1.
    pub id: u64,
    #[serde(flatten)]
    pub entry: T,
}

pub struct Logbook<T> {
    /// With none, nothing is saved.
    file: Option<PathBuf>,
    most: usize,
    entries: BTreeMap<u64, T>,
    /// The lines of entries in the file. With none, it must be written anew.
    lines: Option<usize>,
    fault: Option<String>,
}

impl<T: Clone + Serialize + DeserializeOwned> Logbook<T> {
    /// Keeps the newest `most` entries.
    pub fn open(file: Option<PathBuf>, most: usize) -> io::Result<Self> {
        let mut book = Self { file, most, entries: BTreeMap::new(), lines: None, fault: None };
        if let Some(file) = book.file.clone() {
            match book.read(&file) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    let text = format!("{} cannot be read: {error}", file.display());
                    return Err(io::Error::new(error.kind(), text));
                }
                _ => {}
            }
        }
        Ok(book)
    }

    fn read(&mut self, file: &Path) -> io::Result<()> {
        let (mut lines, mut damaged) = (0, 0);
        for line in BufReader::new(File::open(file)?).split(b'\n') {
            let line = line?;
            lines += 1;
            match (serde_json::from_slice(&line), serde_json::from_slice(&line)) {
                (Ok(Numbered { id, entry }), _) => self.keep(id, entry),
                (_, Ok(Head { format: ..=FORMAT })) => {}
                (_, Ok(Head { format })) => {
                    let mend = "run a newer sip-ssp, or move the file away";
                    return Err(io::Error::other(format!("it has format {format}; {mend}")));
                }
                _ => damaged += 1,
            }
        }
        if damaged > 0 {
            tracing::warn!(file = %file.display(), damaged, "lines that cannot be read are skipped");
        }
        self.lines = Some(lines).filter(|&lines| lines > 0);
        Ok(())
    }

    fn keep(&mut self, id: u64, entry: T) {
        self.entries.insert(id, entry);
        if self.entries.len() > self.most {
            self.entries.pop_first();
        }
    }

    pub fn next_id(&self) -> u64 {
        self.entries.last_key_value().map_or(1, |(id, _)| id.saturating_add(1))
    }

    /// Adds or replaces entries, and waits for the disk. If that fails, they stay in memory.
    pub fn put(&mut self, changed: Vec<Numbered<T>>) {
        let (text, count) = (changed.iter().map(line).collect::<String>(), changed.len());
        changed.into_iter().for_each(|it| self.keep(it.id, it.entry));
        let Some(file) = self.file.as_ref().filter(|_| count > 0 || self.fault.is_some()) else {
            return;
        };
        let appended = self.lines.filter(|lines| lines + count <= 3 * self.most);
        let appended = appended.filter(|_| append(file, &text).is_ok());
        let written = appended.map_or_else(|| self.rewrite(file), |lines| Ok(lines + count));
        self.fault = (written.as_ref().err())
            .map(|error| format!("{} cannot be written: {error}", file.display()));
        self.lines = written.ok();
    }

    fn rewrite(&self, file: &Path) -> io::Result<usize> {
        let draft = file.with_added_extension("new");
        let write = || {
            let mut options = File::options();
            let file = options.write(true).create(true).truncate(true).mode(0o640).open(&draft)?;
            let mut out = io::BufWriter::new(&file);
            out.write_all(line(&Head { format: FORMAT }).as_bytes())?;
            for (&id, entry) in &self.entries {
                out.write_all(line(&Numbered { id, entry }).as_bytes())?;
            }
            out.flush().and_then(|()| file.sync_all())
        };
        let done = write().and_then(|()| fs::rename(&draft, file));
        done.inspect_err(|_| drop(fs::remove_file(&draft))).map(|()| self.entries.len())
    }

    /// Why the file lacks some entries, while it does. Each [`Self::put`] tries again.
    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// Newest first.
    pub fn before(&self, id: Option<u64>) -> impl Iterator<Item = Numbered<&T>> {
        let older = self.entries.range(..id.unwrap_or(u64::MAX));
        older.rev().map(|(&id, entry)| Numbered { id, entry })
    }

    /// A page of the entries that are wanted, and the `before` of the next if there is one.
    pub fn page(
        &self,
        before: Option<u64>,
        limit: usize,
        is_wanted: impl Fn(&T) -> bool,
    ) -> (Vec<Numbered<T>>, Option<u64>) {
        let mut found = self.before(before).filter(|it| is_wanted(it.entry));
        let own = |Numbered { id, entry }: Numbered<&T>| Numbered { id, entry: entry.clone() };
        let page: Vec<_> = found.by_ref().take(limit).map(own).collect();
        let next = found.next().and(page.last()).map(|last| last.id);
        (page, next)
    }
}

fn line(value: &impl Serialize) -> String {
    crate::base::text::escaped(serde_json::to_string(value).expect("plain data is encodable"))
        + "\n"
}

fn append(file: &Path, text: &str) -> io::Result<()> {
    use std::os::unix::fs::FileExt;
    let mut file = File::options().read(true).append(true).open(file)?;
    let mut last = [0];
    file.read_exact_at(&mut last, file.metadata()?.len().saturating_sub(1))?;
    // A power cut may have left half a line.
    let start = if last == *b"\n" { "" } else { "\n" };
    file.write_all([start, text].concat().as_bytes())?;
    file.sync_data()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
    struct Note {
        text: String,
    }

    fn open(file: &Path) -> Logbook<Note> {
        Logbook::open(Some(file.into()), 3).unwrap()
    }

    fn put(book: &mut Logbook<Note>, id: u64, text: &str) {
        book.put(vec![Numbered { id, entry: Note { text: text.into() } }]);
    }

    fn texts(book: &Logbook<Note>) -> Vec<&str> {
        book.before(None).map(|it| &*it.entry.text).collect()
    }

    #[test]
    fn the_newest_entries_outlast_a_restart_and_the_file_stays_small() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("book");
        for id in 1..=50 {
            let mut book = open(&file);
            assert_eq!(book.next_id(), id);
            put(&mut book, id, "begun");
            put(&mut book, id, &format!("done\n{id}"));
            assert!(fs::read_to_string(&file).unwrap().lines().count() <= 10);
        }
        let book = open(&file);
        assert_eq!(texts(&book), ["done\n50", "done\n49", "done\n48"]);
        assert_eq!(book.page(None, 2, |_| true).1, Some(49));
        assert_eq!(book.page(Some(49), 1, |_| true).1, None);
    }

    #[test]
    fn half_a_line_costs_only_itself_and_a_newer_format_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("book");
        fs::write(&file, "{\"format\":1}\n{\"id\":1,\"text\":\"a\"}\n{\"id\":2,\"te").unwrap();
        put(&mut open(&file), 2, "b");
        assert_eq!(texts(&open(&file)), ["b", "a"]);
        fs::write(&file, "{\"format\":2}\n").unwrap();
        let error = Logbook::<Note>::open(Some(file), 3).err().unwrap();
        assert!(error.to_string().contains("format 2"), "{error}");
    }

    #[test]
    fn what_the_disk_refuses_is_written_once_it_can_be() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("absent/book");
        let mut book = open(&file);
        put(&mut book, 1, "a");
        assert!(book.fault().unwrap().contains("cannot be written"));
        fs::create_dir(file.parent().unwrap()).unwrap();
        book.put(Vec::new());
        assert_eq!((book.fault(), texts(&open(&file))), (None, vec!["a"]));
    }
}
