//! A digest of the file, table by table, by which a reload tells what it changes.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};

use compact_str::CompactString;
use schemars::JsonSchema;
use serde::Serialize;
use toml::de::{DeTable, DeValue};

/// Each key with the hash of its value, and of the files that it names.
type Keys = Vec<(CompactString, u64)>;

#[derive(Debug, Default)]
pub struct Outline {
    /// By the table's name and the entry's. What has no name of its own has the empty one.
    parts: BTreeMap<(CompactString, CompactString), Keys>,
    /// The sizes of the CSV files that are named, and of all others.
    pub named_bytes: (u64, u64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
pub enum Action {
    Add,
    Change,
    Remove,
}

/// One difference between two configurations.
#[derive(Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Difference {
    pub action: Action,
    /// The table, as `trunk`, `ss7.link` or `limits`; `sip.listen` for a socket.
    pub table: String,
    /// The entry's name, if it has one.
    pub name: Option<String>,
    /// In a change, the keys that differ, or whose files do.
    pub keys: Vec<String>,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", format!("{:?}", self.action).to_lowercase(), self.table)?;
        self.name.iter().try_for_each(|name| write!(f, " {name}"))?;
        if self.keys.is_empty() { Ok(()) } else { write!(f, " ({})", self.keys.join(", ")) }
    }
}

struct Reader<'a> {
    folder: &'a Path,
    outline: Outline,
}

impl Reader<'_> {
    /// Takes one key of the file's top, or a list of tables below one.
    fn part(&mut self, table: &str, value: &DeValue) {
        let part = |name: &str| (table.into(), name.into());
        match value {
            DeValue::Table(keys) => {
                let keys = self.keys(table, keys);
                self.outline.parts.insert(part(""), keys);
            }
            DeValue::Array(entries) => {
                let mut unnamed = None;
                for entry in entries.iter().map(toml::Spanned::get_ref) {
                    let name = entry.get("name").and_then(|name| name.get_ref().as_str());
                    match (entry, name) {
                        (DeValue::Table(keys), Some(name)) if table != "sip.listen" => {
                            let keys = self.keys("", keys);
                            self.outline.parts.insert(part(name), keys);
                        }
                        (DeValue::String(socket), _) => {
                            let (socket, advertised) =
                                socket.split_once(" as ").unwrap_or((socket, ""));
                            let mut hasher = DefaultHasher::new();
                            advertised.hash(&mut hasher);
                            self.outline
                                .parts
                                .insert(part(socket), vec![("as".into(), hasher.finish())]);
                        }
                        _ => self.hash("", entry, unnamed.get_or_insert_with(DefaultHasher::new)),
                    }
                }
                let whole = unnamed.map(|hasher| (part(""), vec![("".into(), hasher.finish())]));
                self.outline.parts.extend(whole);
            }
            _ => {
                let mut hasher = DefaultHasher::new();
                self.hash(table, value, &mut hasher);
                self.outline.parts.insert(part(""), vec![("".into(), hasher.finish())]);
            }
        }
    }

    fn keys(&mut self, table: &str, keys: &DeTable) -> Keys {
        let mut hashes = Keys::with_capacity(keys.len());
        for (key, value) in keys.iter().map(|(key, value)| (&**key.get_ref(), value.get_ref())) {
            if matches!((table, key), ("ss7", "link" | "route") | ("sip", "listen")) {
                self.part(&format!("{table}.{key}"), value);
                continue;
            }
            let mut hasher = DefaultHasher::new();
            // Any text among the announcements may be the name of a WAV file.
            self.hash(
                if matches!(table, "announcements" | "tls") { "_file" } else { key },
                value,
                &mut hasher,
            );
            hashes.push((key.into(), hasher.finish()));
        }
        hashes
    }

    /// The parser bounds the depth.
    fn hash(&mut self, key: &str, value: &DeValue, hasher: &mut DefaultHasher) {
        match value {
            DeValue::String(text) => {
                text.hash(hasher);
                if key.ends_with("file") || matches!(key, "certificate" | "private_key") {
                    self.hash_file(self.folder.join(&**text), key == "file", hasher);
                }
            }
            DeValue::Array(items) => {
                items.len().hash(hasher);
                items.iter().for_each(|item| self.hash(key, item.get_ref(), hasher));
            }
            DeValue::Table(table) => {
                for (inner, value) in table {
                    inner.get_ref().hash(hasher);
                    let key = if key == "_file" { key } else { inner.get_ref() };
                    self.hash(key, value.get_ref(), hasher);
                }
            }
            other => format!("{other:?}").hash(hasher),
        }
    }

    /// A file that cannot be read is for its own table to complain of.
    fn hash_file(&mut self, path: PathBuf, is_csv: bool, hasher: &mut DefaultHasher) {
        let Some(mut file) = path.is_file().then(|| std::fs::File::open(path).ok()).flatten()
        else {
            return;
        };
        let (csv, others) = &mut self.outline.named_bytes;
        *if is_csv { csv } else { others } += file.metadata().map_or(0, |it| it.len());
        let mut buffer = [0; 16 << 10];
        while let Ok(count @ 1..) = file.read(&mut buffer) {
            hasher.write(&buffer[..count]);
        }
    }
}

impl Outline {
    pub(super) fn of(file: &DeTable, folder: &Path) -> Self {
        let mut reader = Reader { folder, outline: Self::default() };
        file.iter().for_each(|(table, value)| reader.part(table.get_ref(), value.get_ref()));
        // The first trigger that fits is the first to fire.
        if let Some(DeValue::Array(triggers)) = file.get("trigger").map(toml::Spanned::get_ref) {
            let names =
                triggers.iter().filter_map(|it| it.get_ref().get("name")?.get_ref().as_str());
            let order = names.zip(0..).map(|(name, place)| (name.into(), place)).collect();
            reader.outline.parts.insert(("trigger".into(), "".into()), order);
        }
        reader.outline
    }

    /// What `new` has otherwise, by table and name.
    pub fn differences(&self, new: &Self) -> Vec<Difference> {
        let added = new.parts.keys().filter(|part| !self.parts.contains_key(part));
        let mut parts: Vec<_> = self.parts.keys().chain(added).collect();
        parts.sort();
        let difference = |part @ (table, name): &(CompactString, CompactString)| {
            let (old, new) = (self.parts.get(part), new.parts.get(part));
            let (action, mut keys) = match (old, new) {
                (Some(old), Some(new)) if table == "trigger" && name.is_empty() => {
                    is_reordered(old, new).then(|| (Action::Change, vec!["their order".into()]))?
                }
                _ if table == "trigger" && name.is_empty() => return None,
                (None, _) if !name.is_empty() => (Action::Add, Vec::new()),
                (_, None) if !name.is_empty() => (Action::Remove, Vec::new()),
                _ => {
                    let keys = differing(old.map_or(&[], |it| it), new.map_or(&[], |it| it));
                    (!keys.is_empty()).then_some((Action::Change, keys))?
                }
            };
            keys.retain(|key| !key.is_empty());
            let name = (!name.is_empty()).then(|| name.to_string());
            Some(Difference { action, table: table.to_string(), name, keys })
        };
        parts.into_iter().filter_map(difference).collect()
    }
}

fn differing(old: &[(CompactString, u64)], new: &[(CompactString, u64)]) -> Vec<String> {
    let only = |a: &[(CompactString, u64)], b: &[_]| -> Vec<_> {
        a.iter().filter(|key| !b.contains(*key)).map(|key| key.0.to_string()).collect()
    };
    let mut keys = [only(old, new), only(new, old)].concat();
    keys.sort();
    keys.dedup();
    keys
}

/// Whether the names that both have stand in another order.
fn is_reordered(old: &Keys, new: &Keys) -> bool {
    let places: BTreeMap<_, _> = old.iter().map(|(name, place)| (name, place)).collect();
    !new.iter().filter_map(|(name, _)| places.get(name)).is_sorted()
}

#[cfg(test)]
mod tests {
    use crate::config::Config;

    const OLD: &str = "[sip]\nlisten = ['udp:127.0.0.1:5060', 'tcp:127.0.0.1:5060']\n\
        [subscribers]\nfile = 'phones.csv'\n[ss7]\npoint_code = 101\n\
        [[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:1'\n[[scp]]\nname = 'main'\npoint_code = 202\n\
        [[trigger]]\nname = 'one'\nscp = 'main'\nservice_key = 1\n\
        [[trigger]]\nname = 'two'\nscp = 'main'\nservice_key = 2\n";

    fn differences(new: &str, new_password: &str) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let read = |text, password| {
            let phones = format!("number,password\n+16305550100,{password}\n");
            std::fs::write(folder.path().join("phones.csv"), phones).unwrap();
            Config::parse(text, "test.toml", folder.path()).unwrap().outline
        };
        let old = read(OLD, "secret");
        old.differences(&read(new, new_password)).iter().map(ToString::to_string).collect()
    }

    #[test]
    fn each_kind_of_change_is_named_and_a_comment_is_none() {
        let with = |from, to| differences(&OLD.replace(from, to), "secret");
        assert_eq!(with("[ss7]\n", "# A comment\n[limits]\n\n[ss7]\n"), [""; 0]);
        assert_eq!(with("202", "203\nssn = 9"), ["change scp main (point_code, ssn)"]);
        assert_eq!(with("'a'", "'b'"), ["remove ss7.link a", "add ss7.link b"]);
        assert_eq!(with("[ss7]", "[limits]\ncalls = 9\n[ss7]"), ["change limits (calls)"]);
        assert_eq!(with(", 'tcp:127.0.0.1:5060'", ""), ["remove sip.listen tcp:127.0.0.1:5060"]);
        let route = "[[route]]\nprefix = '+'\nto = ['sip:127.0.0.1:1']\n[ss7]";
        assert_eq!(with("[ss7]", route), ["change route"]);
        assert_eq!(differences(OLD, "other"), ["change subscribers (file)"]);
        let swapped = OLD.replace("one", "x").replace("'two'", "'one'").replace("'x'", "'two'");
        let swapped = differences(&swapped.replace("phxs", "phones"), "secret");
        assert_eq!(swapped[0], "change trigger (their order)");
    }
}
