//! `sip-ssp ctl records` and `sip-ssp ctl summary`.

use serde_json::{Value, json};

use super::client::Client;
use super::show::{lines, table};
use super::{Period, Shown};
use crate::cli::Failure;

/// A record must meet all that are given.
#[derive(clap::Args)]
pub struct Filter {
    /// A number, however it is written, or a Call-ID
    search: Option<String>,
    #[command(flatten)]
    period: Period,
    /// Only calls that ended so
    #[arg(long, value_parser = ["answered", "redirected", "failed"])]
    result: Option<String>,
    /// Only calls with this final SIP status
    #[arg(long)]
    status: Option<u16>,
    /// Only calls with this Q.850 cause
    #[arg(long)]
    cause: Option<u8>,
    /// Only the calls of this subscriber or customer
    #[arg(long, value_name = "NAME")]
    customer: Option<String>,
    /// Only calls from or to this peer
    #[arg(long, value_name = "NAME")]
    peer: Option<String>,
    /// Only calls from or to this trunk
    #[arg(long, value_name = "NAME")]
    trunk: Option<String>,
    /// Only calls that fired this trigger
    #[arg(long, value_name = "NAME")]
    trigger: Option<String>,
    /// Only calls for which this SCP was asked
    #[arg(long, value_name = "NAME")]
    scp: Option<String>,
}

fn text(value: Option<impl ToString>) -> Option<String> {
    value.map(|it| it.to_string())
}

impl Filter {
    pub fn query(&self) -> Vec<(&'static str, Option<String>)> {
        vec![
            ("search", self.search.clone()),
            ("since", self.period.since.clone()),
            ("until", self.period.until.clone()),
            ("result", self.result.clone()),
            ("status", text(self.status)),
            ("cause", text(self.cause)),
            ("customer", self.customer.clone()),
            ("peer", self.peer.clone()),
            ("trunk", self.trunk.clone()),
            ("trigger", self.trigger.clone()),
            ("scp", self.scp.clone()),
        ]
    }
}

#[derive(clap::Args)]
pub struct Records {
    #[command(flatten)]
    filter: Filter,
    /// The most to list
    #[arg(long, default_value_t = 50)]
    limit: usize,
    /// Only records below this cursor
    #[arg(long, value_name = "CURSOR")]
    before: Option<u64>,
    /// The records just above this cursor
    #[arg(long, value_name = "CURSOR", conflicts_with = "before")]
    after: Option<u64>,
}

impl Records {
    pub fn run(self, client: &Client) -> Result<Shown, Failure> {
        let page = [
            ("limit", text(Some(self.limit))),
            ("before", text(self.before)),
            ("after", text(self.after)),
        ];
        Ok((client.get("records", &[self.filter.query(), page.into()].concat())?, |page| {
            let columns = "cursor started calling dialled called status cause released_by duration_ms call_id reason";
            let more =
                [("previous", "newer: --after"), ("next", "older: --before")].map(|(key, flag)| {
                    page[key].as_u64().map(|it| format!("{flag} {it}\n")).unwrap_or_default()
                });
            table(page, "records", columns) + &more.concat() + &lines("warning", &page["warnings"])
        }))
    }
}

#[derive(clap::Args)]
pub struct Summary {
    /// What the calls are grouped by
    #[arg(long, default_value = "hour", value_parser = ["trigger", "peer", "trunk", "scp", "cause", "hour"])]
    by: String,
    #[command(flatten)]
    filter: Filter,
}

impl Summary {
    pub fn run(self, client: &Client) -> Result<Shown, Failure> {
        let query = [self.filter.query(), vec![("by", Some(self.by))]].concat();
        Ok((client.get("summary", &query)?, |summary| {
            let groups = summary["groups"].as_array().into_iter().flatten();
            let rows: Vec<_> = groups.chain([&summary["total"]]).map(row).collect();
            let columns = "name attempts answered answer_ratio mean_duration queries mean_delay";
            table(&json!({ "rows": rows }), "rows", columns)
                + &lines("warning", &summary["warnings"])
        }))
    }
}

fn row(group: &Value) -> Value {
    let scaled = |key, by: f64, unit| group[key].as_f64().map(|it| format!("{:.1}{unit}", it * by));
    let name = group["name"].as_str().unwrap_or("(all)");
    json!({
        "name": group["meaning"].as_str().map_or(name.into(), |meaning| format!("{name} {meaning}")),
        "attempts": group["attempts"],
        "answered": group["answered"],
        "answer_ratio": scaled("answer_ratio", 100.0, "%"),
        "mean_duration": scaled("mean_duration_ms", 1e-3, "s"),
        "queries": group["queries"],
        "mean_delay": scaled("mean_delay_us", 1e-3, "ms"),
    })
}
