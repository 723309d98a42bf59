//! The names and versions by which a checkpoint knows a state and its settings.

use dcs_net::Checkpoints;
use dcs_solvers::runtime::{Agent, AgentError, Flow, Inbox, Outbox, Runtime, StateFormat};
use dcs_solvers::{Constraint, Model};

use crate::job::graph;

/// Counts its rounds: by ones in version 1 of its state, and by tens from version 2 on.
struct Counter {
    name: &'static str,
    version: u32,
    count: u64,
}

impl Agent for Counter {
    type State = u64;

    fn send(&self, _: &mut Outbox) {}

    fn receive(&mut self, _: &Inbox<'_>) -> Result<Flow, AgentError> {
        self.count += if self.version == 1 { 1 } else { 10 };
        Ok(Flow::Continue)
    }

    fn state(&self) -> u64 {
        self.count
    }

    fn restore(&mut self, count: u64) -> Result<(), AgentError> {
        self.count = count;
        Ok(())
    }

    fn state_format(&self) -> StateFormat {
        StateFormat::new(self.name, self.version)
    }

    fn migrate(&mut self, _: u32, state: &[u8]) -> Result<(), AgentError> {
        self.restore(10 * u64::from(state[0]))
    }
}

#[test]
fn an_earlier_state_is_migrated_and_a_later_or_foreign_one_refused() {
    let folder = tempfile::tempdir().unwrap();
    let count = |name, version, rounds| {
        let mut runtime = Runtime::new(&graph("ring:1"));
        Checkpoints::new(folder.path()).resume(true).attach(&mut runtime)?;
        let mut agents = [Counter { name, version, count: 0 }];
        runtime.run(&mut agents, rounds)?;
        runtime.finish().map(|()| agents[0].count)
    };
    assert_eq!(count("counter", 1, 3).unwrap(), 3);
    assert_eq!(count("counter", 2, 5).unwrap(), 50);
    for (name, version, cause) in [("counter", 1, "has version 2"), ("other", 2, "that of counter")]
    {
        let message = count(name, version, 7).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn settings_are_spelled_as_on_the_command_line() {
    for name in [
        "hinge",
        "squared-hinge",
        "logistic",
        "squared",
        "absolute",
        "quantile:0.9",
        "huber:2",
        "epsilon-insensitive:0.1",
    ] {
        let model = Model::with_shared_loss(dcs_oracle::loss::parse(name).unwrap());
        let settings = model.l2(2.0).constraint(Constraint::Box(-1.0, 0.5)).settings();
        let expected =
            [("loss", name), ("l2", "2"), ("constraint", "box:-1:0.5"), ("metric", "auto")];
        for (key, value) in expected {
            assert!(settings.contains(&(key, value.into())), "{settings:?}");
        }
    }
}
