//! The versions of one side's session descriptions (RFC 3264 8).

use crate::sip::sdp::Audio;
use crate::stored::v2;

#[derive(Debug)]
pub struct Origin {
    id: u64,
    version: u32,
    written: String,
}

impl Origin {
    pub fn new(id: u64) -> Self {
        Self { id, version: 0, written: String::new() }
    }

    pub fn stored(&self) -> v2::Origin<'_> {
        v2::Origin { id: self.id, version: self.version, written: &self.written }
    }

    pub fn restored(v2::Origin { id, version, written }: v2::Origin) -> Self {
        Self { id, version, written: written.into() }
    }

    /// The description, under the version of the last if it is the same.
    pub fn describe(&mut self, audio: &Audio) -> &str {
        if self.written.is_empty() || audio.write(self.id, self.version) != self.written {
            return self.revise(audio);
        }
        &self.written
    }

    /// The description, under a new version.
    pub fn revise(&mut self, audio: &Audio) -> &str {
        self.version += 1;
        self.written = audio.write(self.id, self.version);
        &self.written
    }
}
