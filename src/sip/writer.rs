//! Writing messages. No value that passes through here can add a line.

use std::fmt::{self, Display, Write};

use super::{Header, Message, Name, reason_phrase, scan};

/// Appends one message to a buffer: a start line, headers, and then [`Self::body`] or [`Self::end`].
#[must_use]
pub struct Writer<'a>(&'a mut Vec<u8>);

/// Header lines that are written now, to go in a message later.
#[derive(Debug, Clone, Default)]
pub struct Lines(Vec<u8>);

impl Lines {
    pub fn writer(&mut self) -> Writer<'_> {
        Writer(&mut self.0)
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

impl Write for Writer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text(text);
        Ok(())
    }
}

impl<'a> Writer<'a> {
    pub fn request(out: &'a mut Vec<u8>, method: &str, uri: &str) -> Self {
        let mut writer = Self(out);
        writer.line(&[method, " ", uri, " SIP/2.0"]);
        writer
    }

    pub fn status(out: &'a mut Vec<u8>, status: u16, reason: &str) -> Self {
        let mut writer = Self(out);
        writer.line(&["SIP/2.0 ", itoa::Buffer::new().format(status), " ", reason]);
        writer
    }

    /// Starts with another message's start line.
    pub fn like(out: &'a mut Vec<u8>, message: &Message) -> Self {
        let mut writer = Self(out);
        writer.raw(message.start_line());
        writer
    }

    /// Starts a response with the headers of RFC 3261 8.2.6.2. `tag` goes in a To that has none.
    pub fn response(out: &'a mut Vec<u8>, request: &Message, status: u16, tag: &str) -> Self {
        let mut writer = Self::status(out, status, reason_phrase(status));
        writer.copy_all(request, Name::Via).identify(request, tag);
        writer
    }

    /// Copies From, To, Call-ID and CSeq. `tag` goes in a To that has none.
    pub fn identify(&mut self, request: &Message, tag: &str) -> &mut Self {
        for header in request.headers() {
            match header.name {
                Name::To if request.to_tag().is_empty() && !tag.is_empty() => {
                    self.0.extend_from_slice(header.raw.trim_ascii_end());
                    self.line(&[";tag=", tag])
                }
                Name::From | Name::To | Name::CallId | Name::CSeq => self.copy(header),
                _ => self,
            };
        }
        self
    }

    fn text(&mut self, text: &str) {
        let start = self.0.len();
        self.0.extend_from_slice(text.as_bytes());
        self.flatten(start);
    }

    /// Turns line breaks from `start` on into blanks.
    fn flatten(&mut self, start: usize) {
        let Some(first) = scan::find_any(&self.0[start..], *b"\r\n\n") else { return };
        for byte in &mut self.0[start + first..] {
            *byte = if matches!(*byte, b'\r' | b'\n') { b' ' } else { *byte };
        }
    }

    fn raw(&mut self, line: &[u8]) -> &mut Self {
        self.0.extend_from_slice(line);
        self.0.extend_from_slice(b"\r\n");
        self
    }

    /// One line, from its parts.
    pub fn line(&mut self, parts: &[&str]) -> &mut Self {
        let start = self.0.len();
        parts.iter().for_each(|part| self.0.extend_from_slice(part.as_bytes()));
        self.flatten(start);
        self.raw(&[])
    }

    pub fn header(&mut self, name: &str, value: impl Display) -> &mut Self {
        self.text(name);
        self.text(": ");
        // Writing to a Vec cannot fail.
        let _ = write!(self, "{value}");
        self.raw(&[])
    }

    pub fn append(&mut self, lines: &Lines) -> &mut Self {
        self.0.extend_from_slice(&lines.0);
        self
    }

    /// Copies a line byte for byte.
    pub fn copy(&mut self, header: Header) -> &mut Self {
        self.raw(header.raw)
    }

    pub fn copy_all(&mut self, message: &Message, name: Name) -> &mut Self {
        for header in message.all(name) {
            self.copy(header);
        }
        self
    }

    /// Ends a message whose Content-Type, if it has one, is written.
    pub fn end_with(&mut self, body: &[u8]) {
        self.line(&["Content-Length: ", itoa::Buffer::new().format(body.len())])
            .end_as_it_was(body);
    }

    /// Ends a message whose Content-Length is written too.
    pub fn end_as_it_was(&mut self, body: &[u8]) {
        self.raw(&[]).0.extend_from_slice(body);
    }

    pub fn body(&mut self, content_type: &str, body: &[u8]) {
        self.line(&["Content-Type: ", content_type]).end_with(body);
    }

    pub fn end(&mut self) {
        self.end_with(&[]);
    }
}
