//! The OpenAPI description of the routes.

use axum::http::Method;
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::reply::{Answer, Fault, Json, Reply};
use super::routes::{self, Call, Nothing, Route};

pub fn serve(_: Call<Nothing>) -> Answer<Value> {
    Ok(Json(document()))
}

fn document() -> Value {
    let mut settings = SchemaSettings::draft2020_12();
    settings.definitions_path = "/components/schemas".into();
    let mut inputs = settings.clone().with(|it| it.inline_subschemas = true).into_generator();
    let mut outputs = settings.for_serialize().into_generator();
    let mut paths = json!({});
    for route in routes::all() {
        let method = route.access.method().as_str().to_lowercase();
        paths[route.path][method] = operation(&route, &mut inputs, &mut outputs);
    }
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "sip-ssp admin API",
            "version": "1",
            "description": "Times are RFC 3339, in UTC. A route needs its `x-role`, or a stronger one. Later releases may add fields and values.",
        },
        "security": [{ "token": [] }, {}],
        "paths": paths,
        "components": {
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            "schemas": outputs.take_definitions(true),
        },
    })
}

fn operation(route: &Route, inputs: &mut SchemaGenerator, outputs: &mut SchemaGenerator) -> Value {
    let mut operation = json!({ "summary": route.summary });
    let mut parameters = Vec::new();
    if let Some(name) = route.path.split(['{', '}']).nth(1) {
        let schema = json!({ "type": "string" });
        parameters.push(json!({ "name": name, "in": "path", "required": true, "schema": schema }));
    }
    let input = (route.input)(inputs).to_value();
    match input["properties"].as_object() {
        Some(properties) if route.access.method() == Method::GET => {
            parameters.extend(properties.iter().map(|(name, schema)| {
                let required =
                    input["required"].as_array().is_some_and(|all| all.contains(&json!(name)));
                json!({ "name": name, "in": "query", "required": required, "schema": schema })
            }));
        }
        Some(_) => {
            operation["requestBody"] =
                json!({ "content": { "application/json": { "schema": input } } })
        }
        None => {}
    }
    if !parameters.is_empty() {
        operation["parameters"] = parameters.into();
    }
    match route.access.role() {
        Some(role) => operation["x-role"] = role.name().into(),
        None => operation["security"] = json!([]),
    }
    let responses =
        [("200", "Success", route.output), ("default", "Failure", Json::<Fault>::describe)];
    for (status, description, describe) in responses {
        operation["responses"][status] = describe(outputs);
        operation["responses"][status]["description"] = description.into();
    }
    operation
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::config::Config;

    #[test]
    fn the_published_schemas_are_current() {
        let configuration = schemars::schema_for!(Config).to_value();
        for (name, schema) in [("openapi.json", super::document()), ("config.json", configuration)]
        {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("schemas").join(name);
            let text = format!("{schema:#}\n");
            if std::env::var_os("UPDATE_SCHEMAS").is_some() {
                std::fs::write(&path, &text).unwrap();
            }
            assert!(
                std::fs::read_to_string(path).is_ok_and(|published| published == text),
                "schemas/{name} is stale; run `UPDATE_SCHEMAS=1 cargo test --lib published_schemas`"
            );
        }
    }
}
