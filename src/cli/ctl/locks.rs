//! `ctl lock` and `ctl unlock`.

use std::time::Duration;

use serde_json::{Value, json};

use super::client::Client;
use crate::cli::Failure;
use crate::config::locks::Kind;

const PAUSE: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub struct Lockable {
    /// What it is
    kind: Kind,
    /// Its name in the configuration
    name: String,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    part: Lockable,
    /// Return only when the last call has left it
    #[arg(long)]
    wait: bool,
}

pub fn unlock(client: &Client, Lockable { kind, name }: &Lockable) -> Result<Value, Failure> {
    client.post("unlock", &json!({ "kind": kind, "name": name }))
}

pub fn lock(client: &Client, args: &Args) -> Result<Value, Failure> {
    let Lockable { kind, name } = &args.part;
    let answer = client.post("lock", &json!({ "kind": kind, "name": name }))?;
    if !args.wait {
        return Ok(answer);
    }
    // The wait may be long, and the operator must hear at once of what the lock cuts off.
    eprintln!("{}", crate::base::text::printable(answer["message"].as_str().unwrap_or_default()));
    let mut told = Value::Null;
    loop {
        let locks = client.get("locks", &[])?;
        let mut all = locks["locks"].as_array().into_iter().flatten();
        let lock =
            all.find(|it| it["kind"] == json!(kind) && it["name"] == **name).ok_or_else(|| {
                format!("the {kind} {name} was unlocked or removed before it had drained")
            })?;
        if lock["drained"] == true {
            return Ok(json!({ "message": format!("the {kind} {name} has drained") }));
        }
        if std::mem::replace(&mut told, lock["calls"].clone()) != told {
            eprintln!("calls left: {told}");
        }
        std::thread::sleep(PAUSE);
    }
}
