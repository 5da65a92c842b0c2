//! Which subscribers' lines and which trunks are busy.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::{Shared, lock};
use crate::numbering::Number;
use crate::service::Watched;

#[derive(Debug, Default)]
pub struct Table {
    /// The calls on each line that has any.
    lines: HashMap<Number, u32>,
    idle_trunks: HashSet<CompactString>,
}

impl Shared {
    /// Says whether a trunk has a circuit that can take a call. Until then it has none.
    pub fn set_trunk_idle(&self, trunk: &str, idle: bool) {
        let trunks = &mut lock(&self.status).idle_trunks;
        if idle {
            trunks.insert(trunk.into());
        } else {
            trunks.remove(trunk);
        }
    }

    pub(in crate::ssf) fn seize_line(&self, line: &Number) {
        *lock(&self.status).lines.entry(line.clone()).or_default() += 1;
    }

    pub(in crate::ssf) fn free_line(&self, line: &Number) {
        let lines = &mut lock(&self.status).lines;
        match lines.get_mut(line) {
            Some(calls @ 2..) => *calls -= 1,
            _ => drop(lines.remove(line)),
        }
    }

    pub(in crate::ssf) fn is_busy(&self, watched: &Watched) -> bool {
        let table = lock(&self.status);
        match watched {
            Watched::Line(number) => table.lines.contains_key(number),
            Watched::Trunk(name) => !table.idle_trunks.contains(name),
        }
    }
}
