//! One PlayAnnouncement or PromptAndCollectUserInformation.

use std::time::Instant;

use super::collect::{Collector, Entry};
use super::playback::Sound;
use super::{Failure, Report};
use crate::base::audio::g711::Law;

/// Frames of silence after an announcement, so that a release does not cut off what a phone has buffered.
const TAIL: u8 = 5;

#[derive(Debug)]
pub struct Job {
    pub id: i32,
    prompt: Option<Sound>,
    /// What is left of the prompt.
    pub sound: Option<Sound>,
    /// When a prompt on a media server has had its duration.
    pub sound_ends: Option<Instant>,
    collector: Option<Collector>,
    tail: u8,
}

impl Job {
    pub fn new(id: i32, prompt: Option<Sound>, collector: Option<Collector>) -> Self {
        Self { id, sound: prompt.clone(), prompt, sound_ends: None, collector, tail: TAIL }
    }

    pub fn collects(&self) -> bool {
        self.collector.is_some()
    }

    pub fn is_remote(&self) -> bool {
        matches!(self.sound, Some(Sound::Remote(_)))
    }

    /// The media server has played the prompt. Like the methods below, returns the report that ends the job.
    pub fn end_remote(&mut self) -> Option<Report> {
        (self.sound, self.sound_ends) = (None, None);
        self.collector.is_none().then_some(Report::Played { id: self.id })
    }

    /// Overwrites a frame of silence.
    pub fn tick(&mut self, now: Instant, law: Law, frame: &mut [u8]) -> Option<Report> {
        if let Some(Sound::Local(playback)) = &mut self.sound {
            if !playback.fill(law, frame) {
                self.sound = None;
            }
            return None;
        }
        let Some(collector) = &mut self.collector else {
            self.tail -= 1;
            return (self.tail == 0).then_some(Report::Played { id: self.id });
        };
        let entry = collector.wait(now)?;
        self.conclude(entry)
    }

    pub fn handle_key(&mut self, now: Instant, key: char) -> Option<Report> {
        let collector = self
            .collector
            .as_mut()
            .filter(|collector| self.sound.is_none() || collector.interrupts())?;
        (self.sound, self.sound_ends) = (None, None);
        let entry = collector.handle_key(now, key)?;
        self.conclude(entry)
    }

    fn conclude(&mut self, entry: Entry) -> Option<Report> {
        match entry {
            Entry::Complete(digits) => Some(Report::Collected { id: self.id, digits }),
            Entry::Improper => {
                Some(Report::Failed { id: self.id, failure: Failure::ImproperCallerResponse })
            }
            Entry::Again => {
                self.sound = self.prompt.clone();
                None
            }
        }
    }
}
