//! Call party handling: making, moving and ending legs. Call segments count from 1, up to 127.

use std::time::Duration;

use super::{Extension, Leg};
use crate::cause::Cause;
use crate::number::{BcdNumber, CalledNumber, CallingNumber, GenericNumber, wire_enum};

/// One party, or all those who are joined in one call segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LegOrSegment {
    /// That leg.
    Leg(Leg),
    /// The segment with that ID.
    Segment(u8),
}

/// Places a call, or adds a leg to one. The leg waits until the SCP lets it continue.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InitiateCallAttempt {
    /// Who is called.
    pub destination: CalledNumber,
    /// How to ring. INAP only.
    pub alerting_pattern: Option<Vec<u8>>,
    /// The operator's own fields.
    pub extensions: Vec<Extension>,
    /// The new leg's ID. CS-2 and CAP v4.
    pub leg: Option<Leg>,
    /// The new segment that it is in. CS-2 and CAP v4.
    pub segment: Option<u8>,
    /// The number that is shown as the caller's.
    pub calling: Option<CallingNumber>,
    /// One to eight octets that, with `scf_address`, name the call in records. CAP only.
    pub call_reference: Option<Vec<u8>>,
    /// The SCP's own number. CAP only.
    pub scf_address: Option<BcdNumber>,
    /// The callee's terminating services do not run. CAP only.
    pub suppress_terminating_services: bool,
}

impl InitiateCallAttempt {
    /// With nothing but its destination.
    pub fn new(destination: CalledNumber) -> Self {
        Self {
            destination,
            alerting_pattern: None,
            extensions: Vec::new(),
            leg: None,
            segment: None,
            calling: None,
            call_reference: None,
            scf_address: None,
            suppress_terminating_services: false,
        }
    }
}

/// Lets a call go on to the number that it has, with other changes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ContinueWithArgument {
    /// What goes on; absent means the call. CS-2 and CAP v4.
    pub party: Option<LegOrSegment>,
    /// How to ring, three octets.
    pub alerting_pattern: Option<Vec<u8>>,
    /// The operator's own fields.
    pub extensions: Vec<Extension>,
    /// Replaces the calling party's category. CAP only.
    pub category: Option<u8>,
    /// More numbers, such as the one to show as the caller's. CAP only.
    pub generic_numbers: Vec<GenericNumber>,
    /// The carrier selection octet, then the carrier's code. CAP only.
    pub carrier: Option<Vec<u8>>,
}

impl ContinueWithArgument {
    /// Lets that leg or segment go on unchanged.
    pub fn of(party: LegOrSegment) -> Self {
        Self { party: Some(party), ..Self::default() }
    }
}

/// Declares an argument that is made of all its fields.
macro_rules! argument {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $kind,)+
        }

        impl $name {
            /// From its fields, in their order.
            pub fn new($($field: $kind),+) -> Self {
                Self { $($field),+ }
            }
        }
    };
}
pub(super) use argument;

argument! {
    /// Takes a leg out of its segment.
    SplitLeg {
        /// Which one.
        leg: Leg,
        /// The new segment that it goes to. CS-2 requires it; in CAP, absent means the first.
        segment: Option<u8>,
    }
}

argument! {
    /// Moves a leg into another segment.
    MoveLeg {
        /// Which one.
        leg: Leg,
        /// Absent means the first. CS-2 only.
        target: Option<u8>,
    }
}

argument! {
    /// Moves all of a segment's legs into another.
    MergeCallSegments {
        /// The segment that ends.
        source: u8,
        /// Absent means the first.
        target: Option<u8>,
    }
}

argument! {
    /// Ends one leg.
    DisconnectLeg {
        /// Which one.
        leg: Leg,
        /// What its party is told.
        cause: Option<Cause>,
    }
}

argument! {
    /// Says that a leg or a segment has ended.
    EntityReleased {
        /// Which one.
        entity: LegOrSegment,
        /// Why.
        cause: Option<Cause>,
    }
}

argument! {
    /// Plays bursts of tone.
    PlayTone {
        /// Who hears them.
        party: LegOrSegment,
        /// The tones.
        burst: Burst,
    }
}

/// Groups of short tones. Times are in tenths of a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Burst {
    /// How many groups, 1 to 3.
    pub bursts: u8,
    /// The pause between groups, up to 120 s.
    pub burst_interval: Duration,
    /// How many tones each has, 1 to 3.
    pub tones: u8,
    /// A tone's length, up to 2 s.
    pub tone_duration: Duration,
    /// The pause between tones, up to 2 s.
    pub tone_interval: Duration,
}

/// The standard's defaults: three tones.
impl Default for Burst {
    fn default() -> Self {
        let time = Duration::from_millis(200);
        Self { bursts: 1, burst_interval: time, tones: 3, tone_duration: time, tone_interval: time }
    }
}

argument! {
    /// What a CAMEL switch can do.
    CamelSupport {
        /// The highest phase, 1 to 4. It has those below too.
        phase: u8,
        /// The optional parts of phase 4, in the order of their codes.
        functions: Vec<CamelFunction>,
    }
}

wire_enum! {
    /// An optional part of CAMEL phase 4, by its bit in OfferedCamel4Functionalities.
    CamelFunction: u8 {
        InitiateCallAttempt = 0, "initiateCallAttempt";
        SplitLeg = 1, "splitLeg";
        MoveLeg = 2, "moveLeg";
        DisconnectLeg = 3, "disconnectLeg";
        EntityReleased = 4, "entityReleased";
        DfcWithArgument = 5, "dfc-WithArgument";
        PlayTone = 6, "playTone";
        DtmfMidCall = 7, "dtmf-MidCall";
        AlertingDp = 9, "alertingDP";
        WarningToneEnhancements = 13, "warningToneEnhancements";
        CollectInformation = 19, "collectInformation";
    }
}
