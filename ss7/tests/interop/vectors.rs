//! Other people's messages decode to the values that tshark found in them.

use serde_json::{Value, json};
use ss7::decode::{Decoded, Layer, decode_after};
use ss7::inap::{ApplyCharging, ChargeReport, ChargeRequest, Dialect, Layout, Operation};
use ss7::tcap::{Code, Component, Message};

fn vectors() -> Vec<Value> {
    let folder =
        std::env::var("SIP_SSP_VECTORS").expect("SIP_SSP_VECTORS names the vectors' folder");
    let read = |name| {
        let text = std::fs::read_to_string(format!("{folder}/{name}.jsonl")).unwrap();
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>()
    };
    let mut more = read("ss7-more");
    more.retain(|vector| vector["app"] == "cap" || vector["app"] == "inap");
    assert_eq!(more.len(), 50);
    [read("ss7"), more].concat()
}

fn decoded(vector: &Value, before: Decoded) -> Decoded {
    let text = |key: &str| vector[key].as_str().unwrap();
    let (layer, variant) = (text("layer").parse().unwrap(), text("variant").parse().unwrap());
    decode_after(before, layer, variant, &hex::decode(text("hex")).unwrap())
}

/// The values of every field with this name, at any depth and in order.
fn all(tree: &Value, name: &str) -> Vec<Value> {
    match tree {
        Value::Array(items) => items.iter().flat_map(|item| all(item, name)).collect(),
        Value::Object(fields) => {
            let found = |(key, value): (&String, &Value)| {
                if key == name && !value.is_object() {
                    vec![value.clone()]
                } else {
                    all(value, name)
                }
            };
            fields.iter().flat_map(found).collect()
        }
        _ => Vec::new(),
    }
}

/// Our value for one of a vector's expectations, in the form that tshark gives it.
fn value(tree: &Value, key: &str) -> Value {
    let components = &tree["tcap"]["components"];
    let argument = &components[0]["argument"];
    let digits = |number: &Value| {
        let st = if number["st"] == true { "F" } else { "" };
        json!(number["digits"].as_str().map(|digits| format!("{digits}{st}")))
    };
    let each = |list: &Value, pick: &dyn Fn(&Value) -> Value| -> Value {
        list.as_array().into_iter().flatten().map(pick).collect()
    };
    match key {
        "components" => each(
            components,
            &|one| json!({ "type": one["type"], "invoke_id": one["invoke_id"], "opcode": one["opcode"] }),
        ),
        "called" => digits(&argument["calledPartyNumber"]),
        "calling" => digits(&argument["callingPartyNumber"]),
        "calledBCD" => {
            let number = &argument["calledPartyBCDNumber"];
            number.get("digits_after_octet_3a").unwrap_or(&number["digits"]).clone()
        }
        "m3ua.routing_context" => {
            let contexts = &tree["m3ua"]["routing_context"];
            contexts.get(0).unwrap_or(contexts).clone()
        }
        "destination" => {
            each(&json!(all(components, "destinationRoutingAddress").first()), &digits)
        }
        "sendingSideID" | "receivingSideID" => all(components, key).into(),
        "eventTypeBCSM" | "monitorMode" => {
            all(components, key).iter().map(|code| code.as_i64().unwrap() as u8).collect()
        }
        "m3ua.affected_point_code_pc" => tree["m3ua"]["affected_point_code"][0]["pc"].clone(),
        "isup.parameter_types" => each(&tree["isup"]["parameters"], &|one| one["code"].clone()),
        _ if key.contains('.') => key.split('.').fold(tree, |tree, name| &tree[name]).clone(),
        _ => json!(all(components, key).first()),
    }
}

#[test]
fn every_vector_decodes_to_its_expected_values() {
    let (vectors, mut wrong) = (vectors(), Vec::new());
    assert!(!vectors.is_empty());
    let mut before = Decoded::default();
    for vector in &vectors {
        assert_eq!(decoded(vector, Decoded::default()).error(), None, "{}", vector["name"]);
        // A last segment's expectations are those of the whole message.
        before = decoded(vector, before);
        let (name, tree) = (&vector["name"], json!(before));
        wrong.extend(tree.get("error").map(|error| format!("{name}: {error}")));
        for (key, expected) in vector["expect"].as_object().unwrap() {
            let mut expected = expected.clone();
            if let (Some(codes), "isup.parameter_types") = (expected.as_array_mut(), key.as_str()) {
                // tshark counts the mark that ends the optional part.
                codes.retain(|code| code != 0);
            }
            let found = value(&tree, key);
            if found != expected {
                wrong.push(format!("{name}: {key} is {found}, not {expected}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// The tree above is lenient. This is the codec that calls use.
#[test]
fn every_inap_and_cap_invoke_becomes_an_operation() {
    let mut count = 0;
    for vector in vectors() {
        let is_named = |part| vector["name"].as_str().unwrap().contains(part);
        let dialect = match vector["app"].as_str() {
            Some("inap") if is_named("cs1plus") => Dialect::InapCs1Plus,
            Some("inap") => Dialect::InapCs1,
            Some("cap") if is_named("-v4-") => Dialect::CapV4,
            Some("cap") => Dialect::CapV2,
            _ => continue,
        };
        let bytes = hex::decode(vector["hex"].as_str().unwrap()).unwrap();
        let variant = vector["variant"].as_str().unwrap().parse().unwrap();
        let sccp = |bytes| ss7::sccp::Message::parse(bytes, variant).unwrap().data;
        let tcap = match vector["layer"].as_str().unwrap().parse().unwrap() {
            Layer::M3ua => {
                sccp(ss7::m3ua::Message::parse(&bytes).unwrap().transfer().unwrap().data)
            }
            Layer::Sccp => sccp(&bytes),
            _ => &bytes,
        };
        let (name, expect) = (&vector["name"], &vector["expect"]);
        for component in Message::parse(tcap).unwrap().components() {
            let Ok(Component::Invoke(invoke)) = component else { continue };
            let Code::Local(code) = invoke.opcode else { panic!("{name}") };
            let read = dialect.decode_whole(code, invoke.parameter);
            let operation = read.unwrap_or_else(|error| panic!("{name}: {error}"));
            let mut again = Vec::new();
            let written = dialect.encode(&operation, &mut again);
            match operation.into_parts().0 {
                // No judge knows these, so the messages judge what we write.
                Operation::ReleaseCallPartyConnection(_) => {
                    assert_eq!((written, &again[..]), (Ok(()), invoke.parameter), "{name}");
                }
                Operation::ApplyCharging(ApplyCharging {
                    grant: Layout::Operator(octets), ..
                }) if dialect == Dialect::InapCs1Plus => {
                    let mut ours = Vec::new();
                    ChargeRequest::decode(&octets).unwrap().encode(&mut ours);
                    assert_eq!((ours, &again[..]), (octets, invoke.parameter), "{name}");
                }
                Operation::ApplyChargingReport(Layout::Operator(octets))
                    if dialect == Dialect::InapCs1Plus =>
                {
                    let mut ours = Vec::new();
                    ChargeReport::decode(&octets).unwrap().encode(&mut ours).unwrap();
                    assert_eq!(ours, octets, "{name}");
                }
                Operation::InitialDp(idp) => {
                    assert_eq!(expect["serviceKey"], idp.service_key, "{name}");
                    // tshark gives up on this one's extensions, and so has no value for it.
                    if !is_named("initialDP-cs1plus-2") {
                        assert_eq!(
                            expect["calling"],
                            json!(idp.calling.map(|n| n.digits)),
                            "{name}"
                        );
                    }
                }
                Operation::Connect(connect) => {
                    assert_eq!(
                        expect["destination"][0],
                        json!(connect.destination.digits),
                        "{name}"
                    );
                }
                Operation::ReleaseCall(cause) => assert_eq!(expect["cause"], cause.value, "{name}"),
                Operation::RequestReportBcsmEvent(request) => {
                    let events = request.events.iter().map(|armed| armed.event.code() as u8);
                    assert_eq!(expect["eventTypeBCSM"], events.collect::<Value>(), "{name}");
                }
                _ => {}
            }
            count += 1;
        }
    }
    assert!(count > 0);
}
