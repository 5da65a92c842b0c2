//! A message that is kept with its index, so that it is read once at most.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::Message;

#[derive(Debug, Clone)]
pub struct OwnedMessage {
    bytes: Vec<u8>,
    head_len: usize,
    /// It has no bytes, and a head only if that differs from them.
    index: Option<Message<'static>>,
}

impl Message<'_> {
    /// The same index, over a copy of the bytes.
    fn over<'b>(&self, bytes: &'b [u8], head: Cow<'b, str>, body: &'b [u8]) -> Message<'b> {
        Message {
            bytes,
            head,
            lines: SmallVec::from_slice(&self.lines),
            names: self.names,
            start_line: self.start_line,
            uri: self.uri,
            method_name: self.method_name,
            call_id: self.call_id,
            from_tag: self.from_tag,
            to_tag: self.to_tag,
            via: self.via,
            method: self.method,
            status: self.status,
            cseq: self.cseq,
            max_forwards: self.max_forwards,
            body,
        }
    }
}

impl From<&Message<'_>> for OwnedMessage {
    fn from(message: &Message) -> Self {
        let head = match &message.head {
            Cow::Borrowed(_) => Cow::Borrowed(""),
            Cow::Owned(head) => Cow::Owned(head.clone()),
        };
        let index = Some(message.over(&[], head, &[]));
        Self { bytes: message.bytes.into(), head_len: message.head.len(), index }
    }
}

impl OwnedMessage {
    /// For one of ours, which may never need reading.
    pub fn unread(bytes: Vec<u8>) -> Self {
        Self { bytes, head_len: 0, index: None }
    }

    pub fn is_read(&self) -> bool {
        self.index.is_some()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn message(&self) -> Message<'_> {
        let Some(index) = &self.index else { return Message::read(&self.bytes).0 };
        let (head, body) = self.bytes.split_at(self.head_len);
        let head = match &index.head {
            Cow::Borrowed(_) => str::from_utf8(head).expect("it was when it was read"),
            Cow::Owned(head) => head,
        };
        index.over(&self.bytes, head.into(), body)
    }
}
