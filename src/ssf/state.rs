//! The SSF's finite state machine (Q.1218 3.1.1.5), one for each dialogue that follows a call.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Idle,
    /// The call stands at a DP, and Tssf runs.
    WaitingForInstructions,
    /// As before, with the caller connected to our resource.
    WaitingForEndOfUserInteraction,
    /// As before, with the caller connected to an Intelligent Peripheral.
    WaitingForEndOfTemporaryConnection,
    /// The call goes on, with events armed or reports owed.
    Monitoring,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// A trigger fires that asks for instructions.
    TdpRequest,
    /// An event happens that was armed to interrupt the call.
    EdpRequest,
    /// Connect, Continue or CollectInformation.
    Resume,
    ResetTimer,
    ConnectToResource,
    /// PlayAnnouncement or PromptAndCollectUserInformation.
    Play,
    EstablishTemporaryConnection,
    /// DisconnectForwardConnection, or the resource leaves by itself.
    ResourceDisconnected,
    /// A party hangs up while the call waits.
    PartyGone,
    /// Nothing is armed or owed any more.
    NothingPending,
    /// ReleaseCall, the end of the call, Tssf, or the loss of the dialogue.
    Over,
}

impl State {
    pub fn is_waiting(self) -> bool {
        !matches!(self, Self::Idle | Self::Monitoring)
    }

    pub fn has_resource(self) -> bool {
        self.is_waiting() && self != Self::WaitingForInstructions
    }

    /// `None` where the event is out of place.
    pub fn after(self, event: Event) -> Option<Self> {
        use Event::*;
        use State::*;
        Some(match (self, event) {
            // The call stops at a DP, and the SCP is asked.
            (Idle, TdpRequest) | (Monitoring, EdpRequest) => WaitingForInstructions,

            // The SCP lets it go on, or asks for more time.
            (WaitingForInstructions, Resume) => Monitoring,
            (_, ResetTimer) if self.is_waiting() => self,

            // The SCP talks to the caller, through one resource at a time.
            (WaitingForInstructions, ConnectToResource)
            | (WaitingForEndOfUserInteraction, Play) => WaitingForEndOfUserInteraction,
            (WaitingForInstructions, EstablishTemporaryConnection) => {
                WaitingForEndOfTemporaryConnection
            }
            (_, ResourceDisconnected) if self.has_resource() => WaitingForInstructions,

            // The wait is void, but the hanging up may itself be an armed event.
            (_, PartyGone) if self.is_waiting() => Monitoring,

            (Monitoring, NothingPending) => Idle,
            (_, Over) if self != Idle => Idle,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::Event::*;
    use super::*;

    #[test]
    fn the_manual_draws_these_transitions() {
        let events = [
            TdpRequest,
            EdpRequest,
            Resume,
            ResetTimer,
            ConnectToResource,
            Play,
            EstablishTemporaryConnection,
            ResourceDisconnected,
            PartyGone,
            NothingPending,
            Over,
        ];
        let mut diagram = String::from("```mermaid\nstateDiagram-v2\n");
        let (mut states, mut next) = (vec![State::Idle], 0);
        while let Some(&from) = states.get(next) {
            for (event, to) in
                events.map(|event| from.after(event).map(|to| (event, to))).into_iter().flatten()
            {
                writeln!(diagram, "    {from:?} --> {to:?}: {event:?}").unwrap();
                if !states.contains(&to) {
                    states.push(to);
                }
            }
            next += 1;
        }
        diagram.push_str("```\n");
        assert_eq!(states.len(), 5);
        let page = include_str!("../../docs/services/inap.md");
        assert!(page.contains(&diagram), "docs/services/inap.md needs this diagram:\n{diagram}");
    }
}
