//! A start y⁰ of which each agent knows only its own block of Ly⁰.
//!
//! The algorithm uses y through w = Ly alone. So a run from y⁰ is a run from 0 in which Ly⁰ is
//! added to every w, and any blocks that sum to 0 are those of some y⁰.

use dcs_core::Stream;

use crate::Error;
use crate::local::LocalStep;
use crate::paper::Node;
use crate::runtime::AgentError;
use crate::schedule::{Schedule, Step};

/// `node`, with `shift` as its block of Ly⁰.
pub(super) fn shifted<'a>(node: Node<'a>, shift: &[f64]) -> Node<'a> {
    Node::with_step(Shifted { local: node.local, shift: shift.to_vec(), linear: shift.to_vec() })
}

struct Shifted<'a> {
    local: Box<dyn LocalStep + 'a>,
    shift: Vec<f64>,
    /// Room for w plus the shift.
    linear: Vec<f64>,
}

impl LocalStep for Shifted<'_> {
    fn dimension(&self) -> usize {
        self.local.dimension()
    }

    fn centre(&self, point: &mut [f64]) {
        self.local.centre(point);
    }

    fn check_start(&self, point: &[f64]) -> Result<(), dcs_prox::Error> {
        self.local.check_start(point)
    }

    fn check_schedule(&self, schedule: &Schedule) -> Result<(), Error> {
        self.local.check_schedule(schedule)
    }

    fn solve(
        &mut self,
        step: &Step,
        linear: &[f64],
        point: &mut [f64],
        average: &mut [f64],
        stream: &mut Stream,
    ) -> Result<u64, AgentError> {
        for ((sum, w), shift) in self.linear.iter_mut().zip(linear).zip(&self.shift) {
            *sum = w + shift;
        }
        self.local.solve(step, &self.linear, point, average, stream)
    }
}
