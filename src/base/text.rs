//! Keeping a peer's text inert wherever we write it.

use std::fmt::Write as _;

/// Whether a terminal or a viewer acts on it: controls, line separators and changes of direction.
pub fn is_active(symbol: char) -> bool {
    symbol.is_control()
        || matches!(symbol, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes the active characters that JSON allows in a string. JSON keeps its meaning.
pub fn escaped(text: String) -> String {
    let is_raw = |symbol: char| symbol > '~' && is_active(symbol);
    if !text.contains(is_raw) {
        return text;
    }
    text.chars().fold(String::with_capacity(text.len()), |mut safe, symbol| {
        if is_raw(symbol) {
            let _ = write!(safe, "\\u{:04x}", u32::from(symbol));
        } else {
            safe.push(symbol);
        }
        safe
    })
}

/// Escapes what a terminal would act on: line ends, escape sequences and changes of direction.
pub fn printable(text: &str) -> String {
    text.chars().fold(String::with_capacity(text.len()), |mut safe, symbol| {
        match symbol {
            '"' | '\'' | '\\' => safe.push(symbol),
            _ => safe.extend(symbol.escape_debug()),
        }
        safe
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_with_every_character_reads_back_the_same_and_has_no_active_one() {
        let all: String = ('\0'..='\u{10100}').collect();
        let json = escaped(serde_json::to_string(&all).unwrap());
        assert!(
            !json.contains(is_active) && json.contains("~\\u007f\\u0080") && json.contains('é')
        );
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), all);
    }
}
