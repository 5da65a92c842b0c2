//! How far the records have been exported. A store of format 1 may lack it.

use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct History {
    pub exported: u64,
    /// For each opening of the store: its Unix time in milliseconds, and the newest cursor then.
    pub runs: Vec<(u64, u64)>,
}
