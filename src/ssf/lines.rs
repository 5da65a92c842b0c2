//! Which subscribers' lines each call keeps busy, for status reports.

use foldhash::HashMap;

use super::{Context, Shared};
use crate::bcsm::{Dp, Stage};
use crate::config::Config;
use crate::numbering::Number;

const CALLING: usize = 0;
const CALLED: usize = 1;

/// Only calls from or to a subscriber are here.
#[derive(Debug, Default)]
pub struct Lines(HashMap<u32, [Option<Number>; 2]>);

impl Lines {
    pub fn handle_dp(&mut self, config: &Config, shared: &Shared, cx: &Context<'_>, dp: Dp) {
        let subscribers = &config.subscribers.directory;
        if subscribers.is_empty() {
            return;
        }
        let (side, line) = match dp {
            Dp::OrigAttempt if cx.facts.verified => (CALLING, cx.facts.calling.as_ref()),
            Dp::FacilitySelectedAndAvailable => (CALLED, cx.facts.called.as_ref()),
            _ if dp.stage() == Stage::Failure => (CALLED, None),
            _ => return,
        };
        let freed = match line.filter(|line| subscribers.contains(line)) {
            Some(line) => {
                shared.seize_line(line);
                self.0.entry(cx.call).or_default()[side].replace(line.clone())
            }
            None => self.0.get_mut(&cx.call).and_then(|lines| lines[side].take()),
        };
        if let Some(line) = freed {
            shared.free_line(&line);
        }
    }

    pub fn handle_end(&mut self, shared: &Shared, call: u32) {
        if !self.0.is_empty() {
            self.0.remove(&call).iter().flatten().flatten().for_each(|line| shared.free_line(line));
        }
    }
}
