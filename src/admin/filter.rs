//! The parameters that choose records.

use super::calls::typed;
use super::period::period;
use super::reply::Fault;
use crate::base::text::printable;
use crate::config::customer::trunk_source;
use crate::config::{Config, suggest};
use crate::node::Handle;
use crate::numbering::Number;
use crate::records::search::Filter;

/// Defines a query with these parameters beside its own. serde's `flatten` can neither read numbers
/// from a query nor refuse an unknown name.
macro_rules! with_filter {
    ($name:ident { $($own:tt)* }) => {
        #[derive(Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// A Call-ID, or a number however it is written; among the newest 10,000, any part of either.
            #[serde(default)]
            search: String,
            /// Calls that started at this time or later: an age such as `90m`, a date, or a date and time.
            since: Option<String>,
            /// Calls that started before this time.
            until: Option<String>,
            result: Option<CallResult>,
            /// The final SIP status.
            #[schemars(range(min = 100, max = 699))]
            status: Option<u16>,
            /// The Q.850 cause.
            #[schemars(range(max = 127))]
            cause: Option<u8>,
            /// A subscriber, or a peer or trunk that has a `default_number`.
            customer: Option<String>,
            /// On either side of the call.
            peer: Option<String>,
            /// On either side of the call.
            trunk: Option<String>,
            trigger: Option<String>,
            scp: Option<String>,
            $($own)*
        }

        impl $name {
            fn chosen(&self, node: &crate::node::Handle) -> Result<Chosen, Fault> {
                let name = |it: &Option<String>| it.clone().filter(|it| !it.is_empty());
                let filter = crate::records::search::Filter {
                    text: self.search.clone(),
                    result: self.result,
                    status: self.status,
                    cause: self.cause,
                    customer: name(&self.customer),
                    peer: name(&self.peer),
                    trunk: name(&self.trunk),
                    trigger: name(&self.trigger),
                    scp: name(&self.scp),
                    ..Default::default()
                };
                Chosen::new(node, filter, self.since.as_deref(), self.until.as_deref())
            }
        }
    };
}

pub(super) use with_filter;

pub struct Chosen {
    pub filter: Filter,
    /// Whether every record meets it.
    pub is_everything: bool,
    /// An unknown name is no fault, since old records may have it.
    pub warnings: Vec<String>,
}

impl Chosen {
    pub fn new(
        node: &Handle,
        mut filter: Filter,
        since: Option<&str>,
        until: Option<&str>,
    ) -> Result<Self, Fault> {
        if let Some(status) = filter.status.filter(|it| !(100..700).contains(it)) {
            return Err(Fault::bad(format!(
                "`status` is {status}; write a SIP status, 100 to 699"
            )));
        }
        if let Some(cause @ 128..) = filter.cause {
            return Err(Fault::bad(format!("`cause` is {cause}; write a Q.850 cause, 0 to 127")));
        }
        let (config, period) = (node.config(), period(since, until, super::network::now_ms(node))?);
        filter.text = typed(&filter.text);
        filter.since_ms = Some(period.start).filter(|&ms| ms > 0);
        filter.until_ms = Some(period.end).filter(|&ms| ms < u64::MAX);
        filter.customer = filter.customer.map(|text| customer(&config, text));
        let names = [&filter.customer, &filter.peer, &filter.trunk, &filter.trigger, &filter.scp];
        let is_everything = filter.text.is_empty()
            && period == (0..u64::MAX)
            && (filter.result, filter.status, filter.cause) == (None, None, None)
            && names.iter().all(|name| name.is_none());
        Ok(Self { warnings: warnings(&config, &filter), is_everything, filter })
    }
}

/// As records have it.
fn customer(config: &Config, text: String) -> String {
    if config.peer_named(&text).is_some() {
        return text;
    } else if config.trunks.iter().any(|trunk| trunk.name == text) {
        return trunk_source(&text).into();
    }
    super::calls::subscriber(config, &text).as_ref().map_or(text, Number::to_string)
}

fn warnings(config: &Config, filter: &Filter) -> Vec<String> {
    fn check<'a>(
        field: &str,
        name: &Option<String>,
        known: impl Iterator<Item = &'a str> + Clone,
    ) -> Option<String> {
        let name = name.as_ref().filter(|name| !known.clone().any(|it| it == *name))?;
        // Comparing a long text with thousands of names takes a while.
        let hint = (name.len() <= 64).then(|| suggest(name, known));
        let hint = hint.filter(|it| it.ends_with('?')).map(|it| format!("; {it}"));
        Some(format!("no {field} is named `{}` now{}", printable(name), hint.unwrap_or_default()))
    }
    let scps = config.scps.iter().map(|it| it.name.as_str());
    [
        check("peer", &filter.peer, config.peers.iter().map(|it| it.name.as_str())),
        check("trunk", &filter.trunk, config.trunks.iter().map(|it| it.name.as_str())),
        check("trigger", &filter.trigger, config.triggers.iter().map(|it| it.name.as_str())),
        check("SCP", &filter.scp, scps.chain(config.scp_groups.iter().map(|it| it.name.as_str()))),
    ]
    .into_iter()
    .flatten()
    .collect()
}
