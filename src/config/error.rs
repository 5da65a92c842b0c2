//! Errors that name the file, the line and the mend.

use std::fmt;

use foldhash::HashSet;
use toml::de::{DeTable, DeValue};

use crate::base::text::printable;

/// A fault at a key, before its line is known.
#[derive(Debug)]
pub struct Problem {
    /// Such as `trigger.2.scp`.
    path: String,
    message: String,
}

impl Problem {
    /// `path` leads to the key, with dots between names and indexes. `message` says `fault; mend`.
    pub fn at(path: impl Into<String>, message: impl fmt::Display) -> Self {
        Self { path: path.into(), message: message.to_string() }
    }

    /// Finds the key, or the nearest table around it that was written.
    pub(super) fn locate(self, file: &str, text: &str) -> Error {
        let mut offset = None;
        if let Ok(table) = DeTable::parse(text) {
            let root = DeValue::Table(table.into_inner());
            let mut value = &root;
            for step in self.path.split('.') {
                let inner = match step.parse::<usize>() {
                    Ok(index) => value.get(index).or_else(|| value.get(step)),
                    Err(_) => value.get(step),
                };
                let Some(inner) = inner else { break };
                (offset, value) = (Some(inner.span().start), inner.get_ref());
            }
        }
        Error::new(file, text, offset, self.message)
    }
}

#[derive(Debug, thiserror::Error)]
pub struct Error {
    file: String,
    /// The line's number and text.
    line: Option<(usize, String)>,
    message: String,
}

impl Error {
    pub(super) fn new(file: &str, text: &str, offset: Option<usize>, message: String) -> Self {
        let line = offset.map(|offset| {
            let index = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
            let shown = text.lines().nth(index).unwrap_or_default().trim();
            let secret =
                ["password", "token", "secret", "://"].iter().any(|word| shown.contains(word));
            (index + 1, if secret { String::new() } else { shown.chars().take(160).collect() })
        });
        Self { file: file.into(), line, message }
    }

    pub(super) fn from_toml(file: &str, text: &str, error: &toml::de::Error) -> Self {
        let offset = error.span().map(|span| span.start);
        let message = offset
            .and_then(|offset| pasted(text, offset))
            .map_or_else(|| mend(error.message()), Into::into);
        Self::new(file, text, offset, message)
    }
}

/// Names what a word processor or a web page has left in the text, where that breaks its syntax.
fn pasted(text: &str, offset: usize) -> Option<&'static str> {
    DeTable::parse(text).err()?;
    let start = text.get(..offset)?.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next()?.split('#').next()?;
    if line.contains(['“', '”', '‘', '’', '„']) {
        Some("these quotes are curly; type straight ones, as in \"text\"")
    } else if line.contains(|c: char| !c.is_ascii() && (c.is_whitespace() || c == '\u{200b}')) {
        Some("this line holds a no-break or other special space; type a plain one in its place")
    } else {
        line.starts_with("```").then_some("this is a Markdown fence; remove the line")
    }
}

/// Adds the mend to serde's wording.
fn mend(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let first = quoted.next().unwrap_or_default();
    if message.starts_with("unknown field `data_dir`") {
        "`data_dir` belongs to no table; move it to the top of the file".into()
    } else if message.starts_with("invalid IP address") {
        "this must be one IP address; write it with no port, mask or name".into()
    } else if message.starts_with("unknown field") {
        format!("unknown key `{first}`; {}", suggest(first, quoted))
    } else if message.starts_with("unknown variant") {
        format!("unknown value `{first}`; {}", suggest(first, quoted))
    } else if message == "missing field `sip`" {
        "there is no [sip] table; add one (`sip-ssp init` prints a whole file)".into()
    } else if message.starts_with("missing field") {
        format!("this table lacks the key `{first}`; add it")
    } else if message.starts_with("invalid type: map") && message.ends_with("a sequence") {
        "this is a list of tables; write its name in double brackets, as in [[route]]".into()
    } else if message.ends_with("expected a sequence") {
        format!("{message}; put the value in brackets, as in [\"a\", \"b\"]")
    } else if message.ends_with("expected a string") {
        format!("{message}; put the value in quotes")
    } else if let Some(bits) =
        message.rsplit_once("expected u").and_then(|(_, bits)| bits.parse::<u32>().ok())
    {
        let most = u64::MAX >> 64u32.saturating_sub(bits).min(63);
        format!(
            "this must be a whole number of at most {most}; write its digits, with no quotes and no sign"
        )
    } else if message.starts_with("string values must be quoted") {
        "this value is text; put it in quotes".into()
    } else if message.starts_with("missing escaped value") {
        "a backslash in double quotes starts an escape; use single quotes, as in 'a\\b'".into()
    } else {
        message.trim().into()
    }
}

/// The mend for a name that is not among the `known` ones.
pub fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let wrong = wrong.to_lowercase();
    let distance = |name: &str| strsim::damerau_levenshtein(&wrong, &name.to_lowercase());
    match known.iter().min_by_key(|name| distance(name)) {
        Some(name) if distance(name) <= 1 + wrong.len() / 4 => format!("did you mean `{name}`?"),
        Some(_) => format!("use one of `{}`", known.join("`, `")),
        None => "define it, or remove this".into(),
    }
}

/// Checks the `name` keys of a list of tables.
pub fn unique_names<'a>(
    table: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<(), Problem> {
    let mut seen = HashSet::default();
    for (index, name) in names.into_iter().enumerate() {
        let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        let fault = if name.is_empty() || name.len() > 64 || !name.bytes().all(plain) {
            format!(
                "the name `{}` cannot be used; write 1 to 64 letters, digits, `-`, `_` or `.`",
                name.escape_debug()
            )
        } else if !seen.insert(name) {
            format!("another [[{table}]] is named `{name}`; rename one")
        } else {
            continue;
        };
        return Err(Problem::at(format!("{table}.{index}.name"), fault));
    }
    Ok(())
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Both may quote a file that came from a customer.
        let inert = |text: &str| text.split('\n').map(printable).collect::<Vec<_>>().join("\n");
        let (file, message) = (&self.file, inert(&self.message));
        match &self.line {
            Some((number, text)) if text.is_empty() => write!(f, "{file}:{number}: {message}"),
            Some((number, text)) => {
                let text = inert(&text.replace('\t', " "));
                write!(f, "{file}:{number}: {message}\n  line {number}: {text}")
            }
            None => write!(f, "{file}: {message}"),
        }
    }
}
