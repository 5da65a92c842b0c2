//! What a route can answer, and how the OpenAPI file describes that.

use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

/// As axum's, but safe to show in a terminal.
pub struct Json<T>(pub T);

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        let json = serde_json::to_string(&self.0).expect("plain data is encodable");
        ([(CONTENT_TYPE, "application/json")], crate::base::text::escaped(json)).into_response()
    }
}

/// The body of every failure.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Fault {
    #[serde(skip)]
    status: StatusCode,
    /// What is wrong, and how to mend it.
    error: String,
}

impl Fault {
    pub fn new(status: StatusCode, error: impl ToString) -> Self {
        Self { status, error: error.to_string() }
    }

    pub fn bad(error: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }

    pub fn missing(error: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, error)
    }

    pub fn unavailable(error: impl ToString) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, error)
    }

    pub fn stopping() -> Self {
        Self::unavailable("the switch is stopping")
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.error)
    }
}

impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}

pub trait Reply: IntoResponse + Send + 'static {
    /// OpenAPI's response object, less its description.
    fn describe(schemas: &mut SchemaGenerator) -> Value;

    /// What the audit trail keeps of it.
    fn message(&self) -> String {
        String::new()
    }
}

impl<T: Serialize + JsonSchema + Send + 'static> Reply for Json<T> {
    fn describe(schemas: &mut SchemaGenerator) -> Value {
        json!({ "content": { "application/json": { "schema": schemas.subschema_for::<T>() } } })
    }

    fn message(&self) -> String {
        let answer = json!(self.0);
        answer["message"].as_str().map_or_else(|| answer.to_string(), Into::into)
    }
}

impl Reply for String {
    fn describe(_: &mut SchemaGenerator) -> Value {
        json!({ "content": { "text/plain": {} } })
    }
}

/// The answer to an order.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Done {
    /// What was done, in a sentence.
    pub message: String,
}

pub type Answer<T> = Result<Json<T>, Fault>;

pub fn done(message: String) -> Answer<Done> {
    tracing::info!("by the admin API: {message}");
    Ok(Json(Done { message }))
}

/// The greatest `limit` of a list.
pub const MAX_LIMIT: usize = 10_000;

pub fn limit(asked: Option<usize>, default: usize) -> Result<usize, Fault> {
    match asked.unwrap_or(default) {
        limit @ 1..=MAX_LIMIT => Ok(limit),
        limit => Err(Fault::bad(format!("`limit` is {limit}; write 1 to {MAX_LIMIT}"))),
    }
}
