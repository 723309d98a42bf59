use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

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

    /// The name and version under which checkpoints store the state. Raise the version when
    /// [`State`](Self::State) or its meaning changes, and read the old ones in
    /// [`migrate`](Self::migrate).
    fn state_format(&self) -> StateFormat {
        StateFormat::new("custom", 1)
    }

    /// Goes on from a state of an earlier `version`, encoded with postcard.
    fn migrate(&mut self, version: u32, _state: &[u8]) -> Result<(), AgentError> {
        Err(unreadable_version(version))
    }
}

/// Whose state a checkpoint holds, and in which of its layouts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct StateFormat {
    pub(super) method: String,
    pub(super) version: u32,
}

impl StateFormat {
    /// The state of the method with this name. Its versions count from 1.
    pub fn new(method: &str, version: u32) -> Self {
        Self { method: method.into(), version }
    }
}

/// The format of every state in a checkpoint file of version 1, which named no method.
impl Default for StateFormat {
    fn default() -> Self {
        Self::new("", 1)
    }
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

/// The error for a saved state that no migration reads.
pub(crate) fn unreadable_version(version: u32) -> AgentError {
    AgentError::new(format!(
        "it has version {version}, which this release does not read; resume with the release that \
         wrote it"
    ))
}

/// The state that `bytes` hold, with none left over.
pub(crate) fn decode_state<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, AgentError> {
    match postcard::take_from_bytes(bytes) {
        Ok((state, [])) => Ok(state),
        _ => Err(AgentError::new("it is that of another method or release")),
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
