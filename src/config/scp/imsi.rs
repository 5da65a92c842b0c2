//! The IMSI by which a CAP SCP knows the party that it serves.

use std::path::Path;

use compact_str::CompactString;
use foldhash::HashMap;
use sheet::{CodePage, Column, Sheet};
use ss7::number::Digits;

use super::Scp;
use crate::config::{Config, suggest};
use crate::numbering::Number;

const MIN_DIGITS: usize = 6;
pub(super) const MAX_DIGITS: usize = 15;
const NUMBER: Column = Column::optional("number");
const CUSTOMER: Column = Column::optional("customer");
const IMSI: Column = Column::required("imsi");

/// Reads an IMSI. A spreadsheet's damage, as in `1.01E+12`, is refused.
pub fn parse(text: &str) -> Result<CompactString, String> {
    let digits: CompactString = text.chars().filter(|it| !it.is_whitespace()).collect();
    let is_fit = (MIN_DIGITS..=MAX_DIGITS).contains(&digits.len())
        && digits.bytes().all(|digit| digit.is_ascii_digit());
    is_fit.then_some(digits).ok_or_else(|| {
        format!(
            "{text:?} is no IMSI; write its 6 to 15 digits, in a column that is formatted as text"
        )
    })
}

/// The rows of an SCP's `imsi_file`.
#[derive(Debug, Default)]
pub(super) struct Imsis {
    numbers: HashMap<Number, CompactString>,
    /// By a peer's name, or `trunk:NAME`.
    customers: HashMap<CompactString, CompactString>,
}

impl Imsis {
    pub(super) fn read(
        config: &Config,
        path: &Path,
        encoding: Option<CodePage>,
    ) -> Result<Self, sheet::Error> {
        let (mut imsis, plan) = (Self::default(), config.sheet_plan());
        let mut sheet =
            Sheet::open(&config.folder.join(path), &[NUMBER, CUSTOMER, IMSI], encoding)?;
        while let Some(row) = sheet.next_row()? {
            let imsi = row.parse(IMSI, parse)?;
            let earlier = match (row.get(NUMBER), row.get(CUSTOMER)) {
                ("", "") => return Err(row.error("it names nobody; fill `number` or `customer`")),
                (_, "") => {
                    let number = row.parse(NUMBER, |text| plan.number(text))?;
                    let number = number.parse().map_err(|fault: String| row.error(fault))?;
                    imsis.numbers.insert(number, imsi.clone())
                }
                ("", name) => {
                    let name = row.parse(CUSTOMER, |_| customer(config, name))?;
                    imsis.customers.insert(name, imsi.clone())
                }
                _ => return Err(row.error("it has a number and a customer; keep one")),
            };
            if let Some(earlier) = earlier.filter(|earlier| *earlier != imsi) {
                return Err(row.error(format!("an earlier row gives it {earlier}; remove one")));
            }
        }
        Ok(imsis)
    }
}

fn customer(config: &Config, name: &str) -> Result<CompactString, String> {
    match config.profile(name) {
        Some(profile) if profile.default_number.is_some() => Ok(name.into()),
        Some(_) => Err(format!("`{name}` has no numbers of its own; give it a `default_number`")),
        None => Err(format!(
            "no [[peer]] is named `{name}`, and a trunk is written as trunk:NAME; {}",
            suggest(name, config.peers.iter().map(|peer| &*peer.name))
        )),
    }
}

impl Scp {
    /// The most particular IMSI that the party with this number has.
    pub fn imsi_of(&self, config: &Config, served: Option<&Number>) -> Option<Digits> {
        let own = served.filter(|_| self.dialect().is_cap()).and_then(|number| {
            let listed = &self.prepared().imsis;
            let found = (listed.numbers.get(number))
                .or_else(|| config.subscribers.directory.imsi(number))
                .or_else(|| listed.customers.get(config.owner_of(number)?));
            found.map_or_else(|| self.derived_imsi(config, number), |imsi| imsi.parse().ok())
        });
        own.or(self.imsi.map(|imsi| imsi.0))
    }

    /// A number that does not fit is not cut, since two would then share a balance.
    fn derived_imsi(&self, config: &Config, number: &Number) -> Option<Digits> {
        let mut imsi = self.imsi_prefix?.0;
        let national = config.plan.national(number)?;
        imsi.push_str(national).ok()?;
        (imsi.len() <= MAX_DIGITS && imsi.bytes().all(|it| it.is_ascii_digit())).then_some(imsi)
    }
}
