//! The log: one line an event on standard error, as text or JSON.

use std::fmt::{self, Write as _};
use std::io::Write as _;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use serde_json::{Map, Value};
use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber, callsite, span};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::base::text::printable;
use crate::config::admin::{Format, Level, Log};

const WINDOW: Duration = Duration::from_secs(10);
const MAX_VALUE_CHARS: usize = 1000;
const SECRET_FIELDS: [&str; 4] = ["password", "token", "secret", "authorization"];
/// A run of digits is taken for a telephone number from this length on.
const NUMBER_DIGITS: usize = 7;
const SHOWN_DIGITS: usize = 4;

static STATE: LazyLock<Mutex<State>> = LazyLock::new(Mutex::default);

#[derive(Default)]
struct State {
    settings: Log,
    repeats: HashMap<callsite::Identifier, Repeats>,
}

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts the log, or changes its settings.
pub fn init(settings: &Log) {
    state().settings = *settings;
    if tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Lines)).is_err()
    {
        callsite::rebuild_interest_cache();
    }
}

/// The lines of one call site in the current window.
struct Repeats {
    since: Instant,
    written: u32,
    suppressed: u64,
}

impl Repeats {
    /// If a line may be written, how many before it were not.
    fn admit(&mut self, now: Instant, limit: u32) -> Option<u64> {
        if now.duration_since(self.since) >= WINDOW {
            (self.since, self.written) = (now, 0);
        }
        if limit > 0 && self.written >= limit {
            self.suppressed += 1;
            return None;
        }
        self.written = self.written.saturating_add(1);
        Some(std::mem::take(&mut self.suppressed))
    }
}

struct Lines;

impl<S: Subscriber + for<'a> LookupSpan<'a>> tracing_subscriber::Layer<S> for Lines {
    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(match state().settings.level {
            Level::Error => LevelFilter::ERROR,
            Level::Warn => LevelFilter::WARN,
            Level::Info => LevelFilter::INFO,
            Level::Debug => LevelFilter::DEBUG,
            Level::Trace => LevelFilter::TRACE,
        })
    }

    fn register_callsite(&self, site: &'static Metadata<'static>) -> Interest {
        let is_ours = ["sip_ssp", "ss7", "scp_sim"].iter().any(|it| site.target().starts_with(it));
        if is_ours { Interest::always() } else { Interest::never() }
    }

    fn on_new_span(&self, attributes: &span::Attributes<'_>, id: &span::Id, cx: Context<'_, S>) {
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        if let Some(span) = cx.span(id) {
            span.extensions_mut().insert(fields);
        }
    }

    fn on_event(&self, event: &Event<'_>, cx: Context<'_, S>) {
        let (now, site) = (Instant::now(), event.metadata());
        let mut state = state();
        let settings = state.settings;
        let fresh = Repeats { since: now, written: 0, suppressed: 0 };
        let repeats = state.repeats.entry(site.callsite()).or_insert(fresh);
        let Some(suppressed) = repeats.admit(now, settings.repeats) else { return };
        drop(state);
        let mut fields = Fields::default();
        for span in cx.event_scope(event).into_iter().flat_map(|scope| scope.from_root()) {
            fields
                .0
                .extend(span.extensions().get::<Fields>().into_iter().flat_map(|it| it.0.clone()));
        }
        event.record(&mut fields);
        if suppressed > 0 {
            fields.0.insert("suppressed".into(), suppressed.into());
        }
        let time = format!("{:.3}", jiff::Timestamp::now());
        let line = line(&settings, &time, site.level().as_str(), fields);
        // A log that cannot be written has nowhere to say so, and must not stop calls.
        let _ = std::io::stderr().write_all(line.as_bytes());
    }
}

#[derive(Default)]
struct Fields(Map<String, Value>);

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.0.insert(field.name().into(), value.into());
    }
}

fn line(settings: &Log, time: &str, level: &str, Fields(mut fields): Fields) -> String {
    for (name, value) in &mut fields {
        if SECRET_FIELDS.iter().any(|secret| name.contains(secret)) {
            *value = "***".into();
        } else if let Value::String(text) = value {
            *text = without_passwords(text).chars().take(MAX_VALUE_CHARS).collect();
            if settings.mask_numbers && name != "call_id" {
                *text = masked(text);
            }
        }
    }
    let message = fields.shift_remove("message").unwrap_or_default();
    let mut line = match settings.format {
        Format::Json => {
            let level = level.to_lowercase().into();
            let head = [("time", time.into()), ("level", level), ("message", message)];
            let head = head.into_iter().map(|(name, value)| (name.to_owned(), value));
            crate::base::text::escaped(Value::Object(head.chain(fields).collect()).to_string())
        }
        Format::Text => {
            let message = printable(message.as_str().unwrap_or_default());
            fields.iter().fold(format!("{time} {level:<5} {message}"), |mut line, (name, value)| {
                let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"\"=\\".contains(&byte);
                let _ = match value.as_str() {
                    Some(text) if text.bytes().all(is_plain) => write!(line, " {name}={text}"),
                    Some(text) => write!(line, " {name}={text:?}"),
                    None => write!(line, " {name}={value}"),
                };
                line
            })
        }
    };
    line.push('\n');
    line
}

/// Hides the password of every `scheme:user:password@host`.
fn without_passwords(text: &str) -> String {
    let hide = |piece: &str| {
        let word = piece.rfind([' ', '<', '"']).map_or(0, |at| at + 1);
        match piece[word..].match_indices(':').nth(1).filter(|_| piece.ends_with('@')) {
            Some((colon, _)) => format!("{}:***@", &piece[..word + colon]),
            None => piece.into(),
        }
    };
    text.split_inclusive('@').map(hide).collect()
}

/// Hides the later digits of every number. Hyphens and brackets may lie within one; dots may not,
/// so that IP addresses stay whole.
fn masked(text: &str) -> String {
    let is_part = |symbol: char| symbol.is_ascii_digit() || "-()".contains(symbol);
    let mut hidden = String::with_capacity(text.len());
    for run in text.split_inclusive(|symbol| !is_part(symbol)) {
        let is_number = run.bytes().filter(u8::is_ascii_digit).count() >= NUMBER_DIGITS;
        let mut digits = 0;
        hidden.extend(run.chars().map(|symbol| {
            digits += usize::from(symbol.is_ascii_digit());
            if is_number && symbol.is_ascii_digit() && digits > SHOWN_DIGITS { '*' } else { symbol }
        }));
    }
    hidden
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn written(settings: Log, fields: Value) -> String {
        line(&settings, "T", "WARN", Fields(fields.as_object().unwrap().clone()))
    }

    #[test]
    fn a_peers_text_cannot_forge_a_line_or_a_field() {
        let fields =
            json!({"message": "from \"A\"\n\u{1b}[2J\u{202e}", "call_id": "a b=c\r\n", "n": 3});
        assert_eq!(
            written(Log::default(), fields.clone()),
            "T WARN  from \"A\"\\n\\u{1b}[2J\\u{202e} call_id=\"a b=c\\r\\n\" n=3\n"
        );
        let line = written(Log { format: Format::Json, ..Log::default() }, fields.clone());
        let read: Value = serde_json::from_str(&line).unwrap();
        assert_eq!((line.lines().count(), &read["level"]), (1, &json!("warn")));
        assert_eq!((&read["message"], &read["call_id"]), (&fields["message"], &fields["call_id"]));
    }

    #[test]
    fn no_control_character_is_written_raw() {
        for format in [Format::Json, Log::default().format] {
            let line =
                written(Log { format, ..Log::default() }, json!({"call_id": "\u{7f}\u{9b}"}));
            assert!(!line.trim_end().contains(char::is_control), "{line:?}");
        }
    }

    #[test]
    fn passwords_never_appear() {
        let message = "<sip:bob:hunter2@a> redis://:hunter2@b sip:+1630@c:5060";
        assert_eq!(
            written(Log::default(), json!({"message": message, "hep_password": "hunter2"})),
            "T WARN  <sip:bob:***@a> redis://:***@b sip:+1630@c:5060 hep_password=***\n"
        );
    }

    #[test]
    fn masking_hides_numbers_and_leaves_addresses_and_the_call_id() {
        let fields = json!({
            "message": "sip:+16305550116@192.168.100.200:5060 to 630-555-0117", "call_id": "12345678"
        });
        assert_eq!(
            written(Log { mask_numbers: true, ..Log::default() }, fields),
            "T WARN  sip:+1630*******@192.168.100.200:5060 to 630-5**-**** call_id=12345678\n"
        );
    }

    #[test]
    fn repeats_are_counted_and_told_with_the_next_line() {
        let since = Instant::now();
        let mut repeats = Repeats { since, written: 0, suppressed: 0 };
        let admitted: Vec<_> = (0..5).map(|_| repeats.admit(since, 2)).collect();
        assert_eq!(admitted, [Some(0), Some(0), None, None, None]);
        assert_eq!(repeats.admit(since + WINDOW, 2), Some(3));
    }
}
