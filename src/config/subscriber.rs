//! `[subscribers]`, and the CSV file that it names.

use std::fmt;
use std::path::{Path, PathBuf};

use compact_str::CompactString;
use foldhash::HashMap;
use schemars::JsonSchema;
use serde::Deserialize;
use sheet::{CodePage, Column, NumberPlan, Sheet};

use super::customer::origin;
use super::{Config, Problem, Span, Text};
use crate::numbering::{Number, Origin};
use crate::sip::digest::Algorithm;

const NUMBER: Column = Column::required("number");
const PASSWORD: Column = Column::required("password");
const USERNAME: Column = Column::optional("username");
const IMSI: Column = Column::optional("imsi");

/// The phones that register here and call with a password.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Subscribers {
    /// A CSV file with the columns `number`, `password` and, optionally, `username` and `imsi`.
    file: Option<PathBuf>,
    /// The file's code page, such as "windows-1252", where it is not Unicode.
    encoding: Option<Text<CodePage>>,
    /// The realm of digest challenges. Default: "sip-ssp".
    pub realm: String,
    /// The digest algorithms that are offered, in order. Default: MD5 alone, since some phones refuse a challenge that also offers SHA-256.
    pub algorithms: Vec<Algorithm>,
    /// After this many wrong passwords for one user from one address, that pair is locked out. Default: 5.
    pub max_guesses: u32,
    /// How long wrong passwords are remembered. Default: 5m.
    pub lockout: Span,
    /// A shorter registration gets 423. Default: 60s.
    pub min_expires: Span,
    /// A longer registration is cut to this. Default: 1h.
    pub max_expires: Span,
    /// Contacts for one subscriber; a new one beyond this replaces the one that expires first. Default: 10.
    pub max_contacts: u8,
    /// How long contacts of one q value ring before those of the next are tried. Default: 30s.
    pub ring_time: Span,
    /// The LATA of their calls: three digits.
    pub lata: origin::Lata,
    /// The jurisdiction of their calls: an area code and an exchange, as "312555".
    pub jurisdiction: origin::Jurisdiction,
    #[serde(skip)]
    pub origin: Origin,
    #[serde(skip)]
    pub directory: Directory,
}

impl Default for Subscribers {
    fn default() -> Self {
        Self {
            file: None,
            encoding: None,
            realm: "sip-ssp".into(),
            algorithms: vec![Algorithm::Md5],
            max_guesses: 5,
            lockout: Span::seconds(300),
            min_expires: Span::seconds(60),
            max_expires: Span::seconds(3600),
            max_contacts: 10,
            ring_time: Span::seconds(30),
            lata: None,
            jurisdiction: None,
            origin: Origin::default(),
            directory: Directory::default(),
        }
    }
}

/// A password, which no log can show.
pub struct Secret(CompactString);

impl Secret {
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("…")
    }
}

#[derive(Debug, Default)]
pub struct Directory {
    passwords: HashMap<Number, Secret>,
    usernames: HashMap<CompactString, Number>,
    imsis: HashMap<Number, CompactString>,
}

impl Directory {
    pub fn is_empty(&self) -> bool {
        self.passwords.is_empty()
    }

    pub fn len(&self) -> usize {
        self.passwords.len()
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        self.passwords.keys()
    }

    pub fn contains(&self, number: &Number) -> bool {
        self.passwords.contains_key(number)
    }

    pub fn password(&self, number: &Number) -> Option<&Secret> {
        self.passwords.get(number)
    }

    pub fn imsi(&self, number: &Number) -> Option<&CompactString> {
        self.imsis.get(number)
    }

    pub fn by_username(&self, username: &str) -> Option<&Number> {
        self.usernames.get(username)
    }

    fn read(
        path: &Path,
        encoding: Option<CodePage>,
        plan: &NumberPlan,
    ) -> Result<Self, sheet::Error> {
        let mut directory = Self::default();
        let mut sheet = Sheet::open(path, &[NUMBER, PASSWORD, USERNAME, IMSI], encoding)?;
        while let Some(row) = sheet.next_row()? {
            let number = row.parse(NUMBER, |text| plan.number(text))?;
            let number: Number = number.parse().map_err(|fault: String| row.error(fault))?;
            let (password, username) = (row.get(PASSWORD), row.get(USERNAME));
            if password.is_empty() {
                return Err(row.error("the password is empty; give every subscriber one"));
            }
            if !username.is_empty()
                && directory.usernames.insert(username.into(), number.clone()).is_some()
            {
                return Err(row.error(format!(
                    "the username {username:?} is in an earlier row too; change one"
                )));
            }
            let imsi = row.parse_optional(IMSI, super::scp::imsi::parse)?;
            directory.imsis.extend(imsi.map(|imsi| (number.clone(), imsi)));
            if directory.passwords.insert(number.clone(), Secret(password.into())).is_some() {
                return Err(row.error(format!("{number} is in an earlier row too; remove one")));
            }
        }
        Ok(directory)
    }
}

impl Config {
    /// The subscriber whom a URI's user or a digest's username means: by name, or by number in any form.
    pub fn subscriber(&self, user: &str) -> Option<Number> {
        let directory = &self.subscribers.directory;
        let by_number = || Number::parse(user).map(|number| self.plan.normalise(&number));
        directory
            .by_username(user)
            .cloned()
            .or_else(|| by_number().filter(|number| directory.contains(number)))
    }

    /// The numbering plan as CSV readers take it.
    pub fn sheet_plan(&self) -> NumberPlan {
        NumberPlan::new(
            &self.plan.country_code,
            &self.plan.national_prefix,
            &self.plan.international_prefix,
        )
    }
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    let plan = config.sheet_plan();
    let settings = &mut config.subscribers;
    let at = |key: &str, fault: &str| Err(Problem::at(format!("subscribers.{key}"), fault));
    if settings.realm.is_empty()
        || settings.realm.contains(|c: char| c.is_control() || c == '"' || c == '\\')
    {
        return at(
            "realm",
            "the realm cannot stand in a header; write a plain name, as \"sip.example.net\"",
        );
    }
    if settings.algorithms.is_empty() {
        return at("algorithms", "no algorithm is offered; write [\"md5\", \"sha-256\"]");
    }
    for (key, value) in
        [("max_guesses", settings.max_guesses), ("max_contacts", settings.max_contacts.into())]
    {
        if value == 0 {
            return at(key, "0 admits no phone; write 1 or more");
        }
    }
    let s = Span::seconds;
    settings.min_expires.within("subscribers.min_expires", s(1), s(3600))?;
    settings.max_expires.within("subscribers.max_expires", settings.min_expires, s(7 * 86_400))?;
    settings.lockout.within("subscribers.lockout", s(1), s(86_400))?;
    settings.ring_time.within("subscribers.ring_time", s(1), s(3600))?;
    if let Some(file) = &settings.file {
        let encoding = settings.encoding.map(|encoding| encoding.0);
        settings.directory = Directory::read(&config.folder.join(file), encoding, &plan)
            .map_err(|error| Problem::at("subscribers.file", error))?;
    }
    Ok(())
}
