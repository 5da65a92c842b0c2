//! What every part may use: timers, bounded tables, congestion steps and audio.

pub mod audio;
pub mod bucket;
pub mod congestion;
pub mod paged;
pub mod text;
pub mod timer;
#[cfg(test)]
pub mod transcript;
