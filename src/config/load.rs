//! Reading the file.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use toml::de::{DeTable, Deserializer};

use super::outline::Outline;
use super::{Config, Error};

const MAX_FILE_BYTES: u64 = 64 << 20;
/// A reload reads less, since it shares the process with the calls.
const MAX_RELOAD_BYTES: u64 = 8 << 20;

/// Says whether so many more bytes of memory can be had.
type Room<'a> = &'a dyn Fn(u64) -> bool;

/// The most memory that the parser takes: for its tokens, its values and its tables.
fn parsing_cost(text: &str) -> u64 {
    let beside_token = |byte| match byte {
        b',' | b'=' => 160,
        b'.' | b'{' | b'[' => 1536,
        _ => 0,
    };
    text.bytes().map(|byte| 80 + beside_token(byte)).sum()
}

fn make_sure_of(bytes: u64, room: Room, file: &str) -> Result<(), Error> {
    room(bytes).then_some(()).ok_or_else(|| {
        let fault = format!(
            "reading it may take {} MiB, and there is not that much memory to spare; \
             give the switch more, or restart it",
            bytes >> 20
        );
        Error::new(file, "", None, fault)
    })
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::read(path, (MAX_FILE_BYTES, "sip-ssp"), &|_| true)
    }

    /// For a switch that runs, which must not be brought down by the size of a file.
    pub fn load_again(path: &Path, room: Room) -> Result<Self, Error> {
        Self::read(path, (MAX_RELOAD_BYTES, "a reload"), room)
    }

    fn read(path: &Path, (most, reader): (u64, &str), room: Room) -> Result<Self, Error> {
        let file = path.display().to_string();
        let fault = |message| Error::new(&file, "", None, message);
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|opened| opened.take(most + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                fault(format!("cannot be read: {error}; `sip-ssp init` prints a configuration"))
            })?;
        if bytes.len() as u64 > most {
            return Err(fault(format!(
                "is larger than {0} MiB, and {reader} reads at most {0} MiB; \
                 move long lists of subscribers and routes to CSV files",
                most >> 20
            )));
        }
        // A byte-order mark names UTF-16, which is what PowerShell's `>` writes.
        let (text, _, damaged) = encoding_rs::UTF_8.decode(&bytes);
        if let Some(offset) =
            text.find(['\0', '\u{fffd}']).filter(|_| damaged || text.contains('\0'))
        {
            return Err(Error::new(
                &file,
                &text,
                Some(offset),
                "this is not UTF-8 text; save the file as UTF-8".into(),
            ));
        }
        Self::parse_within(&text, &file, path.parent().unwrap_or(Path::new(".")), room)
    }

    /// `file` names the text in errors; relative paths start at `folder`.
    pub fn parse(text: &str, file: &str, folder: &Path) -> Result<Self, Error> {
        Self::parse_within(text, file, folder, &|_| true)
    }

    fn parse_within(text: &str, file: &str, folder: &Path, room: Room) -> Result<Self, Error> {
        let (fault, cost) = (|error| Error::from_toml(file, text, &error), parsing_cost(text));
        make_sure_of(cost, room, file)?;
        let table = DeTable::parse(text).map_err(fault)?;
        let outline = Outline::of(table.get_ref(), folder);
        // A row of CSV grows most as a route, and a WAV file is held while it is resampled.
        let (csv, others) = outline.named_bytes;
        let mut config = Self::deserialize(Deserializer::from(table)).map_err(fault)?;
        make_sure_of(24 * csv + 4 * others, room, file)?;
        (config.folder, config.outline) = (folder.into(), outline);
        config.prepare().map_err(|problem| problem.locate(file, text))?;
        Ok(config)
    }

    #[cfg(test)]
    pub fn for_test(text: &str) -> Self {
        Self::parse(text, "test.toml", Path::new(".")).unwrap_or_else(|error| panic!("{error}"))
    }
}
