//! The console's files. They hold no data, so they need no token.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),*) => {
        [$((concat!("/console/", $name), include_str!(concat!("console/", $name)))),*]
    };
}

pub fn router() -> Router {
    let files = files![
        "api.js",
        "call.js",
        "calls.js",
        "circuits.js",
        "console.css",
        "dom.js",
        "filters.js",
        "history.js",
        "ladder.css",
        "ladder.js",
        "locks.js",
        "main.js",
        "network.js",
        "overview.js",
        "summary.js",
        "tracing.js"
    ];
    let page = ("/", include_str!("console/index.html"));
    files.into_iter().chain([page]).fold(Router::new(), |router, (path, text)| {
        let kind = match path.rsplit('.').next() {
            Some("js") => "text/javascript; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            _ => "text/html; charset=utf-8",
        };
        router.route(path, get(([(CONTENT_TYPE, kind)], text)))
    })
}
