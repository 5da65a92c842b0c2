//! The trace rules that an operator has set, over a restart.

use super::Handle;
use crate::config::admin::Rules;
use crate::records::{Change, Table};
use crate::stored::v2;

pub const KEY: &[u8] = b"trace";

fn stored(Rules { numbers, peers, sample }: Rules) -> v2::TraceRules {
    v2::TraceRules { numbers, peers, sample }
}

impl Handle {
    pub fn set_trace_rules(&self, rules: Rules) {
        self.traces().set_rules(rules.clone());
        let replaced = stored(self.config().trace.rules.clone());
        let value = Some(v2::encode(&v2::Tracing { replaced, rules: stored(rules) }));
        let change = Change { table: Table::Settings, key: KEY.into(), value };
        self.store().accept(&mut Vec::new(), &mut vec![change]);
    }

    /// As at a reload, they stay unless the file's rules have changed.
    pub(super) fn restore_trace_rules(&self, value: &[u8]) {
        let is_current =
            |it: &v2::Tracing| it.replaced == stored(self.config().trace.rules.clone());
        if let Some(v2::Tracing { rules, .. }) = v2::decode(value).filter(is_current) {
            let v2::TraceRules { numbers, peers, sample } = rules;
            self.traces().set_rules(Rules { numbers, peers, sample });
        }
    }
}
