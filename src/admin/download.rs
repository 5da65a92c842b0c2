//! Answers that are made while they are sent, so that their size costs no memory.

use std::pin::Pin;
use std::task::{Context, Poll};

use axum::body::{Body, Bytes};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use hyper::body::Frame;
use schemars::SchemaGenerator;
use serde_json::{Value, json};
use tokio::sync::mpsc;

use super::reply::{Fault, Reply};
use super::routes::{Call, Nothing};

type Chunk = Result<Vec<u8>, String>;

struct Chunks(mpsc::Receiver<Chunk>);

impl hyper::body::Body for Chunks {
    type Data = Bytes;
    type Error = String;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, String>>> {
        self.0.poll_recv(cx).map(|chunk| Some(chunk?.map(|bytes| Frame::data(bytes.into()))))
    }
}

/// Reads `chunks` on a thread that gives way to the shards, no faster than the client does. An
/// error breaks the connection, so that no client takes a part for the whole.
pub fn body(chunks: impl Iterator<Item = Chunk> + Send + 'static) -> Result<Body, Fault> {
    let (sender, receiver) = mpsc::channel(1);
    let work = move || {
        let _ = rustix::process::nice(5);
        for chunk in chunks {
            let error = chunk.as_ref().err().cloned();
            error.iter().for_each(|error| tracing::error!(%error, "a download has failed"));
            if sender.blocking_send(chunk).is_err() || error.is_some() {
                return;
            }
        }
    };
    std::thread::Builder::new().name("download".into()).spawn(work).map_err(Fault::unavailable)?;
    Ok(Body::new(Chunks(receiver)))
}

const BYTES: &str = "application/octet-stream";

pub struct Backup(Body);

impl IntoResponse for Backup {
    fn into_response(self) -> Response {
        let name = "attachment; filename=sip-ssp.backup";
        ([(CONTENT_TYPE, BYTES), (CONTENT_DISPOSITION, name)], self.0).into_response()
    }
}

impl Reply for Backup {
    fn describe(_: &mut SchemaGenerator) -> Value {
        json!({ "content": { BYTES: {} } })
    }

    fn message(&self) -> String {
        "a backup was handed out".into()
    }
}

pub fn backup(Call { node, .. }: Call<Nothing>) -> Result<Backup, Fault> {
    let chunks = node.store().backup().map_err(Fault::unavailable)?;
    body(chunks.map(|chunk| chunk.map_err(|error| error.to_string()))).map(Backup)
}
