//! Reading the configuration again.

use axum::http::StatusCode;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::reply::{Answer, Fault, Json};
use super::routes::Call;
use crate::config::Difference;

/// The changes that a message names; `changes` has them all.
const MAX_NAMED: usize = 20;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Reload {
    /// Check the file and list the changes, but make none.
    #[serde(default)]
    dry_run: bool,
}

#[derive(Serialize, JsonSchema)]
pub struct Reloaded {
    /// What was done, in a sentence.
    message: String,
    changes: Vec<Difference>,
}

fn sentence(start: &str, changes: &[Difference]) -> String {
    let mut named: Vec<_> = changes.iter().take(MAX_NAMED).map(ToString::to_string).collect();
    if changes.len() > MAX_NAMED {
        named.push(format!("and {} more", changes.len() - MAX_NAMED));
    }
    format!("{start}: {}", if named.is_empty() { "no change".into() } else { named.join("; ") })
}

pub fn done(changes: &[Difference]) -> String {
    sentence("the configuration was read again", changes)
}

pub fn reload(Call { node, input, .. }: Call<Reload>) -> Answer<Reloaded> {
    let changes = if input.dry_run { node.preview_reload() } else { node.reload_file() };
    let changes = changes.map_err(|error| Fault::new(StatusCode::UNPROCESSABLE_ENTITY, error))?;
    let message = if input.dry_run {
        sentence("nothing was done; a reload would bring", &changes)
    } else {
        done(&changes)
    };
    Ok(Json(Reloaded { message, changes }))
}
