//! `scp-sim import`.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use sheet::{CodePage, NumberPlan, Sheet};

use super::Failure;
use super::sort::{Numbered, Sorter};
use crate::store::Mode;
use crate::store::control::Access;
use crate::tables::{Kind, Packed};

/// How many rows are sorted in memory at once, at 40 bytes each.
const RUN_ROWS: usize = 1 << 19;
/// How many bad rows are listed before the import gives up.
const MAX_LISTED: usize = 20;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The table to fill
    kind: Kind,
    /// A CSV file, or - for standard input
    file: PathBuf,
    /// The store's folder, which is made if need be
    #[arg(long, value_name = "DIR")]
    db: PathBuf,
    /// Also remove the numbers that the file does not name
    #[arg(long)]
    replace: bool,
    /// The country of numbers that have no +
    #[arg(long, value_name = "CODE", default_value = "1", value_parser = NumberPlan::for_country)]
    country_code: NumberPlan,
    /// The file's code page, such as windows-1252 [default: found from the file]
    #[arg(long, value_name = "NAME")]
    encoding: Option<CodePage>,
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let (name, input, size) = open(args)?;
    let bar = progress("reading", "{bytes}/{total_bytes}", size);
    let columns = args.kind.layout().columns;
    let mut sheet = Sheet::read(&name, bar.wrap_read(input), columns, args.encoding)?;
    for title in sheet.ignored_columns() {
        bar.suspend(|| eprintln!("scp-sim: {name}: the column {title:?} is not read"));
    }
    let mut access = Access::open(&args.db, true)?;
    let unchanged = |error| format!("{error} (nothing was imported)");
    let (sorter, total) = read_rows(args, &mut sheet).map_err(unchanged)?;
    bar.finish_and_clear();

    let bar = progress("storing", "{human_pos}/{human_len} rows", Some(total));
    let mut imported = 0;
    let rows =
        distinct(args.kind, &name, bar.wrap_iter(sorter.sorted()?)).inspect(|_| imported += 1);
    let mode = if args.replace { Mode::Replace } else { Mode::Merge };
    let kept = access.import(args.kind, mode, rows)?;
    bar.finish_and_clear();

    let mut report = format!("imported {} into {}", count(imported, "row"), args.kind);
    if imported < total {
        report += &format!("; skipped {}", count(total - imported, "repeated row"));
    }
    if kept > 0 {
        report += &format!("; kept {} (--replace removes those)", count(kept, "earlier row"));
    }
    println!("{report}");
    Ok(())
}

/// The file's name, its bytes, and their count if that is known.
type Input = (String, Box<dyn Read>, Option<u64>);

fn open(args: &Args) -> Result<Input, Failure> {
    if args.file.as_os_str() == "-" {
        return Ok(("standard input".into(), Box::new(io::stdin()), None));
    }
    let name = args.file.display().to_string();
    let file = File::open(&args.file).map_err(|error| format!("cannot read {name}: {error}"))?;
    let size = Some(file.metadata()?.len()).filter(|&size| size > 0);
    Ok((name, Box::new(file), size))
}

fn read_rows(args: &Args, sheet: &mut Sheet) -> Result<(Sorter, u64), Failure> {
    let mut sorter = Sorter::new(args.db.clone(), RUN_ROWS);
    let (mut total, mut faults) = (0, Vec::new());
    while faults.len() < MAX_LISTED {
        let row = match sheet.next_row() {
            Ok(Some(row)) => row,
            Ok(None) => break,
            Err(fault) => {
                faults.push(fault.to_string());
                break;
            }
        };
        match (args.kind.layout().read)(&row, &args.country_code) {
            Ok(packed) => sorter
                .push((packed, row.number()))
                .map_err(|error| format!("cannot sort in {}: {error}", args.db.display()))?,
            Err(fault) => faults.push(fault.to_string()),
        }
        total += 1;
    }
    if faults.len() == MAX_LISTED {
        faults.push(format!("stopped after {MAX_LISTED} bad rows"));
    }
    if faults.is_empty() { Ok((sorter, total)) } else { Err(faults.join("\n").into()) }
}

/// Drops repeated rows, and fails at two that give different answers to one question.
fn distinct(
    kind: Kind,
    file: &str,
    rows: impl Iterator<Item = io::Result<Numbered>>,
) -> impl Iterator<Item = io::Result<Packed>> {
    let layout = kind.layout();
    let question = move |mut row: Packed| {
        row[layout.words - 1] &= !layout.answer_bits;
        if layout.answer_bits == u64::MAX { [row[0], 0, 0, 0] } else { row }
    };
    let mut last: Option<Numbered> = None;
    rows.filter_map(move |row| match row.map(|row| (last.replace(row), row)) {
        Ok((Some(before), row)) if before.0 == row.0 => None,
        Ok((Some(before), row)) if question(before.0) == question(row.0) => {
            let (first, second) = if before.1 < row.1 { (before, row) } else { (row, before) };
            let shown = |row: Packed| (layout.write)(&row).join(",");
            Some(Err(io::Error::other(format!(
                "{file}, row {}: \"{}\" has another {} than row {}, \"{}\"; remove one of them \
                 (nothing was imported)",
                second.1,
                shown(second.0),
                layout.answer.name(),
                first.1,
                shown(first.0),
            ))))
        }
        row => Some(row.map(|(_, row)| row.0)),
    })
}

/// A bar on standard error, drawn only if that is a terminal.
fn progress(step: &'static str, counts: &str, length: Option<u64>) -> ProgressBar {
    let template = match length {
        Some(_) => format!("{{msg}} {{wide_bar}} {counts}, {{eta}} left"),
        None => "{msg} {spinner} {bytes}".to_owned(),
    };
    let style = ProgressStyle::with_template(&template).expect("the template is valid");
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    bar.with_style(style).with_message(step).with_finish(ProgressFinish::AndClear)
}

fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
