//! The API's answers as tables.

use serde_json::{Value, json};

use crate::base::text::printable;

fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.into(),
        Value::String(text) if text.is_empty() => "-".into(),
        Value::String(text) => printable(text),
        Value::Number(number) => number.to_string(),
        Value::Array(items) if items.is_empty() => "-".into(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(","),
        Value::Object(fields) => {
            let pairs = fields.iter().map(|(name, value)| format!("{name}={}", cell(value)));
            pairs.collect::<Vec<_>>().join(" ")
        }
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn aligned(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    // Rust's formatter takes no width beyond 65,535, and a Call-ID may come near that.
    let widths: Vec<_> =
        (0..rows.first().map_or(0, Vec::len)).map(|it| width(it).min(200)).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        format!("{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

/// The list at `key`, with the fields that `columns` names.
pub fn table(answer: &Value, key: &str, columns: &str) -> String {
    let row = |item: &Value| columns.split(' ').map(|column| cell(&item[column])).collect();
    let mut rows: Vec<_> = items(&answer[key]).iter().map(row).collect();
    if rows.is_empty() {
        return format!("no {key}\n");
    }
    rows.insert(0, columns.split(' ').map(str::to_uppercase).collect());
    aligned(&rows)
}

/// One line for each field that `names` names.
pub fn fields(answer: &Value, names: &str) -> String {
    aligned(
        &names.split(' ').map(|name| vec![name.into(), cell(&answer[name])]).collect::<Vec<_>>(),
    )
}

/// One line for each text in the list.
pub fn lines(label: &str, list: &Value) -> String {
    items(list).iter().map(|text| format!("{label}: {}\n", cell(text))).collect()
}

pub fn peers(answer: &Value) -> String {
    let columns =
        "name addresses state calls_in limit_in attempts_in calls_out limit_out attempts_out";
    table(answer, "peers", columns)
        + "\n"
        + &table(answer, "next_hops", "name peer state calls attempts")
}

pub fn status(status: &Value) -> String {
    let alarms = items(&status["alarms"]).iter().enumerate().map(|(at, text)| {
        // A switch of 0.1.0 gives only the text.
        let [started, effect] =
            ["started", "effect"].map(|key| cell(&status["active_alarms"][at][key]));
        format!("ALARM: {}\n       since {started}: {effect}\n", cell(text))
    });
    alarms.collect::<String>()
        + &fields(status, "version uptime_ms draining calls connected_calls totals store traces")
        + &unless_empty(status, "scps", table(status, "scps", "name state mean_delay_us results"))
        + &unless_empty(status, "triggers", table(status, "triggers", "name mean_delay_us results"))
        + &unless_empty(status, "locks", locks(status))
        + &unless_empty(
            status,
            "draining_parts",
            table(status, "draining_parts", "kind name calls"),
        )
}

fn unless_empty(status: &Value, key: &str, table: String) -> String {
    if items(&status[key]).is_empty() { String::new() } else { format!("\n{key}:\n{table}") }
}

pub fn locks(answer: &Value) -> String {
    table(answer, "locks", "kind name since calls drained")
}

pub fn gaps(answer: &Value) -> String {
    let mut gaps = items(&answer["gaps"]).to_vec();
    for gap in gaps.iter_mut().filter(|gap| gap["interval_ms"].is_null()) {
        gap["interval_ms"] = "none pass".into();
    }
    let columns = "scp called calling service_key interval_ms manual until";
    let filters = table(answer, "filters", "scp called calling service_key counters until");
    table(&json!({ "gaps": gaps }), "gaps", columns) + "\n" + &filters
}

/// Neighbouring circuits in the same state share a row.
pub fn circuits(answer: &Value) -> String {
    let mut rows = Vec::new();
    for trunk in items(&answer["trunks"]) {
        let state = |circuit: &Value| {
            let flags =
                circuit.as_object().into_iter().flatten().filter(|(_, value)| **value == true);
            let blocked: Vec<_> =
                flags.filter_map(|(name, _)| name.strip_suffix("_blocked")).collect();
            json!({ "state": circuit["state"], "blocked": blocked, "call_id": circuit["call_id"] })
        };
        let follows =
            |a: &Value, b: &Value| a["cic"].as_u64().map(|cic| cic + 1) == b["cic"].as_u64();
        for run in items(&trunk["circuits"]).chunk_by(|a, b| follows(a, b) && state(a) == state(b))
        {
            let mut row = state(&run[0]);
            row["cic"] = match run {
                [first, .., last] => format!("{}-{}", first["cic"], last["cic"]).into(),
                _ => run[0]["cic"].clone(),
            };
            (row["trunk"], row["reachable"]) = (trunk["name"].clone(), trunk["reachable"].clone());
            rows.push(row);
        }
    }
    table(&json!({ "circuits": rows }), "circuits", "trunk reachable cic state blocked call_id")
}

pub fn ladder(ladder: &Value) -> String {
    let lane = |index: &Value| &ladder["lanes"][index.as_u64().unwrap_or(0) as usize]["name"];
    let steps = items(&ladder["steps"]).iter().map(|step| {
        let text = |key| step[key].as_str().unwrap_or_default();
        json!({
            "seconds": format!("{:.4}", step["at_us"].as_f64().unwrap_or(0.0) / 1e6),
            "kind": step["kind"],
            "from": lane(&step["from"]),
            "to": (step["from"] != step["to"]).then(|| lane(&step["to"])),
            "step": format!("{} {}", text("label"), text("remark")),
        })
    });
    table(&json!({ "steps": steps.collect::<Vec<_>>() }), "steps", "seconds kind from to step")
}
