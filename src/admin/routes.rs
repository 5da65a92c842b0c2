//! The table of routes, from which both the router and the OpenAPI file are made.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::body::to_bytes;
use axum::extract::{FromRequestParts, Path, Query, Request};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use axum::{Router, middleware};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::guard::Caller;
use super::listener::Remote;
use super::reply::{Fault, Reply};
use super::{
    Desk, alarms, audit, calls, console, download, guard, locks, metrics, network, nodes, openapi,
    peers, records, reload, status,
};
use crate::config::admin::Role;
use crate::gateway::Order;
use crate::node::Handle;

const MAX_BODY_BYTES: usize = 64 << 10;

/// The input of a route that has none.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Nothing {}

/// A route's input is its query for GET, and else its body.
pub struct Call<I> {
    pub node: Handle,
    pub desk: Arc<Desk>,
    /// `None` on a route that is open to all.
    pub caller: Option<Caller>,
    /// The value of the path's parameter, if it has one.
    pub name: String,
    pub input: I,
}

/// A route's method and least role, as one choice: only `operate` can change anything, and all
/// that needs `operate` is audited.
#[derive(Clone, Copy, PartialEq)]
pub struct Access(Option<Role>, MethodFilter);

/// A balancer's probe has no token, and learns nothing of calls.
const PROBE: Access = Access(None, MethodFilter::GET);
const SCRAPE: Access = Access(Some(Role::Metrics), MethodFilter::GET);
const READ: Access = Access(Some(Role::Read), MethodFilter::GET);
const POST: Access = Access(Some(Role::Operate), MethodFilter::POST);
const PUT: Access = Access(Some(Role::Operate), MethodFilter::PUT);

impl Access {
    pub fn role(self) -> Option<Role> {
        self.0
    }

    pub fn method(self) -> Method {
        match self {
            POST => Method::POST,
            PUT => Method::PUT,
            _ => Method::GET,
        }
    }
}

/// Gives the answer, and what the audit trail keeps of it.
type Run = dyn Fn(Call<&Request<Vec<u8>>>) -> Result<(Response, String), Fault> + Send + Sync;

pub struct Route {
    pub access: Access,
    pub path: &'static str,
    pub summary: &'static str,
    pub input: fn(&mut SchemaGenerator) -> Schema,
    pub output: fn(&mut SchemaGenerator) -> Value,
    run: Box<Run>,
}

impl Route {
    fn new<I: DeserializeOwned + JsonSchema, R: Reply>(
        access: Access,
        path: &'static str,
        summary: &'static str,
        handler: impl Fn(Call<I>) -> Result<R, Fault> + Send + Sync + 'static,
    ) -> Self {
        let run = move |Call { node, desk, caller, name, input: request }: Call<
            &Request<Vec<u8>>,
        >| {
            let input = if matches!(*request.method(), Method::GET | Method::HEAD) {
                Query::try_from_uri(request.uri()).map_err(|error| bad_query(&error.body_text()))?.0
            } else if request.uri().query().is_some_and(|query| !query.is_empty()) {
                return Err(Fault::bad("this route takes no query; send a JSON body"));
            } else {
                let body = if request.body().is_empty() { &b"{}"[..] } else { request.body() };
                serde_json::from_slice(body)
                    .map_err(|error| Fault::bad(format!("the body: {error}")))?
            };
            let reply = handler(Call { node, desk, caller, name, input })?;
            let is_audited = access.role() == Some(Role::Operate);
            let message = if is_audited { reply.message() } else { String::new() };
            Ok((reply.into_response(), message))
        };
        Self {
            access,
            path,
            summary,
            input: I::json_schema,
            output: R::describe,
            run: Box::new(run),
        }
    }

    fn run_audited(&self, call: Call<&Request<Vec<u8>>>) -> Result<Response, Fault> {
        let is_audited = self.access.role() == Some(Role::Operate);
        let Some(Caller { user, .. }) = call.caller.clone().filter(|_| is_audited) else {
            return Ok((self.run)(call)?.0);
        };
        let (node, desk, request) = (call.node.clone(), call.desk.clone(), call.input);
        let path: Vec<_> = (self.path.split('/'))
            .map(|step| if step.starts_with('{') { &*call.name } else { step })
            .collect();
        let body = String::from_utf8_lossy(request.body());
        let attempt = audit::Attempt {
            user: &user,
            address: request.extensions().get().map(|Remote(it)| it.ip().to_canonical()),
            action: &format!("{} {}", request.method(), path.join("/")),
            input: request.uri().query().filter(|it| !it.is_empty()).unwrap_or(&body),
        };
        desk.trail.keep(&node, attempt, || (self.run)(call))
    }

    async fn serve(
        self: Arc<Self>,
        node: Handle,
        desk: Arc<Desk>,
        is_exposed: bool,
        request: Request,
    ) -> Result<Response, Fault> {
        let (mut head, body) = request.into_parts();
        let admit = |role| {
            let caller = guard::check(&head.headers, &node.config().admin, is_exposed)?;
            caller.must_have(role, self.path).map(|()| caller)
        };
        let caller = self.access.role().map(admit).transpose()?;
        let names = Path::<Vec<String>>::from_request_parts(&mut head, &()).await;
        let name = names.map_err(|error| Fault::bad(error.body_text()))?.0.concat();
        let body = to_bytes(body, MAX_BODY_BYTES).await.map_err(|_| {
            Fault::new(StatusCode::PAYLOAD_TOO_LARGE, "the body is cut short, or over 64 KiB")
        })?;
        let request = Request::from_parts(head, body.to_vec());
        // Handlers wait for shards and for the disk.
        let work = tokio::task::spawn_blocking(move || {
            self.run_audited(Call { node, desk, caller, name, input: &request })
        });
        work.await.map_err(|error| Fault::new(StatusCode::INTERNAL_SERVER_ERROR, error))?
    }
}

/// axum's text has a preamble, then the field if it knows one, then the fault.
fn bad_query(text: &str) -> Fault {
    match text.splitn(3, ": ").collect::<Vec<_>>()[..] {
        [_, field, fault] => Fault::bad(format!("`{field}` cannot be used: {fault}")),
        [.., fault] => Fault::bad(fault),
        [] => Fault::bad(text),
    }
}

#[rustfmt::skip]
pub fn all() -> Vec<Route> {
    vec![
        Route::new(PROBE, "/healthz", "Whether the shards answer", status::health),
        Route::new(PROBE, "/readyz", "Whether new calls should come here", status::readiness),
        Route::new(SCRAPE, "/metrics", "Metrics for Prometheus", metrics::metrics),
        Route::new(READ, "/api/v1/openapi.json", "This description", openapi::serve),
        Route::new(READ, "/api/v1/status", "Alarms, totals, triggers, SCPs and the store", status::status),
        Route::new(READ, "/api/v1/alarms", "Alarms that stand and that have ended, newest first", alarms::list),
        Route::new(READ, "/api/v1/nodes", "The cluster's nodes", nodes::list),
        Route::new(READ, "/api/v1/peers", "Peers and next hops, with their state and load", peers::list),
        Route::new(READ, "/api/v1/lockouts", "Who is locked out for wrong passwords", peers::lockouts),
        Route::new(POST, "/api/v1/lockouts/clear", "Forget wrong passwords", peers::clear_lockouts),
        Route::new(READ, "/api/v1/whoami", "The token's user and role", guard::whoami),
        Route::new(READ, "/api/v1/audit", "Who changed what, newest first", audit::list),
        Route::new(POST, "/api/v1/reload", "Read the configuration file again", reload::reload),
        Route::new(READ, "/api/v1/locks", "What is locked, and the calls that still use it", locks::list),
        Route::new(POST, "/api/v1/lock", "Take an SCP, a link, a peer or a trunk out of service", locks::lock),
        Route::new(POST, "/api/v1/unlock", "Put it back in service", locks::unlock),
        Route::new(READ, "/api/v1/calls", "Calls in progress", calls::live),
        Route::new(POST, "/api/v1/calls/{id}/release", "End a call", calls::release),
        Route::new(READ, "/api/v1/records", "Call records, newest first", records::records),
        Route::new(READ, "/api/v1/records/export", "Call records as a file, oldest first", records::export),
        Route::new(READ, "/api/v1/summary", "Attempts, answers, durations and query delays, in groups", records::summary),
        Route::new(POST, "/api/v1/backup", "The store as a file, for `sip-ssp restore`", download::backup),
        Route::new(READ, "/api/v1/trace", "Which calls are traced", calls::rules),
        Route::new(PUT, "/api/v1/trace", "Choose the calls to trace", calls::set_rules),
        Route::new(READ, "/api/v1/trace/ladder", "The decoded steps of a traced call", calls::ladder),
        Route::new(READ, "/api/v1/trace/pcap", "A traced call as a capture file", calls::pcap),
        Route::new(READ, "/api/v1/links", "SS7 links and routes", network::links),
        Route::new(READ, "/api/v1/circuits", "Trunks and their circuits", network::circuits),
        Route::new(POST, "/api/v1/circuits/{trunk}/block", "Block circuits", network::order(Order::Block)),
        Route::new(POST, "/api/v1/circuits/{trunk}/unblock", "Unblock circuits", network::order(Order::Unblock)),
        Route::new(POST, "/api/v1/circuits/{trunk}/reset", "Reset circuits, which ends their calls", network::order(Order::Reset)),
        Route::new(READ, "/api/v1/gaps", "Call gaps and service filters", network::gaps),
        Route::new(POST, "/api/v1/gaps/lift", "End all call gaps", network::lift_gaps),
        Route::new(READ, "/api/v1/registrations", "Registered phones", network::registrations),
    ]
}

pub fn router(node: &Handle, desk: &Arc<Desk>, address: SocketAddr) -> Router {
    let is_exposed = !address.ip().is_loopback();
    let router = all().into_iter().map(Arc::new).fold(console::router(), |router, route| {
        let (node, desk) = (node.clone(), desk.clone());
        let (path, Access(_, method)) = (route.path, route.access);
        router.route(path, on(method, move |request| route.serve(node, desk, is_exposed, request)))
    });
    let mend = "/api/v1/openapi.json lists the routes";
    router
        .fallback(async move || Fault::missing(format!("there is no such route; {mend}")))
        .method_not_allowed_fallback(async move || {
            Fault::new(StatusCode::METHOD_NOT_ALLOWED, format!("wrong method; {mend}"))
        })
        .layer(middleware::map_response(async |mut response: Response| {
            if response.status() == StatusCode::UNAUTHORIZED {
                response
                    .headers_mut()
                    .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
            }
            (guard::HEADERS, response)
        }))
}
