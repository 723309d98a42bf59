use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Inbox, Outbox};

/// The state machine of one agent. It does no I/O, reads no clock and sees no other agent.
///
/// In each round the runtime collects what every agent [`send`](Self::send)s, moves it one edge,
/// and lets every agent [`receive`](Self::receive).
pub trait Agent: Send {
    /// All that changes as the agent runs. Checkpoints store it.
    type State: Serialize + DeserializeOwned;

    /// Writes this round's messages. Their numbers must be finite.
    fn send(&self, outbox: &mut Outbox);

    /// Takes in the neighbours' messages and computes. All agents must finish in the same round.
    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError>;

    /// A copy of the state, taken between two rounds.
    fn state(&self) -> Self::State;

    /// Goes on from `state`. The agent was built as the one that gave the state was.
    fn restore(&mut self, state: Self::State) -> Result<(), AgentError>;
}

/// Whether an agent needs another round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// It does.
    Continue,
    /// It is done.
    Finished,
}

/// Why an agent cannot go on. The runtime adds the agent and the round.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct AgentError(String);

impl AgentError {
    /// An error with this cause.
    pub fn new(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

/// The error for a reply that an agent cannot read.
pub(crate) fn misfit() -> AgentError {
    AgentError::new("the root's reply does not fit; all agents need the same settings")
}

/// The error for a saved state that does not fit the agent's rows.
pub(crate) fn other_size() -> AgentError {
    AgentError::new("it was saved for data of another size")
}
