//! The configuration file: one module for each table.

pub mod admin;
pub mod cluster;
pub mod customer;
pub mod emergency;
mod error;
pub mod limits;
mod load;
pub mod locks;
pub mod media;
pub mod node;
pub mod numbering;
mod outline;
pub mod peer;
mod pem;
pub mod route;
mod route_file;
pub mod scp;
pub mod sip;
pub mod ss7;
pub mod subscriber;
#[cfg(test)]
mod tests;
pub mod tls;
pub mod trigger;
pub mod trunk;
pub mod trust;
mod value;

use std::path::PathBuf;

pub use error::{Error, Problem, suggest, unique_names};
pub use outline::Difference;
use schemars::JsonSchema;
use serde::Deserialize;
pub use value::{Span, Text};

use crate::numbering::{Plan, PrefixMap};

/// The configuration of sip-ssp.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Config {
    /// Where records and saved calls are kept. Relative paths start at this file's folder.
    #[serde(default = "default_data_dir")]
    pub data_dir: PathBuf,
    pub sip: sip::Sip,
    #[serde(default)]
    pub numbering: numbering::Numbering,
    #[serde(default, rename = "peer")]
    pub peers: Vec<peer::Peer>,
    #[serde(default)]
    pub subscribers: subscriber::Subscribers,
    #[serde(default)]
    pub limits: limits::Limits,
    #[serde(default, rename = "route")]
    pub routes: Vec<route::Route>,
    #[serde(default)]
    routing: route_file::Routing,
    #[serde(default, rename = "emergency_route")]
    pub emergency_routes: Vec<emergency::EmergencyRoute>,
    #[serde(skip)]
    emergency_index: emergency::Index,
    #[serde(default)]
    pub ss7: ss7::Ss7,
    #[serde(default, rename = "scp")]
    pub scps: Vec<scp::Scp>,
    #[serde(default, rename = "scp_group")]
    pub scp_groups: Vec<scp::Group>,
    #[serde(default, rename = "trigger")]
    pub triggers: Vec<trigger::Trigger>,
    #[serde(default, rename = "trunk")]
    pub trunks: Vec<trunk::Trunk>,
    #[serde(default)]
    pub causes: trunk::Causes,
    #[serde(default)]
    pub announcements: media::Announcements,
    #[serde(default)]
    pub node: node::Node,
    #[serde(default)]
    pub tls: node::Tls,
    #[serde(default)]
    pub dns: node::Dns,
    #[serde(default)]
    pub cluster: cluster::Cluster,
    #[serde(default)]
    pub admin: admin::Admin,
    #[serde(default)]
    pub records: admin::Records,
    #[serde(default)]
    pub trace: admin::Trace,
    #[serde(default)]
    pub log: admin::Log,

    /// `[numbering]`, with the home country's defaults filled in.
    #[serde(skip, default = "numbering::default_plan")]
    pub plan: Plan,
    #[serde(skip)]
    trigger_index: trigger::Index,
    #[serde(skip)]
    pub peer_index: peer::Index,
    /// The customer that each prefix belongs to.
    #[serde(skip)]
    owners: PrefixMap<compact_str::CompactString>,
    #[serde(skip)]
    pub outline: outline::Outline,
    /// Where relative paths start.
    #[serde(skip)]
    pub folder: PathBuf,
}

fn default_data_dir() -> PathBuf {
    "data".into()
}

impl Config {
    /// Checks what one key cannot show, reads the files that are named, and fills in what follows.
    fn prepare(&mut self) -> Result<(), Problem> {
        self.data_dir = self.folder.join(&self.data_dir);
        if self.data_dir.is_file() {
            return Err(Problem::at("data_dir", "this is a file; name a folder"));
        }
        let steps = [
            numbering::prepare,
            sip::prepare,
            peer::prepare,
            customer::prepare,
            subscriber::prepare,
            limits::prepare,
            node::prepare,
            ss7::prepare,
            scp::prepare,
            trigger::prepare,
            trunk::prepare,
            route::prepare,
            emergency::prepare,
            media::prepare,
            admin::prepare,
            cluster::prepare,
        ];
        steps.into_iter().try_for_each(|step| step(self))
    }
}
