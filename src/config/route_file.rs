//! `[routing]`: more routes, from a CSV file.

use std::path::PathBuf;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;
use sheet::{CodePage, Column, Sheet};

use super::numbering::Prefix;
use super::route::{Route, Taken};
use super::{Config, Text};
use crate::numbering::Number;

const PREFIX: Column = Column::required("prefix");
const TO: Column = Column::required("to");
const WEIGHTS: Column = Column::optional("weights");
const NAME: Column = Column::optional("name");
const PEERS: Column = Column::optional("peers");
const TRUNKS: Column = Column::optional("trunks");
const CARRIER: Column = Column::optional("carrier");

/// Routes beside those of `[[route]]`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Routing {
    /// A CSV file with the columns `prefix` and `to`, and optionally `weights`, `name`, `peers`, `trunks` and `carrier`.
    file: Option<PathBuf>,
    /// That file's code page, such as "windows-1252", where it is not Unicode.
    encoding: Option<Text<CodePage>>,
}

/// A cell's items, which blanks or commas part.
fn list<T: FromStr>(text: &str) -> Result<Vec<T>, T::Err> {
    text.split(|c: char| c == ',' || c.is_whitespace())
        .filter(|it| !it.is_empty())
        .map(str::parse)
        .collect()
}

pub(super) fn read(
    config: &Config,
    taken: &mut Taken,
    into: &mut Vec<Route>,
) -> Result<(), sheet::Error> {
    let Routing { file: Some(file), encoding } = &config.routing else { return Ok(()) };
    let columns = [PREFIX, TO, WEIGHTS, NAME, PEERS, TRUNKS, CARRIER];
    let mut sheet = Sheet::open(&config.folder.join(file), &columns, encoding.map(|page| page.0))?;
    // A route that lost its `peers` or `carrier` to a misspelling would take everyone's calls.
    let is_near = |name: &&str| {
        ["peer", "trunk", "carr", "cic"].iter().any(|it| name.to_lowercase().starts_with(it))
    };
    let misspelt = sheet.ignored_columns().find(is_near).map(str::to_owned);
    let plan = config.sheet_plan();
    // A spreadsheet drops a plus, and a routing prefix's hex digits are no number to it.
    let prefix = |text: &str| match text.parse::<Prefix>() {
        Ok(prefix) if prefix.0.is_e164() => Ok(prefix),
        _ => plan.prefix(text).map_err(|fault| fault.to_string())?.parse(),
    };
    while let Some(row) = sheet.next_row()? {
        if let Some(name) = &misspelt {
            return Err(row.error(format!(
                "the column `{name}` is unknown; write `peers`, `trunks` or `carrier`"
            )));
        }
        let mut route = Route {
            prefix: Text(row.parse(PREFIX, prefix)?),
            to: row.parse(TO, list)?.into_iter().map(Text).collect(),
            weights: (row.parse_optional(WEIGHTS, |text| {
                list(text).map_err(|_| "is no list of weights; write 0 to 65535 for each target")
            })?)
            .unwrap_or_default(),
            probe_interval: None,
            overlap: false,
            name: row.parse_optional(NAME, str::parse)?,
            peers: row.parse_optional(PEERS, list)?,
            trunks: row.parse_optional(TRUNKS, list)?,
            carrier: row.parse_optional(CARRIER, Number::from_str)?.map(Text),
            sources: Vec::new(),
        };
        route.check(config, taken).map_err(|(_, fault)| row.error(fault))?;
        into.push(route);
    }
    Ok(())
}
