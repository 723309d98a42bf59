//! An agent's state on its way into and out of a checkpoint.

use std::cmp::Ordering;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::agent::{decode_state, unreadable_version};
use super::{Agent, AgentError, StateFormat};

/// An agent of any kind, as a checkpoint sees it.
pub(crate) trait Saved {
    type State: Serialize + DeserializeOwned;

    fn format(&self) -> StateFormat;

    fn to_state(&self) -> Self::State;

    fn go_on_from(&mut self, state: Self::State) -> Result<(), AgentError>;

    /// Goes on from an encoded state of an earlier `version`.
    fn go_on_from_earlier(&mut self, version: u32, _state: &[u8]) -> Result<(), AgentError> {
        Err(unreadable_version(version))
    }

    /// Goes on from a `state` that was encoded in the `saved` format.
    fn load(&mut self, saved: &StateFormat, state: &[u8]) -> Result<(), AgentError> {
        let own = self.format();
        if !saved.method.is_empty() && saved.method != own.method {
            let (theirs, ours) = (saved.method.escape_debug(), own.method);
            return Err(AgentError::new(format!("it is that of {theirs}, but {ours} is to run")));
        }
        match saved.version.cmp(&own.version) {
            Ordering::Equal => self.go_on_from(decode_state(state)?),
            Ordering::Less => self.go_on_from_earlier(saved.version, state),
            Ordering::Greater => Err(unreadable_version(saved.version)),
        }
    }
}

impl<A: Agent> Saved for A {
    type State = A::State;

    fn format(&self) -> StateFormat {
        self.state_format()
    }

    fn to_state(&self) -> A::State {
        self.state()
    }

    fn go_on_from(&mut self, state: A::State) -> Result<(), AgentError> {
        self.restore(state)
    }

    fn go_on_from_earlier(&mut self, version: u32, state: &[u8]) -> Result<(), AgentError> {
        self.migrate(version, state)
    }
}
