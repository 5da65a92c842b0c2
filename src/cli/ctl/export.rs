//! `sip-ssp ctl export`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::client::Client;
use super::records::Filter;
use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    filter: Filter,
    /// CSV, or one JSON object a line
    #[arg(long, default_value = "csv", value_parser = ["csv", "jsonl"])]
    format: String,
    /// Start after this cursor
    #[arg(long, default_value_t = 0, value_name = "CURSOR")]
    after: u64,
    /// Start after the cursor in this file, and keep the new one there once all is written
    // Cursors follow the ends of calls, so one would pass over what a period leaves for later.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["after", "until"])]
    cursor_file: Option<PathBuf>,
    /// Leave out the CSV header, to append to an earlier export
    #[arg(long)]
    no_header: bool,
}

pub fn run(client: &Client, args: &Args, json: bool) -> Result<(), Failure> {
    let format = if json { "jsonl" } else { &args.format };
    let Place { mut cursor, mut store, mut run } = match &args.cursor_file {
        Some(file) => Place::read(file)?,
        None => Place { cursor: args.after, ..Place::default() },
    };
    let mut out = io::stdout().lock();
    for page in 0.. {
        let query =
            [("format", Some(format.into())), ("after", Some(cursor.to_string())), ("run", run)];
        let response =
            client.fetch("records/export", &[args.filter.query(), query.into()].concat())?;
        let header =
            |name| response.headers().get(name).and_then(|it| it.to_str().ok()).unwrap_or_default();
        if *store.get_or_insert_with(|| header("export-store").into()) != header("export-store") {
            return Err("the cursor is from another store; if `data_dir` was replaced, remove the cursor's file to export all".into());
        }
        let missed: u64 = header("export-missed").parse()?;
        if missed > 0 && cursor > 0 {
            writeln!(
                io::stderr(),
                "warning: retention has removed {missed} records after cursor {cursor}"
            )?;
        }
        let made = header("export-restored");
        if !made.is_empty() {
            writeln!(
                io::stderr(),
                "warning: the store was restored from a backup of {made}; later records that were \
                 not exported before that are lost, and a call that was up then may come twice, with one `id`"
            )?;
        }
        let mut lines = response
            .body()
            .split_inclusive(|&byte| byte == b'\n')
            .skip(usize::from((page > 0 || args.no_header) && format == "csv"));
        match lines.try_for_each(|line| out.write_all(line)).and_then(|()| out.flush()) {
            Err(error)
                if error.kind() == io::ErrorKind::BrokenPipe && args.cursor_file.is_none() =>
            {
                return Ok(());
            }
            written => {
                written.map_err(|error| format!("the records cannot be written: {error}"))?
            }
        }
        cursor = header("export-cursor").parse()?;
        run = Some(header("export-run").to_owned()).filter(|run| !run.is_empty());
        if header("export-more") != "true" {
            break;
        }
    }
    let Some(file) = &args.cursor_file else { return Ok(()) };
    let draft = file.with_added_extension("new");
    let line = format!("{cursor} {} {}\n", store.unwrap_or_default(), run.unwrap_or_default());
    let kept = std::fs::write(&draft, line).and_then(|()| std::fs::rename(draft, file));
    kept.map_err(|error| {
        format!("the cursor {cursor} cannot be kept in {}: {error}", file.display()).into()
    })
}

/// Where an export goes on. A file that a person has written may hold the cursor alone.
#[derive(Default)]
struct Place {
    cursor: u64,
    store: Option<String>,
    run: Option<String>,
}

impl Place {
    fn read(file: &Path) -> Result<Self, Failure> {
        let name = file.display();
        match std::fs::read_to_string(file) {
            Ok(text) => {
                let mut words = text.split_whitespace();
                let cursor = words.next().and_then(|word| word.parse().ok());
                let fault = || format!("{name} holds no cursor; write the last exported one there");
                let [store, run] = [words.next(), words.next()].map(|word| word.map(Into::into));
                Ok(Self { cursor: cursor.ok_or_else(fault)?, store, run })
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Self::default()),
            Err(error) => Err(format!("{name} cannot be read: {error}").into()),
        }
    }
}
